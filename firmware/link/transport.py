"""The two kinds of line to a replay server: the pipes of a program, and a serial port."""

import os
import queue
import signal
import subprocess
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from typing import IO, TYPE_CHECKING, Protocol

from exactree.firmware.boards import Board, Family, Host, Microcontroller, UploadTool
from exactree.firmware.build.sizes import checksum_of
from exactree.firmware.link.avr_faults import refuse_if_misrun
from exactree.firmware.link.emulator import replay_command
from exactree.firmware.link.protocol import END, unframed
from exactree.firmware.options import ReplayOptions
from exactree.firmware.workspace import Workspace
from exactree.support.errors import MissingTool
from exactree.support.host import keep_wires_on_close, running

if TYPE_CHECKING:
    from serial import Serial

_LONGEST_FRAME = 1 << 24
_BITS_PER_BYTE = 10


class LineFailure(Exception):
    """No answer came. The text continues a sentence about the target."""


class Line(Protocol):
    """Carries a request and finds its answer."""

    frame_bytes: int
    frame_states: int
    frame_instructions: int
    """The controller's work for one frame, which must take far less than the time-out."""

    def exchange(self, frame: bytes, answers: Callable[[bytes], bool], timeout: float) -> bytes:
        """Send the frame, and return the first undamaged body that `answers` it."""


class _Splitter:
    """Cuts what arrives into bodies, with None for each damaged frame."""

    def __init__(self) -> None:
        self._unfinished = b""

    def bodies(self, data: bytes) -> list[bytes | None]:
        *frames, self._unfinished = (self._unfinished + data).split(END)
        if len(self._unfinished) > _LONGEST_FRAME:
            raise LineFailure("sends without end")
        return [unframed(frame) for frame in frames if frame]


class PipeLine:
    """A program's standard input and output. Nothing gets lost, so nothing is repeated."""

    frame_bytes = 1 << 16
    frame_states = 4096
    frame_instructions = 100_000_000

    def __init__(
        self, program: "subprocess.Popen[bytes]", errors: IO[bytes], emulator: str | None
    ) -> None:
        assert program.stdin and program.stdout
        self._program, self._errors = program, errors
        self._to = program.stdin.fileno()
        self._unproven_emulator = emulator
        self._splitter = _Splitter()
        # A thread reads, since not every system can wait on a pipe with a time limit.
        self._arrived: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        output = os.dup(program.stdout.fileno())
        threading.Thread(target=self._listen, args=(output,), daemon=True).start()

    def _listen(self, output: int) -> None:
        with open(output, "rb", buffering=0) as stream:
            while data := stream.read(1 << 16):
                self._arrived.put(data)
        self._arrived.put(b"")

    def exchange(self, frame: bytes, answers: Callable[[bytes], bool], timeout: float) -> bytes:
        with suppress(OSError):  # The program has ended, and its output will say so.
            while frame:
                frame = frame[os.write(self._to, frame) :]
        deadline = time.monotonic() + timeout
        with suppress(queue.Empty):
            while (left := deadline - time.monotonic()) > -timeout:
                data = self._arrived.get(timeout=max(left, 0))
                if not data:
                    raise self._ending()
                self._unproven_emulator = None
                for body in self._splitter.bodies(data):
                    if body and answers(body):
                        return body
        raise LineFailure(f"hung: no answer in {timeout:g} s")

    def _ending(self) -> Exception:
        """Why the program closed its output."""
        try:
            status = self._program.wait(1)
        except subprocess.TimeoutExpired:
            return LineFailure("stopped before it had answered (it closed its output)")
        ending = f"exit status {status}" if status >= 0 else signal.strsignal(-status) or "killed"
        self._errors.seek(0)
        lines = self._errors.read(1 << 16).decode(errors="replace").splitlines()
        said = [line.strip()[:200] for line in lines if "warning:" not in line and line.strip("= ")]
        if self._unproven_emulator and status > 0:
            return MissingTool(f"{self._unproven_emulator} did not start: {(said or [ending])[0]}")
        return LineFailure(f"stopped before it had answered ({': '.join([ending, *said[:1]])})")


