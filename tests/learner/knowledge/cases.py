"""Tables made from a rule, and an evaluator that shares no code with the package."""

from importlib import resources
from itertools import product
from pathlib import Path

import numpy as np
import sympy

from tests.tables import table

EXAMPLES = Path(resources.files("exactree.examples").joinpath("cruise.knowledge")).parent


def ruled(rule, variables, *axes):
    """The table over the grid coordinates `axes` whose action is `rule` of the values."""
    rows = {
        state: [int(rule(*(v.value(k) for v, k in zip(variables, state, strict=True))))]
        for state in product(*axes)
    }
    return table(rows, variables=variables)


def proposed(proposer, controller):
    weights = np.ones(len(controller.states), np.int64)
    return proposer.propose(controller.states, controller.label_of, weights)


def by_sympy(text, controller, constants=None):
    """The value of a text in each state, as sympy's own parser and arithmetic give it."""
    symbols = {variable.name: sympy.Symbol(variable.name) for variable in controller.variables}
    expr = sympy.sympify(text, locals=symbols | (constants or {}), rational=True)
    for state in controller.states.tolist():
        pairs = zip(controller.variables, state, strict=True)
        try:
            yield expr.xreplace({symbols[v.name]: sympy.Rational(v.value(k)) for v, k in pairs})
        except TypeError:  # It compares something undefined.
            yield None
