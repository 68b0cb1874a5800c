"""Keep from QEMU the AVR programs that it would run wrongly, as 7.2 and 10.0 both do."""

import re
from pathlib import Path

from exactree.firmware.boards import Microcontroller
from exactree.firmware.build.sizes import address_of, checksum_of
from exactree.firmware.build.toolchain import run_tool
from exactree.support.errors import CheckFailed
from exactree.support.tools import require_tool

_READABLE_FLASH = 1 << 16  # QEMU's ELPM instruction ignores RAMPZ
_SKIP_OVER_COMPUTED_JUMP = re.compile(
    r"^ *([0-9a-f]+):\t.*\t(?:cpse|sb[ri][cs])\t.*\n(?:\n.*>:\n)?.*\t(reti?|e?ijmp|e?icall)\b",
    re.MULTILINE,
)
"""In a disassembly. When such a skip is taken, QEMU goes back to an earlier instruction."""


def refuse_if_misrun(board: Microcontroller, program: Path) -> None:
    on_the_board = "upload it with --force and replay it with --port."
    if checksum_of(program)[0] > _READABLE_FLASH:
        raise CheckFailed(
            f"{board.name}: QEMU misreads an AVR's flash beyond 64 KiB, and the image is larger",
            f"Try --layout packed, or {on_the_board}",
        )
    after_tables = f"--start-address={address_of(program, '__ctors_start')}"
    objdump = require_tool(board.prefix + "objdump")
    listing = run_tool([objdump, "--disassemble", after_tables, program.name], program.parent)
    if found := _SKIP_OVER_COMPUTED_JUMP.search(listing.output):
        raise CheckFailed(
            f"{board.name}: QEMU cannot skip over an AVR's {found[2].upper()} instruction, as the "
            f"image does at 0x{found[1]}",
            f"Try other --cflags, or {on_the_board}",
        )
