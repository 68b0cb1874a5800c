"""What the user may declare about the step, and what they are told about it."""

from dataclasses import replace
from fractions import Fraction
from itertools import product

import pytest

from exactree.codegen.generate import generate
from exactree.codegen.options import CodeOptions, validate_for
from exactree.controller.model import Source, Variable
from exactree.learner.tree.law import Tolerance
from exactree.support.errors import BadInput
from tests.codegen.cases import braking, from_rules, halving_tree
from tests.codegen.step.cases import ACTIONS, HALF, copies, with_sets
from tests.tables import table

VARIABLES = [
    Variable("gap, m"),
    Variable("speed"),
    Variable("rig"),
    Variable("door", categorical=True, categories=("open", "shut")),
    Variable("t", step=HALF, clock=True),
]
TABLE = table(
    {state: [-2, 0] for state in product((0, 1), (0, 1), [7], (0, 1), (0, 1))}, variables=VARIABLES
)


def words(text):
    """A header's comments as running text."""
    return " ".join(word for word in text.split() if word != "*")


def test_rules_come_in_lists_and_by_either_name():
    options = CodeOptions(
        round=("gap, m=down, speed = up", "gap_m=down"), outside="speed=clamp-low"
    )
    declared = validate_for(options, TABLE)
    assert (declared.round, declared.outside) == ({0: "down", 1: "up"}, {1: "clamp-low"})


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (
            {"round": ("sped=up",)},
            "--round: controller has no variable 'sped'. Did you mean 'speed'",
        ),
        ({"round": ("speed=floor",)}, "--round: 'floor' is not one of nearest, down, up, both"),
        ({"round": ("speed=up,down",)}, "--round: 'down' names no input and rule. Write NAME=RULE"),
        ({"outside": ("speed=clamp", "speed=wrap")}, "'speed' has two rules, clamp and wrap"),
        ({"outside": ("rig=wrap",)}, "'rig' has one value"),
        ({"outside": ("door=clamp",)}, "clamp cannot apply to 'door': it has named values"),
        ({"round": ("t=down",)}, "down cannot apply to 't': it is a clock"),
        ({"fallback": "2"}, "--fallback: controller has no action '2'"),
        ({"period": float("nan")}, "--period: nan is not from 0.0001 to 3600 seconds"),
    ],
)
def test_a_bad_declaration_is_one_line(options, message):
    with pytest.raises(BadInput) as raised:
        validate_for(CodeOptions(**options), TABLE)
    assert message in str(raised.value) and "\n" not in str(raised.value)


@pytest.mark.parametrize(
    ("grid", "rules", "message"),
    [
        ("whole", [("both", "refuse")] * 9, "more than 8 inputs have the rule both"),
        ("tiny", [("down", "wrap")], "too many digits to wrap exactly"),
    ],
)
def test_what_cannot_be_done_exactly_is_refused(grid, rules, message):
    case, options = copies(grid, rules)
    with pytest.raises(BadInput, match=message):
        generate(*case, CodeOptions(**options))


@pytest.mark.parametrize(
    ("kind", "text", "index"),
    [
        ("few", "+2.0", 2),
        ("few", -2, 0),
        ("names", "coast", 1),
        ("mixed", "right,1", 2),
        ("mixed", "(left, 4.0)", 1),
    ],
)
def test_the_fallback_is_written_as_in_the_table(kind, text, index):
    controller = with_sets(ACTIONS[kind], "single")[1]
    assert validate_for(CodeOptions(fallback=text), controller).fallback == index


def test_rounding_that_nobody_chose_is_a_caution_unless_the_cells_are_proven():
    tree, controller = braking()
    code = generate(tree, controller, CodeOptions(round=("gap=nearest",)))
    (caution,) = code.summary.cautions
    assert caution.startswith("Readings of speed are") and "--round" in caution
    assert f"CAUTION: {caution}" in words(code.header)
    assert [risk.variable for risk in code.summary.rounding if risk.forbidden] == ["gap", "speed"]

    chosen = generate(tree, controller, CodeOptions(round=("gap=down,speed=nearest",)))
    proven = generate(tree, replace(controller, source=Source(proves_cells=True)))
    assert chosen.summary.cautions == proven.summary.cautions == ()
    assert "CAUTION" not in chosen.header + proven.header


def test_both_ways_with_one_action_a_state_is_a_caution():
    options = CodeOptions(round=("x0=both,x1=up",))
    (caution,) = generate(*with_sets(ACTIONS["few"], "single"), options).summary.cautions
    assert "--round both for x0" in caution
    assert generate(*with_sets(ACTIONS["few"], "few"), options).summary.cautions == ()


@pytest.mark.parametrize("is_grid", [True, False])
@pytest.mark.parametrize(("last", "cautions"), [(0, 0), (1, 1)])
def test_an_angle_whose_ends_differ_is_a_caution(last, cautions, is_grid):
    rows = {(k, y): [y, action] for k, action in enumerate([0, 1, 2, last]) for y in (5, 6)}
    if not is_grid:
        del rows[1, 5]
    controller = table(rows)
    options = CodeOptions(round=("x0=nearest,x1=nearest",), outside=("x0=wrap",))
    found = generate(halving_tree(controller), controller, options).summary.cautions
    assert len(found) == cautions and all("x0=0 and x0=3" in caution for caution in found)


def test_the_header_states_each_rule_with_its_unit():
    tree, controller = braking()
    controller = replace(controller, units={"gap": "m", "u": "m/s^2 */"})
    options = CodeOptions(round=("gap=down",), outside=("gap=clamp-high",), period=0.5)
    header = words(generate(tree, controller, options).header)
    assert "gap [m]: takes the value below. Below 0 it is refused; above 99 it takes 99." in header
    assert (
        "speed: takes the nearest value. Up to -5 it is refused; from 21 it is refused." in header
    )
    assert "u [m/s^2 /]." in header and "a step every 0.5 s" in header


def test_the_header_says_within_the_tolerance():
    tree, controller = from_rules([(0,)], [1])
    code = generate(replace(tree, tolerance=(Tolerance(above=Fraction("0.1")),)), controller)
    assert "within the tolerance" in words(code.header) and "exactly the" not in words(code.header)
    assert "u is at most 0 below and 0.1 above" in words(code.header)
