"""Every layout, in both arithmetics, equals its table and is defined for any input."""

import random
from dataclasses import replace
from itertools import product
from math import prod
from zlib import crc32

import numpy as np
import pytest

from exactree.codegen.generate import generate
from exactree.codegen.layouts.registry import LAYOUTS
from exactree.codegen.options import AUTO, CodeOptions, layout_names
from exactree.learner.tree.model import Leaf
from exactree.learner.tree.predicate import Polynomial
from exactree.support.errors import BadInput
from tests.codegen.cases import INT32_MAX, INT32_MIN, braking, from_rules, halving_tree, random_case
from tests.codegen.compiled import Compiled
from tests.tables import table

REJECTING = [AUTO, *(name for name, layout in LAYOUTS.items() if layout.can_reject)]
WILD_FLOATS = [np.nan, np.inf, -np.inf, 3.4e38, -3.4e38]


def check_outside(compiled, seed=0):
    """Any state is decided without undefined behaviour, and refused if it is out of range."""
    rng, inputs = random.Random(seed), compiled.inputs
    choices = [
        [f.min, f.max, rng.randint(f.min, f.max), f.min - 1, f.max + 1, INT32_MIN, INT32_MAX]
        for f in inputs
    ]
    points = [[rng.choice(c[: rng.choice([3, 3, 7])]) for c in choices] for _ in range(300)]
    fields = compiled.fields_at(np.clip(points, INT32_MIN, INT32_MAX))
    low, high = compiled.fields_at([[f.min for f in inputs], [f.max for f in inputs]])
    if compiled.dtype is np.float32 and inputs:
        for row, value in enumerate(WILD_FLOATS):
            fields[row, rng.randrange(len(inputs))] = value
    decisions = compiled.decide(fields)
    inside = ((fields >= low) & (fields <= high)).all(axis=1)
    assert (decisions[~inside] == -1).all()
    assert (decisions < len(compiled.controller.labels)).all()


def check_rejects(compiled):
    """On the inputs' whole grid, just the listed states get a decision."""
    inputs, states = compiled.inputs, compiled.controller.states
    listed = set(map(tuple, states[:, [field.column for field in inputs]].tolist()))
    if prod(field.max - field.min + 1 for field in inputs) <= 50_000:
        grid = list(product(*(range(field.min, field.max + 1) for field in inputs)))
    else:
        near = {(*s[:-1], s[-1] + d) for s in listed for d in (-300, -1, 0, 1, 300)}
        grid = [s for s in near if INT32_MIN <= s[-1] <= INT32_MAX]
        grid += product(*({s[n] for s in listed} for n in range(len(inputs))))
    fields = compiled.fields_at(grid)
    known = {row.tobytes() for row in compiled.table_fields()}
    assert (compiled.decide(fields) >= 0).tolist() == [row.tobytes() in known for row in fields]


@pytest.mark.parametrize("layout", layout_names())
@pytest.mark.parametrize("arithmetic", ["fixed", "float"])
@pytest.mark.parametrize("seed", range(2))
def test_random_trees(layout, arithmetic, seed):
    seed += crc32(layout.encode())
    compiled = Compiled(*random_case(seed), layout=layout, arithmetic=arithmetic).check_table()
    check_outside(compiled, seed)
    compiled.check_as_cpp()
    assert layout in ("auto", compiled.code.summary.layout) or not compiled.inputs


@pytest.mark.parametrize(
    ("layout", "arithmetic"),
    [*product(LAYOUTS, ["fixed"]), (AUTO, "float")],
)
@pytest.mark.parametrize("seed", range(100, 103))
def test_coordinates_at_the_limits_of_int32(layout, arithmetic, seed):
    case = random_case(seed, extreme=True)
    check_outside(Compiled(*case, layout=layout, arithmetic=arithmetic).check_table(), seed)


@pytest.mark.parametrize("layout", REJECTING)
@pytest.mark.parametrize("arithmetic", ["fixed", "float"])
@pytest.mark.parametrize("seed", range(2))
def test_reject_refuses_exactly_the_unlisted_states(layout, arithmetic, seed):
    case = random_case(200 + seed + crc32(layout.encode()))
    compiled = Compiled(*case, layout=layout, arithmetic=arithmetic, unlisted="reject")
    check_rejects(compiled.check_table())
    check_outside(compiled)


def test_reject_reads_the_variables_that_only_decide_what_is_listed():
    states = [s for s in product(range(4), range(3), (0, 2), (7,)) if s[:2] != (1, 1)]
    case = from_rules(states, (Polynomial.above(0, 1), [1], [2]))
    assert [field.name for field in generate(*case).interface.inputs] == ["x0"]
    compiled = Compiled(*case, unlisted="reject")
    assert [field.name for field in compiled.inputs] == ["x0", "x1", "x2", "x3"]
    check_rejects(compiled)


def test_a_single_leaf_can_reject():
    controller = table({(0,): [1], (1,): [1], (3,): [1]})
    compiled = Compiled(halving_tree(controller), controller, unlisted="reject")
    assert compiled.decide([[0], [1], [2], [3], [4]]).tolist() == [0, 0, -1, 0, -1]


@pytest.mark.parametrize("layout", [name for name in LAYOUTS if name not in REJECTING])
def test_a_layout_that_cannot_reject_says_so(layout):
    with pytest.raises(BadInput, match=layout):
        generate(*braking(), CodeOptions(layout=layout, unlisted="reject"))


def test_the_header_and_the_report_count_the_unlisted_states():
    code = generate(*braking())
    listed = sum(gap >= speed for gap in range(100) for speed in range(-4, 21, 2))
    assert (code.summary.grid_states, code.summary.unlisted_states) == (1300, 1300 - listed)
    header = " ".join(code.header.replace("*", " ").split())
    assert f"does not list {1300 - listed:,}" in code.summary.unlisted_note
    assert "Nothing is promised" in code.summary.unlisted_note
    assert code.summary.unlisted_note in header


@pytest.mark.parametrize("layout", ["branches", "table", "diagram"])
def test_a_determinised_tree_may_read_what_the_table_does_not_need(layout):
    controller = table({(a, b): [1, 2] if a else [3] for a in range(2) for b in range(2)})
    chosen = table({(a, b): [1 + b] if a else [3] for a in range(2) for b in range(2)})
    tree = replace(halving_tree(chosen), determinize="smallest")
    compiled = Compiled(tree, controller, layout=layout)
    assert compiled.allowed(compiled.decide(controller.states)) == [(2,), (2,), (0,), (1,)]


def test_a_test_that_no_state_needs_is_left_out():
    rules = (Polynomial.above(0, 1), (Polynomial.above(1, 9), [7], [1]), [2])
    tree, controller = from_rules(list(product(range(4), range(4))), rules)
    assert sum(not isinstance(node, Leaf) for node in tree.nodes) == 2
    assert [field.name for field in Compiled(tree, controller).check_table().inputs] == ["x0"]
