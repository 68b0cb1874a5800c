"""Group the states that differ in one variable only: the lines of the grid along it."""

from collections.abc import Iterable, Sequence
from math import prod

import numpy as np
from numpy.typing import NDArray

from exactree.controller.model import Ranges, States
from exactree.controller.row_keys import HASH_MULTIPLIER, Integers, Keys, sort_keys

_INT64_MAX = np.iinfo(np.int64).max


class GridLines:
    """Keeps a key for each row: its position in the grid over `columns`.

    Where 64 bits cannot number the grid, the key is a hash. Equal rows always have equal keys, so
    chance can only put rows on one line that are not. That costs a needless variable or a failed
    final check, never a wrong tree.
    """

    def __init__(self, states: States, columns: Sequence[int], ranges: Ranges) -> None:
        self._states, self._ranges = states, ranges
        spans = [ranges[column][1] - ranges[column][0] + 1 for column in columns]
        if prod(spans) <= _INT64_MAX:
            factors = [prod(spans[index + 1 :]) for index in range(len(spans))]
        else:
            factors = (np.random.default_rng(0).integers(2**63, size=len(spans)) | 1).tolist()
        self._factors = dict(zip(columns, factors, strict=True))
        self._keys = np.zeros(len(states), np.int64)
        for column in columns:
            self._keys += self._part(column)

    def along(self, column: int) -> tuple[Integers, NDArray[np.bool_]]:
        """The rows line by line, and for each but the last whether the next is on its line."""
        keys = self._keys_without([column])
        keys &= _INT64_MAX
        order = sort_keys(keys)
        return order, keys[1:] == keys[:-1]

    def labels_depend_on(self, columns: Iterable[int], labels: Integers) -> bool:
        """Whether two rows that differ only in these columns have different labels."""
        # A hash of the key with the label in its low bits sorts faster than pairs would.
        label_bits = np.uint64(int(labels.max()).bit_length())
        marks = self._keys_without(columns).view(np.uint64)
        marks *= HASH_MULTIPLIER
        marks >>= label_bits
        marks <<= label_bits
        marks |= labels.astype(np.uint64)
        marks.sort()
        differences = marks[1:] ^ marks[:-1]
        return bool(((differences > 0) & (differences >> label_bits == 0)).any())

    def hide(self, column: int) -> None:
        """From now on, rows that differ only in this column count as equal."""
        self._keys -= self._part(column)

    def _keys_without(self, columns: Iterable[int]) -> Keys:
        keys = self._keys.copy()
        for column in columns:
            keys -= self._part(column)
        return keys

    def _part(self, column: int) -> Keys:
        part = np.subtract(self._states[:, column], self._ranges[column][0], dtype=np.int64)
        part *= self._factors[column]
        return part
