"""Group the states that differ in one variable only."""

from collections.abc import Sequence
from math import prod

import numpy as np
from numpy.typing import NDArray

from exactree.controller.model import Ranges, States
from exactree.controller.row_keys import Integers, sort_keys

_INT64_MAX = np.iinfo(np.int64).max


class Lines:
    """A row's key is its place in the grid over `columns`.

    Where 64 bits cannot number the grid the key is a hash, and a collision costs a failed final
    check, never a wrong tree.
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

    def _part(self, column: int) -> NDArray[np.int64]:
        part = np.subtract(self._states[:, column], self._ranges[column][0], dtype=np.int64)
        part *= self._factors[column]
        return part

    def along(self, column: int) -> tuple[Integers, NDArray[np.bool_]]:
        """The rows line by line, and for each but the last whether the next is on its line."""
        keys = self._keys - self._part(column)
        keys &= _INT64_MAX
        order = sort_keys(keys)
        return order, keys[1:] == keys[:-1]
