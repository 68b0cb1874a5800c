"""Check that a tree is exact for a table."""

import numpy as np

from exactree.controller.describe import describe_label, describe_state
from exactree.controller.model import Controller, Variable
from exactree.learner.tree.model import Tree
from exactree.support.errors import BadInput, quoted
from exactree.support.numbers import spell

BLOCK_ROWS = 1 << 21


def check_tree(tree: Tree, controller: Controller, name: str = "the tree") -> None:
    """Refuse a tree that was learned over another grid, or that gets any state wrong."""
    if reason := _other_grid(tree, controller) or wrong_state(tree, controller):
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
    for start in range(0, len(controller.states), BLOCK_ROWS):
        block = slice(start, start + BLOCK_ROWS)
        decisions = tree.decide(controller.states[block]).astype(np.int64)
        pairs = decisions * len(controller.labels) + controller.label_of[block]
        for pair in np.unique(pairs).tolist():
            decision, label = divmod(pair, len(controller.labels))
            given, allowed = tree.labels[decision], controller.labels[label]
            if given == allowed if tree.determinize is None else _is_choice(given, allowed):
                continue
            state = controller.states[block][np.argmax(pairs == pair)].tolist()
            return (
                f"at {describe_state(controller.variables, state)} it allows "
                f"{describe_label(given, tree.actions)} and the table "
                f"{describe_label(allowed, controller.actions)}"
            )
    return None


def _is_choice(given: tuple[int, ...], allowed: tuple[int, ...]) -> bool:
    return len(given) == 1 and given[0] in allowed
