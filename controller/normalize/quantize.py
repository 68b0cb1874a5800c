"""Choose a fixed-point scale for each variable that lies on no even grid."""

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from math import ceil, floor

import numpy as np

from exactree.controller.model import Variable
from exactree.controller.normalize.grid import INT32_MAX, Float64s
from exactree.controller.normalize.raw_table import RawColumn, RawTable
from exactree.controller.row_keys import Keys, row_keys, run_starts, sort_keys

_FEWEST_DIGITS = 2
_ALL_BITS = 10
"""The number of digits that stands for the finest scale, which uses the whole range of int32."""

_SHIFTS = (Fraction(0), Fraction(1, 4), Fraction(13, 100), Fraction(371, 1000))
"""Places for the origin, in steps, that are tried until no value lies on the edge of a cell."""

_EDGE = 1e-5
"""A value this close to the edge of a cell, in steps, is placed with exact arithmetic."""


class ScaleCollision(Exception):
    """Two rows with different labels that even the finest scale puts in one cell."""

    def __init__(self, rows: tuple[int, int]) -> None:
        self.rows = rows


def choose_scales(table: RawTable) -> dict[int, tuple[Variable, Keys]]:
    """For each rounded column, its variable and the coordinate of each of its values.

    Each gets the fewest decimal digits with which no two states of different labels share a cell,
    and one digit more, so that such states are not direct neighbours either.
    """
    rounded = [index for index, column in enumerate(table.columns) if column.variable.rounded]
    if not rounded:
        return {}
    for common in range(_FEWEST_DIGITS, _ALL_BITS + 1):
        digits = dict.fromkeys(rounded, common)
        if (rows := _collision(table, digits)) is None:
            break
    else:
        assert rows is not None
        raise ScaleCollision(rows)
    for index in rounded:
        while digits[index] > _FEWEST_DIGITS:
            fewer = digits | {index: digits[index] - 1}
            if _collision(table, fewer):
                break
            digits = fewer
    roomy = {index: count + (count < _ALL_BITS - 1) for index, count in digits.items()}
    # Finer cells do not nest in coarser ones, so they need a check of their own.
    chosen = digits if _collision(table, roomy) else roomy
    return {index: _scale(table.columns[index], count) for index, count in chosen.items()}


def _collision(table: RawTable, digits: Mapping[int, int]) -> tuple[int, int] | None:
    cells = (
        _scale(column, digits[index])[1][column.codes] if index in digits else column.codes
        for index, column in enumerate(table.columns)
    )
    keys = row_keys(cells, len(table.set_of))
    order = sort_keys(keys)
    clashes = np.flatnonzero(~run_starts(keys) & run_starts(table.set_of[order]))
    return (int(order[clashes[0] - 1]), int(order[clashes[0]])) if len(clashes) else None


def _scale(column: RawColumn, digits: int) -> tuple[Variable, Keys]:
    values: Float64s = column.values
    low, high = Fraction(float(values[0])), Fraction(float(values[-1]))
    span = high - low or abs(low) or Fraction(1)
    if digits < _ALL_BITS:
        step = _power_above(span) / 10**digits
        origin = Fraction(0) if max(-low, high) <= 2 * span else floor(low / step) * step
        if max(origin - low, high - origin) / step >= INT32_MAX - 1:
            origin = floor(low / step) * step
    else:
        unit = _power_above(span) / 10**13
        step = ceil(span / (2 * INT32_MAX - 4) / unit) * unit
        origin = round((low + high) / 2 / step) * step
    # Distances from the least value keep the floats' error far below `_EDGE`. Halving avoids
    # overflow.
    cells = (values / 2 - values[0] / 2) / float(step) * 2
    slack = _EDGE + float(Fraction(float(np.spacing(float(max(-low, high))))) / step)
    for shift in _SHIFTS:
        start = origin - shift * step
        places = cells + float((low - start) / step) + 0.5
        edges = np.flatnonzero(np.abs(places - np.rint(places)) < slack)
        if len(edges) == 0 or len(edges) <= 4 * slack * len(values):
            break
    coordinates = np.floor(places).astype(np.int64)
    for index in edges.tolist():
        exact = (Fraction(float(values[index])) - start) / step
        coordinates[index] = floor(exact + Fraction(1, 2))
    return replace(column.variable, origin=start, step=step), coordinates


def _power_above(value: Fraction) -> Fraction:
    """The least power of ten that is not below the value."""
    power = Fraction(10) ** (len(str(value.numerator)) - len(str(value.denominator)) - 1)
    while power < value:
        power *= 10
    return power
