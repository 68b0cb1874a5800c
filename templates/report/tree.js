// The tree and its variables, evaluated exactly. pipeline/report/html/tree_data.py packs the data.

const FOLDED = -1;

/** One variable. Its positions, from 0, are all its grid points or only the given coordinates. */
class Axis {
  constructor(data, coordinates) {
    Object.assign(this, data);
    this.coordinates = coordinates;
    this.count = coordinates ? coordinates.length : (data.max - data.min) / data.stride + 1;
  }

  coordinate(position) {
    return this.coordinates ? this.coordinates[position] : this.min + position * this.stride;
  }

  /** -1 if the axis does not have the coordinate. */
  position(coordinate) {
    if (this.coordinates) return this.coordinates.indexOf(coordinate);
    const position = (coordinate - this.min) / this.stride;
    return Number.isInteger(position) ? position : -1;
  }

  describe(coordinate) {
    const value = () => advanced(rational(this.origin), BigInt(coordinate), rational(this.step));
    return this.categories[coordinate] ?? spell(value());
  }

  text(position) {
    return this.describe(this.coordinate(position));
  }
}

/** A term is its coefficient followed by the axes that it multiplies. */
function exactSum(terms, state) {
  let sum = 0n;
  for (const [coefficient, ...axes] of terms) {
    sum += axes.reduce((product, axis) => product * BigInt(state[axis]), BigInt(coefficient));
  }
  return sum;
}

/** The predicate as a function of a state. Doubles are used only where they are exact. */
function testOf({ members, axis, terms, threshold }) {
  if (members) {
    const set = new Set(members);
    return (state) => set.has(state[axis]);
  }
  if (typeof threshold === "string") {
    const wide = terms.map(([coefficient, ...axes]) => [BigInt(coefficient), ...axes]);
    const limit = BigInt(threshold);
    return (state) => exactSum(wide, state) > limit;
  }
  return (state) => {
    let sum = 0;
    for (const term of terms) {
      let product = term[0];
      for (let factor = 1; factor < term.length; factor++) product *= state[term[factor]];
      sum += product;
    }
    return sum > threshold;
  };
}

/** A law as a function of a state. BigInt division rounds to zero, which the clamp makes right. */
function countOf([numerator, divisor, low, high, tieParity]) {
  const [over, under] = [numerator, divisor].map((terms) =>
    terms.map(([coefficient, ...axes]) => [BigInt(coefficient), ...axes]),
  );
  return (state) => {
    const [top, sum] = [exactSum(over, state), exactSum(under, state)];
    const bottom = sum > 0n ? sum : 1n;
    const quotient = Number(top / bottom);
    const isLowered = tieParity !== null && top % bottom === 0n && quotient % 2 !== tieParity;
    return Math.min(Math.max(quotient - Number(isLowered), low), high);
  };
}

/** Nodes are numbered breadth first, so a split's "no" child follows its "yes" child. */
class Tree {
  constructor(data, coordinates) {
    Object.assign(this, data);
    this.axes = data.axes.map((axis, number) => new Axis(axis, coordinates[number]));
    this.tests = data.predicates.map(testOf);
    for (const leaf of data.labels) leaf.counts = leaf.laws?.map(countOf);
    this.yes = new Int32Array(data.nodes.length);
    this.sizes = new Int32Array(data.nodes.length).fill(1);
    let [children, folds] = [1, 0];
    data.nodes.forEach((code, node) => {
      if (code === FOLDED) this.sizes[node] = data.folded[folds++];
      if (code < 0) return;
      this.yes[node] = children;
      children += 2;
    });
    for (let node = data.nodes.length - 1; node >= 0; node--) {
      const yes = this.yes[node];
      if (yes) this.sizes[node] += this.sizes[yes] + this.sizes[yes + 1];
    }
  }

  predicate(node) {
    return this.predicates[this.nodes[node]];
  }

  /** A label, or laws. Undefined for a split, and for a subtree that is not embedded. */
  content(node) {
    return this.labels[-2 - this.nodes[node]];
  }

  /** What a leaf gives in a state. */
  label(node, state) {
    const content = this.content(node);
    if (!content?.counts) return content;
    const add = (sum, count, law) => sum + this.weights[law] * count(state);
    return this.labels[this.computed[content.counts.reduce(add, 0)]];
  }

  stateAt(positions) {
    return Int32Array.from(positions, (position, axis) => this.axes[axis].coordinate(position));
  }

  next(node, state) {
    return this.yes[node] + (this.tests[this.nodes[node]](state) ? 0 : 1);
  }

  leaf(state) {
    let node = 0;
    while (this.yes[node]) node = this.next(node, state);
    return node;
  }

  /** The nodes from the root to the leaf. */
  path(state) {
    const nodes = [0];
    while (this.yes[nodes.at(-1)]) nodes.push(this.next(nodes.at(-1), state));
    return nodes;
  }

  /** A split's left side and its distance from the right side, in the table's units. */
  reading(node, state) {
    const { axis, terms, threshold, right, scale, shift = 0 } = this.predicate(node);
    if (axis !== undefined) return { value: this.axes[axis].describe(state[axis]), margin: "–" };
    const excess = exactSum(terms, state) - BigInt(threshold) - BigInt(shift);
    const [top, bottom] = rational(scale);
    return {
      value: spell(advanced(rational(right), excess, [top, bottom])),
      margin: spell([magnitude(excess * top), bottom]),
    };
  }
}
