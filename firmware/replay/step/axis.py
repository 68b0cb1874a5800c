"""The values of an input that a replay visits, and the readings by which it reaches them."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from exactree.codegen.interface import Arithmetic, InputRules
from exactree.controller.input_values import Spacing, input_values
from exactree.controller.row_keys import run_starts
from exactree.firmware.link.protocol import Entry, Words
from exactree.firmware.replay.step.conversion import FAR, HOLE, Conversion, Positions, Zones
from exactree.firmware.replay.step.readings import GREATEST_KEY, LEAST_KEY
from exactree.firmware.replay.table_mapping import TableMapping, binary32_words, float_words

_ALWAYS_WHOLE = 1 << 12
_PROBED_TURNS = 2


class Axis:
    """All of an input's values or, if there are many and most are in no row, the listed ones."""

    def __init__(self, mapping: TableMapping, index: int, rules: InputRules) -> None:
        table, column = mapping.controller, mapping.columns[index]
        self.rules, self.values = rules, input_values(table, column)
        self.passes_reading = (
            self.values.spacing is Spacing.SCATTERED
            and mapping.interface.arithmetic == Arithmetic.FLOAT
        )
        """The state gets the reading itself, so the values are the rows' own binary32."""
        if self.passes_reading:
            samples = table.samples_of(slice(None)).get(column)
            numbers = np.unique(self._binary32(table.coordinates[column], samples)).tolist()
            as_read = tuple(map(Fraction, numbers))
            self.values = replace(self.values, coordinates=range(len(as_read)), as_read=as_read)
        self._as_read = np.array([float(value) for value in self.values.as_read])

        listed, grid = table.coordinates[column].astype(np.int64), self.values.coordinates
        self.visited = np.arange(0)
        """Indices into the input's values."""
        if isinstance(grid, range) and len(grid) > max(
            _ALWAYS_WHOLE, 2 * len(listed), len(self._as_read)
        ):
            self.visited, self._coordinates = (listed - grid.start) // grid.step, listed
        else:
            self.visited, self._coordinates = np.arange(len(grid)), np.array(grid, np.int64)
        self.is_whole = len(self.visited) == len(grid) and not self.passes_reading

    def __len__(self) -> int:
        return len(self.visited)

    def indices(
        self, coordinates: NDArray[np.integer], samples: NDArray[np.float64] | None
    ) -> NDArray[np.intp]:
        """Where on this axis some rows lie."""
        if self.passes_reading:
            return self._as_read.searchsorted(self._binary32(coordinates, samples))
        if self.values.as_read and samples is not None:
            return self._as_read.searchsorted(samples)
        return self._coordinates.searchsorted(coordinates)

    def conversion(self, entry: Entry) -> Conversion:
        fixed = entry is Entry.STEP_FIXED
        return Conversion(self.values, self.rules, fixed=fixed, only_values=self.passes_reading)

    def _binary32(
        self, coordinates: NDArray[np.integer], samples: NDArray[np.float64] | None
    ) -> NDArray[np.float32]:
        if samples is None:
            return float_words(self.values.variable, coordinates).view(np.float32)
        return binary32_words(samples).view(np.float32)


class AxisReadings:
    """An axis as one of the step's two functions reads it. Positions count along the axis."""

    def __init__(self, axis: Axis, entry: Entry) -> None:
        self._axis, self._conversion = axis, axis.conversion(entry)
        self.readings = self._conversion.readings
        zones = self._conversion.zones(axis.visited.tolist(), _PROBED_TURNS)
        positions = self._on_axis(zones.positions)
        changes = run_starts(positions)
        self.zones = Zones(zones.starts[changes], positions[changes])

        # A value's own reading, unless that is too coarse and takes another; then one beside it.
        nearest = self._conversion.near_values(axis.visited.tolist())
        keys = nearest.repeat(2)
        for beside in (nearest + np.array([[-1], [1], [0]])).clip(LEAST_KEY, GREATEST_KEY):
            reached = self.zones.positions[self.zones.holding(beside)]
            own = (reached >= 0) & (np.abs(reached - 2 * np.arange(len(axis))) <= 1)
            keys[reached[own]] = beside[own]
        holding = self.zones.holding(keys[::2])
        self.at = self.readings.words(keys[::2])
        """For each value, a reading that takes it, if any does."""
        self.after = self.readings.words(keys[1::2])
        """Under `both`, a reading that takes it and the next."""
        self.lowest = self.readings.words(self.zones.starts[holding])
        self.highest = self.readings.words(self.zones.lasts[holding])

    def positions(self, words: Words) -> Positions:
        changes = run_starts(words)
        keys = self.readings.keys(words[changes])
        positions = self.zones.positions[self.zones.holding(keys)]
        far = np.flatnonzero(positions == FAR)
        exact = [self._conversion.position(key) for key in keys[far].tolist()]
        positions[far] = self._on_axis(np.array(exact, np.int64))
        return np.asarray(positions[changes.cumsum() - 1])

    def _on_axis(self, positions: Positions) -> Positions:
        """From positions among all of the input's values."""
        visited = self._axis.visited
        below, above = positions // 2, (positions + 1) // 2
        found = np.isin(below, visited) & np.isin(above, visited)
        on_axis = np.where(found, visited.searchsorted(below) + visited.searchsorted(above), HOLE)
        return np.where(positions < 0, positions, on_axis)
