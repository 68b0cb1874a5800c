"""The table as a look-up from cells to sets of actions.

A cell is a value of each input, given by its index on that input's axis. Rows that differ only in
variables which are no inputs share a cell, and it allows what they all allow.
"""

from collections.abc import Iterator, Sequence
from math import prod

import numpy as np
from numpy.typing import NDArray

from exactree.firmware.replay.action_sets import UNLISTED, ActionSets, SetIds
from exactree.firmware.replay.step.axis import Axis
from exactree.firmware.replay.table_mapping import TableMapping

Cells = NDArray[np.int32]
"""A row per cell, and a column per input."""

Keys = NDArray[np.int64]

_ALWAYS_DENSE = 1 << 20
_DENSE_CELLS_PER_ROW = 8


class ListedCells:
    """Slots from 0 to `count`: every cell of the grid if it is dense, or else the listed ones."""

    def __init__(self, mapping: TableMapping, axes: Sequence[Axis], sets: ActionSets) -> None:
        self._mapping, self._axes, self._action_sets = mapping, axes, sets
        self._sizes = np.array([len(axis) for axis in axes], np.int64)
        self._weights = _weights(self._sizes)
        grid, rows = prod(self._sizes.tolist()), mapping.controller.state_count
        self.is_dense = grid <= max(_ALWAYS_DENSE, _DENSE_CELLS_PER_ROW * rows)
        self.count = grid
        if not self.is_dense:
            cells = np.concatenate([cells for cells, _ in self._rows()])
            self._sorted_keys, first = np.unique(self._keys(cells), return_index=True)
            # Slots keep the table's order, in which one state is cheap to send after another.
            self._slot_of_key = first.argsort().argsort()
            self._cells, self.count = cells[np.sort(first)], len(first)
        self._sets: NDArray[np.signedinteger] = np.full(self.count + 1, UNLISTED, np.int8)
        """By slot. The one extra is for the slot -1 of cells that have none."""
        for cells, labels in self._rows():
            self._merge(self._slots(self._keys(cells)), sets.of_label[labels])
        self.listed = int(np.count_nonzero(self._sets != UNLISTED))

    def in_slots(self, slots: Keys) -> tuple[Cells, SetIds]:
        sets = self._sets[slots].astype(np.int32)
        if not self.is_dense:
            return self._cells[slots], sets
        cells = np.empty((len(slots), len(self._axes)), np.int32, order="F")
        for index, (weight, size) in enumerate(zip(self._weights, self._sizes, strict=True)):
            cells[:, index] = slots // weight - slots // (weight * size) * size
        return cells, sets

    def look_up(self, cells: Cells) -> SetIds:
        slots = self._slots(self._keys(cells))
        if not self.is_dense:
            slots[(self._cells[slots] != cells).any(axis=1)] = -1
        return self._sets[slots].astype(np.int32)

    def neighbours(self, cells: Cells) -> Iterator[tuple[int, int, SetIds]]:
        """For each input and side, -1 or 1, the sets of the cells next to these."""
        keys = self._keys(cells)
        for index, axis in enumerate(self._axes):
            for side, end in ((-1, 0), (1, len(axis) - 1)):
                has_next = (cells[:, index] != end) & axis.is_whole
                slots = self._slots(keys + side * self._weights[index])
                yield index, side, self._sets[np.where(has_next, slots, -1)].astype(np.int32)

    def _rows(self) -> Iterator[tuple[Cells, NDArray[np.int32]]]:
        table = self._mapping.controller
        for chunk in table.chunks(max(1, (1 << 20) // len(table.variables))):
            (states, labels), samples = table.rows(chunk), table.samples_of(chunk)
            cells = np.empty((len(labels), len(self._axes)), np.int32)
            for index, column in enumerate(self._mapping.columns):
                cells[:, index] = self._axes[index].indices(states[:, column], samples.get(column))
            yield cells, labels

    def _keys(self, cells: Cells) -> Keys:
        return np.asarray(cells @ self._weights)

    def _slots(self, keys: Keys) -> Keys:
        if self.is_dense:
            return keys
        found = self._sorted_keys.searchsorted(keys).clip(max=self.count - 1)
        return np.where(self._sorted_keys[found] == keys, self._slot_of_key[found], -1)

    def _merge(self, slots: Keys, sets: SetIds) -> None:
        """Of several sets for one slot, one assignment keeps only one; so repeat until stable."""
        while len(slots):
            known = self._sets[slots].astype(np.int32)
            merged = self._action_sets.intersection(np.where(known == UNLISTED, sets, known), sets)
            narrowest = np.min_scalar_type(-len(self._action_sets.members))
            self._sets = self._sets.astype(narrowest, copy=False)
            changed = merged != known
            slots, sets = slots[changed], sets[changed]
            self._sets[slots] = merged[changed]


def _weights(sizes: Keys) -> Keys:
    """What a step in each input adds to a cell's key.

    The longest axis runs fastest, since a line is sent at the price of a point. If the grid is too
    large to number, the key is a hash; `look_up` then compares the cells themselves.
    """
    if prod(sizes.tolist()) >> 62:
        return np.random.default_rng(0).integers(1 << 62, size=len(sizes)) * 2 + 1
    order, weights = np.argsort(-sizes, kind="stable"), np.empty_like(sizes)
    weights[order] = np.cumprod(sizes[order]) // sizes[order]
    return weights
