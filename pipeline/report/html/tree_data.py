"""Pack a tree as JSON for the report's scripts, within a budget of bytes."""

import json
from collections.abc import Sequence
from math import prod
from typing import Any

from exactree.controller.describe import describe_action
from exactree.explain.drawing.palette import label_colours, ramp
from exactree.explain.drawing.shape import subtree_sizes, top_of
from exactree.explain.wording import label_text
from exactree.learner.tree.model import Leaf, Split, Tree
from exactree.learner.tree.predicate import Member, Polynomial, Predicate
from exactree.learner.tree.printing import Relation, comparison
from exactree.support.text import printable

TREE_BYTES = 2_200_000
VARIABLE_BYTES = 500_000

EXACT_IN_DOUBLES = 2**53

FOLDED = -1
"""In `nodes`: a subtree that did not fit. Predicate `p` is `p` there, and label `l` is `-2 - l`."""


def script_json(data: object) -> str:
    """Compact JSON that cannot end or comment out the script element that holds it."""
    return json.dumps(data, separators=(",", ":")).replace("<", "\\u003c")


def model_of(tree: Tree, columns: Sequence[int]) -> dict[str, Any] | None:
    """The top of the tree, breadth first, over `columns` as axes. None if their names overflow."""
    axes = [_axis(tree, column) for column in columns]
    if len(script_json(axes)) > VARIABLE_BYTES:
        return None
    parts = _Parts(tree, columns)
    if isinstance(root := tree.nodes[0], Leaf) and parts.price_leaf(root) > TREE_BYTES:
        return None
    order, opened = top_of(tree, TREE_BYTES, parts.price)
    parts.drop_unless_used(len(opened))
    nodes, folded = [], []
    for index in order:
        node = tree.nodes[index]
        if isinstance(node, Leaf):
            nodes.append(-2 - parts.label_numbers[node.label])
        elif index in opened:
            nodes.append(parts.predicate_numbers[node.predicate])
        else:
            nodes.append(FOLDED)
            folded.append(index)
    sizes = subtree_sizes(tree) if folded else []
    counts = sorted({len(label["actions"]) for label in parts.labels})
    return {
        "axes": axes,
        "outputs": printable(describe_action(tree.outputs)),
        "determinized": tree.determinize is not None,
        "actions": parts.actions,
        "labels": parts.labels,
        "countColours": dict(zip(counts, ramp(len(counts)), strict=True)),
        "predicates": parts.predicates,
        "nodes": nodes,
        "folded": [sizes[index] for index in folded],
    }


class _Parts:
    """The distinct predicates, labels and actions, each packed when a node first needs it."""

    def __init__(self, tree: Tree, columns: Sequence[int]) -> None:
        self._tree = tree
        self._axis_of = {column: axis for axis, column in enumerate(columns)}
        self._colours = label_colours(tree)
        self._splits = 0
        self._before_last = (0, 0)
        self.predicate_numbers: dict[Predicate, int] = {}
        self.label_numbers: dict[int, int] = {}
        self.predicates: list[dict[str, Any]] = []
        self.labels: list[dict[str, Any]] = []
        self.actions: dict[int, str] = {}

    def price(self, split: Split) -> int:
        """The bytes that opening this split adds."""
        self._splits += 1
        self._before_last = len(self.predicates), len(self.labels)
        cost = 0
        number = self.predicate_numbers.setdefault(split.predicate, len(self.predicates))
        if number == len(self.predicates):
            self.predicates.append(self._predicate(split.predicate))
            cost += len(script_json(self.predicates[-1]))
        for child in (self._tree.nodes[split.yes], self._tree.nodes[split.no]):
            if isinstance(child, Leaf):
                cost += self.price_leaf(child)
        return cost + len(str(number)) + 1

    def price_leaf(self, leaf: Leaf) -> int:
        tree, cost = self._tree, 0
        number = self.label_numbers.setdefault(leaf.label, len(self.labels))
        if number == len(self.labels):
            for action in tree.labels[leaf.label]:
                if action not in self.actions:
                    self.actions[action] = printable(describe_action(tree.actions[action]))
                    cost += len(script_json({action: self.actions[action]}))
            self.labels.append(
                {
                    "rank": leaf.label,
                    "text": printable(label_text(tree, leaf.label)),
                    "colour": self._colours[leaf.label],
                    "actions": tree.labels[leaf.label],
                }
            )
            cost += len(script_json(self.labels[-1]))
        return cost + len(str(number)) + 2

    def drop_unless_used(self, opened: int) -> None:
        """Forget what the last split brought if it was priced but did not fit."""
        if self._splits > opened:
            predicates, labels = self._before_last
            del self.predicates[predicates:], self.labels[labels:]
            used = {action for label in self.labels for action in label["actions"]}
            self.actions = {action: self.actions[action] for action in sorted(used)}

    def _predicate(self, predicate: Predicate) -> dict[str, Any]:
        printed = comparison(predicate, self._tree.variables)
        packed: dict[str, Any] = {"text": printable(str(printed))}
        if printed.scale is None:
            packed["axis"] = self._axis_of[min(predicate.columns)]
        if isinstance(predicate, Member):
            return packed | {"members": predicate.members}
        # A script reads a JSON number as a double, so whatever may not fit one travels as text.
        number = int if self._fits_doubles(predicate) else str
        packed["threshold"] = number(predicate.threshold)
        packed["terms"] = [
            [number(coefficient), *(self._axis_of[column] for column in monomial)]
            for coefficient, monomial in predicate.terms
        ]
        if printed.scale is not None:
            packed |= {"right": printed.right, "scale": str(printed.scale)}
            if printed.relation in (Relation.AT_MOST, Relation.AT_LEAST):
                packed["shift"] = 1  # The right side lies one coordinate past the threshold.
        return packed

    def _fits_doubles(self, polynomial: Polynomial) -> bool:
        ranges = self._tree.ranges
        reach = sum(
            abs(coefficient) * prod(max(*map(abs, ranges[column]), 1) for column in monomial)
            for coefficient, monomial in polynomial.terms
        )
        return max(reach, abs(polynomial.threshold)) < EXACT_IN_DOUBLES


def _axis(tree: Tree, column: int) -> dict[str, Any]:
    variable, (low, high) = tree.variables[column], tree.ranges[column]
    return {
        "name": printable(variable.name),
        "origin": str(variable.origin),
        "step": str(variable.step),
        "min": low,
        "max": high,
        "stride": variable.stride,
        "categories": [printable(name) for name in variable.categories],
    }
