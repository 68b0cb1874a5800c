"""Plan each input's conversions, and put them into words for the header and the report."""

from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise

import numpy as np

from exactree.codegen.analysis.binary32 import clearance, shown
from exactree.codegen.analysis.field_values import to_floats
from exactree.codegen.emit.macros import Symbols
from exactree.codegen.interface import Arithmetic, Input, InputRules, Outside, Rounding
from exactree.codegen.result import ReadingSummary
from exactree.codegen.step.edges import (
    INFINITY_KEY,
    Edges,
    FixedScale,
    FloatScale,
    Scale,
    even_width,
    fixed_scale,
    float_gap,
    open_ends,
    rounded_range,
)
from exactree.codegen.step.fields import Copied, field_rule
from exactree.codegen.step.methods import plan_conversion
from exactree.codegen.step.rules import Declarations
from exactree.codegen.step.variants import Row
from exactree.controller.input_values import InputValues, Spacing, input_values
from exactree.controller.model import Controller
from exactree.support.numbers import spell
from exactree.support.text import counted, listing

_BREAKPOINTS_SHOWN = 12
_MAX_TRIED = 1 << 16
"""Of a grid that is about as fine as binary32, so many values are tried as floats."""
_ROUNDED = {
    Rounding.NEAREST: "the nearest value",
    Rounding.DOWN: "the value below",
    Rounding.UP: "the value above",
    Rounding.BOTH: "only what the values on both sides allow",
}


@dataclass(frozen=True)
class StepInput:
    field: Input
    values: InputValues
    rules: InputRules
    fixed: FixedScale
    float_rows: list[Row]
    """One; or, if it is rounded both ways, one down and one up."""
    fixed_rows: list[Row]
    float_resolves: bool
    tolerance: Fraction
    """How far a float reading may stray from a value of the table and still take it."""

    @property
    def is_rounded(self) -> bool:
        """Whether `--round` and `--outside` apply to it."""
        return self.values.spacing in (Spacing.GRID, Spacing.BREAKPOINTS)

    @property
    def is_copied(self) -> bool:
        return isinstance(self.float_rows[0].field, Copied)

    @property
    def edge_errors(self) -> tuple[Fraction, Fraction]:
        """In the table's units, for float and for fixed-point readings."""
        float_row, fixed_row = self.float_rows[0], self.fixed_rows[0]
        return float_row.conversion.error, fixed_row.conversion.error * self.fixed.unit

    def summary(self) -> ReadingSummary:
        lowest, highest = rounded_range(self.values, self.rules.round, self.rules.outside)
        is_clock = self.values.spacing is Spacing.CLOCK
        return ReadingSummary(
            name=self.field.name,
            rule="clock" if is_clock else "cell",
            lowest_edge=spell(lowest),
            highest_edge=spell(highest),
            cell="1" if is_clock else spell(_least_gap(self.values)),
            float_edge_error=shown(self.edge_errors[0], up=True),
            float_resolves=self.float_resolves,
            fixed_unit=spell(self.fixed.unit),
            fixed_zero=spell(self.fixed.zero),
            fixed_edge_error=shown(self.edge_errors[1], up=True),
            spacing=self.values.spacing,
        )

    def rule_text(self) -> str:
        """What becomes of a reading."""
        values, rules = self.values, self.rules
        lowest, highest = map(spell, rounded_range(values, rules.round, rules.outside))
        open_below, open_above = open_ends(values, rules.outside)
        if values.spacing is Spacing.CLOCK:
            sides = (
                "" if open_below else f"{'above' if self.field.min % 2 else 'at least'} {lowest}",
                "" if open_above else f"{'below' if self.field.max % 2 else 'at most'} {highest}",
            )
            bounds = " and ".join(filter(None, sides)) or "of any value"
            return f"a clock, {bounds}. It is not rounded."
        if values.spacing is Spacing.CATEGORIES:
            return "one of its named values."
        if not self.is_rounded:
            cells = f"above {lowest} and below {highest}, in cells of {spell(even_width(values))}."
            return f"{cells} The state gets the reading itself." if self.is_copied else cells
        taking = f"takes {_ROUNDED[rules.round]}."
        if rules.outside is Outside.WRAP:
            return f"{taking} It wraps round: {lowest} and {highest} are the same point."
        first, last = spell(values.value(0)), spell(values.value(len(values) - 1))
        below, above = f"Below {lowest}", f"above {highest}"
        if rules.round is Rounding.NEAREST:
            below, above = f"Up to {lowest}", f"from {highest}"
        below = f"Below {first} it takes {first}" if open_below else f"{below} it is refused"
        above = f"above {last} it takes {last}" if open_above else f"{above} it is refused"
        return f"{taking} {below}; {above}."

    def values_text(self) -> str:
        """The values that the state's field stands for."""
        values, variable = self.values, self.field.variable
        low, high = spell(values.value(0)), spell(values.value(len(values) - 1))
        if variable.categories:
            return "one of its named values."
        if variable.clock:
            return f"a clock, {low} to {high}; a half stands for all between two whole numbers."
        if values.spacing is Spacing.SCATTERED:
            return f"{low} to {high}, on no even grid; cells are {spell(even_width(values))} wide."
        if values.spacing is Spacing.BREAKPOINTS:
            each = listing(list(map(spell, values.values)), _BREAKPOINTS_SHOWN)
            return f"{low} to {high} at {counted(len(values), 'breakpoint')}: {each}."
        return f"{low} to {high} in steps of {spell(even_width(values))}."


