"""Proposals of where coefficients come from."""

import json
from fractions import Fraction

import pytest
import sympy

from exactree.controller.model import Variable
from exactree.examples.cruise import cruise
from exactree.learner.knowledge.origins.origins import explain_coefficients
from exactree.learner.knowledge.syntax.model import load_knowledge
from exactree.learner.tree.model import Leaf, Split
from exactree.learner.tree.predicate import Polynomial
from tests.learner.knowledge.cases import EXAMPLES
from tests.tables import table, tree_over

TEXT = (EXAMPLES / "cruise.knowledge").read_text()
CONTROLLER = cruise(-6, 20, 12)
D, VE, AE, VF = 0, 1, 2, 3
ACCELERATE = Polynomial(((4, (D,)), (-1, (VE, VE)), (-20, (VE,)), (1, (VF, VF)), (12, (VF,))), 76)


def origins_of(tmp_path, predicate, text=TEXT, controller=CONTROLLER):
    (tmp_path / "k.txt").write_text(text)
    tree = tree_over(controller, [Split(predicate, 1, 2), Leaf(0), Leaf(0)])
    return explain_coefficients(tree, load_knowledge(tmp_path / "k.txt"))


def by_term(origins):
    (reading,) = json.loads(json.dumps(origins.to_json()))
    return {coefficient["term"]: coefficient for coefficient in reading["coefficients"]}


def texts(coefficient):
    return [match["expression"] for match in coefficient["matches"]]


@pytest.mark.parametrize("scale", [1, -3])
def test_cruise_gives_the_terms_of_the_derivation_by_hand(tmp_path, scale):
    scaled = Polynomial(tuple((scale * c, m) for c, m in ACCELERATE.terms), scale * 76)
    origins = origins_of(tmp_path, scaled)
    terms = by_term(origins)
    assert (terms["vE^2"]["value"], terms["vE^2"]["unit"]) == ("-0.25", "s^2/m")
    assert texts(terms["vE^2"]) == ["1/(2*a_min)", "-1/(2*a_max)"]
    assert texts(terms["vF"])[0] == "v_min/a_min"
    assert "-2*t1 - v_min/a_min" in texts(terms["vE"])
    assert terms["vE^2"]["ambiguous"] and terms["threshold"]["doubtful"]
    assert "ambiguous: 1/(2*a_min)  or  -1/(2*a_max)" in str(origins)


def test_every_match_has_the_value_and_the_unit(tmp_path):
    m, s = sympy.symbols("m s", positive=True)
    constants = {"d_safe": 5 * m, "v_min": -6 * m / s, "v_max": 20 * m / s, "t1": s}
    constants |= {"a_min": -2 * m / s**2, "a_max": 2 * m / s**2}
    for coefficient in by_term(origins_of(tmp_path, ACCELERATE)).values():
        unit = sympy.sympify(coefficient["unit"], {"m": m, "s": s})
        values = {sympy.sympify(text, constants) for text in texts(coefficient)}
        assert values == {sympy.Rational(coefficient["value"]) * unit}


def test_a_match_with_no_rival_is_not_ambiguous(tmp_path):
    text = TEXT.replace("acceleration = 2", "acceleration = 1.3")
    square = by_term(origins_of(tmp_path, ACCELERATE, text))["vE^2"]
    assert texts(square) == ["1/(2*a_min)"]
    assert not square["ambiguous"]


def test_a_rounded_coefficient_matches_as_approximate(tmp_path):
    origins = origins_of(tmp_path, Polynomial(((101, (D,)), (-25, (VE, VE))), 0))
    assert by_term(origins)["vE^2"]["matches"][0] == {"expression": "1/(2*a_min)", "exact": False}
    assert "about 1/(2*a_min)" in str(origins)


@pytest.mark.parametrize(
    ("predicate", "scaled", "name"),
    [
        (Polynomial.above(VE, 18), "vE >= 20", "v_max"),
        (Polynomial.above(VE, -5), "vE > -6", "v_min"),
        (Polynomial(((-2, (VE,)),), -40), "vE < 20", "v_max"),
        (Polynomial(((-1, (D,)),), -6), "d <= 5", "d_safe"),
    ],
)
def test_a_bound_is_named_by_the_grid_point_on_either_side(tmp_path, predicate, scaled, name):
    origins = origins_of(tmp_path, predicate)
    assert origins.to_json()[0]["scaled"] == scaled
    assert texts(by_term(origins)["threshold"])[0] == name


def test_coefficients_are_read_in_the_tables_units(tmp_path):
    variables = [Variable("d", step=Fraction("0.25")), Variable("vE"), Variable("vF")]
    controller = table({(0, 0, 0): [0], (9, 9, 9): [1]}, variables=variables)
    origins = origins_of(tmp_path, Polynomial(((1, (0,)), (-1, (1, 1))), 20), TEXT, controller)
    assert [texts(c)[0] for c in by_term(origins).values()] == ["1/(2*a_min)", "d_safe"]


def test_what_cannot_be_explained_is_said(tmp_path):
    origins = origins_of(tmp_path, Polynomial(((1, (D,)), (7919, (VE,)), (3, (AE,))), 5))
    terms = by_term(origins)
    assert (terms["vE"]["matches"], terms["aE"]["unit"]) == ([], None)
    assert "no short expression" in str(origins) and "no unit" in str(origins)
