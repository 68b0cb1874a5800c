"""Run every row of a table through the built firmware, and hold the answers against the table."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import msgspec
import numpy as np
from numpy.typing import NDArray

from exactree.codegen.interface import Interface
from exactree.controller.describe import NamedState, named_row, named_state, state_text
from exactree.controller.model import Controller
from exactree.firmware.boards import Host, Microcontroller, Verification
from exactree.firmware.build.build import build_in
from exactree.firmware.build.result import Build
from exactree.firmware.link.client import Client, TargetFailure, connected
from exactree.firmware.link.emulator import ticks_per_instruction
from exactree.firmware.link.protocol import Words
from exactree.firmware.options import ReplayOptions
from exactree.firmware.replay.compare import UNLISTED, DecisionCheck, Mismatches
from exactree.firmware.replay.result import Instructions, Mismatch, Replay
from exactree.firmware.replay.table_mapping import Coordinates, TableMapping, map_table
from exactree.firmware.replay.unlisted import UnlistedPoints
from exactree.firmware.replay_receipt import read_receipt, receipt_for, write_receipt
from exactree.firmware.workspace import Workspace, locked
from exactree.support.errors import BadInput, CheckFailed
from exactree.support.progress import note, phase
from exactree.support.tools import require_tool

_CHUNK_STATES = 1 << 16
_CHUNK_FIELDS = 1 << 20
_SERIAL_CHUNK_STATES = 1 << 12  # so that the progress bar moves
_TIMER_WRAPPED = 1 << 30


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
        mapping = map_table(interface, controller)
        built = build_in(workspace, options)
        earlier = read_receipt(workspace)
        table = controller.source.sha256, len(controller.states)
        failed = receipt_for(workspace, built, table, passed=False)
        # The receipt says "failed" until we know better. But a board with other firmware on it
        # says nothing about this image, so there the handshake comes first.
        if not options.port:
            write_receipt(workspace, failed)
        with connected(workspace, options) as client:
            write_receipt(workspace, failed)
            result = _Run(workspace, mapping, options).check(client, built)
        if result.passed:
            passed = receipt_for(workspace, built, table, passed=True)
            write_receipt(workspace, passed if options.shard[1] == 1 else earlier)
        return result


@dataclass(frozen=True)
class _Run:
    """One replay's share of the rows and of the grid."""

    workspace: Workspace
    mapping: TableMapping
    options: ReplayOptions

    def check(self, client: Client, built: Build) -> Replay:
        board, port = self.workspace.board, self.options.port
        mismatches, cautions = Mismatches(), list(self.mapping.cautions)
        if built.controller_ram_bytes:
            cautions.append(
                f"{self.workspace.source.name} keeps {built.controller_ram_bytes} bytes of "
                "writable data; a replay cannot show that its answers do not depend on earlier "
                "calls."
            )
        check = DecisionCheck(self.mapping, client, mismatches)
        replayed = self._check_rows(client, check, mismatches)
        unlisted, whole_grid = 0, None
        if self.mapping.interface.unlisted == "reject":
            grid = UnlistedPoints(self.mapping, self._chunk_size())
            unlisted, whole_grid = self._check_grid(client, check, grid), grid.whole
            if not grid.whole:
                cautions.append(
                    "The grid is too large to walk, so --unlisted reject was checked on a sample "
                    f"of {grid.count:,} points."
                )
        stack_peak = instructions = None
        if isinstance(board, Microcontroller):
            with self._locating_failures(partial(named_row, self.mapping.controller)):
                stack_peak = client.stack_peak()
            instructions = self._count_instructions(board) if self.options.measure else None
        elif self.options.measure:
            note("Instructions are counted on emulated boards only, not on the host")
        return Replay(
            **msgspec.structs.asdict(built),
            replayed=replayed,
            mismatches=mismatches.count,
            passed=mismatches.count == 0,
            first_mismatches=tuple(mismatches.first),
            shard=self.options.shard,
            verification=Verification.SERIAL if port else board.verification,
            ran_on=Verification.SERIAL.ran_on(port) if port else board.ran_on,
            unlisted_replayed=unlisted,
            whole_grid=whole_grid,
            stack_peak_bytes=stack_peak,
            instructions=instructions,
            cautions=tuple(cautions),
            table_sha256=self.mapping.controller.source.sha256,
        )

    def _check_rows(self, client: Client, check: DecisionCheck, mismatches: Mismatches) -> int:
        table, replayed = self.mapping.controller, 0
        for rows, words, others in self._rows("Replaying"):
            state_of = partial(self._row_state, rows)
            with self._locating_failures(state_of):
                check.compare(client.decisions(words), table.label_of[rows], state_of)
            remark = "the state is not on the grid of the code's inputs"
            off_grid = (
                Mismatch(named_row(table, at), self.mapping.allowed(table.label_of[at]), (), remark)
                for at in others
            )
            mismatches.add(len(others), off_grid)
            replayed += len(rows)
        return replayed

    def _check_grid(self, client: Client, check: DecisionCheck, grid: UnlistedPoints) -> int:
        replayed = 0
        for chunk in self._chunks("Checking unlisted states", grid.count):
            points, words = grid.among(chunk)
            state_of = partial(self._grid_state, points)
            with self._locating_failures(state_of):
                labels = np.full(len(points), UNLISTED, np.int32)
                check.compare(client.decisions(words), labels, state_of)
            replayed += len(points)
        return replayed

    def _count_instructions(self, board: Microcontroller) -> Instructions | None:
        total = count = worst = worst_row = 0
        with connected(self.workspace, self.options, counting=True) as client:
            for rows, words, _ in self._rows("Counting instructions"):
                with self._locating_failures(partial(self._row_state, rows)):
                    ticks = client.ticks(words)
                if ticks.max(initial=0) >= _TIMER_WRAPPED:
                    raise CheckFailed(f"{board.name}: a decision takes too long to be counted")
                counts = np.rint(ticks / ticks_per_instruction(board.machine)).astype(np.int64) + 1
                if counts.max(initial=0) > worst:
                    worst, worst_row = int(counts.max()), int(rows[counts.argmax()])
                total, count = total + int(counts.sum()), count + len(counts)
        if not count:
            return None
        worst_state = named_row(self.mapping.controller, worst_row)
        return Instructions(worst, round(total / count, 2), worst_state)

    def _rows(self, title: str) -> Iterator[tuple[NDArray[np.intp], Words, NDArray[np.intp]]]:
        """In chunks: the rows that the code can be given, their fields, and the other rows."""
        for chunk in self._chunks(title, len(self.mapping.controller.states)):
            rows, numbers = self.mapping.rows(chunk), np.arange(chunk.start, chunk.stop)
            fits = rows.representable
            yield numbers[fits], rows.words[fits], numbers[~fits]

    def _chunks(self, title: str, count: int) -> Iterator[slice]:
        part, parts = self.options.shard
        first, stop, size = count * (part - 1) // parts, count * part // parts, self._chunk_size()
        with phase(f"{title} on {self.workspace.board.name}", stop - first) as advance:
            for start in range(first, stop, size):
                yield slice(start, min(start + size, stop))
                advance(min(size, stop - start))

    def _chunk_size(self) -> int:
        most = _SERIAL_CHUNK_STATES if self.options.port else _CHUNK_STATES
        return max(1, min(most, _CHUNK_FIELDS // max(1, len(self.mapping.columns))))

    def _row_state(self, rows: NDArray[np.intp], index: int) -> NamedState:
        return named_row(self.mapping.controller, int(rows[index]))

    def _grid_state(self, points: Coordinates, index: int) -> NamedState:
        variables = [field.variable for field in self.mapping.interface.inputs]
        return named_state(variables, points[index])

    @contextmanager
    def _locating_failures(self, state_of: Callable[[int], NamedState]) -> Iterator[None]:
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
