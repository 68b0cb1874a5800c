"""Lower a polynomial to an expression in the narrowest type that it cannot overflow."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import reduce
from itertools import groupby
from operator import mul

from exactree.codegen.ir.cost import Cost, immediate, loaded
from exactree.codegen.ir.expression import (
    Constant,
    Expression,
    Name,
    Operation,
    Unary,
    interval_product,
    signed_sum,
)
from exactree.codegen.ir.types import I32, I64, Interval, Type
from exactree.controller.model import Ranges
from exactree.learner.tree.law import Sum
from exactree.learner.tree.predicate import Monomial

Terms = tuple[tuple[int, Monomial], ...]

_ADDITION = Cost(2.4, 1)
_PRODUCT = Cost(3.4, 1)
_FUSED_PRODUCT = Cost(2, 0)
_WIDE_ADDITION = Cost(4, 1)
_WIDENING_PRODUCT = Cost(4, 1)
_WIDE_PRODUCT = Cost(14, 4)


@dataclass(frozen=True)
class SumBounds:
    """The values of a sum over the input ranges."""

    result: Interval
    extremes: Interval
    """Of all that is computed on the way, the result included."""
    type: Type

    @property
    def headroom(self) -> int:
        """Bits of the type that no value uses."""
        low, high = self.extremes
        return self.type.bits - 1 - max(high, -low - 1, 0).bit_length()


@dataclass(frozen=True)
class LoweredSum:
    expression: Expression
    bounds: SumBounds

    @property
    def cost(self) -> Cost:
        """Less the loading of the fields."""
        return _cost(self.expression, self.bounds.type == I64)


def with_constant(total: Sum) -> Terms:
    """A law's sum as terms, of which the constant has no factors."""
    if total.constant or not total.terms:
        return (*total.terms, (total.constant, ()))
    return total.terms


def unnamed(column: int) -> Name:
    """A field for a sum that is only measured."""
    return Name(f"column{column}")


def lower(
    terms: Terms,
    ranges: Ranges,
    field: Callable[[int], Name] = unnamed,
    known: tuple[str, SumBounds] | None = None,
) -> LoweredSum:
    """The sum of the terms. `known` adds a variable that holds a sum computed earlier."""
    columns = {column for _, monomial in terms for column in monomial}
    for kind, factored in ((I32, True), (I32, False), (I64, True)):
        fields = {c: replace(field(c), within=ranges[c]).to(kind) for c in columns}
        first = Name(known[0], I32, known[1].result).to(kind) if known else None
        total = _sum(terms, fields, factored, first)
        ends = [*total.extremes, *(known[1].extremes if known else ())]
        if kind.holds((min(ends), max(ends))):
            break
    low, high = total.bounds
    if known is None:
        # Term by term, a square is known not to be negative.
        by_terms = bounds_by_terms(terms, ranges)
        low, high = max(low, by_terms[0]), min(high, by_terms[1])
    return LoweredSum(total, SumBounds((low, high), (min(ends), max(ends)), kind))


def bounds_by_terms(terms: Terms, ranges: Ranges) -> Interval:
    """The range of the sum over the box, by interval arithmetic on each term."""
    low = high = 0
    for coefficient, monomial in terms:
        term = (coefficient, coefficient)
        for column, repeats in groupby(monomial):
            least, most = ranges[column]
            exponent = len(list(repeats))
            powers = [least**exponent, most**exponent, *([0] if least < 0 < most else [])]
            term = interval_product(term, (min(powers), max(powers)))
        low, high = low + term[0], high + term[1]
    return low, high


def _cost(node: Expression, is_wide: bool, is_added: bool = False) -> Cost:
    """A product that is added shares an instruction with the addition."""
    if isinstance(node, Constant):
        return loaded(int(node.value))
    if isinstance(node, Unary):
        return _cost(node.operand, is_wide) + _ADDITION * (1 + 2 * is_wide)
    if not isinstance(node, Operation):
        return Cost()
    first, *rest = node.operands
    if rest and node.rest[0][0] == "*":
        factors = [f for f in node.operands if not _is_power_of_two(f)]
        cost = sum((_cost(factor, is_wide) for factor in factors), Cost())
        if is_wide:
            is_long = any(isinstance(f, Operation) for f in node.operands)
            return cost + (_WIDE_PRODUCT if is_long else _WIDENING_PRODUCT)
        return cost + (_FUSED_PRODUCT if is_added else _PRODUCT)
    cost = _cost(first, is_wide)
    for part in rest:
        if isinstance(part, Constant) and not is_wide:
            cost += immediate(int(part.value))
        else:
            cost += _cost(part, is_wide, True) + (_WIDE_ADDITION if is_wide else _ADDITION)
    return cost


def _is_power_of_two(node: Expression) -> bool:
    return isinstance(node, Constant) and int(node.value).bit_count() == 1


def _sum(
    terms: Terms, fields: Mapping[int, Expression], factored: bool, first: Expression | None = None
) -> Expression:
    """In Horner's form if `factored`. Recursion is no deeper than the degree."""
    parts = [] if first is None else [(True, first)]
    groups, rest = _by_common_factor(terms) if factored else ([], terms)
    for column, inner in groups:
        positive = max(coefficient for coefficient, _ in inner) > 0
        inner = inner if positive else tuple((-c, monomial) for c, monomial in inner)
        parts.append((positive, _sum(inner, fields, True) * fields[column]))
    for coefficient, monomial in sorted(rest, key=lambda term: not term[1]):
        factors = [fields[column] for column in monomial]
        if abs(coefficient) != 1 or not factors:
            factors.insert(0, Constant(abs(coefficient)))
        parts.append((coefficient >= 0, reduce(mul, factors)))
    parts.sort(key=lambda part: not part[0])
    return parts[0][1] if len(parts) == 1 and parts[0][0] else signed_sum(parts)


def _by_common_factor(terms: Terms) -> tuple[list[tuple[int, Terms]], Terms]:
    """Groups of terms, each divided by a variable that they share; and the terms left over."""
    groups = []
    while any(len(monomial) > 1 for _, monomial in terms):
        uses = Counter(column for _, monomial in terms for column in sorted(set(monomial)))
        column, count = uses.most_common(1)[0]
        if count == 1:
            break
        groups.append((column, tuple((c, _without(m, column)) for c, m in terms if column in m)))
        terms = tuple(term for term in terms if column not in term[1])
    return groups, terms


def _without(monomial: Monomial, column: int) -> Monomial:
    place = monomial.index(column)
    return monomial[:place] + monomial[place + 1 :]
