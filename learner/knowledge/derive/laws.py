"""Solve laws for each of their quantities."""

from dataclasses import dataclass

import sympy

from exactree.learner.knowledge.syntax.grammar import Expr, spell_expression, spell_name
from exactree.learner.knowledge.syntax.model import Knowledge, PhysicalLaw
from exactree.support.errors import quoted
from exactree.support.progress import note

MAX_TERMS = 24


@dataclass(frozen=True)
class Identity:
    """`quantity = formula`, whose symbols are other quantities and constants."""

    quantity: str
    formula: Expr

    def __str__(self) -> str:
        return f"{spell_name(self.quantity)} = {spell_expression(self.formula)}"


def identities(knowledge: Knowledge) -> list[Identity]:
    """The base identities, law by law and in the order in which quantities are declared."""
    found = []
    for law in knowledge.laws:
        polynomial = _multiplied_out(law)
        for quantity in knowledge.units:
            if polynomial.has(symbol := sympy.Symbol(quantity)):
                found += [Identity(quantity, s) for s in _solutions(polynomial, symbol, law)]
    return list(dict.fromkeys(found))


def _multiplied_out(law: PhysicalLaw) -> Expr:
    numerator = law.difference.as_numer_denom()[0]
    if _most_terms(numerator) > MAX_TERMS:
        raise law.line.error(f"multiplied out, the law has more than {MAX_TERMS} terms")
    if (polynomial := sympy.expand(numerator)).is_number:
        raise law.line.error("its quantities cancel out")
    return polynomial


def _most_terms(expr: Expr) -> int:
    """A bound that needs no expanding."""
    if expr.is_Pow:
        return int(sympy.binomial(_most_terms(expr.base) + expr.exp - 1, expr.exp))
    counts = [_most_terms(argument) for argument in expr.args]
    return sum(counts) if expr.is_Add else int(sympy.prod(counts))


def _solutions(polynomial: Expr, symbol: Expr, law: PhysicalLaw) -> list[Expr]:
    """Those other than zero, if they take no more than a square root."""
    factors = sympy.Poly(polynomial, symbol).all_coeffs()
    while factors[-1] == 0:
        factors.pop()
    if len(factors) > 3:
        note(
            f"{law.line}: not solved for {quoted(symbol.name)}: that takes more than a square root"
        )
        return []
    if len(factors) == 1:
        return []
    if len(factors) == 2:
        slope, constant = factors
        return [-constant / slope if slope.is_Add else sympy.expand(-constant / slope)]
    square, half, constant = factors[0], factors[1] / 2, factors[2]
    scale = square.as_coeff_Mul()[0]
    square, half, constant = square / scale, half / scale, constant / scale
    root = sympy.sqrt(sympy.expand(half**2 - square * constant))
    return [] if root.has(sympy.I) else [(root - half) / square, -((root + half) / square)]
