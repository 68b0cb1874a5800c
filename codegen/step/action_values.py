"""`P_action_values`: from an action's index to the number that each output is set to."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from math import lcm

from exactree.codegen.analysis import binary32
from exactree.codegen.emit.macros import Symbols
from exactree.codegen.interface import Arithmetic, Interface, ValueField
from exactree.codegen.ir.expression import Constant, Expression, Name, all_of
from exactree.codegen.ir.program import (
    BLANK,
    Assign,
    Declare,
    Function,
    Return,
    Statement,
    when,
)
from exactree.codegen.ir.types import BOOL, FLOAT, I32, INT32_MAX, Type, pointer
from exactree.codegen.step.constants import divided, formula, linear, narrow_array
from exactree.codegen.step.distance import Numbers
from exactree.codegen.step.fields import even_floats

_ACTION = Name("action")


@dataclass(frozen=True)
class Output:
    """An output that is a number."""

    field: ValueField
    values: Sequence[Fraction]

    @property
    def type(self) -> Type:
        return FLOAT if self.field.decimals is None else I32

    @property
    def unit(self) -> Fraction:
        """What 1 in the field stands for."""
        return Fraction(10) ** -(self.field.decimals or 0)

    @property
    def is_rounded(self) -> bool:
        """Whether fixed point loses digits of some value."""
        return self.type == I32 and any((v / self.unit).denominator > 1 for v in self.values)


def outputs_of(interface: Interface, numbers: Numbers, symbols: Symbols) -> list[Output]:
    outputs = []
    for index, values in numbers.items():
        largest = max(map(abs, values))
        is_float = interface.arithmetic is Arithmetic.FLOAT and largest <= binary32.GREATEST
        field = ValueField(
            name=symbols.output_fields[index],
            spelling=symbols.spelled(symbols.output_fields[index]),
            output=index,
            decimals=None if is_float else _decimals(values, largest),
            decimals_macro=None if is_float else symbols.output_decimals[index],
        )
        outputs.append(Output(field, values))
    return outputs


def _decimals(values: Sequence[Fraction], largest: Fraction) -> int:
    """As many as the values have, if 32 bits can hold them."""
    decimals, denominator = 0, lcm(*(value.denominator for value in values))
    while largest * Fraction(10) ** decimals > INT32_MAX:
        decimals -= 1
    while decimals >= 0 and 10**decimals % denominator and largest * 10**decimals * 10 <= INT32_MAX:
        decimals += 1
    return decimals


def action_values_code(prefix: str, outputs: Sequence[Output]) -> Function:
    values = Name("values", pointer(f"{prefix}_action_t", writable=True))
    exists, helpers, assignments = Name("exists", BOOL), [], []
    for output in outputs:
        needed, value = _floats(output) if output.type == FLOAT else _whole_numbers(output)
        helpers += needed
        assignments.append(Assign(values.arrow(output.field.spelling), value))
    count = Name(f"{prefix.upper()}_ACTION_COUNT")
    body = [
        Declare(exists, all_of(_ACTION >= 0, _ACTION < count)),
        BLANK,
        when(exists, *helpers, *assignments),
        Return(exists),
    ]
    return Function(f"{prefix}_action_values", BOOL, [_ACTION, values], body, is_public=True)


def _whole_numbers(output: Output) -> tuple[list[Statement], Expression]:
    counts = [round(value / output.unit) for value in output.values]
    if computed := formula(counts):
        return [], computed(_ACTION)
    array = narrow_array(f"output_{output.field.output}", counts)
    return [array], array[_ACTION].to(I32)


def _floats(output: Output) -> tuple[list[Statement], Expression]:
    values, name = output.values, f"output_{output.field.output}"
    steps = {b - a for a, b in pairwise(values)}
    even = even_floats(values[0], min(steps), len(values)) if len(steps) == 1 else None
    if even is None or not I32.holds((0, abs(even.stride) * (len(values) - 1))):
        array = narrow_array(name, [float(binary32.nearest(value)) for value in values])
        return [array], array[_ACTION]
    number = Name(name)
    counted = Declare(number, linear(Constant(even.first), Constant(even.stride), _ACTION))
    return [counted], divided(number.to(FLOAT), Constant(even.divisor, FLOAT))
