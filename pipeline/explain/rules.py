"""Print a tree as if-then rules in the table's own names and units."""

from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import Any

from exactree.controller.symmetry import describe_mirror
from exactree.explain.drawing.shape import subtree_sizes
from exactree.explain.wording import (
    UNLISTED_WARNING,
    domain_text,
    leaf_text,
    numberings,
    tolerance_text,
)
from exactree.learner.tree.model import LawLeaf, Node, Split, Tree
from exactree.learner.tree.predicate import Polynomial
from exactree.learner.tree.printing import comparison, describe, describe_laws
from exactree.support.text import counted, listing, printable

INDENT = "    "


def rules(tree: Tree) -> str:
    """The whole tree as `if`, `elif` and `else`, under a comment on its variables."""
    lines = [*_preamble(tree), "", *_branches(tree, cache(partial(leaf_text, tree)))]
    if tree.border:
        lines += ["", "# Which combinations of the variables' values the table lists:"]
        lines += _branches(tree.border_tree, ("unlisted", "listed").__getitem__)
    return "\n".join(map(printable, lines))


def rules_json(tree: Tree) -> dict[str, Any]:
    """The same rules as a flat list of nodes, numbered as in `tree.json`."""
    words = cache(partial(describe, variables=tree.variables))

    def entry(node: Node) -> dict[str, Any]:
        if isinstance(node, Split):
            return {"predicate": words(node.predicate), "yes": node.yes, "no": node.no}
        if isinstance(node, LawLeaf):
            return {"laws": describe_laws(tree, node)}
        return {
            "actions": [list(tree.actions[action]) for action in tree.decision_labels[node.label]]
        }

    result: dict[str, Any] = {
        "tree": {"nodes": len(tree.nodes), "depth": tree.depth},
        "determinize": tree.determinize,
        "outputs": list(tree.outputs),
        "nodes": list(map(entry, tree.nodes)),
    }
    if tree.mirror:
        result["symmetry"] = describe_mirror(tree.mirror, tree.variables, tree.actions)
    return result


def _preamble(tree: Tree) -> Iterator[str]:
    if tree.tolerance:
        meaning = f"Each rule is within the tolerance of the table: {tolerance_text(tree)}."
    elif tree.determinize is None:
        meaning = "Each rule gives all the actions that the table allows."
    else:
        meaning = f"Each rule gives one allowed action (--determinize {tree.determinize})."
    yield f"# {counted(len(tree.nodes), 'node')}, depth {tree.depth}. {meaning}"
    yield f"# {UNLISTED_WARNING}"
    for column in tree.columns:
        variable = tree.variables[column]
        yield f"#   {variable.name}: {domain_text(variable, tree.ranges[column])}"
    tested = set(tree.columns)
    unused = [v.name for column, v in enumerate(tree.variables) if column not in tested]
    if unused:
        yield f"#   never tested: {listing(unused)}"
    yield from (f"# {sentence}" for sentence in numberings(tree, tree.nodes))
    if tree.mirror:
        yield f"# {describe_mirror(tree.mirror, tree.variables, tree.actions)}"


def _branches(tree: Tree, statement: Callable[[int], str]) -> Iterator[str]:
    """Only the smaller side of a split is indented, so a million nodes nest at most 20 deep."""
    sizes = subtree_sizes(tree)
    words = cache(partial(comparison, variables=tree.variables))
    pending = [(0, "", False)]
    while pending:
        index, indent, continues = pending.pop()
        node = tree.nodes[index]
        if not isinstance(node, Split):
            if continues:
                yield f"{indent}else:"
                indent += INDENT
            if isinstance(node, LawLeaf):
                yield from (indent + law for law in describe_laws(tree, node))
            else:
                yield indent + statement(node.label)
            continue
        condition = words(node.predicate)
        if sizes[node.yes] <= sizes[node.no]:
            inside, rest = node.yes, node.no
        else:
            condition, inside, rest = condition.negated(), node.no, node.yes
        source = node.predicate.source if isinstance(node.predicate, Polynomial) else ""
        remark = f"  # from {source}" if source else ""
        yield f"{indent}{'elif' if continues else 'if'} {condition}:{remark}"
        pending += [(rest, indent, True), (inside, indent + INDENT, False)]
