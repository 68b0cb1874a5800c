"""The report's ranges, margins, error bounds and tolerances, held against brute force."""

from fractions import Fraction
from itertools import product

import numpy as np
import pytest

from exactree.codegen.generate import generate
from exactree.codegen.options import CodeOptions
from exactree.controller.model import Variable
from exactree.learner.tree.predicate import Member, Polynomial
from exactree.support.errors import CheckFailed
from tests.codegen.cases import braking, from_rules, random_case
from tests.codegen.compiled import Compiled


def circle(origin, radius=40, step=Fraction(1, 10)):
    """A disc on a grid that starts at `origin`."""
    variables = [Variable(name, Fraction(origin), step) for name in "xy"]
    outside = Polynomial(((1, (0, 0)), (1, (1, 1))), radius**2)
    return from_rules(list(product(range(50), repeat=2)), (outside, [1], [2]), variables)


def test_integer_margins_are_the_least_over_the_states_that_reach_a_predicate():
    tree, controller = braking()
    summary = generate(tree, controller).summary
    states = controller.states.tolist()
    reaching = [states, [s for s in states if 4 * s[0] - s[1] ** 2 - 4 * s[1] > 40]]
    for entry, rows, c in zip(summary.margins.predicates, reaching, (4, 8), strict=True):

        def value(gap, speed, *_, c=c):
            return 4 * gap - speed**2 - c * speed

        def margin(*state):
            return value(*state) - 40 if value(*state) > 40 else 41 - value(*state)

        assert entry.predicate == f"4 gap - speed^2 - {c} speed > 40"
        assert (entry.states, entry.bits) == (len(rows), 32)
        assert entry.margin == min(margin(*row) for row in rows)
        assert entry.margin == margin(*map(int, entry.state.values()))
        box = [value(*state) for state in product(range(100), range(-4, 21))]
        assert entry.range[0] <= min(box) and max(box) <= entry.range[1]
        assert max(map(abs, entry.range)) <= 2 ** (31 - entry.headroom_bits)
    assert [entry.tolerance for entry in summary.margins.inputs] == [0.5, 1]


@pytest.mark.parametrize("layout", ["branches", "packed"])
@pytest.mark.parametrize(("top", "bits"), [(46340, 32), (46341, 64)])
def test_the_width_follows_the_interval(layout, top, bits):
    case = from_rules([(-top,), (0,), (top,)], (Polynomial(((1, (0, 0)),), 5), [1], [2]))
    compiled = Compiled(*case, layout=layout).check_table()
    (entry,) = compiled.code.summary.margins.predicates
    assert (entry.bits, entry.headroom_bits) == (bits, 0 if bits == 32 else 31)


def test_each_predicate_gets_its_own_width():
    narrow, wide = (Polynomial(((1, (column, column)),), 5) for column in range(2))
    states = list(product((-3, 0, 3), (-(10**6), 0, 10**6)))
    case = from_rules(states, (narrow, (wide, [1], [2]), [3]))
    summary = Compiled(*case, layout="branches").check_table().code.summary
    assert [entry.bits for entry in summary.margins.predicates] == [32, 64]


def test_the_error_bound_covers_binary32_with_and_without_fusing():
    tree, controller = circle("1.3")
    compiled = Compiled(tree, controller, arithmetic="float", layout="branches").check_table()
    (entry,) = compiled.code.summary.margins.predicates
    assert entry.predicate.startswith("5 x^2 - 13 x + 5 y^2 - 13 y > ")
    assert entry.bits is None and 0 < entry.error_bound < entry.margin

    x, y = compiled.table_fields().T
    wide = np.float64
    plain = 5 * x * x - 13 * x + 5 * y * y - 13 * y
    fused = 5 * x * x
    for a, b in ((-13, x), (5 * y, y), (-13, y)):
        fused = (wide(a) * wide(b) + wide(fused)).astype(np.float32)
    true_x, true_y = (1.3 + controller.states / 10).T
    true = 5 * true_x**2 - 13 * true_x + 5 * true_y**2 - 13 * true_y
    worst = max(np.abs(plain - true).max(), np.abs(fused - true).max())
    assert entry.error_bound / 100 < worst <= entry.error_bound


@pytest.mark.parametrize("layout", ["auto", "branches"])
def test_a_predicate_that_cancels_badly_is_repaired(layout):
    compiled = Compiled(*circle(5000), arithmetic="float", layout=layout).check_table()
    (repair,) = compiled.code.summary.margins.repairs
    assert "x^2 - 10000 x" in repair and " at x=500" in repair and "shortfall of" in repair


def test_a_grid_finer_than_binary32_is_repaired_unless_the_layout_forbids_it():
    axis = range(2**25, 2**25 + 40, 4)
    case = from_rules(
        [*product(axis, axis), (0, 0)], (Polynomial(((1, (0,)), (-1, (1,))), 0), [1], [2])
    )
    compiled = Compiled(*case, arithmetic="float").check_table()
    assert not compiled.code.summary.follows_tree
    with pytest.raises(CheckFailed, match=r"predicate x0 - x1 > 0 .* at x0=\d+, .* shortfall of"):
        generate(*case, CodeOptions(arithmetic="float", layout="branches"))
    with pytest.raises(CheckFailed, match="predicate x0 - x1 > 0 needs the grid coordinate"):
        generate(*case, CodeOptions(arithmetic="float", layout="packed"))


@pytest.mark.parametrize("power", [-38, -20, 20, 36])
@pytest.mark.parametrize("layout", ["auto", "branches"])
def test_very_small_and_very_large_units(power, layout):
    case = circle(0, step=Fraction(10) ** power)
    if layout == "branches" and abs(power) > 30:
        with pytest.raises(CheckFailed, match="cannot be proven"):
            generate(*case, CodeOptions(arithmetic="float", layout=layout))
    else:
        Compiled(*case, arithmetic="float", layout=layout).check_table()


def test_values_beyond_binary32_are_refused():
    case = circle(0, step=Fraction(10) ** 40)
    with pytest.raises(CheckFailed, match="'x' is too large for binary32"):
        generate(*case, CodeOptions(arithmetic="float"))
    Compiled(*case).check_table()


@pytest.mark.parametrize("layout", ["branches", "packed"])
@pytest.mark.parametrize("case", [braking(), circle("-2.2"), random_case(3), random_case(8)])
def test_no_decision_changes_within_the_tolerance(case, layout):
    compiled = Compiled(*case, arithmetic="float", layout=layout)
    tolerances = np.array([entry.tolerance for entry in compiled.code.summary.margins.inputs])
    assert (tolerances > 0).all()
    fields = compiled.table_fields()
    expected = compiled.decide(fields)
    for signs in product((-0.99, 0.99), repeat=len(tolerances)):
        assert (compiled.decide(fields + tolerances * signs) == expected).all()


@pytest.mark.parametrize("layout", ["branches", "packed"])
@pytest.mark.parametrize("top", [9, 2**30])
def test_a_membership_test_needs_no_state_beyond_its_members(layout, top):
    states = [(0, 0), (0, 1), (0, 2), (1, 0), (1, 5), (1, top)]
    rules = (Polynomial.above(0, 0), [3], (Member(1, (1, 5)), [1], [2]))
    compiled = Compiled(*from_rules(states, rules), arithmetic="float", layout=layout)
    assert compiled.check_table().code.summary.margins.repairs == ()
