"""The user's own boards: the `[board.NAME]` tables of a project file."""

import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import msgspec
from msgspec.structs import fields, replace

from exactree.firmware.boards import (
    Family,
    Machine,
    Memory,
    Microcontroller,
    Standard,
    Upload,
    UploadTool,
    boards,
    catalogue,
    microcontrollers,
)
from exactree.support.choices import choice, did_you_mean
from exactree.support.errors import BadInput, quoted

_Table = dict[str, Any]

_NAME = re.compile(r"[a-z0-9][a-z0-9_-]{0,63}", re.IGNORECASE | re.ASCII)
_MACRO = re.compile(r"[A-Za-z_]\w*", re.ASCII)
_WORD = re.compile(r"\w[\w./-]*", re.ASCII)
_KEYS = (
    *("like", "title", "core", "chip", "defines", "memory", "machine", "upload"),
    *("compiler", "standard"),
)
_REQUIRED = ("core", "chip", "defines", "memory", "upload")
_PARTS: dict[str, type[msgspec.Struct]] = {"memory": Memory, "upload": Upload, "standard": Standard}
_UPLOAD_NEEDS = {
    UploadTool.PYOCD: ("target",),
    UploadTool.OPENOCD: ("target",),
    UploadTool.ESPTOOL: ("target",),
    UploadTool.AVRDUDE: ("target", "adapter"),
    UploadTool.UF2: ("target", "family"),
    UploadTool.COMMAND: ("command",),
}


def own_boards(tables: object, project_file: Path) -> tuple[Microcontroller, ...]:
    """The boards of a project file's `board` table. Paths in them start from the file's folder."""
    if not isinstance(tables, dict):
        raise BadInput(f"{project_file}: board must hold tables such as [board.NAME]")
    taken, found = {board.name for board in boards()}, []
    for name, table in tables.items():
        shown = name if _NAME.fullmatch(name) else quoted(name)
        try:
            if shown != name:
                raise BadInput("a name has only letters, digits, - and _")
            if name.lower() in taken:
                raise BadInput("that name is taken", "Choose another, and name this one in `like`.")
            taken.add(name.lower())
            found.append(_board(name, _table(table, "it"), project_file.parent))
        except BadInput as error:
            where = f"{project_file}: [board.{shown}]"
            raise BadInput(f"{where}: {error.cause}", error.advice) from error
    return tuple(found)


def _board(name: str, own: _Table, folder: Path) -> Microcontroller:
    data = catalogue()
    _check_keys(own, _KEYS, (), "")
    entry = _with_inherited(own)
    _check_keys(entry, _KEYS, _REQUIRED, "")
    for key, part in _PARTS.items():
        if key in entry:
            required = [field.name for field in fields(part) if field.required]
            _check_keys(_table(entry[key], key), part.__struct_fields__, required, f"{key}.")
    tool = choice(UploadTool, entry["upload"]["tool"], "upload.tool")
    _check_keys(entry["upload"], entry["upload"], _UPLOAD_NEEDS.get(tool, ()), "upload.")
    _check_keys(_table(entry["defines"], "defines"), entry["defines"], ["CLOCK_HZ"], "defines.")
    core = data["cores"][_one_of(data["cores"], entry["core"], "core")]
    machine = _one_of(data["machines"], entry.get("machine", core["machine"]), "machine")
    entry = {"title": name} | entry | {"core": core, "machine": data["machines"][machine]}
    try:
        board = msgspec.convert(entry | {"name": name}, Microcontroller)
    except msgspec.ValidationError as error:
        raise BadInput(str(error).replace("`$.", "`")) from error
    _check_values(board)
    command = board.upload.command
    return replace(
        board,
        chip=_chip(board.chip, folder),
        machine=_machine(board, machine),
        compiler_prefix=board.compiler_prefix and _program(board.compiler_prefix, folder),
        upload=replace(
            board.upload, command=command and (_program(command[0], folder), *command[1:])
        ),
    )


def _with_inherited(own: _Table) -> _Table:
    """The entry of the board named by `like`, with the user's keys laid over it one by one."""
    if "like" not in own:
        return own
    known = catalogue()["boards"]
    entry: _Table = dict(known[_one_of(known, own["like"], "like")])
    for key in ("title", "also_tested", *(["machine"] if "core" in own else [])):
        del entry[key]
    if _table(own.get("upload", {}), "upload").get("tool") not in (None, entry["upload"]["tool"]):
        del entry["upload"]
    for key, value in own.items():
        both_tables = isinstance(value, dict) and isinstance(entry.get(key), dict)
        entry[key] = entry[key] | value if both_tables else value
    del entry["like"]
    return entry


