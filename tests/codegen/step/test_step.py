"""The whole step in compiled C, against the table and the manual's rules."""

import random
import re
from fractions import Fraction
from itertools import product

import numpy as np
import pytest

import exactree
from exactree.codegen.layouts.registry import LAYOUTS
from tests.codegen.cases import INT32_MAX, INT32_MIN, braking, from_rules, halving_tree
from tests.codegen.compiled import UNTOUCHED, Compiled
from tests.codegen.step.cases import ACTIONS, with_sets
from tests.codegen.step.oracle import taken

ALLOWED, REPLACED, FALLBACK, REFUSED, NO_REQUEST = 0, 1, 2, -1, -2


def distance(one, other):
    return sum(
        (Fraction(a) - Fraction(b)) ** 2 if re.fullmatch(r"[-.\d]+", a) else 16 * (a != b)
        for a, b in zip(one, other, strict=True)
    )


def expected_step(compiled, readings, requested):
    """The result and the action; or None where a state is unlisted and nothing is promised."""
    table, interface = compiled.controller, compiled.code.interface
    fallback = interface.step.fallback
    no_answer = [REFUSED, UNTOUCHED] if fallback is None else [FALLBACK, fallback]
    sides = []
    for field, rules, reading in zip(
        interface.inputs, interface.step.inputs, readings, strict=True
    ):
        values = sorted(set(table.states[:, field.column].tolist()))
        sides.append(taken(values, Fraction(reading), rules.round, rules.outside))
    if None in sides or not (requested == NO_REQUEST or 0 <= requested < len(table.actions)):
        return no_answer
    allowed = set(range(len(table.actions)))
    states = table.states[:, [field.column for field in interface.inputs]]
    for corner in product(*sides):
        labels = table.label_of[(states == corner).all(axis=1)]
        if len(labels) == 0:
            return no_answer if interface.unlisted == "reject" else None
        allowed &= set(table.labels[labels[0]])
    if not allowed:
        return no_answer
    if requested == NO_REQUEST:
        return [ALLOWED, min(allowed)]
    action = min(
        sorted(allowed), key=lambda a: distance(table.actions[a], table.actions[requested])
    )
    return [ALLOWED if action == requested else REPLACED, action]


def check_steps(compiled, count=300):
    """Random readings in quarters, which both kinds of reading hold. Returns the results."""
    rng, actions = random.Random(0), len(compiled.controller.actions)
    ranges = [(4 * field.min - 3, 4 * field.max + 3) for field in compiled.inputs]
    readings = [[rng.randint(*ends) / 4 for ends in ranges] for _ in range(count)]
    others = [NO_REQUEST, NO_REQUEST, rng.choice([-1, -3]), actions, INT32_MIN, INT32_MAX]
    requests = [
        rng.randrange(actions) if rng.random() < 0.7 else rng.choice(others) for _ in readings
    ]
    answers = compiled.step(readings, requests).tolist()
    assert compiled.step(np.array(readings) * 1000, requests, fixed=True).tolist() == answers
    for row, request, answer in zip(readings, requests, answers, strict=True):
        assert expected_step(compiled, row, request) in (answer, None), (row, request, answer)
    return {result for result, _ in answers}


@pytest.mark.parametrize("arithmetic", ["fixed", "float"])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_steps(layout, arithmetic):
    options = {"round": ("gap=down", "speed=up"), "outside": ("gap=clamp-high",), "fallback": "-2"}
    unlisted = "reject" if LAYOUTS[layout].can_reject and arithmetic == "fixed" else "any"
    compiled = Compiled(
        *braking(), layout=layout, arithmetic=arithmetic, unlisted=unlisted, **options
    )
    assert check_steps(compiled, 150) == {ALLOWED, REPLACED, FALLBACK}


