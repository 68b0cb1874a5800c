"""What "nearest" means for a table's actions, and the C that measures it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import chain, pairwise
from math import isqrt

from exactree.codegen.ir.expression import Constant, Expression, Name, Select, any_of
from exactree.codegen.ir.program import (
    BLANK,
    Assign,
    Declare,
    For,
    Function,
    Return,
    Statement,
    note,
)
from exactree.codegen.ir.types import U32, U64, Type
from exactree.codegen.step.constants import common_unit, narrow_array
from exactree.controller.model import Action
from exactree.support.numbers import parse_number

Numbers = Mapping[int, Sequence[Fraction]]
"""For each output that is a number, its value in each action."""

_ONE, _OTHER = Name("one"), Name("other")


@dataclass(frozen=True)
class Distance:
    function: Function
    """From two actions to a number that grows with their distance, short of its type's limit."""
    meaning: str
    """For the header."""
    is_ordered: bool = False
    """Whether actions lie on a line, in the order of their indices."""
    is_flat: bool = False
    """Whether all actions are equally far apart."""
    is_exact: bool = True


def numeric_outputs(actions: Sequence[Action]) -> Numbers:
    numbers = {}
    for output, texts in enumerate(zip(*actions, strict=True)):
        values = [value for value in map(parse_number, texts) if value is not None]
        if len(values) == len(texts):
            numbers[output] = values
    return numbers


def distance_of(prefix: str, actions: Sequence[Action], numbers: Numbers) -> Distance:
    outputs = len(actions[0])

    def function(kind: Type, *body: Statement) -> Function:
        remark = note("Grows with the distance between two actions.")
        return Function(f"{prefix}_distance", kind, [_ONE, _OTHER], body, remark)

    if outputs == 1 and not numbers:
        differ = Select(_ONE.eq(_OTHER), Constant(0, U32), Constant(1, U32))
        meaning = (
            "Actions are names, so all others are equally near and the first allowed one is given."
        )
        return Distance(function(U32, Return(differ)), meaning, is_flat=True)
    positions, widest, is_exact = _positions(list(numbers.values()), outputs)
    meaning = _meaning(outputs, len(numbers), is_exact)
    if outputs > 1:
        texts = zip(*actions, strict=True)
        named = [_numbered(names) for output, names in enumerate(texts) if output not in numbers]
        kind = U32 if outputs * widest**2 < 2**32 - 1 else U64
        body = _sum_of_squares(positions, named, widest, kind)
        return Distance(function(kind, *body), meaning, is_exact=is_exact)
    is_ordered = all(a < b for a, b in pairwise(numbers[0]))
    if positions[0] == list(range(len(actions))):
        evenly = Return(_difference(_ONE.to(U32), _OTHER.to(U32)))
        return Distance(function(U32, evenly), meaning, is_ordered)
    kind, array = U32 if widest < 2**32 - 1 else U64, narrow_array("positions", positions[0])
    a, b = Name("a", kind), Name("b", kind)
    body = [
        note("The actions' values, moved and scaled to whole numbers from 0."),
        array,
        Declare(a, array[_ONE].to(kind)),
        Declare(b, array[_OTHER].to(kind)),
        BLANK,
        Return(_difference(a, b)),
    ]
    return Distance(function(kind, *body), meaning, is_ordered, is_exact=is_exact)


def _difference(a: Expression, b: Expression) -> Expression:
    return Select(a > b, a - b, b - a)


def _sum_of_squares(
    numeric: list[list[int]], named: list[list[int]], widest: int, kind: Type
) -> list[Statement]:
    outputs = len(numeric) + len(named)
    array = narrow_array("positions", list(chain.from_iterable(zip(*numeric, *named, strict=True))))
    output, squares = Name("output"), Name("squares", kind)
    a, b, apart = Name("a", kind), Name("b", kind), Name("apart", kind)
    square: Expression = apart * apart
    if named:
        is_number = [output < len(numeric)] if numeric else []
        square = Select(any_of(*is_number, apart.eq(0)), square, Constant(widest**2, kind))
    adding = [
        Declare(a, array[_ONE * outputs + output].to(kind)),
        Declare(b, array[_OTHER * outputs + output].to(kind)),
        Declare(apart, _difference(a, b)),
        BLANK,
        Assign(squares, square, "+"),
    ]
    return [
        note("Each action's values, moved and scaled to whole numbers; then its names, numbered."),
        array,
        Declare(squares, 0, is_mutable=True),
        BLANK,
        For(output, 0, output < outputs, adding),
        Return(squares),
    ]


def _meaning(outputs: int, numeric: int, is_exact: bool) -> str:
    text = "Nearest is by value" if outputs == 1 else "Nearest is by Euclidean distance"
    if numeric < outputs:
        text += "; a name that differs counts as the widest range of any output"
    if not is_exact:
        text += "; values are rounded to a billionth or so of their range"
    return f"{text}. Of two that are equally near, the one with the lower index is given."


def _numbered(names: Sequence[str]) -> list[int]:
    numbers: dict[str, int] = {}
    return [numbers.setdefault(name, len(numbers)) for name in names]


def _positions(
    numbers: Sequence[Sequence[Fraction]], outputs: int
) -> tuple[list[list[int]], int, bool]:
    """The values as whole numbers on one scale; the greatest; and whether none was rounded.

    The squares of their differences add up within 64 bits. A single output needs no squares.
    """
    offsets = []
    for values in numbers:
        least = min(values)
        offsets.append([value - least for value in values])
    distinct = set(chain.from_iterable(offsets))
    unit = common_unit(*distinct) or Fraction(1)
    widest = max(distinct, default=unit) or unit
    limit = 2**62 if outputs == 1 else isqrt((2**64 - 2) // outputs)
    is_exact = widest / unit <= limit
    unit = unit if is_exact else widest / limit
    return [[round(v / unit) for v in values] for values in offsets], int(widest / unit), is_exact
