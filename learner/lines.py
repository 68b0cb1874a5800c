"""Group the states that differ in one variable only."""

from collections.abc import Sequence
from math import prod

import numpy as np

from exactree.controller.model import States
from exactree.controller.rows import Integers, sort_keys
from exactree.learner.arrays import Ints, Mask
from exactree.learner.predicate import INT64_MAX, Ranges


class Lines:
    """A row's key is its place in the grid over `columns`.

    Where 64 bits cannot number the grid the key is a hash, and a collision costs a failed final
    check, never a wrong tree.
    """

    def __init__(self, states: States, columns: Sequence[int], ranges: Ranges) -> None:
        self._states, self._ranges = states, ranges
        spans = [ranges[column][1] - ranges[column][0] + 1 for column in columns]
        if prod(spans) <= INT64_MAX:
            factors = [prod(spans[index + 1 :]) for index in range(len(spans))]
        else:
            factors = (np.random.default_rng(0).integers(2**63, size=len(spans)) | 1).tolist()
        self._factors = dict(zip(columns, factors, strict=True))
        self._keys = np.zeros(len(states), np.int64)
        for column in columns:
            self._keys += self._part(column)

    def _part(self, column: int) -> Ints:
        part = np.subtract(self._states[:, column], self._ranges[column][0], dtype=np.int64)
        part *= self._factors[column]
        return part

    def along(self, column: int) -> tuple[Integers, Mask]:
        """The rows line by line, and for each but the last whether the next is on its line."""
        keys = self._keys - self._part(column)
        keys &= INT64_MAX
        order = sort_keys(keys)
        return order, keys[1:] == keys[:-1]
