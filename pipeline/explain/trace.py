"""Follow one state from the root to its leaf, with each predicate's value and margin."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from fractions import Fraction
from math import prod
from typing import Any

from exactree.controller.describe import describe_value
from exactree.controller.model import Action
from exactree.explain.state import read_state
from exactree.explain.wording import (
    UNLISTED_WARNING,
    domain_text,
    leaf_text,
    numberings,
)
from exactree.learner.tree.model import Split, Tree
from exactree.learner.tree.predicate import Member, Predicate
from exactree.learner.tree.printing import Relation, comparison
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
    conclusion: str
    determinize: str | None
    remarks: tuple[str, ...]
    """How values that do not enter a predicate as typed were taken."""

    def to_json(self) -> dict[str, Any]:
        return {
            "state": dict(self.state),
            "path": [asdict(visit) for visit in self.path],
            "leaf": self.leaf,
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
        verb = "Allowed" if self.determinize is None else f"Chosen ({self.determinize})"
        lines += [f"{verb}: {self.conclusion}", UNLISTED_WARNING]
        return "\n".join(map(printable, lines))


def trace(tree: Tree, state: str | Mapping[str, object]) -> Trace:
    """Explain the decision for a state in the table's units, such as `d=40,vE=12,vF=4`."""
    coordinates = read_state(tree, state)
    path = []
    index = 0
    while isinstance(node := tree.nodes[index], Split):
        path.append(_visit(tree, index, node.predicate, coordinates))
        index = node.yes if path[-1].holds else node.no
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
        actions=tuple(tree.actions[action] for action in tree.labels[node.label]),
        conclusion=leaf_text(tree, node.label),
        determinize=tree.determinize,
        remarks=(*moved, *numberings(tree, (tree.nodes[visit.node] for visit in path))),
    )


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
