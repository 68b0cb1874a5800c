"""Pack a tree as JSON for the report's scripts, within a budget of bytes."""

import json
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from exactree.controller.describe import describe_action
from exactree.controller.model import Label
from exactree.explain.drawing.palette import DISTINCT, RAMP, label_colours, ramp
from exactree.explain.drawing.shape import subtree_sizes, top_of
from exactree.explain.wording import label_text
from exactree.learner.tree.law import Sum
from exactree.learner.tree.model import LawLeaf, Leaf, Split, Tree
from exactree.learner.tree.predicate import Member, Predicate, WholeTerms, max_magnitude
from exactree.learner.tree.printing import Relation, comparison, describe_laws
from exactree.report.wording import with_unit
from exactree.support.numbers import parse_number, spell
from exactree.support.text import printable

TREE_BYTES = 2_200_000
VARIABLE_BYTES = 500_000

MAX_SCALES = 8
"""Of the first so many outputs, the numeric ones can colour the map."""

EXACT_IN_DOUBLES = 2**53

FOLDED = -1
"""In `nodes`: a subtree that did not fit. Predicate `p` is `p` there, and leaf `l` is `-2 - l`."""

FOLDED_BYTES = 6
"""What such a subtree takes with its size, in a tree so large that there are many."""


def script_json(data: object) -> str:
    """Compact JSON that cannot end or comment out the script element that holds it."""
    return json.dumps(data, separators=(",", ":")).replace("<", "\\u003c")


def model_of(tree: Tree, columns: Sequence[int], units: Mapping[str, str]) -> dict[str, Any] | None:
    """The top of the tree, breadth first, over `columns` as axes. None if nothing fits."""
    axes = [_axis(tree, column, units) for column in columns]
    if len(script_json(axes)) > VARIABLE_BYTES:
        return None
    parts, root = _Parts(tree, columns), tree.nodes[0]
    # A law may compute any label, so with laws all of them come first.
    computed = [Leaf(label) for label in range(len(tree.decision_labels))] if tree.scales else []
    first = computed if isinstance(root, Split) else [*computed, root]
    if (room := TREE_BYTES - sum(map(parts.price_leaf, first))) < 0:
        return None
    order, opened = top_of(tree, room, parts.price)
    parts.drop_unless_used(len(opened))
    nodes, folded = [], []
    for index in order:
        node = tree.nodes[index]
        if not isinstance(node, Split):
            nodes.append(-2 - parts.leaf_numbers[parts.key_of(node)])
        elif index in opened:
            nodes.append(parts.predicate_numbers[node.predicate])
        else:
            nodes.append(FOLDED)
            folded.append(index)
    sizes = subtree_sizes(tree) if folded else []
    counts = sorted({len(leaf["actions"]) for leaf in parts.leaves if "actions" in leaf})
    return {
        "axes": axes,
        "outputs": printable(describe_action(tree.outputs)),
        "determinized": tree.determinize is not None or bool(tree.tolerance),
        "actions": parts.actions,
        "labels": parts.leaves,
        "computed": [parts.leaf_numbers[parts.key_of(leaf)] for leaf in computed],
        "weights": [scale.weight for scale in tree.scales],
        "numbers": [
            {"name": printable(with_unit(tree.outputs[output], units)), **_ends(values)}
            for output, values in parts.numbers.items()
        ],
        "ramp": RAMP,
        "startsOnScale": len(set(tree.decision_labels)) > len(DISTINCT),
        "countColours": dict(zip(counts, ramp(len(counts)), strict=True)),
        "predicates": parts.predicates,
        "nodes": nodes,
        "folded": [sizes[index] for index in folded],
    }


def _numeric_outputs(tree: Tree) -> dict[int, list[Fraction]]:
    """For each output whose values are numbers that differ, its value in every action."""
    numbers = {}
    for output in range(min(len(tree.outputs), MAX_SCALES)):
        parsed = [parse_number(action[output]) for action in tree.actions]
        values = [value for value in parsed if value is not None]
        if len(values) == len(parsed) and len(set(values)) > 1:
            numbers[output] = values
    return numbers


def _ends(values: Sequence[Fraction]) -> dict[str, str]:
    return {"least": spell(min(values)), "greatest": spell(max(values))}


