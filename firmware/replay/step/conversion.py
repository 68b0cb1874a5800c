"""Which value each reading of an input must take, by the rules in docs/generated-c.md.

A *position* is twice the index of the value taken, or the odd number between two values that are
both taken. `Conversion.position` states the rules for one reading in exact whole numbers.
`Conversion.zones` applies it around every number at which a rule could change its mind, and so
cuts all 2^32 readings into a few zones of one position each.
"""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import lcm

import numpy as np
from numpy.typing import NDArray

from exactree.codegen.interface import InputRules, Outside, Rounding
from exactree.controller.input_values import InputValues, Spacing
from exactree.controller.row_keys import run_starts
from exactree.firmware.replay.step.readings import (
    GREATEST_KEY,
    LEAST_KEY,
    FixedReadings,
    FloatReadings,
    Keys,
    Readings,
)

Positions = NDArray[np.int64]

REFUSED = -1
HOLE = -2
"""The reading takes a value that no row has."""
UNPROMISED = -3
FAR = -4
"""In zones only: the reading wraps by more turns than they cover."""

_LONGEST_LIST = 1 << 18


@dataclass(frozen=True)
class Zones:
    """Ranges of keys, each up to the start of the next. Neighbours differ in their position."""

    starts: Keys
    positions: Positions

    def holding(self, keys: Keys) -> NDArray[np.intp]:
        return self.starts.searchsorted(keys, "right") - 1

    @property
    def lasts(self) -> Keys:
        return np.append(self.starts[1:] - 1, GREATEST_KEY)


