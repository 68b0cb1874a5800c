"""The expressions of the generated program. Each knows its type and the values it can take.

Python's operators build them: `(word >> 3) & Hex(7)`. A plain number takes the type of the other
operand. Python keeps `==`, `and`, `or` and `not` for itself, so those are `eq`, `all_of`, `any_of`
and `negation`.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import TypeAlias

from exactree.codegen.ir.types import BOOL, I32, U32, Interval, Type

RELATIONS = frozenset(("<", "<=", ">", ">=", "==", "!="))


def _operator(symbol: str) -> Callable[["Expression", "Operand"], "Operation"]:
    def build(left: "Expression", right: "Operand") -> "Operation":
        kind = U32 if symbol in ("<<", ">>") else left.type
        return Operation(left, ((symbol, typed(right, kind)),))

    return build


class Expression:
    type: Type
    operands: Sequence["Expression"] = ()

    @property
    def bounds(self) -> Interval:
        """The least and greatest value of an integer expression."""
        assert self.type.bounds is not None
        return self.type.bounds

    @property
    def extremes(self) -> Interval:
        """The bounds of all that is computed on the way, the result included."""
        ends = [*self.bounds, *(end for operand in self.operands for end in operand.extremes)]
        return min(ends), max(ends)

    def to(self, kind: Type) -> "Expression":
        """Cast, unless it has that type."""
        return self if self.type == kind else Cast(self, kind)

    def __bool__(self) -> bool:
        raise TypeError("an expression has no value until the C runs")

    __add__, __sub__, __mul__ = _operator("+"), _operator("-"), _operator("*")
    __truediv__, __floordiv__, __mod__ = _operator("/"), _operator("/"), _operator("%")
    __and__, __or__, __xor__ = _operator("&"), _operator("|"), _operator("^")
    __lshift__, __rshift__ = _operator("<<"), _operator(">>")
    __lt__, __le__, __gt__, __ge__ = map(_operator, ("<", "<=", ">", ">="))
    eq, ne = _operator("=="), _operator("!=")


Operand: TypeAlias = Expression | int | float


@dataclass(frozen=True, eq=False)
class Constant(Expression):
    value: int | float
    type: Type = I32

    @property
    def bounds(self) -> Interval:
        return int(self.value), int(self.value)


@dataclass(frozen=True, eq=False)
class Hex(Constant):
    """A constant that is a pattern of bits."""

    type: Type = U32


@dataclass(frozen=True, eq=False)
class Name(Expression):
    """A variable, a parameter or a macro."""

    name: str
    type: Type = I32
    within: Interval | None = None
    """Its values, if more is known of them than the type says."""

    @property
    def bounds(self) -> Interval:
        return self.within or super().bounds

    def arrow(self, member: str, kind: Type = I32, within: Interval | None = None) -> "Name":
        """A member of the struct that this points to."""
        return Name(f"{self.name}->{member}", kind, within)

    @property
    def address(self) -> "Name":
        return Name(f"&{self.name}", Type(f"{self.type.name} *"))


@dataclass(frozen=True, eq=False)
class Element(Expression):
    """`array[index]`, or `array[index].member`. Get one by indexing an `Array` or a `Table`."""

    array: str
    index: Expression
    type: Type
    member: str | None = None


@dataclass(frozen=True, eq=False)
class Call(Expression):
    function: str
    arguments: Sequence[Expression]
    type: Type = I32


@dataclass(frozen=True, eq=False)
class Select(Expression):
    """`condition ? yes : no`."""

    condition: Expression
    yes: Expression
    no: Expression

    def __post_init__(self) -> None:
        object.__setattr__(self, "type", self.yes.type)


@dataclass(frozen=True, eq=False)
class Cast(Expression):
    operand: Expression
    type: Type

    @property
    def bounds(self) -> Interval:
        is_kept = self.operand.type.bounds and self.type.holds(self.operand.bounds)
        return self.operand.bounds if is_kept else super().bounds


@dataclass(frozen=True, eq=False)
class Unary(Expression):
    """`-`, `~`, `!`, `&` or `*` before an operand."""

    operator: str
    operand: Expression

    def __post_init__(self) -> None:
        object.__setattr__(self, "type", self.operand.type)
        object.__setattr__(self, "operands", (self.operand,))

    @property
    def bounds(self) -> Interval:
        if self.operator != "-":
            return super().bounds
        return -self.operand.bounds[1], -self.operand.bounds[0]


@dataclass(frozen=True, eq=False)
class Operation(Expression):
    """Operators of one precedence, applied from left to right: `a + b - c`."""

    first: Expression
    rest: Sequence[tuple[str, Expression]]

    def __post_init__(self) -> None:
        operands = (self.first, *(operand for _, operand in self.rest))
        symbol = self.rest[0][0] if self.rest else ""
        if symbol in RELATIONS or symbol in ("&&", "||"):
            kind = BOOL
        elif symbol in ("<<", ">>"):
            kind = self.first.type
        else:
            kind = max((operand.type for operand in operands), key=lambda t: t.bytes)
        object.__setattr__(self, "type", kind)
        object.__setattr__(self, "operands", operands)

    @cached_property
    def _partial_bounds(self) -> list[Interval]:
        """After each operator. Those of a signed operation that overflows exceed its type."""

        def apply(left: Interval, step: tuple[str, Expression]) -> Interval:
            exact = _INTERVAL_RULES.get(step[0])
            result = exact(left, step[1].bounds) if exact else None
            if result is None or (self.type.is_unsigned and not self.type.holds(result)):
                return super(Operation, self).bounds
            return result

        if self.type == BOOL:
            return [(0, 1)]
        return list(accumulate(self.rest, apply, initial=self.first.bounds))

    @property
    def bounds(self) -> Interval:
        return self._partial_bounds[-1]

    @cached_property
    def extremes(self) -> Interval:
        ends = [*super().extremes, *(end for bounds in self._partial_bounds for end in bounds)]
        return min(ends), max(ends)


@dataclass(frozen=True, eq=False)
class Checklist(Expression):
    """Conditions that must all hold, in rows that are printed one to a line."""

    rows: Sequence[Sequence[Expression]]
    type: Type = BOOL


def interval_product(a: Interval, b: Interval) -> Interval:
    corners = [x * y for x in a for y in b]
    return min(corners), max(corners)


_INTERVAL_RULES: dict[str, Callable[[Interval, Interval], Interval | None]] = {
    "+": lambda a, b: (a[0] + b[0], a[1] + b[1]),
    "-": lambda a, b: (a[0] - b[1], a[1] - b[0]),
    "*": interval_product,
    "/": lambda a, b: (a[0] // b[1], a[1] // b[0]) if a[0] >= 0 and b[0] > 0 else None,
    ">>": lambda a, b: (a[0] >> min(b[1], 64), a[1] >> b[0]) if min(a[0], b[0]) >= 0 else None,
    "&": lambda a, b: (0, min(a[1], b[1])) if min(a[0], b[0]) >= 0 else None,
}


def typed(value: Operand, kind: Type) -> Expression:
    """An expression as it is, or a number as a constant of this type."""
    return value if isinstance(value, Expression) else Constant(value, kind)


def joined(operator: str, operands: Sequence[Expression]) -> Expression:
    first, *rest = operands
    return Operation(first, [(operator, operand) for operand in rest]) if rest else first


def all_of(*conditions: Expression) -> Expression:
    return joined("&&", conditions)


def any_of(*conditions: Expression) -> Expression:
    return joined("||", conditions)


def negation(condition: Expression) -> Expression:
    return Unary("!", condition)


def signed_sum(parts: Sequence[tuple[bool, Expression]]) -> Expression:
    """Each part is added if its flag is set, and subtracted if not."""
    (is_added, first), *rest = parts
    steps = [("+" if is_added else "-", part) for is_added, part in rest]
    return Operation(first if is_added else Unary("-", first), steps)
