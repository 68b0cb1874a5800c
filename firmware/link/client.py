"""Ask a running replay server about the controller that it holds."""

import time
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from exactree.codegen.interface import Interface
from exactree.firmware.boards import Board, Host
from exactree.firmware.link.counting import InstructionClock, calibrated
from exactree.firmware.link.protocol import (
    PROTOCOL_VERSION,
    Entry,
    Kind,
    Words,
    fold_sign,
    framed,
    pack,
    pack_array,
    unfold_sign,
    unpack_array,
)
from exactree.firmware.link.state_encoding import Limits, walks
from exactree.firmware.link.transport import Line, LineFailure, image_checksum, open_line
from exactree.firmware.options import ReplayOptions
from exactree.firmware.workspace import Workspace
from exactree.support.errors import CheckFailed, quoted

Answers = NDArray[np.int32]
"""A row for each request, and a column for each state."""

Item = TypeVar("Item")

_QUERY_HEAD = 6  # the kind and the serial number
_WALK_HEAD = 8  # the entry and the requests
_ITEM_BYTES = 6
_MAX_REQUESTS_AT_ONCE = 64
_MAX_CACHED_DECISIONS = 1 << 16
_FIRST_SWEEP = 1 << 12
_SWEEP_SHARE_OF_TIMEOUT = 0.003  # other readings may take a hundred times as long
_START_SECONDS = 60  # for QEMU on a busy machine
_TIMED_CALLS = 1024


class TargetFailure(Exception):
    """The target hung, crashed or answered wrongly. The text continues a sentence about it."""

    def __init__(self, text: str, states: range = range(0), done: int | None = None) -> None:
        super().__init__(text)
        self.states = states
        """The states that may be at fault, as indices into those asked about."""
        self.done = done
        """After a crash, how many calls of the query had returned."""


@dataclass(frozen=True)
class Greeting:
    """What a server says of itself."""

    name: str
    inputs: int
    actions: int
    image: tuple[int, int]
    """The size and CRC-32 of the memory it runs from."""

    def __str__(self) -> str:
        return f"{quoted(self.name)} ({self.image[0]:,} bytes, CRC {self.image[1]:08x})"


@dataclass(frozen=True)
class SweptRuns:
    """Consecutive ranges of bit patterns, in each of which the conversion gave one field."""

    first: Words
    last: Words
    fields: Words


