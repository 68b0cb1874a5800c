"""Choose one action for each label by a fixed rule."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import numpy as np

from exactree.controller.model import Controller
from exactree.learner.core.dataset import Dataset
from exactree.learner.options import DETERMINIZERS
from exactree.support.errors import BadInput, quoted


def determinized(data: Dataset, controller: Controller, rule: str) -> Dataset:
    """The same rows, each labelled with one of its actions. Ties go to the first action."""
    return _relabelled(data, _choices(data, controller, rule))


def every_rule(data: Dataset, controller: Controller) -> Iterator[Dataset]:
    """The different outcomes of the rules that apply to the table."""
    outcomes = {}
    for rule in DETERMINIZERS:
        if rule != "smallest":
            with suppress(BadInput):  # The rule needs numbers, and the actions have names.
                outcomes[_choices(data, controller, rule)] = rule
    yield from (_relabelled(data, choices) for choices in outcomes)


def _choices(data: Dataset, controller: Controller, rule: str) -> tuple[int, ...]:
    rank = _ranking(data, controller, rule)
    return tuple(min(label, key=rank) for label in data.labels)


def _relabelled(data: Dataset, choices: tuple[int, ...]) -> Dataset:
    actions, label_of = np.unique(choices, return_inverse=True)
    labels = tuple((action,) for action in actions.tolist())
    return replace(data, labels=labels, label_of=label_of.astype(np.int32)[data.label_of])


def _ranking(data: Dataset, controller: Controller, rule: str) -> Callable[[int], Fraction | int]:
    if rule == "max-freq":
        owners, actions = data.pairs(np.arange(len(data.labels)))
        states = np.bincount(actions, np.bincount(data.label_of, data.weights)[owners])
        return lambda action: -int(states[action])
    values = [[_number(text, controller, rule) for text in action] for action in controller.actions]
    if rule == "min-norm":
        return lambda action: sum((value**2 for value in values[action]), Fraction(0))
    order = sorted(range(len(values)), key=values.__getitem__, reverse=rule == "max")
    return {action: place for place, action in enumerate(order)}.__getitem__


def _number(text: str, controller: Controller, rule: str) -> Fraction:
    try:
        if "e" not in text.lower():  # Numbers are spelled out; a name may look like 1e999999999.
            return Fraction(text)
    except (ValueError, ZeroDivisionError):
        pass
    raise BadInput(
        f"{controller.source.name}: --determinize {rule} compares numbers, but the action "
        f"{quoted(text)} is not one. Use max-freq or smallest."
    )
