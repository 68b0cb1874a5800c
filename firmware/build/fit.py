"""Say when an image is too large for its board, and for which of its limits."""

import re
from pathlib import Path

from exactree.firmware.boards import Board, Family, Host
from exactree.firmware.build.board_files import STACK_BYTES
from exactree.firmware.build.result import Build
from exactree.firmware.build.sizes import address_of, contents_of
from exactree.firmware.workspace import Workspace
from exactree.support.errors import CheckFailed

_OVERFLOW = re.compile(r"region .(?:(CODE|text)|RAM|data). overflowed by (\d+) byte")
_AVR_ARRAY = re.compile(r"size of (array|variable) .* is too large")
_AVR_NEAR_FLASH = 1 << 16
_AVR_CALLERS_STACK = 320
"""Room for the frames of the replay server, or of the application's loop and console."""


def does_not_fit(workspace: Workspace, reason: str) -> CheckFailed:
    return CheckFailed(
        f"{workspace.source}: the image does not fit {workspace.board.name}: {reason}",
        "Try --objective flash, --determinize or a larger board.",
    )


def why_too_large(board: Board, build_log: str) -> str | None:
    """None if the build failed for another reason."""
    if isinstance(board, Host):
        return None
    memory = board.memory
    code = f"{memory.code_kib} KiB of {'code RAM' if memory.loaded else 'flash'}"
    ram = f"{memory.ram_kib} KiB of RAM"
    if overflow := _OVERFLOW.search(build_log):
        return f"it is {int(overflow[2]):,} bytes too large for {code if overflow[1] else ram}"
    if re.search(r"is not within region .data.", build_log):
        return f"its data is too large for {ram}"
    if board.core.family is Family.AVR and _AVR_ARRAY.search(build_log):
        return "it has a table of 32 KiB or more, which an AVR cannot index"
    return None


def check_room(workspace: Workspace, program: Path, built: Build) -> None:
    """Refuse a program that has linked, but whose stack or tables would lie out of bounds."""
    board, contents = workspace.board, contents_of(program)
    if isinstance(board, Host) or contents is None:
        return
    stack, room = max(built.stack_bytes or 0, built.step_stack_bytes or 0), STACK_BYTES
    if board.core.family is Family.AVR:
        # The linker puts the constants first, right before this symbol.
        if (beyond := address_of(program, "__ctors_start") - _AVR_NEAR_FLASH) > 0:
            reason = f"its tables end {beyond:,} bytes beyond the 64 KiB that an AVR can point to"
            raise does_not_fit(workspace, reason)
        room = board.memory.ram_kib * 1024 - contents.ram_bytes - _AVR_CALLERS_STACK
    if stack > room:
        raise does_not_fit(workspace, f"it may need {stack - room:,} bytes more RAM for its stack")