def _table(value: object, key: str) -> _Table:
    if not isinstance(value, dict):
        raise BadInput(f"{key} must be a table")
    return value


def _check_keys(table: _Table, known: Iterable[str], required: Iterable[str], path: str) -> None:
    for key in table:
        if key not in known:
            raise BadInput(f"unknown key {quoted(path + key)}", did_you_mean(key, known))
    for key in required:
        if table.get(key) in (None, "", []):
            raise BadInput(f"{path}{key} is missing", "Give it, or name a similar board in `like`.")


def _one_of(known: Iterable[str], value: object, key: str) -> str:
    if not isinstance(value, str) or value not in known:
        raise BadInput(f"{key}: {quoted(str(value))} is unknown", did_you_mean(str(value), known))
    return value


def _check_values(board: Microcontroller) -> None:
    for macro, value in board.defines.items():
        if not _MACRO.fullmatch(macro) or macro in ("BAUD", "PERIOD_US"):
            raise BadInput(f"defines: {quoted(macro)} is no macro that a board can define")
        if macro in ("CLOCK_HZ", "TICK_HZ") and not 10**5 <= value <= 10**9:
            raise BadInput(f"defines.{macro} is {value:,}; expected hertz, from 100 kHz to 1 GHz")
    for key, word in (("target", board.upload.target), ("adapter", board.upload.adapter)):
        if word and not _WORD.fullmatch(word):
            raise BadInput(f"upload.{key}: {quoted(word)} is not a name")
    if not board.title.isprintable() or not board.upload.advice.isprintable():
        raise BadInput("title and upload.advice must each be one line")
    memory = board.memory
    if max(memory.code + 1024 * memory.code_kib, memory.ram + 1024 * memory.ram_kib) > 1 << 32:
        raise BadInput("memory reaches beyond 32-bit addresses")


def _chip(chip: str, folder: Path) -> str:
    if not chip.endswith(".c"):
        return _one_of(dict.fromkeys(board.chip for board in microcontrollers()), chip, "chip")
    path = Path(os.path.abspath(folder / chip))
    if not os.path.isfile(path):
        raise BadInput(f"chip: {quoted(str(folder / chip), 200)} is no file")
    if re.search(r'["\n\udc80-\udcff]|\?\?', str(path)):
        raise BadInput(f"chip: C cannot include a file with the path {quoted(str(path), 200)}")
    return path.as_posix()


def _program(name: str, folder: Path) -> str:
    """A bare name is looked for on PATH."""
    if not os.path.dirname(name):
        return name
    parent, start = os.path.split(os.path.expanduser(name))
    return os.path.join(os.path.abspath(folder / parent), start)


def _machine(board: Microcontroller, name: str) -> Machine:
    """The named machine if it can run the board's image or its object, or else a bare core."""
    data, known = catalogue(), {known.name: known for known in microcontrollers()}
    cores = [data["cores"][b["core"]] for b in data["boards"].values() if b["machine"] == name]
    if name != board.core.machine and not any(c["machine"] == board.core.machine for c in cores):
        raise BadInput(f"machine: {quoted(name)} has no {board.core.title} core")
    modelled = known.get(board.machine.board or "")
    if modelled is None or board.core.family is Family.AVR or _can_start(modelled, board):
        return board.machine
    machine = msgspec.convert(data["machines"][board.core.machine], Machine)
    if machine.board:
        return replace(machine, board=None, memory=known[machine.board].memory)
    return machine


def _can_start(modelled: Microcontroller, board: Microcontroller) -> bool:
    """Whether a model of one board has all that the image of another touches."""
    has, needs = modelled.memory, board.memory
    return (
        modelled.chip == board.chip
        and modelled.defines | {"CLOCK_HZ": 0} == board.defines | {"CLOCK_HZ": 0}
        and (has.code, has.ram, has.loaded) == (needs.code, needs.ram, needs.loaded)
        and has.code_kib >= needs.code_kib
        and has.ram_kib >= needs.ram_kib
    )
