"""Bound the stack of a call: the sum of all frames in its code, since nothing recurses."""

import re
from dataclasses import dataclass
from pathlib import Path

from exactree.firmware.boards import Family, Microcontroller
from exactree.firmware.build.toolchain import run_tool
from exactree.support.tools import require_tool

_SYMBOL = re.compile(r"^[0-9a-f]+ <(.*)>:$", re.MULTILINE)
_INSTRUCTION = re.compile(r"^ *[0-9a-f]+:\t[0-9a-f ]+\t([^;@\n]*)", re.MULTILINE)
_CONDITION = r"(?:eq|ne|cs|cc|mi|pl|vs|vc|hi|ls|ge|lt|gt|le)?(?:\.w)?"


@dataclass(frozen=True)
class _Syntax:
    """How objdump spells what an instruction set does to the stack pointer."""

    moves: str
    """Found in every instruction that may change it, whether understood or not."""
    lowers: str
    """Its one group that matches is the amount, or a list of registers."""
    raises: str
    register_bytes: int = 4
    call_bytes: int = 0
    """What a call pushes, where the return address goes on the stack."""


_SYNTAX = {
    Family.CORTEX_M: _Syntax(
        moves=r"^v?(push|pop)|^(?!cmp|str)\S+ (sp\b|[MP]SP)|\[sp.*\](!|, )",
        lowers=rf"(?:v?push|v?stmdb){_CONDITION} (?:sp!, )?\{{(.*)\}}"
        rf"|subw?{_CONDITION} sp, (?:sp, )?#(\d+)"
        r"|.*\[sp, #-(\d+)\]!",
        raises=rf"v?pop.*|v?(ldm|stm)(ia)?{_CONDITION} sp!?, .*"
        rf"|addw?{_CONDITION} sp, (sp, )?#\d+|.*\[sp\], #\d+",
    ),
    Family.RISCV: _Syntax(
        moves=r"^\S+ sp,", lowers=r"addi? sp,sp,-(\d+)", raises=r"addi? sp,sp,\d+"
    ),
    Family.XTENSA: _Syntax(
        moves=r"^\S+ a1,",
        lowers=r"addm?i(?:\.n)? a1, a1, -(\d+)",
        raises=r"addm?i(\.n)? a1, a1, \d+",
    ),
    Family.AVR: _Syntax(
        moves=r"^out 0x3[de]", lowers=r"push (r\d+)", raises="", register_bytes=1, call_bytes=3
    ),
}


def compiled_frames(usage: Path, functions: frozenset[str]) -> int | None:
    """These functions' frames, from a `-fstack-usage` file; None unless each has a fixed size."""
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
    objdump = require_tool(board.prefix + "objdump")
    listing = run_tool([objdump, "--disassemble", program.name], program.parent)
    if not listing.succeeded:
        return None
    _, *parts = _SYMBOL.split(listing.output)
    bodies = zip(parts[::2], parts[1::2], strict=True)
    return bytes_pushed(board.core.family, "".join(b for name, b in bodies if name not in own))


def bytes_pushed(family: Family, listing: str) -> int | None:
    """By how much all the instructions of a disassembly together lower the stack pointer.

    None if the listing cannot be read, or if it moves the pointer in a way not known here.
    """
    syntax = _SYNTAX.get(family)
    instructions = [" ".join(text.split()) for text in _INSTRUCTION.findall(listing) if text]
    if syntax is None or not instructions:
        return None
    calls = sum(instruction.split()[0].endswith("call") for instruction in instructions)
    total = (1 + calls) * syntax.call_bytes  # the first is the call that leads into the listing
    for instruction in instructions:
        if lowering := re.fullmatch(syntax.lowers, instruction):
            amount = "".join(lowering.groups(""))
            total += int(amount) if amount.isdigit() else _register_bytes(amount, syntax)
        elif re.search(syntax.moves, instruction) and not re.fullmatch(syntax.raises, instruction):
            return None
    return total


def _register_bytes(registers: str, syntax: _Syntax) -> int:
    """The size of a register list, such as `r4, lr` or `d8-d10`."""
    total = 0
    for entry in registers.split(", "):
        first, _, last = entry.partition("-")
        count = int(last[1:]) - int(first[1:]) + 1 if last else 1
        total += count * (8 if first.startswith("d") else syntax.register_bytes)
    return total
