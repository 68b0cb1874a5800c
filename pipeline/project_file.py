"""Read the project file, `exactree.toml`. Every version ever released must keep loading."""

import shlex
import tomllib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, get_type_hints

import msgspec

from exactree.budgets import Budgets
from exactree.firmware.boards import Microcontroller
from exactree.firmware.boards import boards as known_boards
from exactree.firmware.own_boards import own_boards
from exactree.learner.options import Objective, Preset
from exactree.settings import (
    FILE_OPTIONS,
    STAGES,
    OptionType,
    Settings,
    key_of,
    option_types,
    settings_of,
)
from exactree.support.choices import did_you_mean
from exactree.support.errors import BadInput, quoted
from exactree.support.files import read_bytes
from exactree.support.progress import note
from exactree.targets import Targets, board_names, targets_of

FILE_NAME = "exactree.toml"
VERSION = 1
MAX_BYTES = 1 << 20
DEFAULT_OUTPUT = "generated"

_TOP = {
    "version": int,
    "table": str,
    "output": str,
    "boards": tuple[str, ...],
    "board": object,
    "options": dict[str, Any],
    "budgets": dict[str, Any],
}
_PATH_KEYS = ("table", "output", *map(key_of, FILE_OPTIONS))
_ESCAPES = {
    "\t": (r"\t", "a tab"),
    "\n": (r"\n", "a line break"),
    "\r": (r"\r", "a carriage return"),
    "\b": (r"\b", "a backspace"),
    "\f": (r"\f", "a form feed"),
}
_SLASHES = "Write a path with / in place of \\, or between single quotes."
_PER_JOB = ("shard", "port")
"""Options that differ between the jobs of one project, and so have no key."""


@dataclass(frozen=True)
class Project:
    table: Path
    output: Path
    targets: Targets
    settings: Settings


def load_project(path: Path) -> Project:
    """Paths in the file are relative to its folder. A key that is not known is an error."""
    document = _document(path)
    own = _own_boards(document, path)
    with _naming(path):
        return _project(document, path.parent, own)


def find_targets(
    boards: str | Sequence[str], budgets: Budgets, project: Path | None, directory: Path
) -> Targets:
    """Boards by name. A project file is looked for only if a name is not one of exactree's own."""
    are_built_in = set(board_names(boards)) <= {board.name for board in known_boards()}
    own = () if are_built_in and project is None else find_boards(project, directory)
    return targets_of(boards, budgets, own)


def find_boards(project: Path | None, directory: Path = Path()) -> tuple[Microcontroller, ...]:
    """The user's boards: of `project`, or of the nearest project file above `directory` or here."""
    if project is None:
        starts = directory.resolve(), Path.cwd()
        files = (folder / FILE_NAME for start in starts for folder in (start, *start.parents))
        project = next((file for file in files if file.is_file()), None)
    return _own_boards(_document(file_of(project)), file_of(project)) if project else ()


def file_of(project: Path) -> Path:
    """A folder stands for the project file in it."""
    return project / FILE_NAME if project.is_dir() else project


def _own_boards(document: dict[str, Any], path: Path) -> tuple[Microcontroller, ...]:
    if isinstance(document.get("board"), str | list):
        raise BadInput(f"{path}: board holds tables such as [board.NAME]", "Did you mean 'boards'?")
    return own_boards(document.get("board", {}), path)


def output_of(path: Path) -> Path:
    """The project's output folder, as far as it can be told from a file that may be faulty."""
    try:
        output = _document(path).get("output", DEFAULT_OUTPUT)
    except BadInput:
        if not path.is_file():
            raise
        output = DEFAULT_OUTPUT
    return path.parent / (output if isinstance(output, str) else DEFAULT_OUTPUT)


def _document(path: Path) -> dict[str, Any]:
    data = read_bytes(path, MAX_BYTES)
    try:
        text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise BadInput(f"{path}:{line}: not UTF-8 text", "Save the file as UTF-8.") from error
    with _naming(path):
        try:
            return tomllib.loads(text)
        except tomllib.TOMLDecodeError as error:
            raise BadInput(
                str(error), _SLASHES if _parses(text.replace("\\", "/")) else ""
            ) from error


