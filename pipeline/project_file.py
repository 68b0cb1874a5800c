"""Read the project file, `exactree.toml`. Every version ever released must keep loading."""

import shlex
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, get_type_hints

import msgspec

from exactree.board_runs import Targets, targets_of
from exactree.budgets import Budgets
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

FILE_NAME = "exactree.toml"
VERSION = 1
MAX_BYTES = 1 << 20
DEFAULT_OUTPUT = "generated"

_TOP = {
    "version": int,
    "table": str,
    "output": str,
    "boards": tuple[str, ...],
    "options": dict[str, Any],
    "budgets": dict[str, Any],
}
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
    with _naming(path):
        return _project(document, path.parent)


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
        return tomllib.loads(text)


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


def _project(document: dict[str, Any], folder: Path) -> Project:
    if (version := document.get("version", VERSION)) != VERSION:
        raise BadInput(f"version is {quoted(str(version))}; this exactree reads version {VERSION}")
    top = _typed(document, _TOP, "")
    if "table" not in top:
        raise BadInput("no table is named", 'Add a line such as table = "controller.csv".')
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
        targets=targets_of(top.get("boards", ()), settings.budgets),
        settings=settings,
    )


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
