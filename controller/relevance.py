"""Find the variables that the decision depends on."""

import hashlib
from collections.abc import Sequence
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from exactree.controller.model import Controller
from exactree.controller.row_keys import Integers, rank, row_keys

_SAMPLE_ROWS = 1 << 15

_known: WeakKeyDictionary[Controller, tuple[int, ...]] = WeakKeyDictionary()


def relevant_columns(controller: Controller) -> tuple[int, ...]:
    """Columns that keep states with different labels apart, none of which can be spared.

    Where variables can stand in for each other, those that say most about the label stay.
    """
    if controller not in _known:
        _known[controller] = _relevant(controller) if len(controller.labels) > 1 else ()
    return _known[controller]


def _relevant(controller: Controller) -> tuple[int, ...]:
    states, labels = controller.states, controller.label_of
    varying = [column for column, (low, high) in enumerate(controller.ranges) if low < high]
    rows = np.arange(min(len(states), _SAMPLE_ROWS)) * 2654435761 % len(states)
    # A collision among some rows is one among all, and most columns show one in a sample. On a
    # large grid, evenly spread rows rarely share a line, so uneven ones are added.
    probed = np.append(rows, rows * rows % len(states)) if len(rows) < len(states) else rows
    sample = _Hashes(states[probed], labels[probed], varying)
    doubtful = [column for column in varying if not sample.collide_without([column])]
    if not doubtful:
        return tuple(varying)

    whole = _Hashes(states, labels, varying)
    if not whole.collide_without(doubtful):
        return tuple(sorted(set(varying) - set(doubtful)))
    dropped = set()
    for column in sorted(doubtful, key=lambda c: (_gain_ratio(states[rows, c], labels[rows]), -c)):
        if not whole.collide_without([column]):
            whole.drop(column)
            dropped.add(column)
    return tuple(column for column in varying if column not in dropped)


class _Hashes:
    """A sum over the columns for each row, with the label in the low bits.

    Equal rows have equal sums, so no collision is missed; chance can only keep a needless column.
    """

    def __init__(self, states: Integers, labels: Integers, columns: Sequence[int]) -> None:
        self._states = states
        self._label_bits = int(labels.max()).bit_length()
        self._sums = labels.astype(np.uint64)
        for column in columns:
            self._sums += self._share(column)

    def drop(self, column: int) -> None:
        self._sums -= self._share(column)

    def collide_without(self, columns: Sequence[int]) -> bool:
        sums = self._sums.copy()
        for column in columns:
            sums -= self._share(column)
        sums.sort()
        differences = sums[1:] ^ sums[:-1]
        return bool(((differences > 0) & (differences < 1 << self._label_bits)).any())

    def _share(self, column: int) -> NDArray[np.uint64]:
        weight = int.from_bytes(hashlib.sha256(b"%d" % column).digest()[:8]) | 1
        share = self._states[:, column].astype(np.uint64)
        share *= np.uint64((weight << self._label_bits) % 2**64)
        return share


def _gain_ratio(values: Integers, labels: Integers) -> float:
    """The share of a variable's entropy that is about the label."""
    own, joint = _entropy(values), _entropy(row_keys((values, labels), len(values)))
    return round((own + _entropy(labels) - joint) / own, 9) if own else 0.0


def _entropy(values: Integers) -> float:
    shares = np.bincount(rank(values)[1]) / len(values)
    return float(-(shares * np.log2(shares)).sum())
