"""How long a replay takes on QEMU and over a serial line, and a sweep of every reading."""

import tempfile
import time
from pathlib import Path

import numpy as np

import exactree
from benchmarks.flash import DEMO_RULES
from benchmarks.measuring import markdown
from exactree.codegen.interface import Interface
from exactree.examples.cruise import CruiseStates, cruise
from exactree.firmware.options import DEFAULT_BAUD, ReplayOptions
from exactree.firmware.replay.run import replay
from tests.firmware.serial_line import attached

BOARDS = ("host", "microbit", "netduinoplus2", "esp32-c3-devkitm-1", "esp32dev")
SCATTERED_ROWS = 100_000
SWEPT_SHARDS = 64
"""A sweep on QEMU is timed on one part in so many."""


class _Case:
    """A table and the folder generated from it."""

    def __init__(
        self, table: exactree.Controller, folder: Path, options: exactree.CodeOptions
    ) -> None:
        self.table, self.folder = table, folder
        report = exactree.generate(exactree.learn(table), table, folder, options)
        self.interface = Interface.from_json(report, "report.json")

    def seconds(self, board: str, options: ReplayOptions = ReplayOptions()) -> float:
        """Of a replay that passes, with the image already built."""
        exactree.build(self.folder, board)
        start = time.perf_counter()
        if not replay(self.folder, self.interface, self.table, board, options).passed:
            raise RuntimeError(f"{self.folder.name} does not match its table on {board}")
        return time.perf_counter() - start


def section(folder: Path) -> str:
    with tempfile.TemporaryDirectory() as scratch:
        demo = _Case(cruise(states=CruiseStates.WINNING), Path(scratch, "demo"), DEMO_RULES)
        tables = {"scattered": _scattered()}
        if dcdc := next(folder.glob("dcdc.scs*"), None):
            tables["dcdc"] = exactree.read_table(dcdc)
        cases = {"demo": demo} | {
            name: _Case(table, Path(scratch, name), exactree.CodeOptions())
            for name, table in tables.items()
        }
        rows = [[b, *(f"{case.seconds(b):.1f}" for case in cases.values())] for b in BOARDS]
        return "\n\n".join(
            [
                "Seconds for a whole replay of the decision and the step, once the image is built. "
                f"The scattered table is the bad case: {SCATTERED_ROWS:,} random points in four "
                "variables, which cannot be sent as runs along the grid.",
                markdown(["Board", *cases], rows),
                f"{_sweep(demo)} {_serial(demo)}",
            ]
        )


def _scattered() -> exactree.Controller:
    points = np.random.default_rng(0).integers(0, 128, (SCATTERED_ROWS, 4))
    return exactree.from_arrays(points, (points > 63).sum(axis=1) > 2)


def _sweep(demo: _Case) -> str:
    inputs = len(demo.interface.inputs)
    host = demo.seconds("host", ReplayOptions(every_reading=True)) / inputs
    part = demo.seconds(
        "netduinoplus2", ReplayOptions(every_reading=True, shard=(17, SWEPT_SHARDS))
    )
    return (
        f"`--every-reading` takes {host:.0f} s for each of the demo's inputs on the host, float "
        f"and fixed point together; on QEMU's Cortex-M4, judging by 1/{SWEPT_SHARDS} of it, "
        f"{part * SWEPT_SHARDS / inputs / 60:.0f} minutes."
    )


def _serial(demo: _Case) -> str:
    image = exactree.build(demo.folder, "microbit")["boards"]["microbit"]["image"]
    with attached("microbit", (demo.folder / image).with_suffix(".elf")) as cable:
        demo.seconds("microbit", ReplayOptions(port=cable.device))
    return (
        f"Through the emulated micro:bit's UART, the demo's replay takes {cable.carried:,} bytes "
        f"in both directions together: {cable.carried * 10 / DEFAULT_BAUD:.0f} s of a line at "
        f"{DEFAULT_BAUD:,} baud."
    )
