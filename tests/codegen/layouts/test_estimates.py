"""The estimates that choose a layout, against the linker and an emulated Cortex-M4."""

import numpy as np
import pytest

import exactree
from exactree.codegen.generate import generate
from exactree.codegen.layouts.registry import LAYOUTS
from exactree.codegen.options import CodeOptions, CostLimits
from exactree.examples.cruise import as_csv, cruise
from exactree.learner.border import with_border
from tests.codegen.cases import LAWS, bordered, braking, with_laws
from tests.codegen.compiled import link
from tests.codegen.counting import most_instructions

TARGETS = {
    "10rooms": (310, 100),
    "cartpole": (400, 100),
    "dcdc": (264, 78),
    "cruise_250": (110, 32),
}
"""The most bytes and instructions."""
SLOW_TO_LEARN = ["blocksworld", "cdrive", "elevators", "helicopter", "ij"]
"""Their trees have few polynomials or none, so a tree of thresholds stands in."""
OTHERS = ["consensus", "csma", "firewire_abst", "pacman", "rabin", "rectangle", "triangle"]


def measured(code, controller, folder, states=300):
    """Bytes, and the most instructions over evenly spread rows."""
    size = link(code, folder, "m4")[0]
    rows = np.random.default_rng(0).permutation(controller.state_count)[:states]
    fields = controller.rows(rows)[0][:, [field.column for field in code.interface.inputs]]
    return size, most_instructions(folder / "alone.elf", f"{code.interface.name}_decide", fields)


def benchmark(shared, name):
    controller = exactree.read_table(next((shared / "controllers").glob(f"{name}*.gz")))
    options = exactree.LearnOptions(preset="axis" if name in SLOW_TO_LEARN else "default")
    return exactree.learn(controller, options), controller


@pytest.mark.parametrize("name", [*TARGETS, *SLOW_TO_LEARN, *OTHERS])
def test_the_choice_on_published_controllers(shared, name, tmp_path):
    tree, controller = benchmark(shared, name)
    code = generate(tree, controller)
    size, instructions = measured(code, controller, tmp_path, 100)
    assert code.summary.estimated_bytes == pytest.approx(size, rel=0.1)
    assert 0.7 < code.summary.estimated_instructions / instructions < 2
    if len(tree.nodes) < 1500:
        for alternative in code.summary.alternatives[:2]:
            forced = generate(tree, controller, CodeOptions(layout=alternative.layout))
            assert alternative.bytes == pytest.approx(link(forced, tmp_path, "m4")[0], rel=0.1)
    most_bytes, most = TARGETS.get(name, (size, instructions))
    assert size <= most_bytes and instructions <= most
    if name == "helicopter":
        assert size <= 1.1 * 6034
        fast = generate(tree, controller, limits=CostLimits(instructions=200))
        assert fast.summary.estimated_bytes < 32_000
        assert measured(fast, controller, tmp_path)[1] <= 200 < instructions


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_is_estimated_closely(layout, tmp_path):
    cases = [(braking(), "any")]
    cases += [(with_laws(LAWS["wide"], LAWS["ratio"]), "any")] if layout == "branches" else []
    cases += [(bordered(), "reject")] if LAYOUTS[layout].can_reject else []
    for (tree, controller), unlisted in cases:
        code = generate(tree, controller, CodeOptions(layout=layout, unlisted=unlisted))
        size, instructions = measured(code, controller, tmp_path, 40)
        assert code.summary.estimated_bytes == pytest.approx(size, rel=0.1, abs=24)
        assert 0.7 < code.summary.estimated_instructions / instructions < 2


def test_a_border_that_leads_to_one_tree_from_many_places_stays_branches(tmp_path):
    table = tmp_path / "cruise.csv"
    table.write_text(as_csv(cruise()))
    controller = exactree.read_table(table, exactree.ReadOptions(ignore=("aE", "aF")))
    tree = with_border(exactree.learn(controller), controller)
    code = generate(tree, controller, CodeOptions(unlisted="reject"))
    size, instructions = measured(code, controller, tmp_path, 100)
    assert code.summary.layout == "branches"
    assert size <= 1.1 * 368 and instructions <= 200