def plan_input(
    field: Input,
    controller: Controller,
    declared: Declarations,
    arithmetic: Arithmetic,
    symbols: Symbols,
) -> StepInput:
    values = input_values(controller, field.column)
    fixed, to_field = fixed_scale(values), field_rule(values, arithmetic)
    rules = InputRules(
        name=field.name,
        spelling=symbols.spelled(field.name),
        values=len(values),
        round=declared.round.get(field.column, Rounding.NEAREST),
        outside=declared.outside.get(field.column, Outside.REFUSE),
        round_chosen=field.column in declared.round,
        outside_chosen=field.column in declared.outside,
        decimals=fixed.decimals,
        decimals_macro=None if fixed.decimals is None else symbols.decimals[field.column],
    )
    sides = (Rounding.DOWN, Rounding.UP) if rules.round is Rounding.BOTH else (rules.round,)

    def rows(scale: Scale) -> list[Row]:
        conversions = (plan_conversion(Edges(values, scale, side, rules.outside)) for side in sides)
        return [Row(field.name, conversion, to_field) for conversion in conversions]

    floats = rows(FloatScale())
    tolerance = Fraction(0)
    if values.spacing is Spacing.SCATTERED:
        room = clearance(controller, field.column, even_width(values))
        tolerance = max(tolerance, room - floats[0].conversion.error)
    elif values.spacing is not Spacing.CLOCK and rules.round is Rounding.NEAREST:
        # Under `wrap` a reading just beyond an end takes the other end.
        tolerance = tolerance if rules.outside is Outside.WRAP else _least_gap(values) / 2
    resolves = _float_resolves(values, controller, field.column, tolerance)
    return StepInput(field, values, rules, fixed, floats, rows(fixed), resolves, tolerance)


def _least_gap(values: InputValues) -> Fraction:
    if values.spacing is Spacing.BREAKPOINTS and len(values) > 1:
        return min(above - below for below, above in pairwise(values.values))
    return even_width(values)


def _float_resolves(
    values: InputValues, controller: Controller, column: int, tolerance: Fraction
) -> bool:
    reach = max(-values.value(0), values.value(len(values) - 1))
    if round(FloatScale().position(reach)) >= INFINITY_KEY:
        return False
    if values.spacing is Spacing.SCATTERED:
        has_room = float_gap(reach + even_width(values)) / 2 < tolerance
        # The rows are compared in binary64, so leave room for its rounding.
        margin = float(even_width(values) / 2 - reach / 2**50)
        return has_room or _farthest_from_centre(controller, column) < margin
    if float_gap(reach) < _least_gap(values):
        return True
    if values.spacing is not Spacing.BREAKPOINTS and len(values) > _MAX_TRIED:
        return False
    return len({round(FloatScale().position(value)) for value in values.values}) == len(values)


def _farthest_from_centre(controller: Controller, column: int) -> float:
    """Of the rows' values as floats, each from the centre of its cell."""
    variable, farthest = controller.variables[column], 0.0
    for rows in controller.chunks():
        coordinates = controller.rows(rows)[0][:, column]
        centres = float(variable.origin) + coordinates * float(variable.step)
        floats = to_floats(controller.samples_of(rows).get(column, centres))
        farthest = max(farthest, float(np.abs(floats - centres).max()))
    return farthest
