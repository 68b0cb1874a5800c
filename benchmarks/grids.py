"""Large tables: flash and instructions beside the alternatives, and what the commands take."""

import json
import lzma
import resource
import sys
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import msgspec
import numpy as np

import exactree
from benchmarks import rivals
from benchmarks.collision.tables import collision_tables
from benchmarks.cost import cost_of
from benchmarks.measuring import EXACTREE, markdown, measure, size
from exactree.codegen.interface import Interface
from exactree.controller.model import Controller
from exactree.controller.statistics import packed_bytes
from exactree.controller.symmetry import scattered
from exactree.firmware.replay.result import Replay
from exactree.report.storage import load_report

CACHE = Path(__file__).parent.parent / "build" / "bench"
BOARD, BOARD_BYTES = "netduinoplus2", 1_000_000
LARGE_BOARD = "mps2-an500"
"""A Cortex-M7, for code that the Cortex-M4 board has no room for."""
COUNTED_STATES = 50_000
EMLEARN_SPLITS, EMLEARN_SPLIT_BYTES = 2**15, 8
"""emlearn's table holds so many splits, of this size. For more it has only inline C, on which the
compiler works for many minutes."""

NETWORKS = {"hcas": "452,800 (2.4%)", "vcas": "43,956 (1.6%)", "vcas_full": "about 395,600"}
"""The float32 weights of the published networks, and the advisories that they get wrong."""
OTHER_TABLES = {
    "shield_bouncing_ball": ("../grids/shield_bouncing_ball.npz", None),
    "shield_cruise": ("../grids/shield_cruise.npz", None),
    "s2fpga_aircraft": ("../samples/scots_bdd/s2fpga_aircraft.scs", 3),
}
"""Where each is looked for, from the folder of controllers; and its `--state-dims`."""


@dataclass(frozen=True)
class Result:
    flash: list[object]
    speed: list[object]
    effort: list[object]


def section(folder: Path) -> str:
    tables: dict[str, tuple[Path, int | None]] = {
        name: (path, None) for name, path in collision_tables(CACHE).items()
    }
    for name, (place, state_dims) in OTHER_TABLES.items():
        if (folder / place).exists():
            tables[name] = folder / place, state_dims
    return report({name: measured(name, *table) for name, table in tables.items()})


def report(results: dict[str, Result]) -> str:
    flash = ["States", "exactree", "Networks (wrong)", "xz", "Packed data", "emlearn"]
    speed = ["Layout", "Bound", "Worst", "Mean", "Stack bytes"]
    effort = ["Nodes", "`learn`", "Memory", "`codegen`", "Memory", "`replay`"]
    return "\n\n".join(
        [
            "Bytes:",
            markdown(["Table", *flash], ([name, *r.flash] for name, r in results.items())),
            f"Instructions per decision, counted on {COUNTED_STATES:,} scattered states:",
            markdown(["Table", *speed], ([name, *r.speed] for name, r in results.items())),
            "Processor time and peak memory. The replay is of every state, on the host:",
            markdown(["Table", *effort], ([name, *r.effort] for name, r in results.items())),
        ]
    )


def measured(name: str, table: Path, state_dims: int | None = None) -> Result:
    print(name, file=sys.stderr)
    reading = ["--state-dims", str(state_dims)] if state_dims else []
    controller = exactree.read_table(table, exactree.ReadOptions(state_dims=state_dims))
    with tempfile.TemporaryDirectory() as scratch:
        tree, folder = Path(scratch, "tree.json"), Path(scratch, "out")
        learning = _timed("learn", table, "-o", tree, *reading)
        coding = _timed("codegen", tree, table, "-o", folder, *reading)
        replaying = _timed("replay", folder, table)
        made = load_report(folder)
        board = BOARD if made.code.estimated_bytes < BOARD_BYTES else LARGE_BOARD
        counted = _counted(folder, made.interface, controller, board)
    assert counted.controller_bytes is not None
    assert counted.instructions is not None
    return Result(
        [
            controller.state_count,
            size(counted.controller_bytes),
            NETWORKS.get(name),
            _cached("xz", controller, _xz_bytes),
            packed_bytes(controller),
            _emlearn_cell(controller, made.tree.axis_predicates),
        ],
        [
            made.code.layout,
            made.code.estimated_instructions,
            counted.instructions.worst,
            round(counted.instructions.mean),
            counted.stack_bytes,
        ],
        [made.tree.nodes, *learning, *coding, replaying[0]],
    )


def _timed(*arguments: str | Path) -> Sequence[str]:
    """Processor time, which other work on the machine changes little, and peak memory."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    run = measure([*EXACTREE, *arguments])
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    seconds = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    return f"{seconds:,.1f} s", f"{run.peak_bytes / 1e6:,.0f} MB"


def _counted(folder: Path, interface: Interface, controller: Controller, board: str) -> Replay:
    """Build `P_decide` for the board, and count its instructions on a sample of the table."""
    rows = np.sort(scattered(controller.state_count, COUNTED_STATES))
    c = controller
    sample = Controller(
        c.variables, c.outputs, c.actions, c.labels, *c.rows(rows), c.samples_of(rows), c.source
    )
    source, header = ((folder / f"{interface.name}.{kind}").read_text() for kind in "ch")
    only_decide = msgspec.structs.replace(interface, step=None)
    _, replay = cost_of(source, only_decide, board, sample, header=header)
    if replay is None or not replay.passed:
        raise RuntimeError(f"the code for {controller.source.name} fails its replay")
    return replay


def _cached(rival: str, controller: Controller, work: Callable[[Controller], int]) -> object:
    """The rivals take minutes, and do not change with exactree."""
    path = CACHE / f"{rival}-{controller.source.sha256[:16]}.json"
    if not path.exists():
        path.write_text(json.dumps(work(controller)))
    return json.loads(path.read_text())


def _xz_bytes(controller: Controller) -> int:
    """Of the labels alone, in the order of the rows."""
    labels = controller.grid.labels if controller.grid else controller.label_of.astype(np.uint16)
    return len(lzma.compress(labels.tobytes(), preset=9 | lzma.PRESET_EXTREME))


def _emlearn_cell(controller: Controller, thresholds: int) -> object:
    """Its tree is grown by entropy like ours, so a table too large to be built can be computed."""
    if thresholds < EMLEARN_SPLITS:
        return _cached("emlearn", controller, _emlearn_bytes)
    return f"{EMLEARN_SPLIT_BYTES * thresholds:,} (computed)"


def _emlearn_bytes(controller: Controller) -> int:
    as_table = rivals.emlearn(controller)[-1]
    build, _ = cost_of(as_table.source, as_table.interface, BOARD, cflags=as_table.cflags)
    assert build.controller_bytes is not None
    return build.controller_bytes