def _parses(text: str) -> bool:
    try:
        tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        return False
    return True


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    """Put the file's name before the cause of any fault in it."""
    try:
        yield
    except RecursionError as error:
        raise BadInput(f"{path}: nested too deeply") from error
    except ValueError as error:
        raise BadInput(f"{path}: {error}") from error
    except BadInput as error:
        raise BadInput(f"{path}: {error.cause}", error.advice) from error


def _project(document: dict[str, Any], folder: Path, own: Sequence[Microcontroller]) -> Project:
    if (version := document.get("version", VERSION)) != VERSION:
        raise BadInput(f"version is {quoted(str(version))}; this exactree reads version {VERSION}")
    if isinstance(document.get("boards"), dict):
        raise BadInput("boards is a list of names", "Describe a board of your own as [board.NAME].")
    top = _typed(document, _TOP, "")
    if "table" not in top:
        raise BadInput("no table is named", 'Add a line such as table = "controller.csv".')
    for key, value in {**top, **top.get("options", {})}.items():
        if key in _PATH_KEYS and isinstance(value, str):
            _refuse_escapes(key, value, folder)
    options = _typed(top.get("options", {}), option_keys(), "options.")
    if isinstance(flags := top.get("options", {}).get("cflags"), str):
        options["cflags"] = tuple(shlex.split(flags))
    options |= {name: str(folder / options[name]) for name in FILE_OPTIONS if name in options}
    is_greedy = options.get("splits") or options.get("preset", Preset.DEFAULT) != Preset.DEFAULT
    if is_greedy and options.get("objective") == Objective.NODES:
        # The first release accepted this pair, and its project files must keep loading.
        note("options.objective has no effect beside a preset or splits; remove it")
        del options["objective"]
    budgets = _typed(top.get("budgets", {}), get_type_hints(Budgets), "budgets.")
    settings = settings_of(options | budgets)
    return Project(
        table=folder / top["table"],
        output=folder / top.get("output", DEFAULT_OUTPUT),
        targets=targets_of(top.get("boards", ()), settings.budgets, own),
        settings=settings,
    )


def _refuse_escapes(key: str, path: str, folder: Path) -> None:
    """In a Windows path between double quotes, TOML takes a backslash for an escape."""
    for character, (escape, meaning) in _ESCAPES.items():
        if character in path and not (folder / path).exists():
            raise BadInput(f"{key} is {quoted(path)}: TOML read {escape} as {meaning}", _SLASHES)


def option_keys() -> dict[str, OptionType]:
    """The fields that are keys of `[options]`."""
    stages = (stage for stage in STAGES.values() if stage is not Budgets)
    types = {name: kind for stage in stages for name, kind in option_types(stage).items()}
    return {name: kind for name, kind in types.items() if name not in _PER_JOB}


def _option(value: object, kind: OptionType) -> object:
    """Where a flag takes text, a number will do; where it takes several, one or a table will."""
    if not kind.several:
        is_number = isinstance(value, int | float) and not isinstance(value, bool)
        return msgspec.convert(
            str(value) if is_number and kind.scalar is str else value, kind.scalar
        )
    single = replace(kind, several=False)
    if isinstance(value, dict):
        return tuple(f"{name}={_option(item, single)}" for name, item in value.items())
    return tuple(_option(item, single) for item in (value if isinstance(value, list) else [value]))


def _typed(section: dict[str, Any], kinds: dict[str, Any], prefix: str) -> dict[str, Any]:
    """The section's values by Python name, each checked against its type."""
    names = {key_of(name): name for name in kinds}
    values = {}
    for key, value in section.items():
        if key not in names:
            raise BadInput(f"unknown key {quoted(prefix + key)}", did_you_mean(key, names))
        kind = kinds[names[key]]
        convert = _option if isinstance(kind, OptionType) else msgspec.convert
        try:
            values[names[key]] = convert(value, kind)
        except msgspec.ValidationError as error:
            raise BadInput(f"{prefix}{key}: {error}") from error
    return values
