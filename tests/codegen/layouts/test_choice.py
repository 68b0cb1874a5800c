"""Which layout `auto` takes, and that a large grid is never made into rows."""

from dataclasses import replace

import numpy as np
import pytest

from exactree.codegen.layouts.base import Routine
from exactree.codegen.layouts.choice import Preference
from exactree.codegen.layouts.plans import LayoutPlan
from exactree.codegen.layouts.registry import LAYOUTS
from exactree.codegen.lowering import lower_tree
from exactree.codegen.options import CodeOptions, CostLimits
from exactree.controller.formats.numpy.grids import from_grid
from exactree.learner.tree.model import Leaf, Split
from exactree.learner.tree.predicate import Polynomial
from tests.codegen.cases import halving_tree, random_labels
from tests.codegen.compiled import Compiled
from tests.tables import tree_over

PRICES = {
    "diagram": (1000, 900),
    "packed": (1090, 400),
    "branches": (3000, 60),
    "table": (9000, 20),
}


def plan(name, size, instructions, columns=(0,)):
    return LayoutPlan(LAYOUTS[name], Routine(columns, size, instructions, "", list))


def winner(plans, ceiling=10**6, **limits):
    return Preference(CostLimits(**limits), 500, lambda: ceiling).best(plans).layout.name


@pytest.mark.parametrize(
    ("limits", "expected"),
    [
        ({}, "packed"),
        ({"flash": 1100}, "diagram"),
        ({"flash": 1300}, "packed"),
        ({"step_flash": 1900}, "diagram"),
        ({"step_flash": 2100}, "packed"),
        ({"instructions": 200}, "branches"),
        ({"instructions": 30}, "table"),
        ({"instructions": 55, "flash": 2900}, "branches"),
        ({"instructions": 5}, "packed"),
        ({"flash": 10}, "diagram"),
    ],
)
def test_budgets_steer(limits, expected):
    assert winner([plan(name, *price) for name, price in PRICES.items()], **limits) == expected


def test_an_input_that_the_step_must_convert_counts():
    assert winner([plan("branches", 100, 20, (0, 1, 2)), plan("table", 120, 40, (0, 1))]) == "table"


def test_speed_buys_no_bytes_beyond_the_packed_table():
    assert winner([plan("hashed", 1000, 900), plan("table", 1090, 20)], ceiling=1050) == "hashed"


def test_the_alternatives_are_what_forcing_each_layout_gives():
    controller = random_labels([range(9)] * 3, 3)
    tree = halving_tree(controller)
    lowered = lower_tree(tree, controller, CodeOptions())
    assert [a.layout for a in lowered.alternatives if a.chosen] == ["table"]
    assert {"branches", "packed"} < {a.layout for a in lowered.alternatives}
    for alternative in lowered.alternatives[:3]:
        forced = lower_tree(tree, controller, CodeOptions(layout=alternative.layout))
        assert (forced.bytes, forced.instructions) == (alternative.bytes, alternative.instructions)


@pytest.mark.parametrize(("arithmetic", "determinize"), [("fixed", "smallest"), ("float", None)])
def test_a_large_grid_stays_an_array(arithmetic, determinize):
    """The third axis is finer than binary32, and the last decides nothing."""
    x, y, z, _ = np.ogrid[:300, :300, :4, :3]
    cells = np.broadcast_to(np.where(z > 1, 2, x * x > 200 * y), (300, 300, 4, 3))
    axes = {"x": range(300), "y": range(300), "z": [0, 1, 2**25, 2**25 + 4], "w": range(3)}
    controller = from_grid(cells, axes)
    curve = Polynomial(((1, (0, 0)), (-200, (1,))), 0)
    nodes = [Split(Polynomial.above(2, 1), 1, 2), Leaf(2), Split(curve, 3, 4), Leaf(1), Leaf(0)]
    tree = replace(tree_over(controller, nodes), determinize=determinize)
    compiled = Compiled(tree, controller, arithmetic=arithmetic, unlisted="reject")
    assert "states" not in vars(controller)
    reached = [entry.states for entry in compiled.code.summary.margins.predicates]
    assert reached == [cells.size, cells.size // 2]
    states, labels = controller.rows(np.arange(0, cells.size, 997))
    fields = compiled.fields_at(states[:, [field.column for field in compiled.inputs]])
    assert (compiled.decide(fields) == labels).all()
