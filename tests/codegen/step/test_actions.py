"""The names and values of actions and categories."""

import re
from fractions import Fraction

import pytest

from exactree.codegen.generate import generate
from exactree.codegen.options import CodeOptions
from exactree.controller.model import Variable
from exactree.learner.tree.predicate import Member
from exactree.support.numbers import spell
from tests.codegen.cases import from_rules
from tests.codegen.compiled import UNTOUCHED, Compiled, link
from tests.codegen.step.cases import ACTIONS, with_sets


@pytest.mark.parametrize("arithmetic", ["fixed", "float"])
@pytest.mark.parametrize("kind", ["few", "uneven", "even pairs"])
def test_actions_have_their_values(kind, arithmetic):
    actions = ACTIONS[kind]
    compiled = Compiled(*with_sets(actions, "single"), name="ctl", arithmetic=arithmetic)
    answers = compiled.call("action_values", [*range(len(actions)), -1, len(actions)])
    assert answers[:, 0].tolist() == [1] * len(actions) + [0, 0]
    assert (answers[-2:, 1:] == UNTOUCHED).all()
    values = answers[:-2, 1:].copy().view(compiled.dtype)
    decimals = map(int, re.findall(r"CTL_[UW]_DECIMALS (\d)", compiled.code.header))
    scales = [10**places for places in decimals] or [1] * len(actions[0])
    expected = [[float(Fraction(v) * s) for v, s in zip(a, scales, strict=True)] for a in actions]
    assert values.tolist() == [list(map(compiled.dtype, row)) for row in expected]


@pytest.mark.parametrize("arithmetic", ["fixed", "float"])
def test_hundreds_of_even_actions_take_no_table(arithmetic, tmp_path):
    actions = [(spell(Fraction(n - 300, 20)),) for n in range(601)]
    code = generate(*with_sets(actions, "single"), CodeOptions(arithmetic=arithmetic))
    assert link(code, tmp_path, "m4", "filter", "action_values")[0] <= 100


def test_named_actions_become_constants():
    header = generate(*with_sets(ACTIONS["names"], "single"), CodeOptions(name="ctl")).header
    found = re.findall(r"#define CTL_ACTION_(\w+) (\d) /\*", header)
    names = ["BRAKE", "COAST", "GO", "E", "NO_4", "NO_5"]
    assert found == [(name, str(index)) for index, name in enumerate(names)]


def test_categories_become_constants_that_collide_with_nothing():
    names = ("Far", "far", "max", "Train.Cross", "-1")
    variable = Variable("mode", categorical=True, categories=names)
    case = from_rules([(k,) for k in range(5)], (Member(0, (1, 3)), [1], [2]), [variable])
    compiled = Compiled(*case, name="ctl", layout="branches").check_table()
    found = re.findall(r"#define CTL_MODE_(\w+) (\d) /\*", compiled.code.header)
    macros = ["FAR", "FAR_2", "MAX_2", "TRAIN_CROSS", "MINUS_1"]
    assert found == [(macro, str(k)) for k, macro in enumerate(macros)]
    assert "state->mode == CTL_MODE_TRAIN_CROSS" in compiled.code.source
