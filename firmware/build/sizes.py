"""Measure programs: the whole image, and the controller linked on its own."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from exactree.firmware.boards import Family, Host
from exactree.firmware.build.stack import compiled_frames, library_frames
from exactree.firmware.build.toolchain import run_tool
from exactree.firmware.workspace import Workspace
from exactree.support.errors import BadInput
from exactree.support.tools import require_tool

_WRITABLE, _ALLOCATED = 1, 2


@dataclass(frozen=True)
class Contents:
    """What an ELF file puts into memory."""

    flash_bytes: int
    ram_bytes: int
    constant_bytes: int
    """Those constants that an AVR would copy to RAM."""
    functions: frozenset[str]


@dataclass(frozen=True)
class Cost:
    """What some of the controller's functions need, with all they pull in. None if unknown."""

    flash_bytes: int | None = None
    stack_bytes: int | None = None
    library_routines: tuple[str, ...] = ()
    functions: frozenset[str] = frozenset()
    """All that were linked."""


def contents_of(path: Path) -> Contents | None:
    """None for another format, such as a host program on macOS."""
    from elftools.elf.elffile import ELFFile

    with path.open("rb") as stream:
        if stream.read(4) != b"\x7fELF":
            return None
        elf = ELFFile(stream)
        placed = [section for section in elf.iter_sections() if section["sh_flags"] & _ALLOCATED]
        symbols = elf.get_section_by_name(".symtab")
        return Contents(
            flash_bytes=sum(s["sh_size"] for s in placed if s["sh_type"] != "SHT_NOBITS"),
            ram_bytes=sum(s["sh_size"] for s in placed if s["sh_flags"] & _WRITABLE),
            constant_bytes=sum(s["sh_size"] for s in placed if s.name.startswith(".rodata")),
            functions=frozenset(
                symbol.name
                for symbol in (symbols.iter_symbols() if symbols else ())
                if _is_function(symbol)
            ),
        )


def _is_function(symbol: Any) -> bool:
    """Routines written in assembly may have a size but no type."""
    kind = symbol["st_info"]["type"]
    is_code = kind == "STT_FUNC" or (kind == "STT_NOTYPE" and symbol["st_size"] > 0)
    return bool(is_code and symbol["st_shndx"] != "SHN_UNDEF")


def address_of(program: Path, symbol: str) -> int:
    from elftools.elf.elffile import ELFFile

    with program.open("rb") as stream:
        (found,) = ELFFile(stream).get_section_by_name(".symtab").get_symbol_by_name(symbol)
        return int(found["st_value"])


def checksum_of(program: Path) -> tuple[int, int]:
    """The size and CRC-32 that a running image computes from its own code and data."""
    from elftools.elf.elffile import ELFFile

    with program.open("rb") as stream:
        sections = map(ELFFile(stream).get_section_by_name, (".text", ".data"))
        data = b"".join(section.data() for section in sections if section is not None)
    return len(data), zlib.crc32(data)


def cost_of_calling(workspace: Workspace, *suffixes: str) -> Cost:
    """Link the controller's functions `P_suffix` with nothing else, and measure the result."""
    board, program = workspace.board, workspace.products / f"alone-{suffixes[-1]}.elf"
    functions = [f"{workspace.interface.name}_{suffix}" for suffix in suffixes]
    linked = _link_alone(workspace, functions, program)
    own = contents_of(workspace.controller_object)
    if linked is None or own is None:
        return Cost()
    compiled, routines = linked.functions & own.functions, linked.functions - own.functions
    stack = compiled_frames(workspace.controller_object.with_suffix(".su"), compiled)
    if stack is not None and routines and not isinstance(board, Host):
        library = library_frames(board, program, compiled)
        stack = None if library is None else stack + library
    return Cost(linked.flash_bytes, stack, tuple(sorted(routines)), linked.functions)


def _link_alone(workspace: Workspace, functions: Sequence[str], program: Path) -> Contents | None:
    board = workspace.board
    if isinstance(board, Host):
        # A user's flags may bring in a sanitizer, which is no part of the controller.
        flags = ["-static", "-Wl,--build-id=none,--unresolved-symbols=ignore-all"]
        libraries = []
    else:
        flags = list(board.core.flags)
        libraries = ["-lm", "-lc"] if board.core.family is Family.AVR else ["libruntime.a"]
    outcome = run_tool(
        [
            require_tool(board.compiler),
            *flags,
            "-nostdlib",
            f"-Wl,--gc-sections,--entry={functions[0]}",
            *(f"-Wl,--undefined={function}" for function in functions),
            *("-o", program.name, workspace.controller_object.name),
            *("-Wl,--start-group", *libraries, "-lgcc", "-Wl,--end-group"),
        ],
        workspace.products,
    )
    if outcome.succeeded:
        return contents_of(program)
    if isinstance(board, Host):
        return None
    cause = outcome.first_line_with("undefined reference", "error")
    raise BadInput(f"{workspace.source}: does not link on its own for {board.name}: {cause}")