class SerialLine:
    """A UART. Bytes get lost or changed, so frames are short and are sent until answered."""

    frame_bytes = 192
    frame_states = 1024
    frame_instructions = 2_000_000

    _ATTEMPTS = 50
    _FIRST_WAIT = 0.5
    _QUIET = 0.04  # more than the 16 ms for which a USB adapter holds bytes back

    def __init__(self, port: "Serial") -> None:
        self._port = port
        self._splitter = _Splitter()

    def exchange(self, frame: bytes, answers: Callable[[bytes], bool], timeout: float) -> bytes:
        silence, wait = 0.0, self._FIRST_WAIT
        for _ in range(self._ATTEMPTS):
            wait = min(wait, timeout - silence)
            try:
                body, heard = self._attempt(frame, answers, wait, timeout)
            except OSError as error:
                raise LineFailure(f"was lost: {error}") from error
            if body:
                return body
            silence, wait = (0.0, self._FIRST_WAIT) if heard else (silence + wait, 2 * wait)
            if silence >= timeout:
                raise LineFailure(f"hung or is not connected: no answer in {timeout:g} s")
        raise LineFailure(f"sent nothing but damaged answers in {self._ATTEMPTS} attempts")

    def _attempt(
        self, frame: bytes, answers: Callable[[bytes], bool], wait: float, timeout: float
    ) -> tuple[bytes | None, bool]:
        """Send once and listen until the line is quiet: the answer, and whether any byte came."""
        self._port.write(frame)
        sent = time.monotonic() + len(frame) * _BITS_PER_BYTE / self._port.baudrate
        quiet_at, heard, spoiled = sent + wait, False, False
        while (now := time.monotonic()) < quiet_at:
            if now > sent + 6 * timeout:
                raise LineFailure("sends without end")
            data = self._port.read(max(1, self._port.in_waiting))
            for body in self._splitter.bodies(data):
                if body and answers(body):
                    return body, True
                spoiled = True
            # The target cannot listen while it talks, so a repeat waits until it has finished.
            if data.strip(END) or (data and spoiled):
                heard = True
                quiet_at = max(sent, time.monotonic()) + (self._QUIET if spoiled else wait)
        return None, heard


def open_line(
    workspace: Workspace, options: ReplayOptions, counting: bool = False
) -> AbstractContextManager[Line]:
    """A line to the built firmware: on the attached board, on QEMU or on this computer."""
    board, program = workspace.board, workspace.emulated_program
    if options.port:
        return serial_line(options.port, options.baud, board)
    if isinstance(board, Host):
        return pipe_line([str(program.absolute())], program.parent)
    if board.core.family is Family.AVR:
        refuse_if_misrun(board, program)
    command = replay_command(board, program.name, counting)
    return pipe_line(command, program.parent, board.emulator)


def image_checksum(workspace: Workspace, options: ReplayOptions) -> tuple[int, int]:
    """The size and CRC-32 that the firmware on that line must report of itself."""
    if isinstance(workspace.board, Host):
        return 0, 0
    return checksum_of(workspace.program if options.port else workspace.emulated_program)


@contextmanager
def pipe_line(command: Sequence[str], folder: Path, emulator: str | None = None) -> Iterator[Line]:
    """Start a program and talk to it."""
    with tempfile.TemporaryFile() as errors, running(command, folder, errors) as program:
        yield PipeLine(program, errors, emulator)


@contextmanager
def serial_line(device: str, baud: int, board: Board | None = None) -> Iterator[Line]:
    """Open a serial port for this process alone."""
    import serial

    port = serial.Serial(baudrate=baud, timeout=0.01, write_timeout=10, exclusive=True)
    port.port = device
    try:
        port.open()
    except (OSError, ValueError) as error:
        number = getattr(error, "errno", None)
        raise MissingTool(
            f"{device}: cannot open the serial port: {os.strerror(number) if number else error}. "
            "Is the board plugged in, free of other programs, and are you in the group dialout?"
        ) from error
    with port:
        _settle_wires(port, board)
        yield SerialLine(port)


def _settle_wires(port: "Serial", board: Board | None) -> None:
    """Opening a port raises DTR and RTS together. Go on from there without resetting the board."""
    if isinstance(board, Microcontroller) and board.upload.tool is UploadTool.ESPTOOL:
        # RTS without DTR resets an ESP32, so RTS must drop first.
        with suppress(OSError):  # Not every port has these wires.
            port.rts = False
            port.dtr = False
    else:
        # An Arduino resets whenever DTR rises, so it must not drop between two runs.
        keep_wires_on_close(port)
