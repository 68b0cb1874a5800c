"""A user's predicates mean in integer code what they mean on paper, and the learner uses them."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from exactree.controller.model import Variable
from exactree.examples.cruise import cruise
from exactree.learner.knowledge.fit.predicates import load_predicates
from exactree.learner.learn import learn
from exactree.learner.options import LearnOptions
from exactree.learner.tree.printing import describe
from exactree.support.errors import BadInput
from tests.controller.writers import notes
from tests.learner.cases import walked
from tests.learner.knowledge.cases import EXAMPLES, by_sympy, proposed, ruled
from tests.tables import table

SCALED = (
    Variable("x", Fraction("-0.35"), Fraction("0.1")),
    Variable("y", Fraction(1, 3), Fraction("0.25")),
)
WHOLE = Variable("x"), Variable("y")
AXES = range(-6, 9), range(-7, 8)
AXIS = LearnOptions(preset="axis")


@pytest.fixture(scope="module")
def load(tmp_path_factory):
    def load(text, controller):
        path = tmp_path_factory.getbasetemp() / "p.txt"
        path.write_text(text)
        return load_predicates(path, controller)

    return load


def agrees_with_its_source(predicate, controller):
    pairs = zip(by_sympy(predicate.source, controller), predicate.holds(controller.states))  # noqa: B905
    defined = [(bool(wanted), bool(got)) for wanted, got in pairs if wanted is not None]
    return len(defined) > len(controller.states) / 2 and all(a == b for a, b in defined)


@pytest.mark.parametrize("variables", [SCALED, WHOLE], ids=["scaled", "whole"])
@pytest.mark.parametrize("relation", [">", ">=", "<", "<="])
@pytest.mark.parametrize(
    "text",
    [
        "x + 0.2*y @ 0.25 + 1/15",
        "x^2 - y/2 @ 1",
        "x / y @ 0.5",
        "y / (-1 - x^2) @ -1",
        "1/x + 1/(y - 1) @ 1",
        "(x^2 - y^2) / (x - y) @ 1",
        "sqrt(x^2 + y^2) @ 1",
        "2 - sqrt(2 * (x^2 + y^2)) @ 0",
    ],
)
def test_a_fixed_predicate_is_exact_in_every_state(load, variables, relation, text):
    controller = ruled(lambda x, y: x > y, variables, *AXES)
    (predicate,) = proposed(load(text.replace("@", relation), controller), controller)
    assert predicate.source == text.replace("@", relation)
    assert agrees_with_its_source(predicate, controller)


@pytest.mark.parametrize("variables", [SCALED, WHOLE], ids=["scaled", "whole"])
@pytest.mark.parametrize(
    ("text", "rule"),
    [
        ("x*y", lambda x, y: x * y > Fraction(1, 7)),
        ("x^3 - y <= ?", lambda x, y: x**3 - y > -1),
        ("x / y < ?", lambda x, y: y and x / y < Fraction(-2, 7)),
        ("x > ? * y", lambda x, y: 5 * x > -2 * y),
        ("?a * x + ?a * y^2 > 1", lambda x, y: x + y * y > Fraction(3, 2)),
        ("sqrt(x^2 + y^2) > ?", lambda x, y: x * x + y * y > 2),
        ("? >= 1 - 2*sqrt(x^2 + y^2)", lambda x, y: x * x + y * y > 2),
        ("x + ?*y^2 + ?*y > ?", lambda x, y: 4 * x - 3 * y * y + y > -2),
        ("x + ?*y^2 + ?*y > ?", lambda x, y: 4 * x - 3 * y * y + y < -2),
        ("?*x + ?*y + ?*x*y", lambda x, y: 3 * x - 2 * y + x * y > 1),
        ("?*x^2 + ?*y^2 < 1", lambda x, y: 3 * x * x + y * y < 4),
        ("?*x > ?*y^3", lambda x, y: 7 * x > y**3),
        ("? / (1 + x^2) + ? * y >= ?", lambda x, y: 5 / (1 + x * x) + 2 * y > 3),
    ],
)
def test_free_numbers_are_fitted_so_that_one_split_does(load, variables, text, rule):
    controller = ruled(rule, variables, *AXES)
    tree = learn(controller, AXIS, [load(text, controller)])
    assert len(tree.nodes) == 3
    assert agrees_with_its_source(tree.nodes[0].predicate, controller)


@given(st.lists(st.integers(-9, 9), min_size=4, max_size=4), st.sampled_from([SCALED, WHOLE]))
def test_any_member_of_a_family_is_found(load, factors, variables):
    a, b, c, d = factors
    controller = ruled(lambda x, y: a * x + b * y * y + c * x * y > d, variables, *AXES)
    if len(controller.labels) == 2:
        (predicate,) = proposed(load("?*x + ?*y^2 + ?*x*y > ?", controller), controller)
        assert len(np.unique(predicate.holds(controller.states) ^ controller.label_of)) == 1


@given(st.lists(st.integers(0, 6), min_size=2, max_size=30))
@example([1, 5, 0, 0, 1, 5, 3, 5, 3, 0, 2, 1])  # Gets laws, whose labels are not the table's.
def test_noise_still_gives_an_exact_tree(load, actions):
    rows = {(at // 5 - 2, at % 5 - 2): [u] for at, u in enumerate(actions)}
    controller = table(rows, "xy")
    proposer = load("x / (y + 1/2)\n?*x + ?*y^2\nx*y < ?*y + ?\nx > y", controller)
    for options in (AXIS, LearnOptions()):
        tree = learn(controller, options, [proposer])
        assert [walked(tree, state) for state in rows] == [{u} for u in actions]


def test_a_denominator_of_one_sign_is_dropped(load):
    controller = ruled(lambda x, y: x > 2 * y, WHOLE, range(-5, 9), range(5))
    with notes() as said:
        (predicate,) = proposed(load("x / y > 2", controller), controller)
    assert describe(predicate, WHOLE) == "x - 2 y > 0"
    assert "p.txt:1: where it divides by zero, as at x=-5, y=0," in said[0]


@pytest.mark.parametrize(("relation", "holds"), [(">", 0), ("<", 0), (">=", 1), ("<=", 1)])
def test_the_sides_are_equal_where_a_denominator_changes_sign(load, relation, holds):
    controller = ruled(lambda x, y: x > y, WHOLE, *AXES)
    with notes() as said:
        (predicate,) = proposed(load(f"x / y {relation} 2", controller), controller)
    assert (predicate.holds(controller.states)[controller.states[:, 1] == 0] == holds).all()
    assert said[0].endswith("the sides count as equal")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("sqrt(x) > 1", "square root of a negative number at x=-6"),
        ("y > sqrt(x^2 + 1)", "would change the outcome at x=-6, y=-7"),
        ("sqrt(x^2 + 1) + y > ?", "a free threshold and no more"),
        ("y * sqrt(x^2 + 1) > ?", "would lose a sign"),
        ("sqrt(x^2 + 1) + sqrt(y^2 + 1) > 4", "just one term"),
        ("sqrt(1 + sqrt(x^2 + 1)) > 2", "just one term"),
        ("sqrt(sqrt(x^2 + 1)) > 2", "just one term"),
        ("sqrt(1 / x^2) > 1", "divides by zero at x=0"),
    ],
)
def test_a_root_with_no_exact_form_is_refused_before_learning(load, text, cause):
    with pytest.raises(BadInput, match=f"p.txt:1: no exact integer code: .*{cause}"):
        load(text, ruled(lambda x, y: x > y, WHOLE, *AXES))


def test_named_values_are_no_numbers(load):
    mode = Variable("mode", categorical=True, categories=("off", "on"))
    with pytest.raises(BadInput, match="'mode' has names for values"):
        load("mode + x", table({(0, 0): [0], (1, 1): [1]}, variables=[mode, Variable("x")]))


def test_neighbours_at_the_int32_limit_are_told_apart(load):
    top = 2**31 - 1
    controller = ruled(lambda x, y: x + y > 2 * top - 4, WHOLE, *[range(top - 4, top + 1)] * 2)
    assert len(learn(controller, AXIS, [load("x + y", controller)]).nodes) == 3


def test_many_variables(load):
    states = np.random.default_rng(0).integers(0, 2, (40, 300))
    controller = table({tuple(row): [int(sum(row) > 150)] for row in states.tolist()})
    text = " + ".join(f"x{column}" for column in range(300))
    assert len(learn(controller, AXIS, [load(text, controller)]).nodes) == 3


def test_cruise_from_its_example_file_and_from_free_coefficients(load):
    controller = cruise()
    expected = {
        "4 d - vE^2 - 20 vE + vF^2 + 12 vF > 76",
        "4 d - vE^2 - 16 vE + vF^2 + 12 vF > 44",
    }
    # The default search at degree 1 cannot find a square by itself.
    options = LearnOptions(degree=1, objective="nodes")
    for text in ((EXAMPLES / "cruise.predicates").read_text(), "d + ?*vE^2 + ?*vE + ?*vF^2 + ?*vF"):
        tree = learn(controller, options, [load(text, controller)])
        tests = [node.predicate for node in tree.nodes if hasattr(node, "predicate")]
        assert len(tree.nodes) <= 13
        assert {describe(test, tree.variables) for test in tests} >= expected


def test_a_quotient_of_high_degree_in_many_variables_loads(load):
    controller = table({(0,) * 8: [0], (1,) * 8: [1], (1, 0) * 4: [0]})
    above, below = (" + ".join(f"x{c}^{n - c % 3}" for c in range(8)) for n in (16, 15))
    assert proposed(load(f"({above}) / (1 + {below})", controller), controller)
