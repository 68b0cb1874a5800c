"""Turn a reader's actions and sets into the controller's: distinct, all used, and sorted."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from exactree.controller.model import Action, Label
from exactree.controller.normalize.columns import exact_number
from exactree.controller.normalize.raw_table import Numbering, RawParts
from exactree.controller.row_keys import Integers
from exactree.support.errors import BadInput, quoted
from exactree.support.text import listing

_ACTIONS_SHOWN = 6
_LABELS_SHOWN = 3


def distinct_labels(table: RawParts) -> tuple[list[Action], list[Label], Integers]:
    """The table's actions and sets with equal ones made one, and the new number of each set."""
    actions, labels = Numbering[Action](), Numbering[Label]()
    number = [actions[action] for action in table.actions]
    codes = labels.codes(tuple(sorted({number[a] for a in members})) for members in table.sets)
    return list(actions), list(labels), codes


def sorted_labels(
    table: RawParts, used: Integers
) -> tuple[tuple[Action, ...], tuple[Label, ...], NDArray[np.int32]]:
    """The actions and labels of the sets in `used`, which are distinct, and each one's label."""
    sets = [table.sets[index] for index in used.tolist()]
    kept = sorted(set[int]().union(*sets), key=lambda index: _order(table.actions[index]))
    number = {old: new for new, old in enumerate(kept)}
    unsorted = [tuple(sorted(number[action] for action in members)) for members in sets]
    labels = {label: index for index, label in enumerate(sorted(unsorted))}
    numbers = np.array([labels[label] for label in unsorted], np.int32)
    return tuple(table.actions[index] for index in kept), tuple(labels), numbers


def offered(table: RawParts, index: int, place: str) -> str:
    """One of the table's sets and its place, such as `{'0', '2'} at line 7`."""
    names = [quoted(" ".join(table.actions[action])) for action in table.sets[index]]
    return f"{{{listing(names, _ACTIONS_SHOWN)}}} at {place}"


def no_common_action(file: str, hidden: Sequence[str], state: str, found: list[str]) -> BadInput:
    """The error of an `--ignore` that merges the sets in `found`, as `offered` spells them."""
    more = ", and more" if len(found) > _LABELS_SHOWN else ""
    return BadInput(
        f"{file}: without {', '.join(map(quoted, hidden))}, no action is common to all rows of "
        f"the state {state}: it has {' and '.join(found[:_LABELS_SHOWN])}{more}",
        "Ignore less, or narrow the table with --where.",
    )


def _order(action: Action) -> list[tuple[bool, Fraction | str]]:
    """Numbers by value, then names."""
    numbers = [exact_number(text) for text in action]
    return [(n is None, text if n is None else n) for text, n in zip(action, numbers, strict=True)]
