"""The manual's rules for a reading, in exact fractions, with nothing taken from the generator."""

from bisect import bisect_left, bisect_right
from fractions import Fraction
from functools import cache
from math import ceil, floor

import numpy as np


@cache
def rounding_to(reading):
    """The ends of the numbers that round to a float, and whether they do so themselves."""
    with np.errstate(over="ignore"):
        sides = [np.nextafter(np.float32(reading), np.float32(end)) for end in (-np.inf, np.inf)]
    exact = [Fraction(float(x)) if np.isfinite(x) else int(np.sign(x)) << 128 for x in sides]
    low, high = ((Fraction(reading) + side) / 2 for side in exact)
    return low, high, np.float32(reading).view(np.uint32) % 2 == 0


def owners(values, reading):
    """The values whose nearest binary32 is the reading."""
    low, high, is_even = rounding_to(float(reading))
    start = end = (bisect_left if is_even else bisect_right)(values, low)
    while end < len(values) and (values[end] < high or (is_even and values[end] == high)):
        end += 1
    return values[start:end]


def nearest(values, reading):
    return min(values, key=lambda value: (abs(value - reading), -value))


def taken(values, reading, rounding="nearest", outside="refuse", *, is_float=True, cell=None):
    """The values below and above that a finite reading takes, or None if it is refused."""
    if is_float and (own := owners(values, reading)):
        return (nearest(own, reading),) * 2
    first, last = values[0], values[-1]
    if not first <= reading <= last:
        is_low = reading < first
        end = first if is_low else last
        if outside == "wrap":
            reading = first + (reading - first) % (last - first)
        elif outside in ("clamp", "clamp-low" if is_low else "clamp-high"):
            return end, end
        else:
            cell = abs(values[1 if is_low else -2] - end) if len(values) > 1 else cell
            return (end, end) if rounding == "nearest" and abs(reading - end) < cell / 2 else None
    place = bisect_left(values, reading)
    below, above = values[place - (values[place] > reading)], values[place]
    if rounding == "nearest":
        return (nearest([below, above], reading),) * 2
    return above if rounding == "up" else below, below if rounding == "down" else above


def cell_of(variable, low, high, reading):
    """The coordinate of a clock, a named value or a value on no grid; None if it is refused."""
    if variable.clock:
        least, most = variable.saturation
        k = floor(reading) + ceil(reading)
        k = k if least is None else max(k, least)
        k = k if most is None else min(k, most)
    else:
        cells = (reading - variable.value(low)) / variable.step + Fraction(1, 2)
        k = low + floor(cells) if cells else low - 1
    return k if low <= k <= high else None


def floats_near(landmarks, seed=0):
    """The floats around each landmark, the extremes, and some of every size."""
    with np.errstate(over="ignore"):
        near = np.array([float(mark) for mark in landmarks] + [0, 1e-45, 1, 3.4e38], np.float32)
    bits = np.abs(near).view(np.int32)[:, None] + np.arange(-1, 2, dtype=np.int32)
    signed = np.copysign(bits.clip(0, 0x7F7FFFFF).view(np.float32), near[:, None]).ravel()
    anywhere = np.random.default_rng(seed).integers(0x7F7FFFFF, size=15, dtype=np.int32)
    wild = np.float32([*anywhere.view(np.float32), 0, 1e-45, 3.4028235e38])
    return np.concatenate([np.unique(signed), wild, -wild])


def counts_near(landmarks, zero, unit):
    """The fixed-point readings around each landmark, and the extremes."""
    counts = {floor((mark - zero) / unit) + step for mark in landmarks for step in (-1, 0, 1)}
    return sorted({-(2**31), 0, 2**31 - 1} | {n for n in counts if -(2**31) <= n < 2**31})
