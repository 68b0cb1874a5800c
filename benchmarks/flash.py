"""Flash and instructions per decision: our C beside its rivals', built and run the same way."""

import sys
from dataclasses import dataclass, replace
from pathlib import Path

import exactree
from benchmarks import rivals
from benchmarks.bdd import bdd_source
from benchmarks.cost import cost_of
from benchmarks.dtcontrol import DtControl
from benchmarks.measuring import markdown
from benchmarks.published import CYBER_PHYSICAL, PAPER_NODES
from benchmarks.tables import unpacked
from exactree.codegen.generate import generate
from exactree.controller.model import Controller
from exactree.controller.statistics import packed_bytes
from exactree.support.errors import CheckFailed

BOARD = "netduinoplus2"
SMALL_BOARD = "microbit"
RIVALS = ("Packed table", "emlearn", "dtControl", "BDD")


@dataclass(frozen=True)
class Cost:
    flash: int
    worst: int
    mean: float


def section(folder: Path, rival: DtControl) -> str:
    sizes, speeds = [], []
    with unpacked(folder) as tables:
        for name, table in tables.items():
            if name in PAPER_NODES and name not in CYBER_PHYSICAL:
                continue
            print(name, file=sys.stderr)
            controller = exactree.read_table(table)
            tree = exactree.learn(controller)
            code = generate(tree, controller, exactree.CodeOptions(name=rivals.NAME))
            ours = rivals.Program(code.interface, code.source, code.header)
            body = rival.c_body(table)
            costs = [
                _cheapest([ours], controller),
                _cheapest(rivals.packed_table(tree, controller), controller),
                _cheapest(rivals.emlearn(controller), controller),
                _cheapest([rivals.dtcontrol(controller, body)] if body else [], controller),
                _cheapest([rivals.labelling(controller, bdd_source(controller))], controller),
            ]
            flash = [cost.flash if cost else "none" for cost in costs]
            small = _cheapest([ours], controller, SMALL_BOARD)
            own = [code.report["layout"], f"**{flash[0]:,}**", small.flash if small else "none"]
            sizes.append([name, *own, packed_bytes(controller), *flash[1:]])
            speeds.append([name, *(f"{c.worst:,} / {c.mean:,.0f}" if c else "none" for c in costs)])
    header = ["Controller", "Layout", "exactree", "on M0", "Packed data", *RIVALS]
    return (
        f"Bytes:\n\n{markdown(header, sizes)}\n\nInstructions per decision, worst / mean:\n\n"
        + markdown(["Controller", "exactree", *RIVALS], speeds)
    )


def _cheapest(
    programs: list[rivals.Program], controller: Controller, board: str = BOARD
) -> Cost | None:
    """The least flash and the fewest instructions among the programs; None if none fits."""
    costs = []
    for p in programs:
        try:
            build, replay = cost_of(
                p.source, p.interface, board, controller, header=p.header, cflags=p.cflags
            )
        except CheckFailed as error:
            if "does not fit" not in str(error):
                raise
            print(error, file=sys.stderr)
            continue
        assert replay and replay.instructions and build.controller_bytes
        if p.exact and not replay.passed:
            raise RuntimeError(f"{controller.source.name}: {replay.first_mismatches[0]}")
        counted = replay.instructions
        costs.append(Cost(build.controller_bytes, counted.worst, counted.mean))
    if not costs:
        return None
    return replace(min(costs, key=lambda cost: cost.worst), flash=min(cost.flash for cost in costs))
