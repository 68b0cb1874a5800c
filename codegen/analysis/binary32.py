"""Facts about binary32, and about an input's values in it."""

from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from fractions import Fraction
from math import ceil, floor

import numpy as np
from numpy.typing import NDArray

from exactree.codegen.analysis.field_values import Floats, column_values
from exactree.controller.model import Controller, Variable

ROUNDOFF = Fraction(1, 2**24)
"""One rounding changes a normal number by at most this share of it."""
LEAST_NORMAL = Fraction(1, 2**126)
GREATEST = Fraction(2**128 - 2**104)

_DIGITS_SHOWN = 3


@dataclass(frozen=True)
class Limits:
    """`P_decide` takes the values strictly between these."""

    low: np.float32
    high: np.float32

    @property
    def max_magnitude(self) -> Fraction:
        return max(abs(exact(self.low)), abs(exact(self.high)))


def exact(value: float | np.float32) -> Fraction:
    return Fraction(float(value))


def nearest(value: Fraction) -> np.float32:
    """The closest finite number."""
    return np.float32(float(max(-GREATEST, min(GREATEST, value))))


def next_up(value: np.float32) -> np.float32:
    return np.float32(np.nextafter(value, nearest(GREATEST)))


def at_most(value: Fraction) -> np.float32:
    found = nearest(value)
    return found if exact(found) <= value else -next_up(-found)


def between(low: np.float32, high: np.float32) -> np.float32:
    """The middle of a gap, such that `low` is not above it and `high` is."""
    return at_most((exact(low) + exact(high)) / 2)


def limits_of(variable: Variable, span: tuple[int, int], floats: Floats) -> Limits:
    """Half a step beyond the range, and in any case beyond the table's values as rounded."""
    low, high = variable.value(span[0]), variable.value(span[1])
    if variable.clock:
        low, high = Fraction(floor(low)), Fraction(ceil(high))
    else:
        low, high = low - variable.step / 2, high + variable.step / 2
    return Limits(
        min(at_most(low), -next_up(-floats.min())), max(-at_most(-high), next_up(floats.max()))
    )


def keys_of(floats: Floats) -> NDArray[np.int32]:
    """Whole numbers that are ordered as the floats are; the two zeros share one."""
    bits = floats.view(np.int32)
    return np.where(bits < 0, -(bits & 0x7FFFFFFF), bits)


def clearance(controller: Controller, column: int, width: Fraction) -> Fraction:
    """The least distance from a value of the table to the edge of a cell around its coordinate."""
    if column not in controller.samples_of(slice(0)):
        return width / 2
    variable, values = controller.variables[column], column_values(controller, column)
    samples = values.samples
    assert samples is not None
    centres = float(variable.origin) + values.coordinates * float(variable.step)
    noise = 4 * np.spacing(max(np.abs(samples).max(), abs(float(variable.origin))))
    return max(Fraction(0), width / 2 - exact(np.abs(samples - centres).max() + noise))


def shown(value: Fraction, *, up: bool) -> float:
    """A bound for the report, rounded in the direction that keeps it true."""
    context = Context(_DIGITS_SHOWN, ROUND_CEILING if up else ROUND_FLOOR)
    return min(float(context.divide(value.numerator, value.denominator)), 1e308)
