"""Find the even grid that a variable's values lie on, seeing through float noise."""

from fractions import Fraction
from math import ceil, gcd
from typing import Any

import numpy as np
from numpy.typing import NDArray

from exactree.controller.model import Variable
from exactree.controller.row_keys import Keys
from exactree.support.numbers import least_denominator

INT32_MIN, INT32_MAX = -(2**31), 2**31 - 1

NOISE = 2.0**-40
"""The largest float noise, as a share of the variable's greatest magnitude: about 1e-12."""

_CLEARANCE = 1e4
"""A grid is believed only if its step is this many times the noise."""

_MAX_DIVISOR = 1000
"""A grid that is not decimal may be this much finer than the closest two values."""

Float64s = NDArray[np.float64]
GridFit = tuple[Variable, Keys]


def fit_grid(name: str, values: NDArray[Any]) -> GridFit | None:
    """The variable and the coordinates of distinct, ascending int64 or float64 values."""
    if values.dtype.kind == "i":
        return _multiples(name, values, Fraction(1))
    magnitude = max(-float(values[0]), float(values[-1]))
    if magnitude and not 1e-200 < magnitude < 1e200:
        return None
    return (
        _decimal(name, values, magnitude, 0.0)
        or _decimal(name, values, magnitude, magnitude * NOISE)
        or _even(name, values, magnitude * NOISE)
    )


def on_grid(name: str, first: Fraction, step: Fraction, indices: Keys) -> GridFit:
    """The variable and coordinates for the points `first + index * step`, indices ascending."""
    ends = [first + int(index) * step for index in (indices[0], indices[-1])]
    if len(indices) == 1 and ends[0].denominator == 1 and INT32_MIN <= ends[0] <= INT32_MAX:
        stride = int(step) if step.denominator == 1 and step <= INT32_MAX else 1
        return Variable(name, stride=stride), np.array([int(ends[0])])
    whole = first.denominator == 1 and step.denominator == 1
    if whole and ends[0] >= INT32_MIN and ends[1] <= INT32_MAX:
        coordinates = int(ends[0]) + (indices - indices[0]) * int(step)
        return Variable(name, stride=int(step) if step <= INT32_MAX else 1), coordinates
    return Variable(name, first, step), indices


def short_fraction(value: Fraction, error: Fraction) -> Fraction:
    """The short decimal or simple fraction within `error` of the value, such as 0.08 or 2/3."""
    if error == 0:
        return value
    simplest = least_denominator(value - error, value + error)
    unit = Fraction(10) ** len(str(ceil(abs(value))))
    while abs(round(value / unit) * unit - value) > error:
        unit /= 10
    # Some fraction always lies this close. It means something only if it is far shorter than
    # chance would give, and than the decimal.
    telling = simplest.denominator**2 * error * 100 < 1 and simplest.denominator**2 * unit < 1
    return simplest if telling else round(value / unit) * unit


def _multiples(name: str, counts: Keys, unit: Fraction) -> GridFit | None:
    """The coarsest grid through the values `count * unit`, if int32 can number it."""
    low, span = int(counts[0]), int(counts[-1]) - int(counts[0])
    if span >= 2**63:
        return None
    offsets = counts - low
    divisor = int(np.gcd.reduce(offsets)) or 1
    variable, coordinates = on_grid(name, low * unit, divisor * unit, offsets // divisor)
    return (variable, coordinates) if coordinates[-1] <= INT32_MAX else None


def _decimal(name: str, values: Float64s, magnitude: float, noise: float) -> GridFit | None:
    """The grid of values that all have few decimal places, give or take the noise."""
    for places in range(23):
        scale = 10.0**places
        if magnitude * scale >= 1e15 or noise * scale * _CLEARANCE > 1:
            break
        # The first few values rule out most scales, and there may be millions.
        if all(_near(part, np.rint(part * scale) / scale, noise) for part in (values[:64], values)):
            counts = np.rint(values * scale).astype(np.int64)
            if len(values) > 1 and counts[0] == counts[-1] and not _plain_noise(values):
                return None
            return _multiples(name, counts, Fraction(1, 10**places))
    return None


def _plain_noise(values: Float64s) -> bool:
    """Whether values that all fall on one grid point differ in their last bits only. With no step
    to measure it by, a larger difference may be meant."""
    return bool(values[-1] - values[0] <= 8 * np.spacing(abs(values[0])))


def _even(name: str, values: Float64s, noise: float) -> GridFit | None:
    """Any other even grid, such as thirds or parts of pi. Its step is the least gap between two
    values, divided until every other gap is a whole multiple of it."""
    first, span = Fraction(repr(float(values[0]))), float(values[-1] - values[0])
    if len(values) <= 2:
        step = Fraction(repr(float(values[-1]))) - first or Fraction(1)
        if len(values) == 1 or span < noise * _CLEARANCE:
            return on_grid(name, first, step, np.arange(len(values)))
    gaps = np.diff(values)
    gaps = gaps[gaps > 2 * noise]
    if len(gaps) == 0 or gaps.min() < noise * _CLEARANCE:
        return None
    least, divisor = float(gaps.min()), 1
    while True:
        parts = gaps / least * divisor
        off = np.flatnonzero(np.abs(parts - np.rint(parts)) > parts * 4 * noise / least)
        if len(off) == 0:
            break
        finer = Fraction(float(parts[off[0]])).limit_denominator(_MAX_DIVISOR).denominator
        divisor *= finer
        if finer == 1 or divisor > _MAX_DIVISOR:
            return None
    steps = int(np.rint(parts).sum())
    if span / steps < noise * _CLEARANCE:
        return None
    indices = np.rint((values - values[0]) / (span / steps)).astype(np.int64)
    error = Fraction(noise) / 256
    step = short_fraction(Fraction(span) / steps, error / steps) * gcd(*indices.tolist())
    indices //= gcd(*indices.tolist())
    origin = round(first / step) * step
    if abs(origin - first) > error:
        origin = short_fraction(first, error)
    if not _near(values, float(origin) + indices * float(step), noise, rounding=noise / 64):
        return None
    return on_grid(name, origin, step, indices)


def _near(values: Float64s, points: Float64s, noise: float, rounding: float = 0.0) -> bool:
    """Whether each value is its grid point, or that point with noise."""
    errors = np.abs(values - points)
    if errors.max() > noise:
        return False
    # A noisy value has 15 digits or more, as 0.30000000000000004 does, or is nearly zero. One that
    # is off the grid and has fewer digits was written so on purpose.
    moved = values[(errors > rounding) & ((points != 0) | (errors > noise / 64))]
    return all(float(f"{value:.13e}") != value for value in moved.tolist())
