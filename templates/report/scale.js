// Colour scales for numeric outputs.

/** Colours labels by their least (end 0) or greatest (end 1) value of one output. */
class ColourScale {
  constructor(tree, output, end, title) {
    Object.assign(this, { ...tree.numbers[output], ramp: tree.ramp, output, end, title });
    this.key = `scale ${output} ${end}`;
    this.entries = new Map();
  }

  colourAt(share) {
    const position = share * (this.ramp.length - 1);
    const stop = Math.min(Math.floor(position), this.ramp.length - 2);
    const parts = blend(this.ramp[stop + 1], this.ramp[stop], position - stop);
    return `#${parts.map((part) => Math.round(part).toString(16).padStart(2, "0")).join("")}`;
  }

  entryOf(label) {
    if (!this.entries.has(label)) {
      const colour = this.colourAt(label.shares[this.output][this.end]);
      this.entries.set(label, { text: label.text, colour, isOnScale: true });
    }
    return this.entries.get(label);
  }

  legend() {
    const stops = this.ramp.map((_, stop) => this.colourAt(stop / (this.ramp.length - 1)));
    const bar = element("span", { className: "ramp" });
    bar.style.background = `linear-gradient(90deg, ${stops})`;
    const [least, greatest] = [this.least, this.greatest].map((end) => element("code", {}, end));
    return element("li", { className: "scale" }, `${this.title}:`, least, bar, greatest);
  }
}

/** Gives the tree its `scales`. With too many labels to tell apart, the map starts on the first. */
function addColourScales(tree) {
  const labels = tree.labels.filter((leaf) => !leaf.laws);
  const isPermissive = labels.some((label) => label.actions.length > 1);
  tree.scales = tree.numbers.flatMap(({ name }, output) =>
    isPermissive
      ? ["least", "greatest"].map((word, end) => new ColourScale(tree, output, end, `${word} allowed ${name}`))
      : [new ColourScale(tree, output, 0, name)],
  );
  tree.firstScale = tree.startsOnScale ? tree.scales[0] : undefined;
  if (tree.firstScale && tree.scales.length === 1) {
    for (const label of labels) label.colour = tree.firstScale.entryOf(label).colour;
  }
}
