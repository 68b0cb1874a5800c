"""Print predicates and laws in the table's own names and units."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from fractions import Fraction
from itertools import groupby
from math import gcd, lcm

from exactree.controller.describe import describe_value
from exactree.controller.model import Variable
from exactree.learner.tree.law import Law, Scale
from exactree.learner.tree.model import LawLeaf, Tree
from exactree.learner.tree.predicate import Member, Monomial, Polynomial, Predicate, WholeTerms
from exactree.learner.tree.tolerance import ranked_values
from exactree.support.numbers import spell

Terms = list[tuple[Fraction, Monomial]]


class Relation(StrEnum):
    GREATER = ">"
    AT_MOST = "<="
    LESS = "<"
    AT_LEAST = ">="
    EQUAL = "="
    UNEQUAL = "!="
    IN = "in"
    NOT_IN = "not in"


_OPPOSITE_PAIRS = {
    Relation.GREATER: Relation.AT_MOST,
    Relation.LESS: Relation.AT_LEAST,
    Relation.EQUAL: Relation.UNEQUAL,
    Relation.IN: Relation.NOT_IN,
}
_OPPOSITES = _OPPOSITE_PAIRS | {second: first for first, second in _OPPOSITE_PAIRS.items()}


@dataclass(frozen=True)
class Comparison:
    """A predicate as it is printed, such as `4 d + vF^2 - 20 vE > 76` or `road in {ice, wet}`."""

    left: str
    relation: Relation
    right: str
    scale: Fraction | None = None
    """Turns a polynomial's sum less its threshold, in coordinates, into the printed sum less the
    printed threshold. Negative if the signs were flipped; None if values are listed instead."""

    def negated(self) -> "Comparison":
        return replace(self, relation=_OPPOSITES[self.relation])

    def __str__(self) -> str:
        return f"{self.left} {self.relation} {self.right}"


def comparison(predicate: Predicate, variables: Sequence[Variable]) -> Comparison:
    """The predicate, exactly, in the table's names and units."""
    variable = variables[min(predicate.columns)]
    if isinstance(predicate, Member):
        return _one_of(variable, predicate.members)
    if len(predicate.columns) == 1 and variable.categories:  # Names have no order to compare.
        return _one_of(variable, _coordinates_where(predicate, len(variable.categories)))
    terms, threshold, scale = in_units(predicate, variables)
    relations = Relation.GREATER, Relation.LESS
    if _is_between_ticks(predicate, variables):
        threshold, relations = threshold + Fraction(1, 2), (Relation.AT_LEAST, Relation.AT_MOST)
    if all(coefficient < 0 for coefficient, _ in terms):
        flipped = [(-coefficient, monomial) for coefficient, monomial in terms]
        return Comparison(describe_sum(flipped, variables), relations[1], spell(-threshold), -scale)
    return Comparison(describe_sum(terms, variables), relations[0], spell(threshold), scale)


def describe(predicate: Predicate, variables: Sequence[Variable]) -> str:
    return str(comparison(predicate, variables))


def in_units(
    polynomial: Polynomial, variables: Sequence[Variable]
) -> tuple[Terms, Fraction, Fraction]:
    """The same predicate over values instead of coordinates: terms, threshold and scale.

    The sum less the threshold is `scale` times what it is in coordinates, and `scale` is positive.
    """
    terms, constant = _over_values(polynomial.terms, variables)
    scale = _whole_scale([coefficient for coefficient, _ in terms])
    threshold = polynomial.threshold - constant
    return [(c * scale, monomial) for c, monomial in terms], threshold * scale, scale


def _over_values(terms: WholeTerms, variables: Sequence[Variable]) -> tuple[Terms, Fraction]:
    """The same sum over values instead of coordinates: its terms, and its constant."""
    expanded: dict[Monomial, Fraction] = defaultdict(Fraction)
    for coefficient, monomial in terms:
        parts: Terms = [(Fraction(coefficient), ())]
        for column in monomial:
            origin, step = variables[column].origin, variables[column].step
            shifted = [(-factor * origin / step, rest) for factor, rest in parts if origin]
            parts = [(factor / step, (*rest, column)) for factor, rest in parts] + shifted
        for factor, rest in parts:
            expanded[rest] += factor
    constant = expanded.pop((), Fraction(0))
    # Terms of one variable stand together, highest power first; products follow.
    order = sorted(expanded, key=lambda m: (len(set(m)), sorted(set(m)), -len(m), m))
    return [(expanded[monomial], monomial) for monomial in order if expanded[monomial]], constant


