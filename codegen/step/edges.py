"""An input's rules, worked out exactly as ranges of keys.

A *key* is a whole number that stands for a reading, and keys are ordered as the readings are. A
fixed-point reading is its own key. A float's key is its bits without the sign, negated if the float
is negative. A *place* is an index into the input's ascending values.
"""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from math import ceil, floor

import numpy as np

from exactree.codegen.interface import Outside, Rounding
from exactree.codegen.ir.types import INT32_MAX, INT32_MIN, Interval
from exactree.controller.input_values import InputValues, Spacing

INFINITY_KEY = 0x7F800000
"""NaN's keys lie beyond those of the two infinities."""

_LEAST_EXPONENT = -126
_FRACTION_BITS = 23
_USUAL_DECIMALS = 3


def binary_exponent(value: Fraction) -> int:
    """The greatest `e` with `2^e <= value`, which must be positive."""
    exponent = value.numerator.bit_length() - value.denominator.bit_length()
    return exponent if Fraction(2) ** exponent <= value else exponent - 1


def float_gap(value: Fraction) -> Fraction:
    """The distance between the binary32 numbers around a value."""
    exponent = binary_exponent(abs(value)) if value else _LEAST_EXPONENT
    return Fraction(2) ** (max(exponent, _LEAST_EXPONENT) - _FRACTION_BITS)


def float_text(key: int) -> str:
    """The shortest decimal of the float that has this key."""
    magnitude = np.uint32(min(abs(key), INFINITY_KEY)).view(np.float32)
    return str(-magnitude if key < 0 else magnitude)


@dataclass(frozen=True)
class FloatScale:
    """Readings in binary32."""

    finite = (1 - INFINITY_KEY, INFINITY_KEY - 1)

    def position(self, value: Fraction) -> Fraction:
        """A float's key. Other numbers lie between two keys as they lie between two floats."""
        gap = float_gap(value)
        binades = binary_exponent(gap) + _FRACTION_BITS - _LEAST_EXPONENT
        position = min((binades << _FRACTION_BITS) + abs(value) / gap, Fraction(INFINITY_KEY))
        return position if value >= 0 else -position

    def number(self, value: Fraction) -> Fraction:
        return value


@dataclass(frozen=True)
class FixedScale:
    """The reading `n` stands for `zero + n * unit`."""

    zero: Fraction
    unit: Fraction
    decimals: int | None
    """None if the reading is the coordinate."""

    finite = (INT32_MIN, INT32_MAX)

    def position(self, value: Fraction) -> Fraction:
        return (value - self.zero) / self.unit

    number = position


Scale = FloatScale | FixedScale
"""`number(value)` is the reading that stands for a value, were any number a reading."""


def fixed_scale(values: InputValues) -> FixedScale:
    """Three decimals; more for a fine grid, and fewer if 32 bits demand it."""
    variable = values.variable
    if variable.categories:
        return FixedScale(Fraction(0), Fraction(1), 0)
    width = variable.step * (2 if variable.clock else variable.stride)
    decimals = _USUAL_DECIMALS
    while width * 10**decimals < (10**6 if variable.rounded else 100):
        decimals += 1
    low, high = values.value(0), values.value(len(values) - 1)
    while max(-low - 1 / (rate := Fraction(10) ** decimals), high) * rate > INT32_MAX:
        decimals -= 1
    is_whole = (low * rate).denominator == (variable.step * rate).denominator == 1
    if is_whole or width * rate >= 10:
        return FixedScale(Fraction(0), 1 / rate, decimals)
    return FixedScale(variable.origin, variable.step, None)


def even_width(values: InputValues) -> Fraction:
    """From one value to the next, unless they are breakpoints."""
    return values.variable.step * values.variable.stride


