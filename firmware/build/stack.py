"""Bound the stack of a decision: the sum of all frames in its code, since nothing recurses."""

import re
from pathlib import Path

from exactree.firmware.boards import Microcontroller
from exactree.firmware.build.toolchain import run_tool
from exactree.support.tools import require_tool

_SYMBOL = re.compile(r"^[0-9a-f]+ <(.*)>:$", re.MULTILINE)
_PUSH = re.compile(r"\t(?:v?push|v?stmdb)(?:[a-z]{2})?(?:\.w)?\t(?:sp!, )?\{(.*?)\}")
_LOWERING = re.compile(
    r"\tsubw?(?:\.w)?\tsp, (?:sp, )?#(\d+)"  # Arm
    r"|\[sp, #-(\d+)\]!"
    r"|\taddi?\tsp,sp,-(\d+)"  # RISC-V
    r"|\taddm?i(?:\.n)?\ta1, a1, -(\d+)"  # Xtensa
)


def compiled_frames(usage: Path, functions: frozenset[str]) -> int | None:
    """These functions' frames, from a `-fstack-usage` file; None if one has no fixed size."""
    if not usage.is_file():
        return None
    # GCC names a specialised copy f.isra.0 in the object and f.isra in this file.
    wanted = {function.partition(".")[0] for function in functions}
    total = 0
    for line in usage.read_text(errors="replace").splitlines():
        place, size, kind = line.rsplit("\t", 2)
        if place.rpartition(":")[2].partition(".")[0] in wanted:
            if kind == "dynamic":
                return None
            total += int(size)
    return total


def library_frames(board: Microcontroller, program: Path, own: frozenset[str]) -> int | None:
    """The frames of all but these functions. A library comes compiled, so read its code."""
    objdump = require_tool(board.compiler.removesuffix("gcc") + "objdump")
    listing = run_tool([objdump, "--disassemble", program.name], program.parent)
    if not listing.succeeded:
        return None
    _, *parts = _SYMBOL.split(listing.output)
    bodies = zip(parts[::2], parts[1::2], strict=True)
    return sum(bytes_pushed(body) for name, body in bodies if name not in own)


def bytes_pushed(listing: str) -> int:
    """By how much all the instructions of a disassembly together lower the stack pointer."""
    total = sum(int("".join(amounts)) for amounts in _LOWERING.findall(listing))
    for registers in _PUSH.findall(listing):
        for entry in registers.split(", "):
            first, _, last = entry.partition("-")
            count = int(last[1:]) - int(first[1:]) + 1 if last else 1
            total += count * (8 if first.startswith("d") else 4)
    return total
