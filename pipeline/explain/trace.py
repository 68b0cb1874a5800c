"""Follow one state from the root to its leaf, with each predicate's value and margin."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from fractions import Fraction
from math import prod
from typing import Any

import numpy as np

from exactree.controller.describe import describe_value
from exactree.controller.model import Action
from exactree.explain.state import read_state
from exactree.explain.wording import (
    UNLISTED_WARNING,
    domain_text,
    leaf_text,
    numberings,
    tolerance_text,
)
from exactree.learner.tree.model import UNLISTED, LawLeaf, Split, Tree
from exactree.learner.tree.predicate import Member, Predicate
from exactree.learner.tree.printing import Relation, comparison, describe_laws
from exactree.support.numbers import spell
from exactree.support.text import aligned, printable


@dataclass(frozen=True)
class Visit:
    """One predicate on the path. Numbers are exact and in the units of the printed predicate."""

    node: int
    predicate: str
    holds: bool
    value: str
    """The left side: a number, or the name of a category."""
    margin: str | None
    """How far the left side is from the right side; None for a test of membership."""


@dataclass(frozen=True)
class Trace:
    state: Mapping[str, str]
    path: tuple[Visit, ...]
    leaf: int
    actions: tuple[Action, ...]
    laws: tuple[str, ...]
    """What the leaf computes the actions by, if it has laws."""
    conclusion: tuple[str, ...]
    """The actions in words, and what is known of them."""
    determinize: str | None
    remarks: tuple[str, ...]
    """How values that do not enter a predicate as typed were taken."""

    def to_json(self) -> dict[str, Any]:
        return {
            "state": dict(self.state),
            "path": [asdict(visit) for visit in self.path],
            "leaf": self.leaf,
            **({"laws": list(self.laws)} if self.laws else {}),
            "actions": [list(action) for action in self.actions],
            "determinize": self.determinize,
        }

    def __str__(self) -> str:
        state = ", ".join(f"{name}={value}" for name, value in self.state.items())
        lines = [f"State: {state or 'any'}", *self.remarks, ""]
        if self.path:
            rows = [
                (str(s.node), "yes" if s.holds else "no", s.value, s.margin or "-", s.predicate)
                for s in self.path
            ]
            lines += [*aligned([("node", "holds", "value", "margin", "predicate"), *rows]), ""]
        lines += [*(f"Law: {law}" for law in self.laws), *self.conclusion]
        return "\n".join(map(printable, lines))


def trace(tree: Tree, state: str | Mapping[str, object]) -> Trace:
    """Explain the decision for a state in the table's units, such as `d=40,vE=12,vF=4`."""
    coordinates = read_state(tree, state)
    path = []
    index = 0
    while isinstance(node := tree.nodes[index], Split):
        path.append(_visit(tree, index, node.predicate, coordinates))
        index = node.yes if path[-1].holds else node.no
    # A variable that was not given is not read, so any of its values will do.
    row = np.array([[coordinates.get(c, low) for c, (low, _) in enumerate(tree.ranges)]], np.int32)
    label = int(tree.decisions(row)[0])
    border = tree.border_tree
    can_tell = bool(tree.border) and coordinates.keys() >= set(border.columns)
    is_unlisted = can_tell and border.decisions(row)[0] == UNLISTED.label
    moved = [
        f"{variable.name}: {domain_text(variable, tree.ranges[column])}."
        for column, variable in enumerate(tree.variables)
        if column in coordinates and (variable.clock or variable.rounded)
    ]
    return Trace(
        state={
            tree.variables[column].name: describe_value(tree.variables[column], coordinate)
            for column, coordinate in coordinates.items()
        },
        path=tuple(path),
        leaf=index,
        actions=() if is_unlisted else tuple(tree.actions[a] for a in tree.decision_labels[label]),
        laws=tuple(describe_laws(tree, node)) if isinstance(node, LawLeaf) else (),
        conclusion=_conclusion(tree, label, is_unlisted),
        determinize=tree.determinize,
        remarks=(*moved, *numberings(tree, [node, *(tree.nodes[visit.node] for visit in path)])),
    )


def _conclusion(tree: Tree, label: int, is_unlisted: bool) -> tuple[str, ...]:
    if is_unlisted:
        return ("The table does not list this state, so it allows no action here.",)
    if tree.tolerance:
        standing = f"Within the tolerance ({tolerance_text(tree)})"
    else:
        standing = "Allowed" if tree.determinize is None else f"Chosen ({tree.determinize})"
    return f"{standing}: {leaf_text(tree, label)}", UNLISTED_WARNING


def _visit(tree: Tree, index: int, predicate: Predicate, state: Mapping[int, int]) -> Visit:
    printed = comparison(predicate, tree.variables)
    if isinstance(predicate, Member):
        holds = state[predicate.column] in predicate.members
    else:
        total = sum(c * prod(state[column] for column in term) for c, term in predicate.terms)
        holds = total > predicate.threshold
        if printed.scale is not None:
            # A clock's `> 9.5` is printed as `>= 10`, one coordinate past the threshold.
            shift = int(printed.relation in (Relation.AT_LEAST, Relation.AT_MOST))
            excess = (total - predicate.threshold - shift) * printed.scale
            value = Fraction(printed.right) + excess
            return Visit(index, str(printed), holds, spell(value), spell(abs(excess)))
    (column,) = predicate.columns
    name = describe_value(tree.variables[column], state[column])
    return Visit(index, str(printed), holds, name, None)
