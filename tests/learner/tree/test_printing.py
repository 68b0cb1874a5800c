from fractions import Fraction
from math import prod

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from exactree.controller.model import Variable
from exactree.learner.tree.predicate import Member, Polynomial
from exactree.learner.tree.printing import comparison, describe, in_units

ROAD = Variable("road", categorical=True, categories=("dry", "ice", "wet"))


def test_terms_of_a_variable_stand_together():
    variables = [Variable(name) for name in ("d", "vE", "vF")]
    terms = ((12, (2,)), (4, (0,)), (-20, (1,)), (1, (2, 2)), (-1, (1, 1)))
    assert describe(Polynomial(terms, 76), variables) == "4 d - vE^2 - 20 vE + vF^2 + 12 vF > 76"


def test_thresholds_are_in_the_tables_units():
    variables = [Variable("angle", Fraction("2.24"), Fraction("0.08"))]
    assert describe(Polynomial.above(0, 3), variables) == "angle > 2.48"
    assert describe(Polynomial(((-1, (0,)),), -3), variables) == "angle < 2.48"


def test_named_values_are_listed_not_compared():
    assert describe(Polynomial.above(0, 0), [ROAD]) == "road in {ice, wet}"
    assert describe(Member(0, (1,)), [ROAD]) == "road = ice"
    gear = Variable("gear", categories=("P", "R", "N", "D"))
    assert describe(Member(0, (0, 2, 3)), [gear]) == "gear != R"


def test_a_clocks_bounds_are_whole_numbers():
    clock = [Variable("time", step=Fraction(1, 2), clock=True)]
    tests = [Polynomial(((sign, (0,)),), sign * k) for sign in (1, -1) for k in (18, 19)]
    printed = ["time > 9", "time >= 10", "time < 9", "time <= 9"]
    assert [describe(test, clock) for test in tests] == printed


def test_negation_changes_the_relation_whatever_the_names_look_like():
    odd = [Variable("a > b"), Variable("road", categories=("dry", "very wet", "a = b"))]
    predicates = [Polynomial.above(0, 3), Polynomial(((-2, (0,)),), 6), Member(1, (1,))]
    printed = [comparison(predicate, odd) for predicate in (*predicates, Member(1, (0, 2)))]
    assert [str(one.negated()) for one in printed] == [
        "a > b <= 3",
        "a > b >= -3",
        "road != very wet",
        "road not in {dry, a = b}",
    ]
    assert [one.negated().negated() for one in printed] == printed
    assert [one.scale for one in printed] == [1, Fraction(-1, 2), None, None]


MONOMIALS = [(0,), (1,), (0, 0), (0, 1), (1, 1), (0, 1, 1)]
fractions = st.fractions(Fraction(1, 20), 5, max_denominator=20)


@given(
    st.dictionaries(st.sampled_from(MONOMIALS), st.integers(-9, 9).filter(bool), min_size=1),
    st.integers(-50, 50),
    st.tuples(fractions, fractions, fractions),
    st.tuples(st.integers(-9, 9), st.integers(-9, 9)),
)
def test_the_predicate_in_units_is_the_same_predicate(coefficients, threshold, grid, state):
    variables = [Variable("x", -grid[0], grid[1]), Variable("y", Fraction(0), grid[2])]
    polynomial = Polynomial(tuple((c, m) for m, c in coefficients.items()), threshold)
    terms, bound, scale = in_units(polynomial, variables)
    total = sum(c * prod(variables[i].value(state[i]) for i in m) for c, m in terms)
    assert scale > 0
    assert total - bound == scale * (int(polynomial.values(np.array([state]))[0]) - threshold)
