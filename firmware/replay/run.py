"""Run every row of a table through the built firmware, and hold the answers against the table."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from exactree.codegen.interface import Interface
from exactree.controller.describe import describe_value
from exactree.controller.model import Controller
from exactree.firmware.boards import Host, Microcontroller
from exactree.firmware.build.build import Build, build_in
from exactree.firmware.link.client import Target, TargetFailure, connected
from exactree.firmware.link.emulator import ticks_per_instruction
from exactree.firmware.link.protocol import Words
from exactree.firmware.options import ReplayOptions
from exactree.firmware.replay.compare import UNLISTED, Mismatch, State, Verdict, state_text
from exactree.firmware.replay.table_mapping import Coordinates, Translation, translate
from exactree.firmware.replay.unlisted import UnlistedPoints
from exactree.firmware.replay_receipt import read_record, record_of, write_record
from exactree.firmware.workspace import Workspace, locked
from exactree.support.errors import BadInput, CheckFailed
from exactree.support.progress import note, phase
from exactree.support.tools import require_tool

_CHUNK_STATES = 1 << 16
_CHUNK_FIELDS = 1 << 20
_SERIAL_CHUNK_STATES = 1 << 12  # so that the progress bar moves
_TIMER_WRAPPED = 1 << 30


@dataclass(frozen=True)
class Instructions:
    """Instructions per call of `P_decide`, its return included, over the table's rows."""

    worst: int
    mean: float
    worst_state: State

    def to_json(self) -> dict[str, object]:
        return {"worst": self.worst, "mean": self.mean, "worst_state": self.worst_state}


@dataclass(frozen=True, kw_only=True)
class Replay:
    """A replay that ran to its end."""

    build: Build
    replayed: int
    mismatches: int
    first_mismatches: tuple[Mismatch, ...]
    shard: tuple[int, int]
    verification: str
    ran_on: str
    unlisted_replayed: int
    """Points of the grid outside the table that were checked for refusal."""
    whole_grid: bool | None
    """Whether those are all there are; None unless the code rejects unlisted states."""
    stack_peak_bytes: int | None
    instructions: Instructions | None

    @property
    def passed(self) -> bool:
        return self.mismatches == 0

    def to_json(self) -> dict[str, object]:
        return {
            "replayed": self.replayed,
            "mismatches": self.mismatches,
            "passed": self.passed,
            "first_mismatches": [mismatch.to_json() for mismatch in self.first_mismatches],
            "shard": list(self.shard),
            "verification": self.verification,
            "ran_on": self.ran_on,
            "unlisted_replayed": self.unlisted_replayed,
            "whole_grid": self.whole_grid,
            "stack_peak_bytes": self.stack_peak_bytes,
            "instructions": self.instructions.to_json() if self.instructions else None,
        }


def replay(
    directory: Path,
    interface: Interface,
    controller: Controller,
    board: str,
    options: ReplayOptions = ReplayOptions(),
) -> Replay:
    """Check the folder's `P.c` as it is now. Mismatches are returned; a breakdown is raised."""
    with locked(directory, interface, board) as workspace:
        if options.port and isinstance(workspace.board, Host):
            raise BadInput("--port needs --board with the name of the attached board")
        if not options.port:
            for tool in workspace.board.tools:
                require_tool(tool)
        translation = translate(interface, controller)
        built = build_in(workspace, options)
        if built.controller_ram_bytes:
            note(
                f"{workspace.source} keeps {built.controller_ram_bytes} bytes of writable data; "
                "a replay cannot show that its answers do not depend on earlier calls"
            )
        earlier = read_record(workspace)
        table = controller.source.sha256, len(controller.states)
        failed = record_of(workspace, built, table, passed=False)
        # The record says "failed" until we know better. But a board with other firmware on it
        # says nothing about this image, so there the handshake comes first.
        if not options.port:
            write_record(workspace, failed)
        with connected(workspace, options) as target:
            write_record(workspace, failed)
            result = _Run(workspace, translation, options).check(target, built)
        if result.passed:
            whole = options.shard[1] == 1
            write_record(workspace, failed | {"passed": True} if whole else earlier)
        return result


