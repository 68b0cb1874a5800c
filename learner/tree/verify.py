"""Check that a tree is exact for a table."""

import numpy as np

from exactree.controller.describe import describe_label, describe_state
from exactree.controller.model import Controller, Variable
from exactree.learner.tree.listing import listing_of, state_chunks
from exactree.learner.tree.model import Tree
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
    for rows in controller.chunks():
        states, label_of = controller.rows(rows)
        pairs = tree.decide(states).astype(np.int64) * len(controller.labels) + label_of
        for pair in np.unique(pairs).tolist():
            decision, label = divmod(pair, len(controller.labels))
            given, allowed = tree.labels[decision], controller.labels[label]
            if given == allowed if tree.determinize is None else _is_choice(given, allowed):
                continue
            state = states[np.argmax(pairs == pair)].tolist()
            return (
                f"at {describe_state(controller.variables, state)} it allows "
                f"{describe_label(given, tree.actions)} and the table "
                f"{describe_label(allowed, controller.actions)}"
            )
    return None


def wrong_border(tree: Tree, controller: Controller) -> str | None:
    """Describe a combination of values on the wrong side of the tree's border, if there is one."""
    if not tree.border:
        return None
    if (listing := listing_of(controller)) is None:
        return "it has a border, which a table with so many combinations of values cannot have"
    for states, listed in state_chunks(listing):
        if (wrong := tree.border_tree.decide(states) != listed).any():
            state = describe_state(controller.variables, states[wrong.argmax()].tolist())
            if listed[wrong.argmax()]:
                return f"its border leaves out {state}, which the table lists"
            return f"its border takes in {state}, which the table does not list"
    return None


def _is_choice(given: tuple[int, ...], allowed: tuple[int, ...]) -> bool:
    return len(given) == 1 and given[0] in allowed
