"""Choose one action for each label by a fixed rule."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import numpy as np

from exactree.controller.model import Controller, GridController, Label
from exactree.controller.row_keys import code_type
from exactree.learner.options import Determinizer
from exactree.support.errors import BadInput, quoted
from exactree.support.numbers import parse_number


def determinized(controller: Controller, rule: Determinizer) -> Controller:
    """The same states, each with one of its actions. Ties go to the first action."""
    return relabelled(controller, _choices(controller, rule))


def every_rule(controller: Controller) -> list[tuple[Label, ...]]:
    """The different outcomes of the rules that apply to the table, as `relabelled` takes them."""
    outcomes = []
    for rule in Determinizer:
        if rule is not Determinizer.SMALLEST:
            with suppress(BadInput):  # The rule needs numbers, and the actions have names.
                outcomes.append(_choices(controller, rule))
    return list(dict.fromkeys(outcomes))


def relabelled(controller: Controller, new_labels: Sequence[Label]) -> Controller:
    """The table with another label in the place of each. Some actions may go unused."""
    labels = tuple(sorted(set(new_labels)))
    index = {label: number for number, label in enumerate(labels)}
    numbers = np.array([index[label] for label in new_labels], code_type(len(labels)))
    if not (grid := controller.grid):
        label_of = numbers.astype(np.int32)[controller.label_of]
        return replace(controller, labels=labels, label_of=label_of)
    return GridController.of(
        replace(grid, labels=numbers[grid.labels]),
        variables=controller.variables,
        outputs=controller.outputs,
        actions=controller.actions,
        labels=labels,
        source=controller.source,
    )


def _choices(controller: Controller, rule: Determinizer) -> tuple[Label, ...]:
    rank = _ranking(controller, rule)
    return tuple((min(label, key=rank),) for label in controller.labels)


def _ranking(controller: Controller, rule: Determinizer) -> Callable[[int], Fraction | int]:
    if rule is Determinizer.MAX_FREQ:
        states = [0] * len(controller.actions)
        for label, count in zip(controller.labels, controller.label_counts.tolist(), strict=True):
            for action in label:
                states[action] += count
        return lambda action: -states[action]
    values = [[_number(text, controller, rule) for text in action] for action in controller.actions]
    if rule is Determinizer.MIN_NORM:
        return lambda action: sum((value**2 for value in values[action]), Fraction(0))
    order = sorted(range(len(values)), key=values.__getitem__, reverse=rule is Determinizer.MAX)
    return {action: rank for rank, action in enumerate(order)}.__getitem__


def _number(text: str, controller: Controller, rule: Determinizer) -> Fraction:
    if (number := parse_number(text)) is None:
        raise BadInput(
            f"{controller.source.name}: --determinize {rule} compares numbers, but the action "
            f"{quoted(text)} is not one",
            "Use max-freq or smallest.",
        )
    return number
