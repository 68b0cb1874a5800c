// The chosen state's path: each predicate's value and margin, and the decision.

const STEPS_AT_EACH_END = 20;

/** `isListed` is null when the page does not know. */
function showPath(tree, state, path, isListed) {
  const values = tree.axes.map((axis, number) => `${axis.name}=${axis.describe(state[number])}`);
  byId("state").textContent = values.join(", ");
  byId("decision").replaceChildren(...decisionOf(tree, path.at(-1), state, isListed));
  byId("decision").classList.toggle("unpromised", isListed !== true);
  const rows = (from, to) => path.slice(from, to).map((node) => stepRow(tree, node, state));
  const steps = path.length - 1;
  const skipped = steps - 2 * STEPS_AT_EACH_END;
  if (skipped <= 1) {
    byId("steps").replaceChildren(...rows(0, steps));
    return;
  }
  const more = element("button", { type: "button" }, `Show ${grouped(skipped)} more steps`);
  const gap = element("tr", {}, element("td", { colSpan: 4 }, more));
  more.addEventListener("click", () => {
    for (const row of rows(STEPS_AT_EACH_END, STEPS_AT_EACH_END + skipped)) gap.before(row);
    gap.remove();
  });
  const [head, tail] = [rows(0, STEPS_AT_EACH_END), rows(steps - STEPS_AT_EACH_END, steps)];
  byId("steps").replaceChildren(...head, gap, ...tail);
}

function stepRow(tree, node, state) {
  const answer = tree.next(node, state) === tree.yes[node] ? "yes" : "no";
  const { value, margin } = tree.reading(node, state);
  return element(
    "tr",
    {},
    element("td", { className: "code" }, tree.predicate(node).text),
    element("td", {}, element("span", { className: `answer ${answer}` }, answer)),
    element("td", { className: "number" }, value),
    element("td", { className: "number" }, margin),
  );
}

function decisionOf(tree, leaf, state, isListed) {
  const label = tree.label(leaf, state);
  const fate = tree.refusesUnlisted ? "the firmware refuses it" : "nothing is promised for it";
  const warning = isListed === false ? `The table does not list this state, so ${fate}. ` : "";
  if (!label) return [`${warning}The path goes on in a subtree that is not in this page.`];
  const actions = [swatch(label.colour), element("code", { id: "actions" }, label.text)];
  const { laws, text } = tree.content(leaf);
  if (laws) actions.push(", by ", element("code", { id: "law" }, text));
  if (isListed === false) return [`${warning}The tree alone gives `, ...actions];
  const verb = tree.determinized ? "chosen" : "allowed";
  const proviso = isListed ? "In the table" : "If the table lists this state";
  return [`${proviso}; ${verb} for ${tree.outputs}: `, ...actions];
}