@pytest.mark.parametrize("rounding", ["x0=nearest", "x0=both,x1=both"])
@pytest.mark.parametrize(
    ("kind", "shape"),
    [
        ("few", "few"),
        ("uneven", "single"),
        ("uneven", "interval"),
        ("wide", "half"),
        ("pairs", "interval"),
        ("even pairs", "half"),
        ("many", "few"),
        ("many", "interval"),
        ("names", "interval"),
        ("mixed", "few"),
        ("two names", "half"),
    ],
)
def test_every_form_of_action_sets_steps(kind, shape, rounding):
    compiled = Compiled(*with_sets(ACTIONS[kind], shape), round=(rounding,), unlisted="reject")
    assert check_steps(compiled) == {ALLOWED, REPLACED, REFUSED}
    if "both" in rounding:
        compiled.check_as_cpp()
        return
    compiled.check_table()
    actions, labels = compiled.controller.actions, compiled.controller.labels
    asked = list(product(range(len(labels)), range(0, len(actions), 1 + len(actions) // 20)))
    expected = [min(labels[d], key=lambda a: distance(actions[a], actions[r])) for d, r in asked]
    assert compiled.call("filter", asked)[:, 0].tolist() == expected
    bad = [(d, 0) for d in (INT32_MIN, -1, len(labels), INT32_MAX)]
    bad += [(0, a) for a in (INT32_MIN, NO_REQUEST, -1, len(actions), INT32_MAX)]
    assert (compiled.call("filter", bad) == REFUSED).all()
    assert not compiled.call("allows", bad).any()


def test_nan_and_infinity_get_the_fallback_even_under_clamp_and_wrap():
    compiled = Compiled(*braking(), outside=("gap=clamp,speed=wrap",), fallback="0")
    wild = [np.nan, -np.nan, np.inf, -np.inf]
    readings = [*([x, 0] for x in wild), *([50, x] for x in wild), [3e38, 24]]
    assert compiled.step(readings, [1] * 9).tolist() == [[FALLBACK, 1]] * 8 + [[ALLOWED, 1]]


@pytest.mark.parametrize("arithmetic", ["fixed", "float"])
def test_a_table_with_no_inputs_steps(arithmetic):
    compiled = Compiled(*from_rules([(0,), (1,)], [4, 7]), arithmetic=arithmetic)
    compiled.check_as_cpp()
    for fixed in (False, True):
        answers = compiled.step([[0]] * 3, [1, NO_REQUEST, 2], fixed=fixed)
        assert answers.tolist() == [[ALLOWED, 1], [ALLOWED, 0], [REFUSED, UNTOUCHED]]


@pytest.fixture
def from_text(tmp_path):
    def compile_table(lines, **options):
        (tmp_path / "table.csv").write_text("\n".join(lines))
        controller = exactree.read_table(tmp_path / "table.csv")
        return Compiled(halving_tree(controller), controller, **options)

    return compile_table


def actions_for(compiled, readings):
    answers = compiled.step(readings, [NO_REQUEST] * len(readings)).tolist()
    return [
        None if result == REFUSED else compiled.controller.actions[a][0] for result, a in answers
    ]


@pytest.mark.parametrize(("rounding", "arithmetic"), [("both", "fixed"), ("nearest", "float")])
@pytest.mark.parametrize(
    "texts",
    [[f"{k * 10 / 3.6:.6f}" for k in range(14)], [repr(1.7**k) for k in range(-3, 11)]],
    ids=["printed with few digits", "breakpoints with many"],
)
def test_each_rows_own_reading_takes_that_row(from_text, texts, rounding, arithmetic):
    rows = [
        (text, gap, f"a{(k + gap) % 3}") for k, text in enumerate(texts) for gap in (1, 2, 5, 20)
    ]
    lines = ["speed,gap,act", *(",".join(map(str, row)) for row in rows)]
    options = {"round": (f"speed={rounding}",), "unlisted": "reject", "arithmetic": arithmetic}
    compiled = from_text(lines, **options)
    assert actions_for(compiled, [[float(s), g] for s, g, _ in rows]) == [row[2] for row in rows]
    assert actions_for(compiled, [[float(texts[0]), 12.4]]) == ["a2"]
    assert (compiled.code.summary.grid_states, compiled.code.summary.unlisted_states) == (56, 0)


def test_refusing_keeps_every_variable_that_bounds_the_table(from_text):
    rows = product((0, 1), (1, 2, 3), ["closed"], [7], ("false", "true"))
    lines = [
        "level,pressure,door,rig,lamp,heater",
        *(f"{','.join(map(str, r))},{r[0]}" for r in rows),
    ]
    compiled = from_text(lines, unlisted="reject")
    assert [field.name for field in compiled.inputs] == ["level", "pressure", "door", "rig"]
    readings = [[1, 3, 0, 7], [1, 4, 0, 7], [1, 3, 1, 7], [1, 3, 0, 8]]
    assert actions_for(compiled, readings) == ["1", None, None, None]
