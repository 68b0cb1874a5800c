"""Print predicates in the table's own names and units."""

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from itertools import groupby
from math import gcd, lcm

from exactree.controller.describe import describe_value
from exactree.controller.model import Variable
from exactree.learner.tree.predicate import Member, Monomial, Polynomial, Predicate
from exactree.support.numbers import spell

Terms = list[tuple[Fraction, Monomial]]


def describe(predicate: Predicate, variables: Sequence[Variable]) -> str:
    """The predicate, exactly, such as `4 d + vF^2 - 20 vE > 76`."""
    if isinstance(predicate, Member):
        variable = variables[predicate.column]
        return _one_of(variable, predicate.members)
    if (members := _named_members(predicate, variables)) is not None:
        return _one_of(variables[min(predicate.columns)], members)
    terms, threshold, _ = in_units(predicate, variables)
    if _is_between_ticks(predicate, variables):
        name, bound = variables[min(predicate.columns)].name, threshold + Fraction(1, 2)
        return f"{name} >= {spell(bound)}" if terms[0][0] > 0 else f"{name} <= {spell(-bound)}"
    if all(coefficient < 0 for coefficient, _ in terms):
        flipped = [(-coefficient, monomial) for coefficient, monomial in terms]
        return f"{describe_sum(flipped, variables)} < {spell(-threshold)}"
    return f"{describe_sum(terms, variables)} > {spell(threshold)}"


def in_units(
    polynomial: Polynomial, variables: Sequence[Variable]
) -> tuple[Terms, Fraction, Fraction]:
    """The same predicate over values instead of coordinates: terms, threshold and scale.

    The sum less the threshold is `scale` times what it is in coordinates, and `scale` is positive.
    """
    expanded: dict[Monomial, Fraction] = defaultdict(Fraction)
    for coefficient, monomial in polynomial.terms:
        parts: Terms = [(Fraction(coefficient), ())]
        for column in monomial:
            origin, step = variables[column].origin, variables[column].step
            shifted = [(-factor * origin / step, rest) for factor, rest in parts if origin]
            parts = [(factor / step, (*rest, column)) for factor, rest in parts] + shifted
        for factor, rest in parts:
            expanded[rest] += factor
    threshold = polynomial.threshold - expanded.pop((), Fraction(0))
    # Terms of one variable stand together, highest power first; products follow.
    order = sorted(expanded, key=lambda m: (len(set(m)), sorted(set(m)), -len(m), m))
    terms = [(expanded[monomial], monomial) for monomial in order if expanded[monomial]]
    scale = Fraction(
        lcm(*(coefficient.denominator for coefficient, _ in terms)),
        gcd(*(coefficient.numerator for coefficient, _ in terms)) or 1,
    )
    return [(c * scale, monomial) for c, monomial in terms], threshold * scale, scale


def describe_sum(terms: Terms, variables: Sequence[Variable]) -> str:
    text = ""
    for coefficient, monomial in terms:
        factors = [] if abs(coefficient) == 1 else [spell(abs(coefficient))]
        for column, repeats in groupby(monomial):
            power = len(list(repeats))
            factors.append(variables[column].name + (f"^{power}" if power > 1 else ""))
        if text:
            text += " - " if coefficient < 0 else " + "
        elif coefficient < 0:
            text = "-"
        text += " ".join(factors)
    return text or "0"


def _is_between_ticks(polynomial: Polynomial, variables: Sequence[Variable]) -> bool:
    """A clock's 9.5 stands for all between 9 and 10, so `> 9.5` must be printed as `>= 10`."""
    match polynomial.terms:
        case ((1 | -1, (column,)),):
            return variables[column].clock and polynomial.threshold % 2 == 1
    return False


def _named_members(polynomial: Polynomial, variables: Sequence[Variable]) -> list[int] | None:
    """Where a test of one variable with named values holds; comparing names would mean nothing."""
    if len(polynomial.columns) != 1:
        return None
    names = variables[min(polynomial.columns)].categories
    if not names:
        return None
    return [
        k
        for k in range(len(names))
        if sum(c * k ** len(monomial) for c, monomial in polynomial.terms) > polynomial.threshold
    ]


def _one_of(variable: Variable, members: Sequence[int]) -> str:
    values = [describe_value(variable, member) for member in members]
    if len(values) == 1:
        return f"{variable.name} = {values[0]}"
    others = set(variable.categories) - set(values)
    if len(others) == 1 and len(values) > 2:
        return f"{variable.name} != {others.pop()}"
    return f"{variable.name} in {{{', '.join(values)}}}"
