"""Compare two trees over the states of a table."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from exactree.controller.describe import describe_actions, named_row
from exactree.controller.model import Action, Controller, Label, States
from exactree.explain.state import is_on_grid
from exactree.learner.tree.model import Tree
from exactree.support.errors import BadInput, quoted
from exactree.support.progress import phase
from exactree.support.text import aligned, counted, printable

BLOCK_CELLS = 1 << 23
"""Coordinates looked at in one go."""

MAX_KINDS = 100_000
"""Pairs of answers that are counted apart."""

NO_ANSWER = -1

Samples = Mapping[int, NDArray[np.float64]]
"""For the column of each variable on no grid, some rows' values as read."""

Answer = tuple[Action, ...] | None
"""A set of actions, or None for a state outside a tree's ranges or off its grid."""


@dataclass(frozen=True)
class KindOfDifference:
    """All the states in which the two trees give one pair of answers."""

    first: Answer
    second: Answer
    states: int


@dataclass(frozen=True)
class Difference:
    state: dict[str, str]
    first: Answer
    second: Answer
    table: Answer


@dataclass(frozen=True)
class Diff:
    names: tuple[str, str]
    states: int
    differing: int
    forbidden: tuple[int, int]
    """For each tree, the states in which it allows an action that the table does not."""
    kinds: tuple[KindOfDifference, ...]
    """The commonest first."""
    differences: tuple[Difference, ...]
    """The first few, in the table's order."""

    def to_json(self) -> dict[str, Any]:
        return {
            "trees": [
                {"name": name, "forbidden": forbidden}
                for name, forbidden in zip(self.names, self.forbidden, strict=True)
            ],
            "states": self.states,
            "differing": self.differing,
            "kinds": [
                {"first": _plain(k.first), "second": _plain(k.second), "states": k.states}
                for k in self.kinds
            ],
            "differences": [
                {
                    "state": d.state,
                    "first": _plain(d.first),
                    "second": _plain(d.second),
                    "table": _plain(d.table),
                }
                for d in self.differences
            ],
        }

    def __str__(self) -> str:
        both, states = " and ".join(self.names), counted(self.states, "state")
        if self.differing:
            lines = [f"{both} differ in {self.differing:,} of {states}."]
        else:
            lines = [f"{both} agree in all {states}."]
        lines += [
            f"{name} allows an action that the table does not in {counted(count, 'state')}."
            for name, count in zip(self.names, self.forbidden, strict=True)
            if count
        ]
        if self.kinds:
            kinds = [(f"{k.states:,}", _words(k.first), _words(k.second)) for k in self.kinds]
            if rest := self.differing - sum(kind.states for kind in self.kinds):
                kinds.append((f"{rest:,}", "(others)", ""))
            lines += ["", *aligned([("states", *self.names), *kinds])]
        if self.differences:
            rows = [
                (*d.state.values(), _words(d.first), _words(d.second), _words(d.table))
                for d in self.differences
            ]
            lines += ["", *aligned([(*self.differences[0].state, *self.names, "table"), *rows])]
            if rest := self.differing - len(rows):
                lines.append(f"and {rest:,} more")
        return "\n".join(map(printable, lines))


