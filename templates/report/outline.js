// The tree as a list that folds. Rows are made on demand and stay flat, however deep the tree.

const FIRST_ROWS = 24;
const ROWS_A_LEVEL = 2000;
const MAX_INDENT = 20;

class Outline {
  constructor(tree) {
    this.tree = tree;
    this.list = byId("outline");
    this.path = [];
    this.rows = new Map();
    this.list.append(this.makeRow(0, 0));
    byId("listing").hidden = false;
    byId("unfold").addEventListener("click", () => this.unfoldLevel(ROWS_A_LEVEL));
    byId("fold").addEventListener("click", () => this.fold(0));
    byId("reveal").addEventListener("click", () => this.reveal());
    while (this.rows.size < FIRST_ROWS && this.unfoldLevel(FIRST_ROWS * 2));
  }

  makeRow(node, depth) {
    const { tree } = this;
    const [predicate, label] = [tree.predicate(node), tree.content(node)];
    const answer = node % 2 ? "yes" : "no";
    const parts = node ? [element("span", { className: `answer ${answer}` }, answer)] : [];
    const size = counted(tree.sizes[node], "node");
    const row = element("li");
    if (predicate) {
      parts.push(element("code", {}, predicate.text), element("small", {}, size));
      const button = element("button", { type: "button" }, ...parts);
      button.setAttribute("aria-expanded", "false");
      button.addEventListener("click", () => (this.isOpen(node) ? this.fold(node) : this.unfold(node)));
      row.append(button);
    } else if (label) {
      if (!label.laws) parts.push(swatch(label.colour));
      row.append(element("div", {}, ...parts, element("code", {}, label.text)));
    } else {
      row.append(element("div", {}, ...parts, element("small", {}, `${size}, not in this page`)));
    }
    if (depth > MAX_INDENT) row.firstChild.append(element("small", {}, `depth ${grouped(depth)}`));
    row.style.setProperty("--indent", Math.min(depth, MAX_INDENT));
    row.classList.toggle("on-path", this.path[depth] === node);
    this.rows.set(node, { row, depth });
    return row;
  }

  isOpen(node) {
    return this.tree.yes[node] > 0 && this.rows.has(this.tree.yes[node]);
  }

  unfold(node) {
    const yes = this.tree.yes[node];
    if (!yes || this.isOpen(node)) return;
    const { row, depth } = this.rows.get(node);
    row.after(this.makeRow(yes, depth + 1), this.makeRow(yes + 1, depth + 1));
    row.firstChild.setAttribute("aria-expanded", "true");
  }

  fold(top) {
    if (!this.isOpen(top)) return;
    this.rows.get(top).row.firstChild.setAttribute("aria-expanded", "false");
    const pending = [this.tree.yes[top], this.tree.yes[top] + 1];
    while (pending.length) {
      const node = pending.pop();
      if (this.isOpen(node)) pending.push(this.tree.yes[node], this.tree.yes[node] + 1);
      this.rows.get(node).row.remove();
      this.rows.delete(node);
    }
  }

  /** Opens the folded splits in view, shallowest first. Returns whether there were any. */
  unfoldLevel(maxRows) {
    const folded = [...this.rows.keys()].filter((node) => this.tree.yes[node] && !this.isOpen(node));
    folded.sort((one, other) => one - other);
    folded.slice(0, maxRows / 2).forEach((node) => this.unfold(node));
    return folded.length > 0;
  }

  reveal() {
    this.path.forEach((node) => this.unfold(node));
    this.rows.get(this.path.at(-1)).row.scrollIntoView({ block: "nearest" });
  }

  /** Marks a path in the list and in the drawing, which numbers its nodes the same way. */
  mark(path) {
    for (const node of this.path) this.rows.get(node)?.row.classList.remove("on-path");
    this.path = path;
    for (const node of path) this.rows.get(node)?.row.classList.add("on-path");
    for (const part of document.querySelectorAll("#drawing [data-order]")) {
      const marked = path.includes(Number(part.dataset.order));
      part.classList.toggle("on-path", marked);
      // Siblings' edges start on one line, so the marked one must be painted last.
      if (marked && part.matches(".edge")) part.parentNode.append(part);
    }
  }
}