class Conversion:
    """One input's rules for one kind of reading."""

    def __init__(
        self, values: InputValues, rules: InputRules, *, fixed: bool, only_values: bool = False
    ) -> None:
        """With `only_values`, nothing is promised for a number that is not one of the values."""
        self._input, self._rules, self._only_values = values, rules, only_values
        variable = values.variable
        self.readings: Readings = FloatReadings()
        if fixed and rules.decimals is None:
            self.readings = FixedReadings(variable.origin, variable.step)
        elif fixed and rules.decimals is not None:
            self.readings = FixedReadings(Fraction(0), Fraction(10) ** -rules.decimals)
        self._allows_binary32 = not fixed and values.spacing in (Spacing.GRID, Spacing.BREAKPOINTS)

        # Every number below is a whole multiple of 1 / scale, midpoints included.
        numbers = (variable.origin, variable.step, self.readings.unit, *values.as_read)
        self._scale = 2 * lcm(*(number.denominator for number in numbers))
        self._origin, self._unit = map(self._whole, (self.readings.origin, self.readings.unit))
        origin, step = self._whole(variable.origin), self._whole(variable.step)
        self._values: Sequence[int]
        if values.as_read:
            self._values = list(map(self._whole, values.as_read))
        elif isinstance(grid := values.coordinates, range) and len(grid) > _LONGEST_LIST:
            self._values = range(
                origin + grid[0] * step, origin + grid[-1] * step + 1, grid.step * step
            )
        else:
            self._values = [origin + coordinate * step for coordinate in values.coordinates]
        self._lone_gap = step * variable.stride

    def position(self, key: int) -> int:
        if key not in self.readings.finite:
            return REFUSED
        number, values = self._number(key), self._values
        if self._input.spacing is Spacing.CLOCK:
            return self._clock_position(number)
        below = bisect_right(values, number) - 1
        if below >= 0 and values[below] == number:
            return 2 * below
        if self._only_values:
            return UNPROMISED
        if self._allows_binary32:
            around = [index for index in (below, below + 1) if 0 <= index < len(values)]
            taken = [index for index in around if self._is_nearest(key, values[index])]
            if taken:
                return 2 * taken[0] if len(taken) == 1 else self._nearer(number, below)
        if 0 <= below < len(values) - 1:
            return self._between(number, below)
        return self._beyond(number)

    def zones(self, indices: Iterable[int], turns: int) -> Zones:
        """Exact around the values with these indices, and for so many turns of a wrapped input."""
        thresholds = {mark for index in indices for mark in self._marks(index)}
        first, last = self._values[0], self._values[-1]
        reach = turns * (last - first) if self.wraps else 0
        if self.wraps:
            moves = range(-reach, reach + 1, last - first)
            thresholds = {mark + move for mark in thresholds for move in moves}
        finite = self.readings.finite
        # Two keys on each side, since the two zeros are one number.
        around = self.near(thresholds)[:, None] + np.arange(-2, 3)
        keys = np.unique(np.append(around, [LEAST_KEY, finite.start, finite.stop]))
        keys = keys[(keys >= LEAST_KEY) & (keys <= GREATEST_KEY)]
        positions = np.array([self.position(key) for key in keys.tolist()])
        if self.wraps:
            low, high = self.near([first - reach, last + reach])
            positions[((keys < low) | (keys > high)) & (positions != REFUSED)] = FAR
        changes = run_starts(positions)
        return Zones(keys[changes], positions[changes])

    def near(self, numbers: Iterable[int]) -> Keys:
        half = self._unit // 2
        return self.readings.near([(n - self._origin + half) // self._unit for n in numbers])

    def near_values(self, indices: Iterable[int]) -> Keys:
        """The readings that a perfect sensor would give for these values."""
        return self.near(self._values[index] for index in indices)

    @property
    def wraps(self) -> bool:
        return self._rules.outside is Outside.WRAP and len(self._values) > 1

    def _between(self, number: int, below: int) -> int:
        if number == self._values[below] or self._rules.round is Rounding.DOWN:
            return 2 * below
        if self._rules.round is Rounding.UP:
            return 2 * below + 2
        return 2 * below + 1 if self._rules.round is Rounding.BOTH else self._nearer(number, below)

    def _nearer(self, number: int, below: int) -> int:
        goes_up = 2 * number >= self._values[below] + self._values[below + 1]
        return 2 * (below + 1 if goes_up else below)

    def _beyond(self, number: int) -> int:
        first, last = self._values[0], self._values[-1]
        if self.wraps:
            number = first + (number - first) % (last - first)
            return self._between(number, bisect_right(self._values, number) - 1)
        end, side = (0, 1) if number < first else (len(self._values) - 1, -1)
        clamping = (Outside.CLAMP, Outside.CLAMP_LOW if number < first else Outside.CLAMP_HIGH)
        in_cell = 2 * abs(number - self._values[end]) < self._gap(end, side)
        if self._rules.outside in clamping or (in_cell and self._rules.round is Rounding.NEAREST):
            return 2 * end
        return REFUSED

    def _clock_position(self, number: int) -> int:
        coordinate = number // self._scale - (-number // self._scale)
        (low, high), grid = self._input.variable.saturation, self._input.coordinates
        coordinate = coordinate if low is None else max(coordinate, low)
        coordinate = coordinate if high is None else min(coordinate, high)
        if not grid[0] <= coordinate <= grid[-1]:
            return REFUSED
        return 2 * grid.index(coordinate) if coordinate in grid else HOLE

    def _is_nearest(self, key: int, value: int) -> bool:
        """Whether a binary32 is the nearest to the value; of two equally near, the even one."""
        own = abs(value - self._number(key))
        # The two zeros are one number, so each has the least subnormals as its neighbours.
        neighbours = (-2, 1) if key in (-1, 0) else (key - 1, key + 1)
        other = min(abs(value - self._number(neighbour)) for neighbour in neighbours)
        return own < other or (own == other and (key if key >= 0 else ~key) % 2 == 0)

    def _marks(self, index: int) -> list[int]:
        """A value, those next to it, and the midpoints between."""
        value, below, above = self._values[index], self._gap(index, -1), self._gap(index, 1)
        return [value - below, value - below // 2, value, value + above // 2, value + above]

    def _gap(self, index: int, side: int) -> int:
        """To the next value on one side. An end has the same gap on both."""
        if len(self._values) == 1:
            return self._lone_gap
        other = index + side if 0 <= index + side < len(self._values) else index - side
        return abs(self._values[other] - self._values[index])

    def _number(self, key: int) -> int:
        return self._origin + self.readings.count(key) * self._unit

    def _whole(self, number: Fraction) -> int:
        return number.numerator * (self._scale // number.denominator)