def _whole_scale(numbers: Sequence[Fraction]) -> Fraction:
    """The least positive factor that makes all the numbers whole."""
    return Fraction(
        lcm(*(number.denominator for number in numbers)),
        gcd(*(number.numerator for number in numbers)) or 1,
    )


def describe_laws(tree: Tree, leaf: LawLeaf) -> list[str]:
    """A line for each output, such as `u = clamp(floor((3 x - y + 2) / 4), -8, 8)`.

    An interval of allowed values reads `u from ... to ...`.
    """
    texts: dict[int, list[str]] = defaultdict(list)
    for scale, law in zip(tree.scales, leaf.laws, strict=True):
        if scale.step is None:
            texts[scale.output] = [ranked_values(tree.actions, scale.output)[law.low]]
        else:
            texts[scale.output].append(_formula(law, scale, tree))
    return [
        f"{tree.outputs[output]} {'= ' if len(ends) == 1 else 'from '}{' to '.join(ends)}"
        for output, ends in texts.items()
    ]


def _formula(law: Law, scale: Scale, tree: Tree) -> str:
    assert scale.step is not None
    low, high = (spell(scale.origin + count * scale.step) for count in (law.low, law.high))
    if law.low == law.high:
        return low
    # Whole steps of the origin move into the quotient, so that it counts from zero.
    steps, rest = divmod(scale.origin, scale.step)
    rounding, doubling, shift = "floor", 1, steps
    if law.tie_parity is not None:  # To the nearest, from a quotient that is a half less.
        rounding = ("round_even", "round_odd")[(law.tie_parity + steps) % 2]
        doubling, shift = 2, 2 * steps - 1
    numerator = [(doubling * c, m) for c, m in (*law.numerator.terms, (law.numerator.constant, ()))]
    divisor = [*law.divisor.terms, (law.divisor.constant, ())]
    numerator += [(shift * c, m) for c, m in divisor]
    over, over_constant = _over_values(tuple(numerator), tree.variables)
    under, under_constant = _over_values(
        tuple((doubling * c, m) for c, m in divisor), tree.variables
    )
    over.append((over_constant, ()))
    under.append((under_constant, ()))
    factor = _whole_scale([c for c, monomial in over + under if monomial] + [under[-1][0]])
    top, bottom = ([(c * factor, m) for c, m in terms if c] for terms in (over, under))
    text = describe_sum(top, tree.variables)
    if bottom != [(Fraction(1), ())]:
        is_bare = len(bottom) == 1 and (bottom[0][0] == 1 or not bottom[0][1])
        below = describe_sum(bottom, tree.variables)
        below = below if is_bare else f"({below})"
        if law.has_pole(tree.ranges):
            below = f"max({describe_sum(bottom, tree.variables)}, {spell(doubling * factor)})"
        text = f"({text}) / {below}"
    text = f"{rounding}({text})" if scale.step == 1 else f"{spell(scale.step)} {rounding}({text})"
    return f"clamp({f'{spell(rest)} + {text}' if rest else text}, {low}, {high})"


def describe_sum(terms: Terms, variables: Sequence[Variable]) -> str:
    text = ""
    for coefficient, monomial in terms:
        factors = [] if abs(coefficient) == 1 and monomial else [spell(abs(coefficient))]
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


def _coordinates_where(polynomial: Polynomial, count: int) -> list[int]:
    """The coordinates below `count` for which a polynomial of one variable holds."""
    return [
        k
        for k in range(count)
        if sum(c * k ** len(monomial) for c, monomial in polynomial.terms) > polynomial.threshold
    ]


def _one_of(variable: Variable, members: Sequence[int]) -> Comparison:
    values = [describe_value(variable, member) for member in members]
    if len(values) == 1:
        return Comparison(variable.name, Relation.EQUAL, values[0])
    others = set(variable.categories) - set(values)
    if len(others) == 1 and len(values) > 2:
        return Comparison(variable.name, Relation.UNEQUAL, others.pop())
    return Comparison(variable.name, Relation.IN, f"{{{', '.join(values)}}}")