@dataclass(frozen=True)
class _Run:
    """One replay's share of the rows and of the grid."""

    workspace: Workspace
    translation: Translation
    options: ReplayOptions

    def check(self, target: Target, built: Build) -> Replay:
        board, port = self.workspace.board, self.options.port
        verdict = Verdict(self.translation, target)
        replayed = self._check_rows(target, verdict)
        unlisted, whole_grid = 0, None
        if self.translation.interface.unlisted == "reject":
            unlisted, whole_grid = self._check_grid(target, verdict)
        stack_peak = instructions = None
        if isinstance(board, Microcontroller):
            with self._blaming(self.translation.describe):
                stack_peak = target.stack_peak()
            instructions = self._count_instructions(board) if self.options.measure else None
        elif self.options.measure:
            note("Instructions are counted on emulated boards only, not on the host")
        return Replay(
            build=built,
            replayed=replayed,
            mismatches=verdict.count,
            first_mismatches=tuple(verdict.first),
            shard=self.options.shard,
            verification="serial" if port else board.verification,
            ran_on=f"the board's image on the device at {port}" if port else board.ran_on,
            unlisted_replayed=unlisted,
            whole_grid=whole_grid,
            stack_peak_bytes=stack_peak,
            instructions=instructions,
        )

    def _check_rows(self, target: Target, verdict: Verdict) -> int:
        replayed = 0
        for rows, words, impassable in self._rows("Replaying"):
            state_of = partial(self._row_state, rows)
            with self._blaming(state_of):
                labels = self.translation.controller.label_of[rows]
                verdict.judge(target.decisions(words), labels, state_of)
            verdict.count_impassable(impassable)
            replayed += len(rows)
        return replayed

    def _check_grid(self, target: Target, verdict: Verdict) -> tuple[int, bool]:
        grid = UnlistedPoints(self.translation, self._chunk_size())
        if not grid.whole:
            note(
                "The grid is too large to walk: refusal of unlisted states is checked on a "
                f"sample of {grid.count:,} points"
            )
        replayed = 0
        for chunk in self._chunks("Checking unlisted states", grid.count):
            points, words = grid.among(chunk)
            state_of = partial(self._grid_state, points)
            with self._blaming(state_of):
                labels = np.full(len(points), UNLISTED, np.int32)
                verdict.judge(target.decisions(words), labels, state_of)
            replayed += len(points)
        return replayed, grid.whole

    def _count_instructions(self, board: Microcontroller) -> Instructions | None:
        total = count = worst = worst_row = 0
        with connected(self.workspace, self.options, counting=True) as target:
            for rows, words, _ in self._rows("Counting instructions"):
                with self._blaming(partial(self._row_state, rows)):
                    ticks = target.ticks(words)
                if ticks.max(initial=0) >= _TIMER_WRAPPED:
                    raise CheckFailed(f"{board.name}: a decision takes too long to be counted")
                counts = np.rint(ticks / ticks_per_instruction(board.machine)).astype(np.int64) + 1
                if counts.max(initial=0) > worst:
                    worst, worst_row = int(counts.max()), int(rows[counts.argmax()])
                total, count = total + int(counts.sum()), count + len(counts)
        if not count:
            return None
        return Instructions(worst, round(total / count, 2), self.translation.describe(worst_row))

    def _rows(self, title: str) -> Iterator[tuple[NDArray[np.intp], Words, NDArray[np.intp]]]:
        """In chunks: the rows that the code can be given, their fields, and the other rows."""
        for chunk in self._chunks(title, len(self.translation.controller.states)):
            rows, numbers = self.translation.rows(chunk), np.arange(chunk.start, chunk.stop)
            yield numbers[rows.passable], rows.words[rows.passable], numbers[~rows.passable]

    def _chunks(self, title: str, count: int) -> Iterator[slice]:
        part, parts = self.options.shard
        first, stop, size = count * (part - 1) // parts, count * part // parts, self._chunk_size()
        with phase(f"{title} on {self.workspace.board.name}", stop - first) as advance:
            for start in range(first, stop, size):
                yield slice(start, min(start + size, stop))
                advance(min(size, stop - start))

    def _chunk_size(self) -> int:
        most = _SERIAL_CHUNK_STATES if self.options.port else _CHUNK_STATES
        return max(1, min(most, _CHUNK_FIELDS // max(1, len(self.translation.columns))))

    def _row_state(self, rows: NDArray[np.intp], index: int) -> State:
        return self.translation.describe(int(rows[index]))

    def _grid_state(self, points: Coordinates, index: int) -> State:
        pairs = zip(self.translation.interface.inputs, points[index].tolist(), strict=True)
        return {field.variable.name: describe_value(field.variable, k) for field, k in pairs}

    @contextmanager
    def _blaming(self, state_of: Callable[[int], State]) -> Iterator[None]:
        """Turn a breakdown of the target into a failed check that says where it happened."""
        try:
            yield
        except TargetFailure as failure:
            states, where = failure.states, ""
            if states:
                among = "at" if len(states) == 1 else f"within {len(states):,} states from"
                where = f", {among} {state_text(state_of(states[0]))}"
            name = self.options.port or self.workspace.board.name
            raise CheckFailed(f"{name}: the firmware {failure}{where}") from failure
