"""Choose one action for each label by a fixed rule."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import numpy as np

from exactree.controller.model import Controller
from exactree.learner.core.dataset import Dataset
from exactree.learner.options import Determinizer
from exactree.support.errors import BadInput, quoted
from exactree.support.numbers import parse_number


def determinized(data: Dataset, controller: Controller, rule: Determinizer) -> Dataset:
    """The same rows, each labelled with one of its actions. Ties go to the first action."""
    return _relabelled(data, _choices(data, controller, rule))


def every_rule(data: Dataset, controller: Controller) -> Iterator[Dataset]:
    """The different outcomes of the rules that apply to the table."""
    outcomes = {}
    for rule in Determinizer:
        if rule is not Determinizer.SMALLEST:
            with suppress(BadInput):  # The rule needs numbers, and the actions have names.
                outcomes[_choices(data, controller, rule)] = rule
    yield from (_relabelled(data, choices) for choices in outcomes)


def _choices(data: Dataset, controller: Controller, rule: Determinizer) -> tuple[int, ...]:
    rank = _ranking(data, controller, rule)
    return tuple(min(label, key=rank) for label in data.labels)


def _relabelled(data: Dataset, choices: tuple[int, ...]) -> Dataset:
    actions, label_of = np.unique(choices, return_inverse=True)
    labels = tuple((action,) for action in actions.tolist())
    return replace(data, labels=labels, label_of=label_of.astype(np.int32)[data.label_of])


def _ranking(
    data: Dataset, controller: Controller, rule: Determinizer
) -> Callable[[int], Fraction | int]:
    if rule is Determinizer.MAX_FREQ:
        owners, actions = data.actions_of(np.arange(len(data.labels)))
        states = np.bincount(actions, np.bincount(data.label_of, data.weights)[owners])
        return lambda action: -int(states[action])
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
