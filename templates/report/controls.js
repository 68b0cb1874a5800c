// The map's controls: which axes, which colouring, and a slider for every input.

const SLIDERS_WITHOUT_FILTER = 12;
const MAX_ACTION_CHOICES = 2000;

class Controls {
  /** `change` is called with the parts of the view that the reader changed. */
  constructor(tree, listed, change) {
    Object.assign(this, { tree, change });
    byId("controls").addEventListener("submit", (event) => event.preventDefault());
    this.offerAxes("x", "y");
    this.offerAxes("y", "x");
    this.offerColourings();
    this.offerSliders();
    byId("tint").addEventListener("change", (event) => change({ tint: event.target.checked }));
    byId("tint").parentElement.hidden = byId("nearest").hidden = !(listed instanceof Listed);
    byId("nearest").addEventListener("click", () => {
      change({ positions: listed.nearest(this.view.positions).positions });
      byId("field").focus({ preventScroll: true });
    });
  }

  offerAxes(own, other) {
    const select = byId(`${own}-axis`);
    select.parentElement.hidden = this.tree.axes.length < 2;
    this.tree.axes.forEach((axis, number) => select.add(new Option(axis.name, number)));
    select.addEventListener("change", () => {
      const chosen = Number(select.value);
      const swap = chosen === this.view[other] ? { [other]: this.view[own] } : {};
      this.change({ [own]: chosen, ...swap });
    });
  }

  offerColourings() {
    const select = byId("colouring");
    const { labels, scales, actions, outputs, firstScale } = this.tree;
    const isPermissive = labels.some((label) => label.actions?.length > 1);
    select.add(new Option(isPermissive ? "set of allowed actions" : "action", BY_SET));
    for (const { title, key } of scales) select.add(new Option(`${title}, on a scale`, key));
    if (isPermissive) {
      select.add(new Option("number of allowed actions", BY_COUNT));
      for (const [action, text] of Object.entries(actions).slice(0, MAX_ACTION_CHOICES)) {
        select.add(new Option(`where ${outputs} = ${text} is allowed`, action));
      }
    }
    select.value = firstScale?.key ?? BY_SET;
    select.parentElement.hidden = select.length === 1;
    select.addEventListener("change", () => this.change({ colouring: select.value }));
  }

  offerSliders() {
    this.sliders = this.tree.axes.map((axis, number) => {
      const input = element("input", { type: "range", min: 0, max: axis.count - 1, step: 1 });
      input.setAttribute("aria-label", axis.name);
      input.addEventListener("input", () => {
        const positions = [...this.view.positions];
        positions[number] = Number(input.value);
        this.change({ positions });
      });
      const value = element("b");
      const row = element("label", {}, element("code", {}, axis.name), value, input);
      byId("sliders").append(row);
      return { axis, input, value, row };
    });
    const filter = byId("filter");
    filter.hidden = this.sliders.length <= SLIDERS_WITHOUT_FILTER;
    filter.addEventListener("input", () => {
      const wanted = filter.value.toLowerCase();
      for (const { axis, row } of this.sliders) {
        row.hidden = !axis.name.toLowerCase().includes(wanted);
      }
    });
  }

  show(view, isListed) {
    const before = this.view;
    this.view = view;
    byId("x-axis").value = view.x;
    byId("y-axis").value = view.y;
    byId("nearest").disabled = isListed;
    this.sliders.forEach(({ axis, input, value }, number) => {
      if (view.positions[number] === before?.positions[number]) return;
      input.value = view.positions[number];
      value.textContent = axis.text(view.positions[number]);
      input.setAttribute("aria-valuetext", value.textContent);
    });
  }
}
