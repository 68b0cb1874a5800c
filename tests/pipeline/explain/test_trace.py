"""`--state` follows one state, and refuses what it cannot place on the grid."""

from dataclasses import replace
from fractions import Fraction

import pytest

from exactree.controller.describe import describe_state
from exactree.controller.model import Variable
from exactree.explain.trace import trace
from exactree.learner.tree.model import Leaf, Split
from exactree.learner.tree.predicate import Polynomial
from exactree.support.errors import BadInput
from tests.pipeline.cases import ROAD, braking, chain, random_case

TREE, _ = braking()


def test_each_step_has_its_value_and_margin_in_units():
    found = trace(TREE, "gap=30, speed=0.5, road=wet").to_json()
    assert [(s["predicate"], s["holds"], s["value"], s["margin"]) for s in found["path"]] == [
        ("road = ice", False, "wet", None),
        ("gap - 16 speed^2 - 16 speed > 8", True, "18", "10"),
        ("speed < 0.25", False, "0.5", "0.25"),
    ]
    assert found["actions"] == [["-2"], ["0"]]


def test_the_text_ends_with_the_actions_and_their_proviso():
    lines = str(trace(TREE, {"gap": 30, "speed": 0.5, "road": "wet"})).splitlines()
    assert lines[0] == "State: gap=30, speed=0.5, road=wet"
    assert lines[-2] == "Allowed: pedal in {-2, 0}"
    assert "does not list" in lines[-1]


@pytest.mark.parametrize("seed", range(4))
def test_every_state_of_a_table_gets_its_actions(seed):
    tree, table = random_case(seed)
    for state, label in zip(table.states[::7].tolist(), table.label_of[::7], strict=True):
        found = trace(tree, describe_state(tree.variables, state))
        assert found.actions == tuple(table.actions[a] for a in table.labels[label])
        for step in (step for step in found.path if step.margin is not None):
            _, relation, right = step.predicate.rsplit(" ", 2)
            excess = Fraction(step.value) - Fraction(right)
            assert step.holds == (excess > 0 if relation == ">" else excess < 0)
            assert Fraction(step.margin) == abs(excess)


@pytest.mark.parametrize(
    ("state", "cause"),
    [
        ("gap=2,sped=0,road=dry", "no variable 'sped'. Did you mean 'speed'?"),
        ("gap=2", "no value for speed, road"),
        ("", "no value for gap, speed, road"),
        ("gap=2,gap=4", "'gap' is given twice"),
        ("gap", "expected NAME=VALUE but found 'gap'"),
        ("gap=2,speed=0,5,road=dry", "expected NAME=VALUE but found '5'"),
        ("gap=", "needs a number"),
        ("gap=nan", "needs a number"),
        ("gap=1/0", "needs a number"),
        ("gap=1e999999999", "needs a number"),
        ("gap=3", "nearest values are 2 and 4"),
        ("speed=0.3", "nearest values are 0.25 and 0.5"),
        ("gap=42", "range, 0 to 40 in steps of 2. The firmware refuses"),
        ("speed=1.01", "outside the table's range, -0.5 to 1"),
        ("road=snow", "no value 'snow'. Choose from 'dry', 'ice', 'wet'"),
        ("road=1", "no value '1'"),
    ],
)
def test_a_bad_state_gets_its_cause_on_one_line(state, cause):
    with pytest.raises(BadInput) as caught:
        trace(TREE, state)
    assert cause in str(caught.value)
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize("speed", ["0.25", "1/4", "+.25", "25e-2", "0.25000000000000006"])
def test_spellings_of_one_number_are_one_state(speed):
    assert trace(TREE, f" gap = 2.0 , speed={speed}, road=DRY,").state == {
        "gap": "2",
        "speed": "0.25",
        "road": "dry",
    }


def test_names_and_categories_may_hold_commas_and_equals_signs():
    road = replace(ROAD, name="at(1,2)", categories=("a", "a,b=c", "d"))
    tree = replace(TREE, variables=(Variable("x=y", stride=2), TREE.variables[1], road, ROAD))
    found = trace(tree, "at(1,2)=a,b=c,x=y=4,speed=0")
    assert found.state == {"x=y": "4", "speed": "0", "at(1,2)": "a,b=c"}


def test_a_variable_off_any_grid_is_rounded_as_the_table_was():
    tree = replace(chain(4)[0], variables=(Variable("x", step=Fraction(1, 10), rounded=True),))
    assert trace(tree, "x=0.249").state == {"x": "0.2"}
    assert trace(tree, "x=0.25").state == {"x": "0.3"}


def test_deep_and_empty_paths():
    assert len(trace(chain(3000)[0], "x0=3000").path) == 3000
    assert trace(replace(TREE, nodes=(Leaf(0),)), "").actions == (("-2",),)


def clock_tree(saturation):
    """Action 1 where `time > 9`, for a clock from 0 to just past 12."""
    time = Variable("time", step=Fraction(1, 2), clock=True, saturation=saturation)
    nodes = (Split(Polynomial.above(0, 18), 1, 2), Leaf(1), Leaf(0))
    return replace(chain(1)[0], variables=(time,), ranges=((0, 25),), nodes=nodes)


@pytest.mark.parametrize(
    ("typed", "taken", "action"),
    [("8.99", "8.5", "0"), ("9", "9", "0"), ("9.01", "9.5", "1"), ("1e6", "12.5", "1")],
)
def test_a_clock_keeps_its_strictness(typed, taken, action):
    found = trace(clock_tree((None, 25)), f"time={typed}")
    assert (found.state, found.actions) == ({"time": taken}, ((action,),))
    assert "n.5 stands for all between n and n + 1; more counts as 12.5" in str(found)


def test_a_clocks_margin_is_from_the_printed_bound():
    nodes = (Split(Polynomial.above(0, 19), 1, 2), Leaf(1), Leaf(0))
    (step,) = trace(replace(clock_tree((None, 25)), nodes=nodes), "time=12").path
    assert (step.predicate, step.holds, step.value, step.margin) == ("time >= 10", True, "12", "2")


@pytest.mark.parametrize(("saturation", "typed"), [((None, 25), "-0.1"), ((None, None), "13")])
def test_a_clock_is_refused_past_an_end_that_does_not_saturate(saturation, typed):
    with pytest.raises(BadInput, match="outside the table's range"):
        trace(clock_tree(saturation), f"time={typed}")
