"""Rules say what the tree does, in the table's names and units."""

import operator
import re
from dataclasses import replace
from fractions import Fraction
from math import prod

import pytest

from exactree.controller.describe import describe_action, describe_value
from exactree.controller.model import Variable
from exactree.explain.rules import rules, rules_json
from exactree.explain.trace import trace
from exactree.learner.tree.model import Leaf, Split
from exactree.learner.tree.predicate import Polynomial
from tests.pipeline.cases import braking, chain, random_case

RELATIONS = {">": operator.gt, "<": operator.lt, ">=": operator.ge, "<=": operator.le}


def body(tree):
    return rules(tree).split("\n\n")[1].splitlines()


def holds(test, state):
    """Read a printed condition the way a person would."""
    left, relation, right = re.split(r" (>=|<=|!=|not in|in|[<>=]) ", test)
    if relation not in RELATIONS:
        return (state[left] in right.strip("{}").split(", ")) == (relation in ("=", "in"))
    total = 0
    for term in re.sub(r"-\s?", "+ -1 ", left).split("+"):
        factors = [factor.partition("^") for factor in term.split()]
        if factors:
            total += prod(Fraction(state.get(f, f)) ** int(power or 1) for f, _, power in factors)
    return RELATIONS[relation](total, Fraction(right))


def follow(lines, state):
    indent = ""
    for line in lines:
        text = line.removeprefix(indent)
        if text.startswith(" "):
            continue
        if not text.endswith(":"):
            return text
        if text == "else:" or holds(text.split(" ", 1)[1][:-1], state):
            indent += "    "
    raise AssertionError("no rule applies")


def test_rules_read_in_names_and_units():
    assert body(braking()[0]) == [
        "if road = ice:",
        "    pedal = -2",
        "elif gap - 16 speed^2 - 16 speed <= 8:",
        "    pedal = -2",
        "elif speed < 0.25:",
        "    pedal in {-2, 0, 2}",
        "else:",
        "    pedal in {-2, 0}",
    ]


def test_the_preamble_gives_ranges_and_unused_variables():
    text = rules(braking()[0])
    assert "gap: 0 to 40 in steps of 2" in text
    assert "speed: -0.5 to 1 in steps of 0.25" in text
    assert "road: dry, ice, wet" in text
    assert "never tested: lamp" in text


@pytest.mark.parametrize("seed", range(8))
def test_following_the_text_gives_the_tables_actions(seed):
    tree, table = random_case(seed)
    lines = body(tree)
    for state, label in zip(table.states[::5].tolist(), table.label_of[::5], strict=True):
        values = {v.name: describe_value(v, k) for v, k in zip(tree.variables, state, strict=True)}
        found = re.findall(r"\(\d, \w+\)", follow(lines, values))
        assert found == [describe_action(table.actions[a]) for a in table.labels[label]]


def test_a_tree_thousands_deep_is_one_flat_chain():
    lines = body(chain(5000)[0])
    assert len(lines) == 10_002
    assert not any(line.startswith(" " * 5) for line in lines)
    assert follow(lines, {"x0": "4321"}) == "u = 1"


def test_a_single_leaf_is_one_statement():
    assert body(replace(braking()[0], nodes=(Leaf(1),))) == ["pedal in {-2, 0}"]


def test_a_name_cannot_forge_a_line_or_drive_the_terminal():
    tree, _ = chain(1)
    assert body(replace(tree, variables=(Variable("a\nelse:\x1b[2J"),)))[0] == (
        r"if a\nelse:\x1b[2J > 0:"
    )


def test_json_keeps_the_numbers_of_the_nodes():
    nodes = rules_json(braking()[0])["nodes"]
    assert nodes[0] == {"predicate": "road = ice", "yes": 1, "no": 2}
    assert nodes[6] == {"actions": [["-2"], ["0"]]}


def test_names_that_enter_a_sum_are_numbered():
    tree, _ = braking()
    assert "In a sum" not in rules(tree)
    mixed = Polynomial(((1, (0,)), (5, (2,))), 9)
    tree = replace(tree, nodes=(Split(mixed, 1, 2), Leaf(0), Leaf(1)))
    for text in (rules(tree), str(trace(tree, "gap=4,road=wet"))):
        assert "In a sum, road is 0 for dry, 1 for ice, 2 for wet." in text
