"""All that needs Linux or another POSIX system. Elsewhere each function does the part it can."""

import os
import string
import subprocess
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Protocol

from exactree.support.errors import MissingTool

IS_POSIX = os.name == "posix"


def available_cores() -> int:
    """How many cores this process may run on."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class _Open(Protocol):
    def fileno(self) -> int: ...


def keep_wires_on_close(serial_port: _Open) -> None:
    """Leave DTR and RTS as they are when the port is closed."""
    if IS_POSIX:
        import termios

        with suppress(termios.error):
            settings = termios.tcgetattr(serial_port)
            settings[2] &= ~termios.HUPCL
            termios.tcsetattr(serial_port, termios.TCSANOW, settings)


def mounted_drives(label: str) -> list[Path]:
    """Where a removable drive with this label may have appeared."""
    if not IS_POSIX:
        return [Path(f"{letter}:/") for letter in string.ascii_uppercase[3:]]
    parents = [Path("/Volumes"), Path("/media"), *Path("/media").glob("*")]
    return [parent / label for parent in (*parents, *Path("/run/media").glob("*"))]


@contextmanager
def running(
    command: Sequence[str], folder: Path | None = None, errors: IO[bytes] | None = None
) -> Iterator["subprocess.Popen[bytes]"]:
    """The program, with pipes to talk on, until the block or this process ends."""
    with _mortal_group() as group:
        try:
            program = subprocess.Popen(
                command,
                cwd=folder,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=errors,
                bufsize=0,
                process_group=group,
            )
        except OSError as error:
            raise MissingTool(f"{command[0]} cannot be started: {error.strerror}") from error
        with program:
            try:
                yield program
            finally:
                program.kill()


@contextmanager
def _mortal_group() -> Iterator[int | None]:
    """A process group that ends with this process, even if that is killed.

    Its leader is a shell that waits on a pipe which only we hold. The system closes the pipe
    however we end, and the shell then kills its own group.
    """
    if not IS_POSIX:
        yield None
        return
    watch, nowhere = ["/bin/sh", "-c", "read line; kill -s KILL 0"], subprocess.DEVNULL
    with subprocess.Popen(
        watch, stdin=subprocess.PIPE, stdout=nowhere, stderr=nowhere, process_group=0
    ) as leader:
        yield leader.pid
