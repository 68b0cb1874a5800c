"""Start QEMU, or the host's program, so that it cannot outlive this process."""

import subprocess
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from exactree.firmware.boards import Machine, Microcontroller
from exactree.support.errors import MissingTool
from exactree.support.tools import require_tool

_EMULATOR_MARK = 0x554D4551  # as in src/bare_metal.c
_MARK_FROM_END = 8  # as in the linker scripts
_TICKS_PER_INSTRUCTION = 8  # at least; enough to round every count right


@contextmanager
def running(
    command: Sequence[str], folder: Path | None = None, errors: IO[bytes] | None = None
) -> Iterator["subprocess.Popen[bytes]"]:
    """The program, with pipes to talk on, until the block or this process ends.

    It joins the process group of a shell that waits on a pipe which only we hold. The system
    closes that pipe however we end, even by SIGKILL, and the shell then kills its own group.
    """
    pipe, nowhere = subprocess.PIPE, subprocess.DEVNULL
    watch = ["/bin/sh", "-c", "read line; kill -s KILL 0"]
    with subprocess.Popen(
        watch, stdin=pipe, stdout=nowhere, stderr=nowhere, process_group=0
    ) as watcher:
        try:
            program = subprocess.Popen(
                command,
                cwd=folder,
                stdin=pipe,
                stdout=pipe,
                stderr=errors,
                bufsize=0,
                process_group=watcher.pid,
            )
        except OSError as error:
            raise MissingTool(f"{command[0]} cannot be started: {error.strerror}") from error
        with program:
            try:
                yield program
            finally:
                program.kill()


def machine_command(board: Microcontroller) -> list[str]:
    """QEMU for this board, with no program, window, monitor or network."""
    quiet = ["-nodefaults", "-no-user-config", "-display", "none", "-nic", "none"]
    return [require_tool(board.emulator), *board.machine.arguments, *quiet]


def loading(board: Microcontroller, program: str) -> list[str]:
    """Arguments that start a program. A Cortex-M takes its entry point from the vectors."""
    if board.core.family == "cortex_m":
        return ["-kernel", program]
    return ["-device", f"loader,file={program},cpu-num=0"]


def semihosted_command(board: Microcontroller, program: str, counting: bool) -> list[str]:
    """QEMU with the replay server on its standard input and output."""
    memory = board.machine.memory or board.memory
    mark = memory.ram + memory.ram_kib * 1024 - _MARK_FROM_END
    return [
        *machine_command(board),
        *loading(board, program),
        *("-device", f"loader,addr={mark:#x},data={_EMULATOR_MARK:#x},data-len=4"),
        *("-semihosting-config", "enable=on,target=native"),
        *(("-icount", f"shift={_shift(board.machine)},sleep=off") if counting else ()),
    ]


def ticks_per_instruction(machine: Machine) -> float:
    """When counting, QEMU's clock advances by a fixed time with every instruction."""
    return machine.timer_hz * (1 << _shift(machine)) / 1e9


def _shift(machine: Machine) -> int:
    """An instruction takes 2**shift ns: short, so that the timer is slow to wrap."""
    nanoseconds = -(-_TICKS_PER_INSTRUCTION * 10**9 // machine.timer_hz)
    return (nanoseconds - 1).bit_length()
