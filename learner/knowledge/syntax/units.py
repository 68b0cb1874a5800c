"""Work out and print the unit of an expression."""

from collections.abc import Mapping

import sympy

from exactree.learner.knowledge.fit.algebra import Inexact
from exactree.learner.knowledge.syntax.grammar import Expr, spell_expression


def unit_of(expr: Expr, units: Mapping[str, Expr]) -> Expr:
    """Given the unit of each symbol's name. Terms with different units cannot be added."""
    if expr.is_Symbol:
        return units[expr.name]
    if expr.is_Pow:
        return unit_of(expr.base, units) ** expr.exp
    parts = [unit_of(argument, units) for argument in expr.args]
    if not expr.is_Add:
        return sympy.Mul(*parts)
    for other in parts:
        if other != parts[0]:
            raise Inexact(f"it adds a term in {spell_unit(parts[0])} to one in {spell_unit(other)}")
    return parts[0]


def spell_unit(unit: Expr) -> str:
    return "no unit" if unit == 1 else spell_expression(unit)