class Client:
    """Talks to the replay server at the other end of a line."""

    def __init__(self, line: Line, board: Board, interface: Interface, timeout: float) -> None:
        self._line, self._board, self._interface, self._timeout = line, board, interface, timeout
        # An answer left over from an earlier run must not pass for ours.
        self._serial = int(np.random.default_rng().integers(1 << 31))
        self._capacity = self._actions = 0
        self._allowed: dict[int, tuple[int, ...]] = {}
        self._abandoned = False
        self.stack_peaks: dict[Entry, int] = {}
        """On a board, the most stack that each function has used."""

    def greet(self, timeout: float) -> Greeting:
        """The handshake, which must come first."""
        numbers = self._ask(Kind.HELLO, b"", timeout).tolist()
        if len(numbers) < 6 or numbers[0] != PROTOCOL_VERSION:
            raise TargetFailure("runs the replay server of another version of exactree")
        _, capacity, inputs, actions, size, crc, *letters = numbers
        self._capacity, self._actions = capacity - _QUERY_HEAD, actions
        name = bytes(letter & 0x7F for letter in letters).decode()
        return Greeting(name, inputs, actions, (size, crc))

    def abandon(self) -> None:
        """Make another thread that is using this client give up at its next query."""
        self._abandoned = True

    def answers(self, entry: Entry, states: Words, requests: Sequence[int] = (0,)) -> Answers:
        """What the function gives for each request and state; for a step, see `step_answer`."""
        answers = self._walk(Kind.CALL, entry, states, requests, self._line.frame_states)
        if len(states) and not isinstance(self._board, Host):
            peak = int(self._ask(Kind.STACK, b"").sum())
            self.stack_peaks[entry] = max(peak, self.stack_peaks.get(entry, 0))
        return answers

    def instructions(self, entry: Entry, states: Words, requests: Sequence[int] = (0,)) -> Answers:
        """How many instructions each of those calls takes, on an emulator that counts them."""
        ticks = self._walk(Kind.TIME, entry, states, requests, _TIMED_CALLS)
        return self._clock.instructions(ticks).astype(np.int32)

    def allowed(self, decisions: Sequence[int]) -> dict[int, tuple[int, ...]]:
        """For each decision, the actions that `P_allows` accepts."""
        # Faulty code may return another decision for every state.
        if len(self._allowed) > _MAX_CACHED_DECISIONS:
            self._allowed.clear()
        new = [decision for decision in decisions if decision not in self._allowed]
        for asked in self._batches(new, max(1, self._actions // 8)):
            words = np.array(asked, np.int32).view(np.uint32)
            numbers = self._ask(Kind.ALLOWS, pack_array(fold_sign(words))[0])
            ends = np.flatnonzero(numbers == 0).tolist()
            if len(ends) != len(asked) or numbers.max() > self._actions:
                raise TargetFailure(f"answered for {len(ends)} of {len(asked)} decisions")
            actions = (numbers.astype(np.int64) - 1).tolist()
            for decision, before, end in zip(asked, [-1, *ends], ends, strict=False):
                self._allowed[decision] = tuple(actions[before + 1 : end])
        return {decision: self._allowed[decision] for decision in decisions}

    def macro_errors(self, count: int) -> list[int]:
        """How far each of the header's declared macros is from its value."""
        values = self._each(Kind.MACROS, b"", [[index] for index in range(count)], 1)
        return list(values.view(np.int32).ravel().tolist())

    def values(self, actions: Sequence[int], fields: int) -> Words:
        """For each action, what `P_action_values` returns and then the bits of each field."""
        asked = [[action % (1 << 32)] for action in actions]
        return self._each(Kind.VALUES, b"", asked, 1 + fields)

    def convert(self, entry: Entry, input_index: int, readings: Words) -> Words:
        """What the step's conversion makes of each reading; `UNWRITTEN` for a refusal."""
        ranges = [[word, 1] for word in readings.tolist()]
        head = pack([entry, input_index, len(ranges)])
        return unfold_sign(self._each(Kind.SWEEP, head, ranges, 2)[:, 1]).view(np.uint32)

    def sweep(self, entry: Entry, input_index: int, patterns: range) -> Iterator[SweptRuns]:
        """The same for a range of bit patterns, in pieces that take well under the time-out."""
        first, room, at_once = patterns.start, self._line.frame_states, _FIRST_SWEEP
        while first < patterns.stop:
            asked, start = min(at_once, patterns.stop - first), time.monotonic()
            runs = self._ask(Kind.SWEEP, pack([entry, input_index, room, first, asked]))
            if time.monotonic() - start < self._timeout * _SWEEP_SHARE_OF_TIMEOUT:
                at_once = 2 * asked
            counts = runs[::2].astype(np.int64)
            if len(runs) % 2 or not 0 < counts.sum() <= asked or not counts.all():
                raise TargetFailure(f"gave {counts.sum():,} answers to {asked:,} readings")
            stops = first + counts.cumsum()
            ends = (stops - counts).astype(np.uint32), (stops - 1).astype(np.uint32)
            yield SweptRuns(*ends, unfold_sign(runs[1::2]).view(np.uint32))
            first = int(stops[-1])

    @cached_property
    def _clock(self) -> InstructionClock:
        return calibrated(
            self._board.name, lambda turns: int(self._ask(Kind.CALIBRATE, pack([turns])).sum())
        )

    def _walk(
        self, kind: Kind, entry: Entry, states: Words, requests: Sequence[int], calls: int
    ) -> Answers:
        answers = np.empty((len(requests), len(states)), np.int32)
        work = self._interface.estimated_step_instructions
        if entry is Entry.DECIDE:
            work = self._interface.estimated_instructions or 0
        calls = max(1, min(calls, self._line.frame_instructions // max(work, 1)))
        groups = list(_consecutive(requests, min(calls, _MAX_REQUESTS_AT_ONCE)))
        room = self._capacity - _WALK_HEAD
        at_once = max(1, calls // max(map(len, groups)))
        for walk in walks(states, Limits(at_once, min(self._line.frame_bytes, room), room)):
            asked, row = range(walk.first, walk.stop), 0
            for group in groups:
                first = fold_sign(np.array([group.start], np.int32).view(np.uint32))
                try:
                    runs = self._ask(kind, pack([entry, int(first[0]), len(group)]) + walk.encoded)
                except TargetFailure as failure:
                    if failure.done is not None:
                        asked = asked[failure.done % len(asked) :][:1]
                    raise TargetFailure(str(failure), asked) from failure
                counts, expected = runs[::2], len(asked) * len(group)
                if len(runs) % 2 or counts.sum() != expected:
                    raise TargetFailure(
                        f"gave {counts.sum():,} answers to {expected:,} calls", asked
                    )
                results = np.repeat(unfold_sign(runs[1::2]), counts).reshape(len(group), -1)
                answers[row : row + len(group), walk.first : walk.stop] = results
                row += len(group)
        return answers

    def _each(self, kind: Kind, head: bytes, items: list[list[int]], width: int) -> Words:
        """Ask about items that each get an answer of `width` numbers."""
        answers = [np.empty(0, np.uint32)]
        for asked in self._batches(items, width):
            answers.append(self._ask(kind, head + b"".join(map(pack, asked))))
            if len(answers[-1]) != len(asked) * width:
                raise TargetFailure(f"gave {len(answers[-1])} of {len(asked) * width} numbers")
        return np.concatenate(answers).reshape(-1, width)

    def _batches(self, items: list[Item], weight: int) -> Iterator[list[Item]]:
        """As many at a time as fit a query, and fewer if their answers are long."""
        room = min(self._line.frame_bytes, self._capacity - _WALK_HEAD) // _ITEM_BYTES
        size = max(1, min(room, self._line.frame_states // 8 // weight))
        return (items[start : start + size] for start in range(0, len(items), size))

    def _ask(self, kind: Kind, arguments: bytes, timeout: float | None = None) -> Words:
        if self._abandoned:
            raise TargetFailure("is no longer needed")
        self._serial = (self._serial + 1) % (1 << 32)
        query = pack([kind, self._serial]) + arguments
        answer, fault = (pack([first, zlib.crc32(query)]) for first in (kind, Kind.FAULT))
        try:
            body = self._line.exchange(
                framed(query),
                lambda body: body.startswith((answer, fault)),
                timeout or self._timeout,
            )
        except LineFailure as failure:
            raise TargetFailure(str(failure)) from failure
        if body.startswith(fault):
            cause, done = [*unpack_array(body[len(fault) :]).tolist(), 0, 0][:2]
            raise TargetFailure(f"crashed ({self._board.fault_name(cause)})", done=done)
        return unpack_array(body[len(answer) :])


def _consecutive(requests: Sequence[int], longest: int) -> Iterator[range]:
    """The requests, in order, as ranges that are not too long for one query."""
    group = range(requests[0], requests[0])
    for request in requests:
        if request != group.stop or len(group) == longest:
            yield group
            group = range(request, request)
        group = range(group.start, request + 1)
    yield group


@contextmanager
def connected(
    workspace: Workspace, options: ReplayOptions, counting: bool = False
) -> Iterator[Client]:
    """The built firmware, running and known to be what was built."""
    interface, board = workspace.interface, workspace.board
    where, image = options.port or board.name, image_checksum(workspace, options)
    advice = f"Delete {workspace.products} to have it built afresh."
    if options.port:
        advice = (
            f"Upload the image with `exactree flash` for {board.name}, with the same --cflags "
            "and --baud."
        )
    with open_line(workspace, options, counting) as line:
        client = Client(line, board, interface, options.timeout)
        try:
            greeting = client.greet(options.timeout if options.port else _START_SECONDS)
        except TargetFailure as failure:
            raise CheckFailed(f"{where}: no handshake: the firmware {failure}", advice) from failure
        built = Greeting(interface.name, len(interface.inputs), len(interface.actions), image)
        if greeting != built:
            raise CheckFailed(
                f"{where}: the firmware there is not the one built from {workspace.source}: it is "
                f"{greeting}, not {built}",
                advice,
            )
        yield client
