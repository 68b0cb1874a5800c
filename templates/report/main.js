// Joins the parts: one view, which every control changes and every part shows.

function explore(tree, table, outline) {
  let listed = table?.runs ? new Listed(table.runs, tree.axes) : null;
  if (table?.complete) listed = EVERY_STATE;
  const [x, y = -1] = table?.view ?? tree.axes.keys();
  const positions = table?.start ?? tree.axes.map((axis) => Math.floor(axis.count / 2));
  // Samples off any grid fill next to none of a slice, which would look empty.
  const tint = tree.axes.some((axis) => axis.coordinates || axis.count > MAX_CELLS_A_SIDE);
  byId("tint").checked = tint;
  let view = { positions, x, y, colouring: tree.firstScale?.key ?? BY_SET, tint };

  byId("explorer").hidden = false;
  const map = new DecisionMap(tree, listed, (chosen) => change({ positions: chosen }));
  const controls = new Controls(tree, listed, change);

  function change(parts) {
    view = { ...view, ...parts };
    const state = tree.stateAt(view.positions);
    const path = tree.path(state);
    const isListed = listed ? listed.nearest(view.positions).same : null;
    controls.show(view, isListed);
    showPath(tree, state, path, isListed);
    outline.mark(path);
    map.show(view);
  }

  for (const link of document.querySelectorAll("a[data-state]")) {
    const found = JSON.parse(link.dataset.state).map((k, axis) => tree.axes[axis].position(k));
    if (found.includes(-1)) link.replaceWith(link.textContent);
    else link.addEventListener("click", () => change({ positions: found }));
  }
  change({});
}

function start() {
  const [model, table] = ["model-data", "listed-data"].map((id) => JSON.parse(byId(id).text));
  if (!model) return;
  const tree = new Tree(model, table?.values ?? {});
  addColourScales(tree);
  const outline = new Outline(tree);
  if (tree.axes.length) explore(tree, table, outline);
  else outline.mark([0]);
}

start();