def rounded_range(
    values: InputValues, rounding: Rounding, outside: Outside
) -> tuple[Fraction, Fraction]:
    """From where to where readings are rounded. The ends belong to it only if they are values."""
    last = len(values) - 1
    low, high = values.value(0), values.value(last)
    if values.spacing is Spacing.CLOCK:
        return Fraction(floor(low)), Fraction(ceil(high))
    if rounding is not Rounding.NEAREST or outside is Outside.WRAP:
        return low, high
    if last == 0:
        return low - even_width(values) / 2, high + even_width(values) / 2
    return low - (values.value(1) - low) / 2, high + (high - values.value(last - 1)) / 2


def open_ends(values: InputValues, outside: Outside) -> tuple[bool, bool]:
    """Whether every finite reading below the first value is accepted; likewise above the last."""
    if values.spacing is Spacing.CLOCK:
        low, high = values.variable.saturation
        return low == values.coordinates[0], high == values.coordinates[-1]
    both = outside in (Outside.CLAMP, Outside.WRAP)
    return both or outside is Outside.CLAMP_LOW, both or outside is Outside.CLAMP_HIGH


@dataclass(frozen=True)
class Edges:
    """Which keys take which place. `both` is two of these, one down and one up."""

    values: InputValues
    scale: Scale
    rounding: Rounding
    outside: Outside

    @property
    def last(self) -> int:
        return len(self.values) - 1

    @property
    def has_allowance(self) -> bool:
        """Whether the float nearest to a value takes that value."""
        is_ordered = self.values.spacing in (Spacing.GRID, Spacing.BREAKPOINTS)
        return is_ordered and isinstance(self.scale, FloatScale)

    def first_key(self, place: int) -> int:
        """The least key that takes this place or a later one. The place is not the first."""
        if self.values.spacing is Spacing.CLOCK:
            return self._clock_key(self.values.coordinates[place])
        below, above = self.values.value(place - 1), self.values.value(place)
        middle = self._at_least((below + above) / 2)
        if self.rounding is Rounding.NEAREST:
            key = middle
        else:
            key = self._at_least(above) if self.rounding is Rounding.DOWN else self._above(below)
        if not self.has_allowance:
            return key
        lower, upper = self._nearest(below), self._nearest(above)
        if lower == upper:
            return min(max(middle, lower), lower + 1)
        return min(max(key, lower + 1), upper)

    @cached_property
    def rounded(self) -> Interval:
        """The keys that take a value without being clamped or wrapped."""
        values = self.values
        if values.spacing is Spacing.CLOCK:
            first, beyond = values.coordinates[0], values.coordinates[-1] + 1
            return self._finite(self._clock_key(first), self._clock_key(beyond) - 1)
        first_value, last_value = values.value(0), values.value(self.last)
        lowest, highest = rounded_range(values, self.rounding, self.outside)
        if lowest < first_value:
            low, high = self._above(lowest), self._at_least(highest) - 1
        else:
            low, high = self._at_least(lowest), self._above(highest) - 1
        if self.has_allowance:
            low, high = min(low, self._nearest(first_value)), max(high, self._nearest(last_value))
        return self._finite(low, high)

    @property
    def accepted(self) -> Interval:
        """The keys that are not refused. If there are none, the first exceeds the second."""
        open_below, open_above = open_ends(self.values, self.outside)
        (low, high), (least, greatest) = self.rounded, self.scale.finite
        return least if open_below else low, greatest if open_above else high

    @property
    def held(self) -> Interval:
        """Clamping holds a key within these, which take the first and the last value."""
        low, high = self.rounded
        if self.last == 0:
            return low, high
        return min(low, self.first_key(1) - 1), max(high, self.first_key(self.last))

    def _finite(self, low: int, high: int) -> Interval:
        return max(low, self.scale.finite[0]), min(high, self.scale.finite[1])

    def _clock_key(self, coordinate: int) -> int:
        whole = Fraction(coordinate // 2)
        return self._above(whole) if coordinate % 2 else self._at_least(whole)

    def _at_least(self, value: Fraction) -> int:
        return ceil(self.scale.position(value))

    def _above(self, value: Fraction) -> int:
        return floor(self.scale.position(value)) + 1

    def _nearest(self, value: Fraction) -> int:
        return round(self.scale.position(value))
