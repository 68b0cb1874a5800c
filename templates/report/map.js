// The decision map: a slice through the states along two axes, with the chosen state marked.

const MAX_CELLS_A_SIDE = 1024;
const WORK_MILLISECONDS = 120;
const TICK_SPACING = { across: 72, up: 36 };
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowDown: [0, -1], ArrowUp: [0, 1] };

// A colouring is one of these, the key of a colour scale, or the number of an action.
const BY_SET = "set";
const BY_COUNT = "count";

/** One direction of the map. A long axis is sampled; with one input, "up" has no axis. */
function sideOf(tree, number) {
  const axis = tree.axes[number];
  const every = axis ? Math.ceil(axis.count / MAX_CELLS_A_SIDE) : 1;
  return { number, axis, every, cells: axis ? Math.ceil(axis.count / every) : 1 };
}

/** Cells to label: at round intervals, and on round values where the grid has them. */
function tickCells({ axis, cells, every }, room) {
  const wanted = cells / Math.max(Math.floor(room), 2);
  const decade = 10 ** Math.floor(Math.log10(Math.max(wanted, 1)));
  const interval = [1, 2, 5, 10].map((factor) => factor * decade).find((size) => size >= wanted);
  const digits = (cell) => axis.text(cell * every).replace(/^-|0+$/g, "").length;
  let [least, best] = [Infinity, []];
  for (let first = 0; first < (axis.categories.length ? 1 : Math.min(interval, cells)); first++) {
    const length = Math.ceil((cells - first) / interval);
    const ticks = Array.from({ length }, (_, tick) => first + tick * interval);
    const mean = ticks.reduce((sum, cell) => sum + digits(cell), 0) / length;
    if (mean < least) [least, best] = [mean, ticks];
  }
  return best;
}

class DecisionMap {
  /** `choose` is called with the positions of a state that the reader picks. */
  constructor(tree, listed, choose) {
    Object.assign(this, { tree, listed, choose });
    this.counts = {};
    for (const [count, colour] of Object.entries(tree.countColours)) {
      this.counts[count] = { text: counted(Number(count), "action"), colour, rank: Number(count) };
    }
    this.field = byId("field");
    this.field.addEventListener("click", (event) => choose(this.under(event).positions));
    this.field.addEventListener("keydown", (event) => this.press(event));
    this.field.addEventListener("pointermove", (event) => this.hover(event));
    this.field.addEventListener("pointerleave", () => (byId("tip").hidden = true));
    new ResizeObserver(() => requestAnimationFrame(() => this.draw())).observe(this.field);
  }

  /** `view` has positions, x and y (axis numbers), colouring and tint. */
  show(view) {
    this.view = view;
    this.scale = this.tree.scales.find(({ key }) => key === view.colouring);
    [this.across, this.up] = [sideOf(this.tree, view.x), sideOf(this.tree, view.y)];
    this.field.classList.toggle("strip", !this.up.axis);
    const share = ({ number, every, cells }) =>
      `${(100 * (Math.floor((view.positions[number] ?? 0) / every) + 0.5)) / cells}%`;
    Object.assign(byId("marker").style, { left: share(this.across), bottom: share(this.up) });
    const held = view.positions.filter((_, axis) => axis !== view.x && axis !== view.y);
    const key = JSON.stringify([view.x, view.y, view.colouring, view.tint, held]);
    if (key === this.key) return;
    this.key = key;
    clearTimeout(this.timer);
    this.field.setAttribute("aria-busy", "true");
    this.compute(this.tree.stateAt(view.positions), [], []);
  }

  entryOf(label) {
    if (!label) return NOT_EMBEDDED;
    if (this.scale) return this.scale.entryOf(label);
    if (this.view.colouring === BY_SET) return label;
    if (this.view.colouring === BY_COUNT) return this.counts[label.actions.length];
    return label.actions.includes(Number(this.view.colouring)) ? ALLOWED : FORBIDDEN;
  }

