"""Lower a polynomial to a C expression, with the range of every value that it computes."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

from exactree.codegen.emit import syntax
from exactree.codegen.interface import INT32_MAX, INT32_MIN
from exactree.controller.model import Ranges
from exactree.learner.tree.predicate import Monomial

Terms = tuple[tuple[int, Monomial], ...]
Interval = tuple[int, int]


@dataclass(frozen=True)
class Expression:
    text: str
    low: int
    high: int
    extremes: Interval
    """The least and greatest of all that is computed on the way, the result included."""
    bytes: int
    """Estimated code, at 32 bits."""
    compound: bool = False
    bits: int = 32

    @property
    def operand(self) -> str:
        return f"({self.text})" if self.compound else self.text

    @property
    def headroom(self) -> int:
        """Bits of the type that no value uses."""
        low, high = self.extremes
        return self.bits - 1 - max(high, -low - 1, 0).bit_length()


def lower(
    terms: Terms, ranges: Ranges, field: Callable[[int], str], known: Expression | None = None
) -> Expression:
    """The sum of the terms, and of `known` if given, in the narrowest type that cannot overflow."""
    for bits, factored in ((32, True), (32, False), (64, True)):
        cast = "(int64_t)" if bits == 64 else ""
        atoms = {c: _atom(cast + field(c), *ranges[c]) for _, monomial in terms for c in monomial}
        first = None if known is None else replace(known, text=cast + known.text)
        result = _sum(terms, atoms, factored, first)
        if result.extremes[0] >= INT32_MIN and result.extremes[1] <= INT32_MAX and bits == 32:
            break
    low, high = result.low, result.high
    if known is None:
        # Term by term, a square is known not to be negative.
        by_terms = bounds(terms, ranges)
        low, high = max(low, by_terms[0]), min(high, by_terms[1])
    return replace(result, low=low, high=high, bits=bits, bytes=result.bytes * (bits // 32) ** 2)


def named(name: str, expression: Expression) -> Expression:
    """A variable that holds the expression's value."""
    return replace(expression, text=name, bytes=0, compound=False)


def bounds(terms: Terms, ranges: Ranges) -> Interval:
    """The range of the sum over the box, by interval arithmetic on each term."""
    low = high = 0
    for coefficient, monomial in terms:
        term = (coefficient, coefficient)
        for column, repeats in groupby(monomial):
            least, most = ranges[column]
            exponent = len(list(repeats))
            powers = [least**exponent, most**exponent, *([0] if least < 0 < most else [])]
            term = _product(term, (min(powers), max(powers)))
        low, high = low + term[0], high + term[1]
    return low, high


def constant_bytes(value: int) -> int:
    """Estimated code that an instruction needs for this operand."""
    return 0 if value == 0 else 2 if abs(value) < 256 else 4 if abs(value) < 4096 else 8


def _product(a: Interval, b: Interval) -> Interval:
    corners = [x * y for x in a for y in b]
    return min(corners), max(corners)


def _atom(text: str, low: int, high: int, cost: int = 0) -> Expression:
    return Expression(text, low, high, (low, high), cost)


def _constant(value: int) -> Expression:
    cost = 0 if value & (value - 1) == 0 else constant_bytes(value)
    return _atom(syntax.signed(value), value, value, cost)


def _combined(text: str, result: Interval, cost: int, *parts: Expression) -> Expression:
    ends = [*result, *(end for part in parts for end in part.extremes)]
    total = cost + sum(part.bytes for part in parts)
    return Expression(text, *result, (min(ends), max(ends)), total, compound=True)


def _times(a: Expression, b: Expression) -> Expression:
    return _combined(
        f"{a.operand} * {b.operand}", _product((a.low, a.high), (b.low, b.high)), 2, a, b
    )


def _sum(
    terms: Terms, atoms: dict[int, Expression], factored: bool, first: Expression | None = None
) -> Expression:
    """In Horner's form if `factored`. Recursion is no deeper than the degree."""
    parts = [] if first is None else [(True, first)]
    groups, rest = _by_common_factor(terms) if factored else ([], terms)
    for column, inner in groups:
        positive = max(coefficient for coefficient, _ in inner) > 0
        inner = inner if positive else tuple((-c, monomial) for c, monomial in inner)
        parts.append((positive, _times(_sum(inner, atoms, True), atoms[column])))
    for coefficient, monomial in sorted(rest, key=lambda term: not term[1]):
        factors = [atoms[column] for column in monomial]
        if abs(coefficient) != 1 or not factors:
            factors.insert(0, _constant(abs(coefficient)))
        product = factors[0]
        for factor in factors[1:]:
            product = _times(product, factor)
        parts.append((coefficient > 0, product))
    return _added(sorted(parts, key=lambda part: not part[0]))


def _added(parts: Sequence[tuple[bool, Expression]]) -> Expression:
    positive, total = parts[0]
    if positive and len(parts) == 1:
        return total
    texts = [total.operand if positive else f"-{total.operand}"]
    if not positive:
        total = _combined("", (-total.high, -total.low), 2, total)
    for positive, part in parts[1:]:
        texts.append(f"{'+' if positive else '-'} {part.operand}")
        low, high = (part.low, part.high) if positive else (-part.high, -part.low)
        total = _combined("", (total.low + low, total.high + high), 2, total, part)
    return replace(total, text=" ".join(texts))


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
