"""`--unlisted reject` by a border or by each field's values, against the table's own rows."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from exactree.codegen.generate import generate
from exactree.codegen.layouts.registry import LAYOUTS
from exactree.codegen.options import AUTO, CodeOptions
from exactree.controller.model import Variable
from exactree.learner.tree.model import LISTED, UNLISTED, Split
from exactree.learner.tree.predicate import Polynomial
from tests.codegen.cases import LAWS, bordered, from_rules, holds, on_breakpoints, with_laws
from tests.codegen.compiled import Compiled, link

REJECTING = [AUTO, *(name for name, layout in LAYOUTS.items() if layout.can_reject)]


def check_refusals(compiled):
    """Of all whole numbers in the ranges and one beyond, just the table's rows get a decision."""
    inputs = compiled.check_table().inputs
    listed = set(map(tuple, compiled.controller.states[:, [f.column for f in inputs]].tolist()))
    box = list(product(*(range(field.min - 1, field.max + 2) for field in inputs)))
    decided = compiled.decide(compiled.fields_at(box)) >= 0
    assert {box[index] for index in np.flatnonzero(decided)} == listed


@pytest.mark.parametrize("arithmetic", ["fixed", "float"])
@pytest.mark.parametrize("layout", ["branches", "packed"])
def test_the_border_refuses_exactly_the_unlisted_states(layout, arithmetic):
    compiled = Compiled(*bordered(), layout=layout, arithmetic=arithmetic, unlisted="reject")
    assert "its border" in compiled.code.summary.layout_note
    check_refusals(compiled)


def test_the_border_is_smaller_than_storing_the_listed_states(tmp_path):
    tree, controller = bordered()
    with_border, without = (
        link(generate(t, controller, CodeOptions(unlisted="reject")), tmp_path, "m4")[0]
        for t in (tree, replace(tree, border=()))
    )
    assert with_border <= 140 < without / 2


def test_the_border_is_left_out_unless_states_are_rejected():
    tree, controller = bordered()
    assert (
        generate(tree, controller).source == generate(replace(tree, border=()), controller).source
    )


@pytest.mark.parametrize("layout", REJECTING)
def test_all_between_breakpoints_is_refused(layout):
    check_refusals(Compiled(*on_breakpoints(), layout=layout, unlisted="reject"))


@pytest.mark.parametrize("first", [-9, -8, -7, 0, 6])
def test_strides_from_any_start(first):
    variables = [Variable("a", stride=3), Variable("b", stride=4), Variable("c")]
    states = list(product(range(first, first + 13, 3), range(first, first + 13, 4), [first]))
    case = from_rules(states, (Polynomial.above(0, first), [1], [2]), variables)
    check_refusals(Compiled(*case, layout="branches", unlisted="reject"))


def test_many_strides_are_checked_in_a_loop():
    variables = [Variable(f"x{n}", stride=3) for n in range(6)]
    case = from_rules(
        list(product((1, 4), repeat=6)), (Polynomial.above(0, 1), [1], [2]), variables
    )
    compiled = Compiled(*case, layout="branches", unlisted="reject")
    assert "for (uint32_t input" in compiled.code.source.split("_branches(")[0]
    check_refusals(compiled)


@pytest.mark.parametrize("layout", ["branches", "packed"])
def test_laws_within_a_border(layout):
    inside = Polynomial(((1, (0,)), (2, (1,))), -9)
    states = [state for state in product(range(-12, 13), range(-10, 11)) if holds(inside, state)]
    tree, controller = with_laws(LAWS["affine"], LAWS["quadratic"], states)
    tree = replace(tree, border=(Split(inside, 1, 2), LISTED, UNLISTED))
    compiled = Compiled(tree, controller, layout=layout, unlisted="reject")
    assert "its border" in compiled.code.summary.layout_note
    check_refusals(compiled)
