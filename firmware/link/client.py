"""Ask a running replay server about the controller that it holds."""

import signal
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from exactree.firmware.boards import Board, Host
from exactree.firmware.build.sizes import checksum_of
from exactree.firmware.link.emulator import semihosted_command
from exactree.firmware.link.protocol import (
    PROTOCOL_VERSION,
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
from exactree.firmware.link.transport import Line, LineFailure, pipe_line, serial_line
from exactree.firmware.options import ReplayOptions
from exactree.firmware.workspace import Workspace
from exactree.support.errors import CheckFailed, quoted

_REQUEST_HEAD = 6  # the kind and the serial number
_START_SECONDS = 60  # for QEMU on a busy machine
_TIMED_STATES = 1024


class TargetFailure(Exception):
    """The target hung, crashed or answered wrongly. The text continues a sentence about it."""

    def __init__(self, text: str, states: range = range(0), done: int | None = None) -> None:
        super().__init__(text)
        self.states = states
        """The states that may be at fault, as indices into those asked about."""
        self.done = done
        """After a crash, how many states of the request had been decided."""


@dataclass(frozen=True)
class Greeting:
    """What a server says of itself."""

    version: int
    capacity: int
    inputs: int
    actions: int
    image: tuple[int, int]
    """The size and CRC-32 of the memory it runs from."""
    name: str


class Client:
    """Talks to the replay server at the other end of a line."""

    def __init__(self, line: Line, board: Board, timeout: float) -> None:
        self._line, self._board, self._timeout = line, board, timeout
        # An answer left over from an earlier run must not pass for ours.
        self._serial = int(np.random.default_rng().integers(1 << 31))
        self._capacity = self._actions = 0

    def greet(self, timeout: float) -> Greeting:
        """The handshake, which must come first."""
        numbers = unpack_array(self._ask(Kind.HELLO, b"", timeout)).tolist()
        if len(numbers) < 6 or numbers[0] != PROTOCOL_VERSION:
            raise TargetFailure("runs the replay server of another version of exactree")
        version, capacity, inputs, actions, size, crc, *letters = numbers
        self._capacity, self._actions = capacity - _REQUEST_HEAD, actions
        name = bytes(letter & 0x7F for letter in letters).decode()
        return Greeting(version, capacity, inputs, actions, (size, crc), name)

    def decisions(self, states: Words) -> NDArray[np.int32]:
        """What `P_decide` returns for each state."""
        return self._walk(Kind.DECIDE, states, self._line.frame_states)

    def ticks(self, states: Words) -> NDArray[np.int32]:
        """How long `P_decide` takes for each state, beyond a bare return."""
        return self._walk(Kind.TIME, states, _TIMED_STATES)

    def allowed(self, decisions: Sequence[int]) -> Iterator[tuple[int, ...]]:
        """For each decision, the actions that `P_allows` accepts."""
        batch = max(1, min(self._line.frame_states // 4, 512) // max(1, self._actions // 8))
        for start in range(0, len(decisions), batch):
            asked = np.array(decisions[start : start + batch], np.int32).view(np.uint32)
            numbers = unpack_array(self._ask(Kind.ALLOWS, pack_array(fold_sign(asked))[0]))
            ends = np.flatnonzero(numbers == 0).tolist()
            if len(ends) != len(asked) or numbers.max() > self._actions:
                raise TargetFailure(f"answered for {len(ends)} of {len(asked)} decisions")
            actions = (numbers.astype(np.int64) - 1).tolist()
            for before, end in zip([-1, *ends], ends, strict=False):
                yield tuple(actions[before + 1 : end])

    def stack_peak(self) -> int:
        """The most stack that a decision has used since the target started."""
        return int(unpack_array(self._ask(Kind.STACK, b"")).sum())

    def _walk(self, kind: Kind, states: Words, at_once: int) -> NDArray[np.int32]:
        limits = Limits(at_once, min(self._line.frame_bytes, self._capacity), self._capacity)
        results = np.empty(len(states), np.int32)
        for walk in walks(states, limits):
            asked = range(walk.first, walk.stop)
            try:
                runs = unpack_array(self._ask(kind, walk.encoded))
            except TargetFailure as failure:
                suspects = asked if failure.done is None else asked[failure.done : failure.done + 1]
                raise TargetFailure(str(failure), suspects) from failure
            counts = runs[::2]
            if len(runs) % 2 or counts.sum() != len(asked):
                raise TargetFailure(
                    f"gave {counts.sum():,} answers to {len(asked):,} states", asked
                )
            results[walk.first : walk.stop] = np.repeat(unfold_sign(runs[1::2]), counts)
        return results

    def _ask(self, kind: Kind, arguments: bytes, timeout: float | None = None) -> bytes:
        self._serial = (self._serial + 1) % (1 << 32)
        request = pack([kind, self._serial]) + arguments
        answer, fault = (pack([first, zlib.crc32(request)]) for first in (kind, Kind.FAULT))
        try:
            body = self._line.exchange(
                framed(request),
                lambda body: body.startswith((answer, fault)),
                timeout or self._timeout,
            )
        except LineFailure as failure:
            raise TargetFailure(str(failure)) from failure
        if body.startswith(fault):
            cause, done = [*unpack_array(body[len(fault) :]).tolist(), 0, 0][:2]
            raise TargetFailure(f"crashed ({_fault_name(self._board, cause)})", done=done)
        return body[len(answer) :]


@contextmanager
def connected(
    workspace: Workspace, options: ReplayOptions, counting: bool = False
) -> Iterator[Client]:
    """The built firmware, running and known to be what was built."""
    board = workspace.board
    program = workspace.program if options.port else workspace.emulated_program
    if options.port:
        opened = serial_line(options.port, options.baud)
    elif isinstance(board, Host):
        opened = pipe_line([f"./{program.name}"], program.parent)
    else:
        opened = pipe_line(semihosted_command(board, program.name, counting), program.parent)
    with opened as line:
        client = Client(line, board, options.timeout)
        _identify(
            client, workspace, options, (0, 0) if isinstance(board, Host) else checksum_of(program)
        )
        yield client


def _identify(
    client: Client, workspace: Workspace, options: ReplayOptions, image: tuple[int, int]
) -> None:
    interface, board = workspace.interface, workspace.board.name
    where = options.port or board
    advice = (
        f"Upload the image with `exactree flash` for {board}, with the same --cflags and --baud."
        if options.port
        else f"Delete {workspace.project} to have it written afresh."
    )
    try:
        greeting = client.greet(options.timeout if options.port else _START_SECONDS)
    except TargetFailure as failure:
        raise CheckFailed(f"{where}: no handshake: the firmware {failure}. {advice}") from failure
    expected = (interface.name, len(interface.inputs), len(interface.actions), image)
    if (greeting.name, greeting.inputs, greeting.actions, greeting.image) != expected:
        raise CheckFailed(
            f"{where}: the firmware there is not the one built from {workspace.source}: it is "
            f"{_label(greeting.name, greeting.image)}, not {_label(interface.name, image)}. "
            + advice
        )


def _label(name: str, image: tuple[int, int]) -> str:
    return f"{quoted(name)} ({image[0]:,} bytes, CRC {image[1]:08x})"


def _fault_name(board: Board, cause: int) -> str:
    if isinstance(board, Host):
        known = cause in signal.valid_signals()
        return (signal.strsignal(cause) if known else None) or f"signal {cause}"
    if board.core.family == "cortex_m":
        return "HardFault" if cause == 3 else f"exception {cause}"
    return f"exception cause {cause}"
