"""The `coded` layout, compiled and compared with the array that it was made from."""

import hashlib
from itertools import product

import numpy as np
import pytest
from msgspec.structs import replace

import exactree
from benchmarks.cost import cost_of
from exactree.codegen.generate import generate
from exactree.codegen.layouts.coded import encoding, odds, symbols
from exactree.codegen.options import CodeOptions, CostLimits
from exactree.controller.formats.numpy.grids import from_grid
from exactree.learner.grid.thresholds import grow_thresholds
from exactree.learner.options import LearnOptions
from exactree.support.errors import BadInput
from tests.codegen.compiled import Compiled
from tests.controller.test_symmetry import turns
from tests.tables import tree_over

CODED = CodeOptions(layout="coded")
BOARD = "netduinoplus2"
CHECKED = ["-O1", "-fsanitize=address"]


def bands(shape, width=9):
    """Curved bands of four actions. Whole numbers only, so every processor gets the same."""
    index = np.indices(shape)
    curve = sum((n + 1) * (i - 5) ** 2 // len(i.swapaxes(0, n)) for n, i in enumerate(index))
    return (curve + index[0] * index[-1] // 23) // width % 4


def noise(shape, actions):
    return np.random.default_rng(0).integers(actions, size=shape)


def nearly_symmetric():
    cells = turns()[:, :12]
    cells.flat[::997] = 4
    return cells


def case_of(cells, uneven=()):
    axes = {
        f"x{n}": np.arange(size) ** 2 * 3 - 40 if n in uneven else np.arange(size) * (n + 1)
        for n, size in enumerate(cells.shape)
    }
    controller = from_grid(cells, axes=axes)
    grid = controller.grid
    nodes = grow_thresholds(grid.labels, len(controller.labels), grid.axes)
    return tree_over(controller, nodes), controller


GRIDS = {
    "one long line": (np.repeat(noise(900, 3), 1 + noise(900, 40)), ()),
    "a plane": (bands((90, 260)), (0,)),
    "five axes": (bands((7, 6, 3, 14, 8)), (1, 3, 4)),
    "repeated slices": (bands((20, 30, 12)).repeat([1] * 11 + [19], axis=2), ()),
    "mostly repeated lines": (bands((20, 20, 5), 30) ^ (noise((20, 20, 1), 12) == 0), ()),
    "noise": (noise((25, 20, 9), 2), (0, 1, 2)),
    "many actions": (bands((40, 50), 1) + 4 * noise((40, 50), 200), ()),
    "a mirror with a middle": (nearly_symmetric(), (2,)),
    "a mirror with none": (np.hstack([bands((110, 50)), 3 - bands((110, 50))[:, ::-1]]), ()),
}


@pytest.mark.parametrize("name", GRIDS)
def test_every_cell_is_decoded(name):
    tree, controller = case_of(*GRIDS[name])
    compiled = Compiled(tree, controller, CHECKED, layout="coded")
    states, labels = controller.rows(slice(None))
    assert compiled.decide(states).tolist() == labels.tolist()
    assert ("mirror image" in compiled.code.source) == ("mirror" in name)


@pytest.mark.parametrize("unlisted", ["any", "reject"])
@pytest.mark.parametrize("is_symmetric", [False, True])
def test_a_table_with_holes(unlisted, is_symmetric):
    cells = turns()[:, :8] if is_symmetric else bands((5, 8, 21, 19))
    previous, distance, bearing, heading = np.indices(cells.shape)
    is_listed = (abs(bearing - 10) * abs(heading - 9) < 40 + distance) & (distance + previous != 0)
    is_listed[2, 3, 4, 5:9] = False
    states = np.argwhere(is_listed)
    controller = exactree.from_arrays(states, cells[is_listed])
    tree = exactree.learn(controller, LearnOptions(preset="axis"))
    compiled = Compiled(tree, controller, CHECKED, layout="coded", unlisted=unlisted)
    decisions = compiled.decide(list(product(*map(range, cells.shape)))).reshape(cells.shape)
    assert decisions[is_listed].tolist() == cells[is_listed].tolist()
    allowed = {-1} if unlisted == "reject" else set(range(len(tree.decision_labels)))
    assert set(decisions[~is_listed].tolist()) <= allowed


def test_a_symmetry_nearly_halves_the_code():
    cells = nearly_symmetric()
    folded = encoding.encode(symbols.folded_symbols(cells, 5, None), 20_000, None)
    whole = encoding.encode(symbols.plain_symbols(cells, 5, None), 20_000, None)
    assert len(folded.data) < 0.7 * len(whole.data)


@pytest.mark.parametrize(
    ("name", "most"),
    [("a mirror with a middle", 6_000), ("many actions", None), ("mostly repeated lines", None)],
)
def test_the_bound_on_instructions_holds_on_a_cortex_m4_and_is_close(name, most):
    tree, controller = case_of(*GRIDS[name])
    code = generate(tree, controller, CODED, CostLimits(instructions=most))
    only_decide = replace(code.interface, step=None)
    build, replay = cost_of(code.source, only_decide, BOARD, controller, header=code.header)
    bound = code.summary.estimated_instructions
    assert 0.75 * bound < replay.instructions.worst <= bound <= (most or 25_000)
    assert code.summary.estimated_bytes == pytest.approx(build.controller_bytes, rel=0.05)
    assert build.stack_bytes <= 2048
    assert build.controller_ram_bytes == 0


def test_too_few_instructions_for_any_block():
    with pytest.raises(BadInput, match="--layout coded"):
        generate(*case_of(*GRIDS["a plane"]), CODED, CostLimits(instructions=300))


def test_auto_takes_it_for_a_large_smooth_table():
    code = generate(*case_of(bands((40, 50, 60), 40)))
    assert code.summary.layout == "coded"


def test_the_bytes_are_the_same_on_every_processor():
    code = encoding.encode(symbols.plain_symbols(bands((30, 40, 50)), 4, None), 20_000, None)
    assert hashlib.sha256(code.data).hexdigest()[:16] == "9a3742bcaf9b1bf8"


@pytest.mark.parametrize("seed", range(3))
def test_odds_fit_a_byte_and_rule_out_nothing_that_occurs(seed):
    rng = np.random.default_rng(seed)
    counts = odds.first_lengths() * 0
    counts[:] = rng.integers(2, size=counts.shape) * 10 ** rng.integers(8, size=counts.shape)
    counts[0], counts[1] = 1, 0
    shares = odds.fit_odds(counts).shares
    assert (shares[counts > 0] > 0).all()
    assert shares.min() >= 0
    assert shares.max() < 256
    assert shares.sum(axis=1).max() <= 256
