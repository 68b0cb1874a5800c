// Turning a slice's cells into pixels and a legend.

const UNLISTED = { text: "not in the table", colour: "#f6f7f9", rank: Infinity };
const NOT_EMBEDDED = { text: "subtree not in this page", colour: "#b9c0c8", rank: 1e15 };
const ALLOWED = { text: "allowed", colour: "#0072b2", rank: 0 };
const FORBIDDEN = { text: "not allowed", colour: "#e69f00", rank: 1 };

const HATCH = [205, 211, 218];
const HATCH_PERIOD = 7;
const TINT = 0.3;
const DOT = 5;
const SPARSE_SHARE = 0.02;
const LEGEND_ENTRIES = 24;

function channels(colour) {
  return [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16));
}

function blend(one, other, share) {
  return one.map((part, at) => part * share + other[at] * (1 - share));
}

/** An opaque pixel as it lies in memory, whatever the byte order. */
function pixelOf(parts) {
  return new Uint32Array(Uint8ClampedArray.of(...parts, 255).buffer)[0];
}

/** The pixels of one legend entry: its area, its edge, and both again where it is unlisted. */
function shadesOf(entry, tint) {
  const [own, blank] = [channels(entry.colour), channels(UNLISTED.colour)];
  return {
    area: pixelOf(own),
    edge: pixelOf(blend(own, [255, 255, 255], 0.45)),
    unlisted: pixelOf(blend(own, blank, tint ? TINT : 0)),
    hatch: pixelOf(blend(own, HATCH, tint ? TINT : 0)),
  };
}

/**
 * Fills the canvas. `entries` has a legend entry per cell and `listed` a flag, or is null.
 * A light line parts neighbours whose `regions` differ, so that no border rests on colour alone.
 */
function paint(canvas, { across, up, entries, regions, listed, tint }) {
  const scale = window.devicePixelRatio || 1;
  const width = (canvas.width = Math.max(Math.round(canvas.clientWidth * scale), across.cells));
  const height = (canvas.height = Math.max(Math.round(canvas.clientHeight * scale), up.cells));
  const known = new Map([...new Set(entries)].map((entry) => [entry, shadesOf(entry, tint)]));
  const shades = entries.map((entry) => known.get(entry));
  const image = new ImageData(width, height);
  const pixels = new Uint32Array(image.data.buffer);
  const columns = Int32Array.from({ length: width }, (_, x) => ((x + 0.5) * across.cells) / width);
  const rowAt = (y) => Math.floor(((height - y - 0.5) * up.cells) / height) * across.cells;
  const [period, line] = [Math.round(HATCH_PERIOD * scale), Math.round(scale)];
  const differ = (cell, other) => regions[cell] !== regions[other] && (!listed || listed[other]);
  for (let y = 0; y < height; y++) {
    const [row, rowAbove] = [rowAt(y), rowAt(Math.max(y - 1, 0))];
    for (let x = 0; x < width; x++) {
      const cell = row + columns[x];
      const shade = shades[cell];
      if (listed && !listed[cell]) {
        pixels[y * width + x] = (x + y) % period < line ? shade.hatch : shade.unlisted;
      } else {
        const edge = differ(cell, row + columns[x && x - 1]) || differ(cell, rowAbove + columns[x]);
        pixels[y * width + x] = edge ? shade.edge : shade.area;
      }
    }
  }
  canvas.getContext("2d").putImageData(image, 0, 0);
  if (listed) enlargeSparse(canvas, across, up, entries, listed, DOT * scale);
}

/** Where a few listed states lie among very many cells, each gets a dot that can be seen. */
function enlargeSparse(canvas, across, up, entries, listed, dot) {
  const [width, height] = [canvas.width / across.cells, canvas.height / up.cells];
  if (Math.min(width, height) >= dot) return;
  if (listed.reduce((sum, flag) => sum + flag, 0) > SPARSE_SHARE * listed.length) return;
  const pen = canvas.getContext("2d");
  const [wide, tall] = [Math.max(width, dot), Math.max(height, dot)];
  listed.forEach((flag, cell) => {
    if (!flag) return;
    const x = ((cell % across.cells) + 0.5) * width;
    const y = canvas.height - (Math.floor(cell / across.cells) + 0.5) * height;
    pen.fillStyle = entries[cell].colour;
    pen.fillRect(x - wide / 2, y - tall / 2, wide, tall);
  });
}

/** The slice's entries with their numbers of cells; of very many, the commonest. */
function fillLegend(list, { entries, listed }, unlistedText) {
  const counts = new Map();
  entries.forEach((own, cell) => {
    const entry = listed && !listed[cell] ? UNLISTED : own;
    if (!entry.isOnScale) counts.set(entry, (counts.get(entry) ?? 0) + 1);
  });
  const weight = (entry) => (entry === UNLISTED ? Infinity : counts.get(entry));
  const shown = [...counts.keys()]
    .sort((one, other) => weight(other) - weight(one))
    .slice(0, LEGEND_ENTRIES)
    .sort((one, other) => one.rank - other.rank);
  const items = shown.map((entry) => {
    const key = entry === UNLISTED
      ? [element("span", { className: "swatch hatched" }), unlistedText]
      : [swatch(entry.colour), element("code", {}, entry.text)];
    return element("li", {}, ...key, element("small", {}, counted(counts.get(entry), "state")));
  });
  const rest = counts.size - shown.length;
  list.replaceChildren(...items, ...(rest ? [element("li", {}, `and ${grouped(rest)} more`)] : []));
}
