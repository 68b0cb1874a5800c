"""The speed of a replay on QEMU and over a serial line, and its memory when all is wrong."""

import tempfile
import time
import tracemalloc
from dataclasses import replace
from pathlib import Path

import numpy as np

import exactree
from benchmarks.measuring import markdown
from exactree.codegen.interface import Interface
from exactree.examples.cruise import cruise
from exactree.firmware.boards import microcontrollers
from exactree.firmware.options import DEFAULT_BAUD
from exactree.firmware.replay.result import Replay
from exactree.firmware.replay.run import replay
from tests.firmware.serial_line import attached

REPEATS = 3
SCATTERED_ROWS = 1_000_000


class _Case:
    """A table and the folder generated from it."""

    def __init__(self, table: exactree.Controller, folder: Path) -> None:
        self.table, self.folder = table, folder
        report = exactree.generate(exactree.learn(table), table, folder)
        self.interface = Interface.from_json(report, "report.json")

    def replay(self, board: str, options: exactree.ReplayOptions) -> Replay:
        return replay(self.folder, self.interface, self.table, board, options)

    def seconds(self, board: str, shards: int = 1) -> float:
        """The best time of a replay that passes, with the image already built."""
        times = []
        for _ in range(REPEATS):
            start = time.perf_counter()
            if not self.replay(board, exactree.ReplayOptions(shard=(1, shards))).passed:
                raise RuntimeError(f"{self.folder.name} does not match its table on {board}")
            times.append(time.perf_counter() - start)
        return min(times)

    def rate(self, board: str) -> str:
        states = len(self.table.states)
        start_up = self.seconds(board, shards=states)
        return f"{states / (self.seconds(board) - start_up) / 1e6:.1f}"


def section(folder: Path) -> str:
    with tempfile.TemporaryDirectory() as scratch:
        tables = {"cruise_250": cruise()}
        if dcdc := next(folder.glob("dcdc.scs*"), None):
            tables["dcdc"] = exactree.read_table(dcdc)
        tables["scattered"] = _scattered()
        cases = {name: _Case(table, Path(scratch, name)) for name, table in tables.items()}
        machines = {board.machine.title: board.name for board in reversed(microcontrollers())}
        rows = [
            [board, *(case.rate(board) for case in cases.values())]
            for board in reversed(machines.values())
        ]
        return "\n\n".join(
            [
                f"Millions of states per second on QEMU: the best of {REPEATS} replays, less one "
                "of a single state. The scattered table is the bad case, a million random points "
                "in four variables, which cannot be sent as runs along the grid.",
                markdown(["Board", *cases], rows),
                _serial(cases["cruise_250"]),
                _memory(cases["scattered"]),
            ]
        )


def _scattered() -> exactree.Controller:
    points = np.random.default_rng(0).integers(0, 128, (SCATTERED_ROWS, 4))
    return exactree.from_arrays(points, (points > 63).sum(axis=1) > 2)


def _serial(case: _Case) -> str:
    image = exactree.build(case.folder, "microbit")["boards"]["microbit"]["image"]
    with attached("microbit", (case.folder / image).with_suffix(".elf")) as cable:
        result = case.replay("microbit", exactree.ReplayOptions(port=cable.device))
    return (
        f"Through the emulated micro:bit's UART, cruise_250's {result.replayed:,} states "
        f"({result.mismatches} mismatches) take {cable.carried:,} bytes in both directions "
        f"together: {cable.carried * 10 / DEFAULT_BAUD:.0f} s of a line at {DEFAULT_BAUD:,} baud."
    )


def _memory(case: _Case) -> str:
    wrong = (case.table.label_of + 1) % len(case.table.labels)
    peaks = []
    for table in (case.table, replace(case.table, label_of=wrong)):
        tracemalloc.start()
        result = replay(case.folder, case.interface, table, "microbit")
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        peaks.append(f"{peak / 1e6:.1f} MB with {result.mismatches:,} mismatches")
    return f"Beside the table, replaying the scattered one allocates at most {' and '.join(peaks)}."
