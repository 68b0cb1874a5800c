"""The points of the inputs' grid that the table does not list, for `--unlisted reject`."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from exactree.codegen.interface import Arithmetic
from exactree.controller.input_values import Spacing, input_values
from exactree.firmware.link.protocol import Words
from exactree.firmware.replay.table_mapping import Coordinates, TableMapping, float_words

GRID_LIMIT = 1 << 28
"""A grid with more points is only sampled."""

_LIMIT_BETWEEN_BREAKPOINTS = 1 << 18
"""The same where most points lie between breakpoints, and no reading leads to them."""

_SAMPLED_FIELDS = 1 << 22
_SAMPLES_PER_ROW = 64  # so that a small table stays quick on a serial line


class UnlistedPoints:
    """Candidates numbered from 0 to `count`: the whole grid, or a fixed sample in its order."""

    def __init__(self, mapping: TableMapping, chunk: int) -> None:
        self._interface = mapping.interface
        inputs = self._interface.inputs
        self._least = np.array([field.min for field in inputs], np.int64)
        self._sizes = np.array([field.max - field.min + 1 for field in inputs], np.int64)
        self.grid_points = math.prod(self._sizes.tolist())
        spacings = {input_values(mapping.controller, column).spacing for column in mapping.columns}
        uneven = Spacing.BREAKPOINTS in spacings and mapping.interface.step
        self.whole = self.grid_points <= (_LIMIT_BETWEEN_BREAKPOINTS if uneven else GRID_LIMIT)
        self._sample = None if self.whole else self._sampled(mapping)
        self.count = self.grid_points if self._sample is None else len(self._sample)
        self._listed = np.zeros(self.count, bool)
        sampled = None if self._sample is None else self._keys(self._sample)
        for keys in map(self._keys, self._table_points(mapping, chunk)):
            if sampled is None:
                self._listed[keys] = True
            else:
                found = sampled.searchsorted(keys).clip(max=self.count - 1)
                self._listed[found[sampled[found] == keys]] = True

    def among(self, candidates: slice) -> tuple[Coordinates, Words]:
        """The coordinates and fields of those candidates that the code must refuse."""
        if self._sample is None:
            indices = np.arange(candidates.start, candidates.stop)[:, None]
            points = indices // self._weights() % self._sizes + self._least
        else:
            points = self._sample[candidates]
        points = points[~self._listed[candidates]]
        words = points.astype(np.int32).view(np.uint32)
        if self._interface.arithmetic == Arithmetic.FLOAT:
            for index, field in enumerate(self._interface.inputs):
                words[:, index] = float_words(field.variable, points[:, index])
            # Where binary32 is coarser than the grid, a point's value may be its neighbour's.
            distinct = (self._nearest(words) == points).all(axis=1)
            points, words = points[distinct], words[distinct]
        return points, words

    def _table_points(self, mapping: TableMapping, chunk: int) -> Iterator[Coordinates]:
        for rows in map(mapping.rows, mapping.controller.chunks(chunk)):
            yield self._inside(rows.coordinates)
            if self._interface.arithmetic == Arithmetic.FLOAT:
                yield self._inside(self._nearest(rows.words[rows.representable]))

    def _sampled(self, mapping: TableMapping) -> Coordinates:
        """Half are next to a row, where a fault is likeliest, and half are anywhere."""
        random = np.random.default_rng(0)
        most = _SAMPLES_PER_ROW * mapping.controller.state_count
        count = max(1, min(most, _SAMPLED_FIELDS // len(self._sizes)) // 2)
        stride = -(-mapping.controller.state_count // count)
        rows = mapping.rows(slice(None, None, stride)).coordinates
        near = rows[np.sort(random.integers(len(rows), size=count))]
        moved = random.integers(len(self._sizes), size=count)
        near[np.arange(count), moved] += random.choice([-1, 1], count)
        anywhere = self._least + random.integers(self._sizes, size=(count, len(self._sizes)))
        points = self._inside(np.concatenate([near, anywhere]))
        return points[np.unique(self._keys(points), return_index=True)[1]]

    def _nearest(self, words: Words) -> Coordinates:
        variables = [field.variable for field in self._interface.inputs]
        origins = np.array([float(variable.origin) for variable in variables])
        steps = np.array([float(variable.step) for variable in variables])
        exact = (words.view(np.float32).astype(np.float64) - origins) / steps
        return np.asarray(np.floor(exact + 0.5).clip(-(2.0**40), 2.0**40), np.int64)

    def _inside(self, points: Coordinates) -> Coordinates:
        offsets = points - self._least
        return points[((offsets >= 0) & (offsets < self._sizes)).all(axis=1)]

    def _weights(self) -> Coordinates:
        """What a step in each input adds to a point's number."""
        return self.grid_points // np.cumprod(self._sizes)

    def _keys(self, points: Coordinates) -> NDArray[Any]:
        """One sortable value for each point."""
        if self.whole:
            return (points - self._least) @ self._weights()
        return np.ascontiguousarray(points, ">i4").view(f"V{4 * points.shape[1]}").ravel()