  /** Decides the cells row by row, and lets the page breathe if that takes long. */
  compute(state, entries, regions) {
    const { across, up, tree } = this;
    const deadline = performance.now() + WORK_MILLISECONDS;
    for (let row = entries.length / across.cells; row < up.cells; row++) {
      if (performance.now() > deadline) {
        this.timer = setTimeout(() => this.compute(state, entries, regions));
        return;
      }
      if (up.axis) state[up.number] = up.axis.coordinate(row * up.every);
      for (let column = 0; column < across.cells; column++) {
        state[across.number] = across.axis.coordinate(column * across.every);
        const leaf = tree.leaf(state);
        entries.push(this.entryOf(tree.label(leaf, state)));
        // On a scale nearly all neighbours differ, so lines part only the regions of laws.
        if (!this.scale) regions.push(entries.at(-1));
        else regions.push(tree.weights.length ? tree.content(leaf) : null);
      }
    }
    const listed = this.listed?.cells(this.view.positions, across, up) ?? null;
    this.slice = { across, up, entries, regions, listed, tint: this.view.tint };
    const fate = tree.refusesUnlisted ? "refused" : "nothing promised";
    fillLegend(byId("legend"), this.slice, `${UNLISTED.text}: ${fate}`);
    if (this.scale) byId("legend").prepend(this.scale.legend());
    byId("caption").textContent = this.caption();
    this.draw();
    this.field.setAttribute("aria-busy", "false");
  }

  caption() {
    const sentences = [];
    for (const { axis, every } of [this.across, this.up]) {
      if (axis?.coordinates) sentences.push(`${axis.name} is not to scale: one cell per table value.`);
      if (every > 1) sentences.push(`One value of ${axis.name} in ${grouped(every)} is drawn.`);
    }
    if (this.scale && this.tree.weights.length && this.tree.nodes.length > 1) {
      sentences.push("Lines part the regions of the laws.");
    }
    return sentences.join(" ");
  }

  draw() {
    if (!this.slice) return;
    const { across, up } = this.slice;
    this.label("x", across, "left", this.field.clientWidth / TICK_SPACING.across);
    this.label("y", up, "bottom", this.field.clientHeight / TICK_SPACING.up);
    paint(byId("canvas"), this.slice);
  }

  label(letter, side, edge, room) {
    byId(`${letter}-title`).textContent = side.axis?.title ?? "";
    const ticks = (side.axis ? tickCells(side, room) : []).map((cell) => {
      const text = side.axis.text(cell * side.every);
      const tick = element("span", { title: text }, text);
      tick.style[edge] = `${(100 * (cell + 0.5)) / side.cells}%`;
      return tick;
    });
    const scale = byId(`${letter}-ticks`);
    scale.replaceChildren(...ticks);
    scale.style.setProperty("--ticks", ticks.length);
    scale.style.setProperty("--letters", Math.max(0, ...ticks.map((tick) => tick.title.length)));
  }

  /** The cell under the pointer and the positions of its state. */
  under(event) {
    const box = byId("canvas").getBoundingClientRect();
    const positions = [...this.view.positions];
    const pick = (side, share) => {
      const cell = Math.min(Math.max(Math.floor(share * side.cells), 0), side.cells - 1);
      if (side.axis) positions[side.number] = cell * side.every;
      return cell;
    };
    const column = pick(this.across, (event.clientX - box.left) / box.width);
    const row = pick(this.up, (box.bottom - event.clientY) / box.height);
    return { positions, cell: row * this.across.cells + column };
  }

  hover(event) {
    if (this.field.getAttribute("aria-busy") === "true") return;
    const { positions, cell } = this.under(event);
    const { entries, listed } = this.slice;
    const where = [this.across, this.up]
      .filter((side) => side.axis)
      .map(({ axis, number }) => `${axis.name}=${axis.text(positions[number])}`);
    const entry = listed && !listed[cell] ? UNLISTED : entries[cell];
    const [tip, box] = [byId("tip"), this.field.getBoundingClientRect()];
    const [left, top] = [event.clientX - box.left, event.clientY - box.top];
    tip.textContent = `${where.join(", ")}\n${entry.text}`;
    tip.classList.toggle("flipped", left > box.width / 2);
    Object.assign(tip.style, { left: `${left}px`, top: `${top}px` });
    tip.hidden = false;
  }

  press(event) {
    if (!(event.key in ARROWS) || event.altKey || event.metaKey) return;
    event.preventDefault();
    const positions = [...this.view.positions];
    [this.across, this.up].forEach(({ axis, number }, direction) => {
      if (!axis) return;
      const moved = positions[number] + ARROWS[event.key][direction] * (event.shiftKey ? 10 : 1);
      positions[number] = Math.min(Math.max(moved, 0), axis.count - 1);
    });
    this.choose(positions);
  }
}