def diff(
    first: Tree,
    second: Tree,
    controller: Controller,
    *,
    names: tuple[str, str] = ("first", "second"),
    limit: int = 20,
) -> Diff:
    """Where the trees' action sets differ, with at most `limit` states and kinds spelled out.

    Variables are matched by name and actions by their text, so a tree may come from another table.
    """
    answers = _AnswerNumbers()
    table_answers = answers.numbers(controller.labels, controller.actions)
    sides = [
        _TreeOnTable(
            tree,
            answers.numbers(tree.decision_labels, tree.actions),
            _columns(tree, controller, name),
        )
        for tree, name in zip((first, second), names, strict=True)
    ]
    kinds: Counter[tuple[int, int]] = Counter()
    differences: list[Difference] = []
    differing, forbidden = 0, [0, 0]
    width = max(len(first.variables), len(second.variables), 1)
    block_rows = max(BLOCK_CELLS // width, 1)
    with phase("Comparing the trees", controller.state_count) as advance:
        for block in controller.chunks(block_rows):
            states, labels = controller.rows(block)
            allowed, samples = table_answers[labels], controller.samples_of(block)
            ours, theirs = (side.answers(controller, states, samples) for side in sides)
            for number, given in enumerate((ours, theirs)):
                forbidden[number] += answers.count_forbidden(given, allowed)
            rows = np.flatnonzero(ours != theirs)
            differing += len(rows)
            for pair, count in _count_pairs(ours[rows], theirs[rows]).items():
                if pair in kinds or len(kinds) < MAX_KINDS:
                    kinds[pair] += count
            differences += [
                Difference(
                    named_row(controller, block.start + row),
                    *(answers.actions(found[row]) for found in (ours, theirs, allowed)),
                )
                for row in rows[: max(limit - len(differences), 0)].tolist()
            ]
            advance(len(allowed))
    return Diff(
        names=names,
        states=controller.state_count,
        differing=differing,
        forbidden=(forbidden[0], forbidden[1]),
        kinds=tuple(
            KindOfDifference(answers.actions(one), answers.actions(other), count)
            for (one, other), count in kinds.most_common(limit)
        ),
        differences=tuple(differences),
    )


class _AnswerNumbers:
    """Numbers sets of actions, so that equal sets of the trees and the table share a number."""

    def __init__(self) -> None:
        self._numbers: dict[frozenset[Action], int] = {}
        self._sets: list[tuple[Action, ...]] = []

    def numbers(self, labels: tuple[Label, ...], actions: tuple[Action, ...]) -> NDArray[np.int64]:
        found = []
        for label in labels:
            members = tuple(actions[action] for action in label)
            found.append(self._numbers.setdefault(frozenset(members), len(self._sets)))
            if found[-1] == len(self._sets):
                self._sets.append(members)
        return np.array(found, np.int64)

    def actions(self, number: int) -> Answer:
        return None if number == NO_ANSWER else self._sets[number]

    def count_forbidden(self, given: NDArray[np.int64], allowed: NDArray[np.int64]) -> int:
        rows = (given != allowed) & (given != NO_ANSWER)
        return sum(
            count
            for (ours, theirs), count in _count_pairs(given[rows], allowed[rows]).items()
            if not set(self._sets[ours]) <= set(self._sets[theirs])
        )


@dataclass(frozen=True)
class _TreeOnTable:
    tree: Tree
    numbers: NDArray[np.int64]
    """The number of each of the tree's labels among the answers."""
    columns: dict[int, int]
    """The table's column for each column that the tree tests."""

    def answers(self, controller: Controller, rows: States, samples: Samples) -> NDArray[np.int64]:
        count = len(rows)
        states = np.zeros((count, len(self.tree.variables)), np.int32, order="F")
        covered = np.ones(count, np.bool_)
        for column in self.columns:
            low, high = self.tree.ranges[column]
            coordinates = self._coordinates(column, controller, rows, samples)
            covered &= (low <= coordinates) & (coordinates <= high)
            covered &= (coordinates - low) % self.tree.variables[column].stride == 0
            states[:, column] = coordinates.clip(low, high)
        return np.where(covered, self.numbers[self.tree.decisions(states)], NO_ANSWER)

    def _coordinates(
        self, column: int, controller: Controller, rows: States, samples: Samples
    ) -> NDArray[np.int64]:
        """The table's values on the tree's grid; one below its range for those that it lacks."""
        source = self.columns[column]
        ours, theirs = self.tree.variables[column], controller.variables[source]
        coordinates = rows[:, source]
        if ours == theirs:
            return coordinates.astype(np.int64)
        low, high = self.tree.ranges[column]
        read = samples.get(source, coordinates)
        distinct, inverse = np.unique(read, return_inverse=True)
        if ours.categories:
            known = {name: k for k, name in enumerate(ours.categories)}
            moved = [known.get(theirs.categories[k], low - 1) for k in distinct.tolist()]
        else:
            value = Fraction if source in samples else theirs.value
            values = map(value, distinct.tolist())
            nearest = ((ours.nearest_coordinate(v), is_on_grid(ours, v)) for v in values)
            moved = [k if exact and low <= k <= high else low - 1 for k, exact in nearest]
        return np.array(moved, np.int64)[inverse]


def _columns(tree: Tree, controller: Controller, name: str) -> dict[int, int]:
    table = controller.source.name
    if len(tree.outputs) != len(controller.outputs):
        raise BadInput(
            f"{name} has {counted(len(tree.outputs), 'output')} and {table} has "
            f"{len(controller.outputs)}, so their actions cannot be compared."
        )
    by_name = {variable.name: column for column, variable in enumerate(controller.variables)}
    columns = {}
    for column in tree.columns:
        variable = tree.variables[column]
        if variable.name not in by_name:
            raise BadInput(f"{name} tests {quoted(variable.name)}, which {table} does not have.")
        columns[column] = by_name[variable.name]
        if bool(variable.categories) != bool(controller.variables[columns[column]].categories):
            raise BadInput(
                f"{quoted(variable.name)} has named values in only one of {name} and {table}."
            )
    return columns


def _count_pairs(one: NDArray[np.int64], other: NDArray[np.int64]) -> dict[tuple[int, int], int]:
    keys, counts = np.unique(((one - NO_ANSWER) << 32) + (other - NO_ANSWER), return_counts=True)
    return {
        ((key >> 32) + NO_ANSWER, (key & 0xFFFFFFFF) + NO_ANSWER): count
        for key, count in zip(keys.tolist(), counts.tolist(), strict=True)
    }


def _words(answer: Answer) -> str:
    return "not covered" if answer is None else describe_actions(answer)


def _plain(answer: Answer) -> list[list[str]] | None:
    return None if answer is None else [list(action) for action in answer]
