"""The conversions from sensor readings to a state.

A reading is first made a 64-bit count of ticks; finding its cell is then integer arithmetic alone.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from math import ceil, floor, lcm
from typing import Any

import numpy as np
from msgspec import Struct

from exactree.codegen.analysis import binary32
from exactree.codegen.analysis.binary32 import GREATEST, ROUNDOFF, clearance, exact, shown
from exactree.codegen.analysis.field_values import is_plain, row_floats
from exactree.codegen.emit import syntax
from exactree.codegen.emit.identifiers import comment
from exactree.codegen.emit.macros import Symbols
from exactree.codegen.emit.printer import render_c
from exactree.codegen.interface import Input, Interface
from exactree.codegen.ir.scope import MAX_NAMED_FIELDS
from exactree.codegen.ir.types import INT32_MAX
from exactree.controller.model import Controller
from exactree.support.numbers import spell
from exactree.support.text import counted

_TICK_BITS = 61
_FARTHEST = 2**62
"""The ticks of any finite reading that is too large to count."""
_MAX_MULTIPLIER = 2**29
_USUAL_DECIMALS = 3


@dataclass(frozen=True)
class Cells:
    """An input's cells, in the table's units."""

    field: Input

    @property
    def stride(self) -> int:
        return 2 if self.field.variable.clock else self.field.variable.stride

    @property
    def first(self) -> int:
        """The coordinate of the first cell. A clock's cells start at whole numbers."""
        return self.field.min - (self.field.min % 2 if self.field.variable.clock else 0)

    @property
    def open_ends(self) -> tuple[bool, bool]:
        """Whether a clock's least and greatest coordinate stand for all beyond them."""
        low, high = self.field.variable.saturation
        return low == self.field.min, high == self.field.max

    @property
    def count(self) -> int:
        return (self.field.max - self.first) // self.stride + 1

    @property
    def width(self) -> Fraction:
        return self.field.variable.step * self.stride

    @property
    def edge(self) -> Fraction:
        start = self.field.variable.value(self.first)
        return start if self.field.variable.clock else start - self.width / 2

    @property
    def end(self) -> Fraction:
        return self.edge + self.count * self.width


@dataclass(frozen=True)
class _Ticks:
    """The cells as the C knows them for one kind of reading."""

    low: int
    high: int
    edge: int
    width: int
    multiplier: int
    shift: int
    error: Fraction
    """By how much, in the table's units, an edge may be misplaced."""


class ReadingSummary(Struct, frozen=True, omit_defaults=True):
    """An entry of `readings` in `report.json`. Exact numbers are text."""

    name: str
    rule: str
    lowest_edge: str
    highest_edge: str
    cell: str
    float_edge_error: float
    float_resolves: bool
    fixed_unit: str | None = None
    fixed_zero: str | None = None
    fixed_edge_error: float | None = None


@dataclass(frozen=True)
class Readings:
    declarations: str
    source: str
    report: list[dict[str, Any]]


def readings_of(
    interface: Interface, controller: Controller, symbols: Symbols, strays: Mapping[int, Fraction]
) -> Readings:
    is_fixed = interface.arithmetic == "fixed"
    has_clocks = any(field.variable.clock for field in interface.inputs)
    inputs, report = [], []
    for field in interface.inputs:
        cells, variable = Cells(field), field.variable
        floats, decimals = _float_ticks(cells), _decimals(cells)
        zero, unit = (
            (variable.origin, variable.step)
            if decimals is None
            else (Fraction(0), Fraction(10) ** -decimals)
        )
        fixed = _fixed_ticks(cells, zero, unit)
        centre = None if is_fixed else _centre(field, strays[field.column])
        is_coarse = _is_coarse(cells, controller, floats.error)
        inputs.append(
            {
                "name": field.name,
                "remark": _remark(cells, is_coarse, not is_fixed and centre is None),
                "unit": f"in units of {spell(unit)}" + f" from {spell(zero)}" * bool(zero),
                "title": comment(variable.name),
                "decimals": decimals,
                "macro": symbols.decimals[field.column],
                "float_row": _row(cells, floats, has_clocks),
                "fixed_row": _row(cells, fixed, has_clocks),
                "centre": centre,
                "is_plain": is_plain(variable),
            }
        )
        entry = {
            "name": field.name,
            "rule": "clock" if variable.clock else "cell",
            "lowest_edge": spell(cells.edge),
            "highest_edge": spell(cells.end),
            "cell": spell(cells.width),
            "float_edge_error": shown(floats.error, up=True),
            "float_resolves": not is_coarse,
        }
        units = {"fixed_unit": spell(unit), "fixed_zero": spell(zero)}
        error = {"fixed_edge_error": shown(fixed.error, up=True)}
        report.append(entry | units | error if is_fixed else entry)
    context = {"inputs": inputs, "is_fixed": is_fixed, "has_clocks": has_clocks}
    context["is_wide"] = len(inputs) > MAX_NAMED_FIELDS
    header, source = (render_c(f"readings.{k}", interface.name, **context) for k in "hc")
    return Readings(header.strip(), source.strip(), report)


def cell_tolerance(field: Input, controller: Controller) -> Fraction:
    """How far a float reading may stray from a value of the table and stay in its cell."""
    cells = Cells(field)
    room = clearance(controller, field.column, cells.width) - _float_ticks(cells).error
    return Fraction(0) if field.variable.clock else max(Fraction(0), room)