class _Parts:
    """The distinct predicates, leaves and actions, each packed when a node first needs it."""

    def __init__(self, tree: Tree, columns: Sequence[int]) -> None:
        self._tree = tree
        self._axis_of = {column: axis for axis, column in enumerate(columns)}
        self._colours = label_colours(tree)
        self._splits = 0
        self._before_last = (0, 0)
        self.numbers = _numeric_outputs(tree)
        self._shares = [_shares(values) for values in self.numbers.values()]
        self.predicate_numbers: dict[Predicate, int] = {}
        self.leaf_numbers: dict[Label | LawLeaf, int] = {}
        self.predicates: list[dict[str, Any]] = []
        self.leaves: list[dict[str, Any]] = []
        self.actions: dict[int, str] = {}

    def key_of(self, leaf: Leaf | LawLeaf) -> Label | LawLeaf:
        return self._tree.decision_labels[leaf.label] if isinstance(leaf, Leaf) else leaf

    def price(self, split: Split) -> int:
        """The bytes that opening this split adds."""
        self._splits += 1
        self._before_last = len(self.predicates), len(self.leaves)
        cost = -FOLDED_BYTES
        number = self.predicate_numbers.setdefault(split.predicate, len(self.predicates))
        if number == len(self.predicates):
            self.predicates.append(self._predicate(split.predicate))
            cost += len(script_json(self.predicates[-1]))
        for child in (self._tree.nodes[split.yes], self._tree.nodes[split.no]):
            cost += FOLDED_BYTES if isinstance(child, Split) else self.price_leaf(child)
        return cost + len(str(number)) + 1

    def price_leaf(self, leaf: Leaf | LawLeaf) -> int:
        number = self.leaf_numbers.setdefault(self.key_of(leaf), len(self.leaves))
        cost = len(str(number)) + 2
        if number < len(self.leaves):
            return cost
        self.leaves.append(self._label(leaf.label) if isinstance(leaf, Leaf) else self._laws(leaf))
        for action in self.leaves[-1].get("actions", ()):
            if action not in self.actions:
                self.actions[action] = printable(describe_action(self._tree.actions[action]))
                cost += len(script_json({action: self.actions[action]}))
        return cost + len(script_json(self.leaves[-1]))

    def drop_unless_used(self, opened: int) -> None:
        """Forget what the last split brought if it was priced but did not fit."""
        if self._splits > opened:
            predicates, leaves = self._before_last
            del self.predicates[predicates:], self.leaves[leaves:]
            used = {action for leaf in self.leaves for action in leaf.get("actions", ())}
            self.actions = {action: self.actions[action] for action in sorted(used)}

    def _label(self, label: int) -> dict[str, Any]:
        actions = self._tree.decision_labels[label]
        on_scales = [[shares[action] for action in actions] for shares in self._shares]
        return {
            "rank": label,
            "text": printable(label_text(self._tree, label)),
            "colour": self._colours[label],
            "actions": actions,
            "shares": [[min(shares), max(shares)] for shares in on_scales],
        }

    def _laws(self, leaf: LawLeaf) -> dict[str, Any]:
        def packed(total: Sum) -> list[list[str | int]]:
            return self._terms((*total.terms, (total.constant, ())), str)

        return {
            "text": printable("; ".join(describe_laws(self._tree, leaf))),
            "laws": [
                [packed(law.numerator), packed(law.divisor), law.low, law.high, law.tie_parity]
                for law in leaf.laws
            ],
        }

    def _terms(self, terms: WholeTerms, number: type[int] | type[str]) -> list[list[str | int]]:
        return [
            [number(coefficient), *(self._axis_of[column] for column in monomial)]
            for coefficient, monomial in terms
        ]

    def _predicate(self, predicate: Predicate) -> dict[str, Any]:
        printed = comparison(predicate, self._tree.variables)
        packed: dict[str, Any] = {"text": printable(str(printed))}
        if printed.scale is None:
            packed["axis"] = self._axis_of[min(predicate.columns)]
        if isinstance(predicate, Member):
            return packed | {"members": predicate.members}
        # A script reads a JSON number as a double, so whatever may not fit one travels as text.
        reach = max(max_magnitude(predicate.terms, self._tree.ranges), abs(predicate.threshold))
        number = int if reach < EXACT_IN_DOUBLES else str
        packed["threshold"] = number(predicate.threshold)
        packed["terms"] = self._terms(predicate.terms, number)
        if printed.scale is not None:
            packed |= {"right": printed.right, "scale": str(printed.scale)}
            if printed.relation in (Relation.AT_MOST, Relation.AT_LEAST):
                packed["shift"] = 1  # The right side lies one coordinate past the threshold.
        return packed


def _shares(values: Sequence[Fraction]) -> list[float]:
    """Where each value lies on a colour scale, from 0 to 1."""
    least, span = min(values), max(values) - min(values)
    return [round(float((value - least) / span), 3) for value in values]


def _axis(tree: Tree, column: int, units: Mapping[str, str]) -> dict[str, Any]:
    variable, (low, high) = tree.variables[column], tree.ranges[column]
    return {
        "name": printable(variable.name),
        "title": printable(with_unit(variable.name, units)),
        "origin": str(variable.origin),
        "step": str(variable.step),
        "min": low,
        "max": high,
        "stride": variable.stride,
        "categories": [printable(name) for name in variable.categories],
    }
