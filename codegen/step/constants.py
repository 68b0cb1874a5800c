"""Constant data that takes no flash where a literal or a formula will do."""

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from math import gcd, lcm

import numpy as np

from exactree.codegen.ir.expression import Constant, Expression
from exactree.codegen.ir.program import Array, Table
from exactree.codegen.ir.types import BOOL, FLOAT, I32, Type, narrowest
from exactree.support.errors import InternalError

Column = Sequence[int | float | None]
"""One member of each row; None where the row does not use it."""

_WORTH_DIVIDING = 16
"""Fewer values take less flash than the code that divides an index."""


class VaryingTable:
    """A table that stores only the members in which its rows differ, each in the narrowest type."""

    def __init__(self, name: str, members: Mapping[str, Column], remarks: Sequence[str]) -> None:
        used = {m: [v for v in column if v is not None] for m, column in members.items()}
        self._shared = {m: values[0] for m, values in used.items() if len(set(values)) == 1}
        varying = {m: members[m] for m, values in used.items() if len(set(values)) > 1}
        self._table, self._used = narrow_table(name, varying, remarks), used

    @property
    def members(self) -> list[str]:
        """Those that are stored."""
        return list(self._table.members)

    @property
    def declarations(self) -> list[Table]:
        return [self._table] if self.members else []

    def is_always(self, member: str, value: int) -> bool:
        return self._shared.get(member) == value

    def read(self, row: Expression, member: str, kind: Type = I32) -> Expression:
        values = self._used[member]
        if kind.bounds and not kind.holds((int(min(values)), int(max(values)))):
            raise InternalError(f"{kind.name} cannot hold {self._table.name}[].{member}")
        if member in self._shared:
            return Constant(self._shared[member], kind)
        return self._table[row, member].to(kind)


def narrow_table(name: str, members: Mapping[str, Column], remarks: Sequence[str]) -> Table:
    """The widest members come first, so that there is no padding between them."""
    types = {m: _type_of([v for v in column if v is not None]) for m, column in members.items()}
    types = dict(sorted(types.items(), key=lambda member: -member[1].bytes))
    rows = [[members[member][row] or 0 for member in types] for row in range(len(remarks))]
    return Table(name, types, rows, remarks)


def narrow_array(name: str, values: Sequence[float], headings: Mapping[int, str] = {}) -> Array:
    return Array(name, _type_of(values), values, headings)


def _type_of(values: Sequence[float]) -> Type:
    if isinstance(values[0], bool | float):
        return BOOL if isinstance(values[0], bool) else FLOAT
    ends = int(min(values)), int(max(values))
    return I32 if narrowest(*ends).bytes == 4 and I32.holds(ends) else narrowest(*ends)


def linear(first: Expression, step: Expression, index: Expression) -> Expression:
    """`first + index * step`, with no idle operation."""
    steps = index if is_constant(step, 1) else index * step
    return steps if is_constant(first, 0) else first + steps


def is_constant(expression: Expression, value: int) -> bool:
    return isinstance(expression, Constant) and expression.value == value


def divided(number: Expression, divisor: Expression) -> Expression:
    return number if is_constant(divisor, 1) else number / divisor


def common_unit(*numbers: Fraction) -> Fraction:
    """The greatest number of which all these are whole multiples."""
    return Fraction(gcd(*(n.numerator for n in numbers)), lcm(*(n.denominator for n in numbers)))


def formula(values: Sequence[int]) -> Callable[[Expression], Expression] | None:
    """`values[index]` as arithmetic in `int32_t`, if they count evenly, as a digit does."""
    numbers = np.array(values, np.int64)
    offsets = numbers - numbers[0]
    if not I32.holds((int(offsets.min()), int(offsets.max()))):
        return None
    run = int((offsets != 0).argmax()) or len(numbers)
    step = int(offsets[run % len(numbers)])
    digits = np.arange(len(numbers)) // run
    base = int(digits[(offsets != digits * step).argmax()])
    if (offsets != (digits % base if base else digits) * step).any():
        return None
    if step and (run > 1 or base) and len(numbers) < _WORTH_DIVIDING:
        return None

    def value_at(index: Expression) -> Expression:
        first, digit = Constant(values[0]), divided(index, Constant(run))
        return linear(first, Constant(step), digit % base if base else digit) if step else first

    return value_at
