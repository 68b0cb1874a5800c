// The states that the table lists, as runs along the last axis.
// pipeline/report/html/listed_states.py packs them.

const EVERY_STATE = { nearest: (positions) => ({ positions, same: true }), cells: () => null };

class Listed {
  constructor(runs, axes) {
    this.runs = runs;
    this.axes = axes;
  }

  /**
   * Calls visit(start, length, distance) for every run. The distance is from `positions`, over
   * all axes but the last and the `free` ones; each axis that differs adds between 1 and 2.
   */
  scan(positions, free, visit) {
    const { runs, axes } = this;
    const last = axes.length - 1;
    const counts = Uint8Array.from(axes, (_, axis) => axis < last && !free.includes(axis));
    const start = new Array(axes.length).fill(0);
    const distances = new Float64Array(axes.length + 1);
    for (let at = 0; at < runs.length; ) {
      for (let axis = runs[at++]; axis <= last; axis++) {
        start[axis] = runs[at++];
        const gap = counts[axis] ? this.gap(axis, start[axis], positions[axis]) : 0;
        distances[axis + 1] = distances[axis] + gap;
      }
      visit(start, runs[at++], distances[last]);
    }
  }

  gap(axis, one, other) {
    return one === other ? 0 : 1 + Math.abs(one - other) / this.axes[axis].count;
  }

  /** The positions of the listed state that is nearest, and whether it is the state itself. */
  nearest(positions) {
    const last = this.axes.length - 1;
    let [least, best] = [Infinity, null];
    this.scan(positions, [], (start, length, distance) => {
      const along = Math.min(Math.max(positions[last], start[last]), start[last] + length - 1);
      const total = distance + this.gap(last, along, positions[last]);
      if (total < least) [least, best] = [total, [...start.slice(0, last), along]];
    });
    return { positions: best, same: least === 0 };
  }

  /** For each cell of a slice, row by row, 1 if its state is listed. */
  cells(positions, across, up) {
    const last = this.axes.length - 1;
    const cells = new Uint8Array(across.cells * up.cells);
    const free = [across.number, up.number];
    this.scan(positions, free, (start, length, distance) => {
      if (distance > 0) return;
      const [first, final] = [start[last], start[last] + length - 1];
      if (!free.includes(last) && (positions[last] < first || positions[last] > final)) return;
      const span = (side) => {
        const from = start[side.number] ?? 0;
        const to = side.number === last ? final : from;
        return [Math.ceil(from / side.every), Math.floor(to / side.every) + 1];
      };
      const [[left, right], [bottom, top]] = [span(across), span(up)];
      for (let row = bottom; row < top; row++) {
        cells.fill(1, row * across.cells + left, row * across.cells + right);
      }
    });
    return cells;
  }
}