def _ticks(
    cells: Cells, zero: Fraction, rate: Fraction, edge: int, width: int, multiplier: int, shift: int
) -> _Ticks:
    """`rate` is ticks per unit of the table."""
    field, exact_edge = cells.field, (cells.edge - zero) * rate
    low, high = floor(exact_edge) + 1, edge + cells.count * width - 1
    if field.variable.clock:
        open_below, open_above = cells.open_ends
        low = -_FARTHEST if open_below else edge + field.min % 2
        high = _FARTHEST if open_above else high if field.max % 2 else high + 1 - width
    error = max(Fraction(0), exact_edge - edge) + cells.count * abs(cells.width * rate - width)
    return _Ticks(low, high, edge, width, multiplier, shift, error / rate)


def _float_ticks(cells: Cells) -> _Ticks:
    """Edges are even, and the C makes odd a count that lost a fraction, so none is crossed."""
    reach = max(-cells.edge, cells.end)
    multiplier, shift = 2 * lcm(cells.edge.denominator, cells.width.denominator), 0
    if multiplier > _MAX_MULTIPLIER or reach * multiplier >= 2**_TICK_BITS:
        multiplier = 1
        shift = _TICK_BITS - 1 - reach.numerator.bit_length() + reach.denominator.bit_length()
    rate = multiplier * Fraction(2) ** shift
    edge, width = 2 * floor(cells.edge * rate / 2), max(2, 2 * floor(cells.width * rate / 2))
    return _ticks(cells, Fraction(0), rate, edge, width, multiplier, shift)


def _fixed_ticks(cells: Cells, zero: Fraction, unit: Fraction) -> _Ticks:
    multiplier = min((cells.width / unit).denominator, _MAX_MULTIPLIER)
    rate = multiplier / unit
    edge = ceil((cells.edge - zero) * rate)
    return _ticks(cells, zero, rate, edge, floor(cells.width * rate), multiplier, 0)


def _decimals(cells: Cells) -> int | None:
    """The decimal places of a fixed-point reading; None if 32 bits cannot hold enough of them."""
    field, variable = cells.field, cells.field.variable
    if variable.categories:
        return 0
    decimals = _USUAL_DECIMALS
    while cells.width * 10**decimals < (10**6 if variable.rounded else 100):
        decimals += 1
    low, high = variable.value(field.min), variable.value(field.max)
    while max(-low - 1 / (rate := Fraction(10) ** decimals), high) * rate > INT32_MAX:
        decimals -= 1
    is_whole = (low * rate).denominator == (variable.step * rate).denominator == 1
    return decimals if is_whole or cells.width * rate >= 10 else None


def _is_coarse(cells: Cells, controller: Controller, error: Fraction) -> bool:
    """Whether some value of the table, once it is a float, may lie outside its own cell."""
    column, variable = cells.field.column, cells.field.variable
    reach = max(-cells.edge, cells.end)
    rounding = ROUNDOFF * reach + binary32.LEAST_NORMAL * ROUNDOFF
    if reach >= GREATEST or variable.clock:
        return rounding > variable.step / 2
    if rounding + error < clearance(controller, column, cells.width):
        return False
    centres = float(variable.origin) + controller.states[:, column] * float(variable.step)
    distance = exact(np.abs(row_floats(controller, column) - centres).max())
    return distance + error + reach / 2**50 >= cells.width / 2


def _centre(field: Input, stray: Fraction) -> list[str] | None:
    """Literals with which `(origin + k * step) / divisor` is the table's float, or as good."""
    variable = field.variable
    if variable.rounded:
        return None
    farthest = max(-field.min, field.max, 1)
    divisor = lcm(variable.origin.denominator, variable.step.denominator)
    reach = abs(variable.origin) + farthest * variable.step
    if not is_plain(variable) and max(reach * divisor, Fraction(divisor)) > 2**24:
        divisor = 1
        if 6 * ROUNDOFF * reach + farthest * binary32.LEAST_NORMAL > stray or 2 * reach > GREATEST:
            return None
    numbers = (variable.origin * divisor, variable.step * divisor, Fraction(divisor))
    return [syntax.real(binary32.nearest(number)) for number in numbers]


def _row(cells: Cells, ticks: _Ticks, has_clocks: bool) -> tuple[str, list[str]]:
    """A remark and the lines of one `P_cells_t`."""
    field = cells.field
    numbers = [syntax.unsigned(ticks.multiplier)]
    numbers += map(syntax.signed, (ticks.shift, ticks.low, ticks.high, ticks.edge))
    numbers += map(syntax.unsigned, (ticks.width, (cells.count - 1).bit_length()))
    numbers += [syntax.signed(cells.first), syntax.unsigned(cells.stride)]
    if has_clocks:
        numbers += [*map(syntax.signed, (field.min, field.max)), str(field.variable.clock).lower()]
    remark = f"{counted(cells.count, 'cell')} of {spell(cells.width)} from {spell(cells.edge)}"
    return remark, syntax.wrap(", ".join(numbers), 16)


def _remark(cells: Cells, is_coarse: bool, is_copied: bool) -> str:
    field, variable = cells.field, cells.field.variable
    if variable.clock:
        low, high = (variable.value(k) for k in (field.min, field.max))
        sides = (
            f"above {floor(low)}" if field.min % 2 else f"at least {low}",
            f"below {ceil(high)}" if field.max % 2 else f"at most {high}",
        )
        closed = [side for side, is_open in zip(sides, cells.open_ends, strict=True) if not is_open]
        text = f"a clock, {' and '.join(closed) or 'of any value'}."
    else:
        text = f"above {spell(cells.edge)} and below {spell(cells.end)}"
        text += f", in cells of {spell(cells.width)}."
    text += " The state gets the reading itself, not its cell's centre." * is_copied
    text += " CAUTION: as a float, a value of the table may fall into another cell." * is_coarse
    return f"{comment(variable.name)}: {text}"
