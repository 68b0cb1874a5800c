"""Check that a tree is exact for a table, or within its tolerance."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from exactree.controller.describe import describe_label, describe_state
from exactree.controller.model import Controller, Label, Variable
from exactree.controller.row_keys import Integers, rank
from exactree.learner.tree.listing import listing_of, state_chunks
from exactree.learner.tree.model import Tree
from exactree.learner.tree.on_grid import decide_grid
from exactree.learner.tree.tolerance import Windows
from exactree.support.errors import BadInput, quoted
from exactree.support.numbers import spell


def check_tree(tree: Tree, controller: Controller, name: str = "the tree") -> None:
    """Refuse a tree that was learned over another grid, or that gets any state wrong."""
    checks = (_other_grid, wrong_state, wrong_border)
    if reason := next(filter(None, (check(tree, controller) for check in checks)), None):
        raise BadInput(
            f"{name} does not belong to {controller.source.name}: {reason}",
            "Learn it again from this table.",
        )


def _other_grid(tree: Tree, controller: Controller) -> str | None:
    if len(tree.variables) != len(controller.variables):
        return f"it has {len(tree.variables)} variables and the table {len(controller.variables)}"
    for column, (ours, theirs) in enumerate(zip(tree.variables, controller.variables, strict=True)):
        name = quoted(theirs.name)
        if ours.name != theirs.name:
            return f"its variable {column} is {quoted(ours.name)} and the table's is {name}"
        if ours.categories != theirs.categories:
            return f"the values of {name} have other names"
        spans = _span(ours, tree.ranges[column]), _span(theirs, controller.ranges[column])
        if spans[0] != spans[1] or ours.origin != theirs.origin:
            return f"it has {name} {spans[0]}, and the table {spans[1]}"
        if _sampling(ours) != _sampling(theirs):
            return f"the values of {name} are spaced otherwise"
    if tree.actions != controller.actions:
        return "its actions are not the table's"
    return None


def _sampling(variable: Variable) -> tuple[object, ...]:
    """What decides, beside origin and step, which coordinate a reading gets."""
    return variable.stride, variable.rounded, variable.clock, variable.saturation


def _span(variable: Variable, limits: tuple[int, int]) -> str:
    low, high = (spell(variable.value(coordinate)) for coordinate in limits)
    return f"from {low} to {high} in steps of {spell(variable.step)}"


def wrong_state(tree: Tree, controller: Controller) -> str | None:
    """Describe a state that the tree gets wrong, if there is one."""
    if (rows := next(wrong_rows(tree, controller), None)) is None:
        return None
    states, (label,) = controller.rows(rows[:1])
    given = tree.decision_labels[tree.decisions(states)[0]]
    return (
        f"at {describe_state(controller.variables, states[0].tolist())} it allows "
        f"{describe_label(given, tree.actions)} and the table "
        f"{describe_label(controller.labels[label], controller.actions)}"
    )


def wrong_rows(tree: Tree, controller: Controller) -> Iterator[NDArray[np.int64]]:
    """The rows that the tree gets wrong, for each chunk of the table that has any."""
    grid, judge = controller.grid, Judge(tree, controller.labels)
    on_grid = decide_grid(tree, grid.axes).reshape(-1) if grid else None
    for rows in controller.chunks():
        if grid and on_grid is not None:
            right = judge.accepts(on_grid[rows], grid.labels.reshape(-1)[rows])
        else:
            states, label_of = controller.rows(rows)
            right = judge.accepts(tree.decisions(states), label_of)
        if not right.all():
            yield rows.start + np.flatnonzero(~right)


class Judge:
    """Says which of a tree's decisions are right for which of a table's labels."""

    def __init__(self, tree: Tree, labels: tuple[Label, ...]) -> None:
        self._tree, self._labels = tree, labels
        self._windows = Windows(tree.actions, tree.tolerance) if tree.tolerance else None
        index = {label: number for number, label in enumerate(labels)}
        self._equal_label = np.array(
            [index.get(label, -1) for label in tree.decision_labels], np.int32
        )

    def accepts(self, decisions: Integers, label_of: Integers) -> NDArray[np.bool_]:
        if self._tree.determinize is None and self._windows is None:
            return np.asarray(self._equal_label[decisions] == label_of)
        keys, pair_of = rank(decisions.astype(np.int64) * len(self._labels) + label_of)
        # For each different pair, the one action given is set against every action allowed.
        trials = [
            (pair, allowed, self._tree.decision_labels[decision][0])
            for pair, (decision, label) in enumerate(
                divmod(k, len(self._labels)) for k in keys.tolist()
            )
            if len(self._tree.decision_labels[decision]) == 1
            for allowed in self._labels[label]
        ]
        pairs, own, given = np.array(trials, np.int64).reshape(-1, 3).T
        passed = self._windows.admit(own, given) if self._windows else own == given
        return np.asarray((np.bincount(pairs[passed], minlength=len(keys)) > 0)[pair_of])


def wrong_border(tree: Tree, controller: Controller) -> str | None:
    """Describe a combination of values on the wrong side of the tree's border, if there is one."""
    if not tree.border:
        return None
    if (listing := listing_of(controller)) is None:
        return "it has a border, which a table with so many combinations of values cannot have"
    for states, listed in state_chunks(listing):
        if (wrong := tree.border_tree.decisions(states) != listed).any():
            state = describe_state(controller.variables, states[wrong.argmax()].tolist())
            if listed[wrong.argmax()]:
                return f"its border leaves out {state}, which the table lists"
            return f"its border takes in {state}, which the table does not list"
    return None
