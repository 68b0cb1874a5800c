"""The shield, and the names and values of actions and categories."""

import random
import re
from dataclasses import replace
from fractions import Fraction
from itertools import product

import pytest

from exactree.controller.model import Variable
from exactree.learner.tree.predicate import Member
from tests.codegen.cases import INT32_MAX, INT32_MIN, from_rules, halving_tree
from tests.codegen.compiled import UNTOUCHED, Compiled
from tests.tables import table

ACTIONS = {
    "uneven": [("-10",), ("-1",), ("0",), ("0.25",), ("0.5",), ("100",)],
    "wide": [("0",), ("0.000000001",), ("0.000000003",), ("0.000000004",), ("1000000",)],
    "pairs": list(product(("-1", "0", "2"), ("0.1", "0.5", "3"))),
    "many": [(str(n * n),) for n in range(90)],
    "names": [("brake",), ("coast",), ("go */ \\",), ("é",), ("!",), ("?",)],
    "mixed": [("left", "0"), ("left", "4"), ("right", "1"), ("right", "3")],
}


def compiled_with(actions, sizes=(1, 2, 3), **options):
    rng = random.Random(0)
    sets = [[n] for n in range(len(actions))]
    sets += [rng.sample(range(len(actions)), rng.choice(sizes)) for _ in range(20)]
    controller = table({(k,): allowed for k, allowed in enumerate(sets)})
    outputs = ("u", "w")[: len(actions[0])]
    controller = replace(controller, actions=tuple(actions), outputs=outputs)
    return Compiled(halving_tree(controller), controller, name="ctl", **options).check_table()


def distance(one, other):
    return sum(
        (Fraction(a) - Fraction(b)) ** 2 if re.fullmatch(r"[-.\d]+", a) else 16 * (a != b)
        for a, b in zip(one, other, strict=True)
    )


@pytest.mark.parametrize("sizes", [(1,), (2, 3)])
@pytest.mark.parametrize("kind", ACTIONS)
def test_the_shield_gives_the_nearest_allowed_action(kind, sizes):
    actions = ACTIONS[kind]
    compiled = compiled_with(actions, sizes)
    compiled.check_as_cpp()
    labels = compiled.controller.labels
    asked = list(product(range(len(labels)), range(len(actions))))
    expected = [min(labels[d], key=lambda a: distance(actions[a], actions[r])) for d, r in asked]
    assert compiled.call("filter", asked)[:, 0].tolist() == expected

    bad = [(d, 0) for d in (INT32_MIN, -1, len(labels), INT32_MAX)]
    bad += [(0, a) for a in (INT32_MIN, -1, len(actions), INT32_MAX)]
    assert (compiled.call("filter", bad) == -1).all()
    assert not compiled.call("allows", bad).any()


@pytest.mark.parametrize("arithmetic", ["fixed", "float"])
@pytest.mark.parametrize("kind", ["uneven", "pairs"])
def test_actions_have_their_values(kind, arithmetic):
    actions = ACTIONS[kind]
    compiled = compiled_with(actions, arithmetic=arithmetic)
    answers = compiled.call("action_values", [*range(len(actions)), -1, len(actions)])
    assert answers[:, 0].tolist() == [1] * len(actions) + [0, 0]
    assert (answers[-2:, 1:] == UNTOUCHED).all()
    values = answers[:-2, 1:].copy().view(compiled.dtype)
    decimals = map(int, re.findall(r"CTL_[UW]_DECIMALS (\d)", compiled.code.header))
    scales = [10**places for places in decimals] or [1] * len(actions[0])
    expected = [[float(Fraction(v) * s) for v, s in zip(a, scales, strict=True)] for a in actions]
    assert values.tolist() == [list(map(compiled.dtype, row)) for row in expected]


def test_named_actions_become_constants():
    header = compiled_with(ACTIONS["names"]).code.header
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
