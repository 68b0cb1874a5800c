"""Read the project file, `exactree.toml`. Every version ever released must keep loading."""

import tomllib
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path
from typing import Any, get_type_hints

import msgspec

from exactree.board_runs import chosen_boards
from exactree.budgets import Budgets
from exactree.codegen.options import CodeOptions, validate
from exactree.controller.options import ReadOptions
from exactree.firmware.options import ReplayOptions
from exactree.hints import Hints
from exactree.learner.options import LearnOptions
from exactree.settings import pick
from exactree.support.errors import BadInput, quoted
from exactree.support.files import read_bytes

FILE_NAME = "exactree.toml"
VERSION = 1
MAX_BYTES = 1 << 20

_TOP = {
    "version": int,
    "table": str,
    "output": str,
    "boards": tuple[str, ...],
    "options": dict[str, Any],
    "budgets": dict[str, Any],
}
_STAGES = (ReadOptions, LearnOptions, Hints, CodeOptions, ReplayOptions)
_PER_JOB = ("shard", "port")
_PATHS = ("states_file", "predicates", "knowledge")


@dataclass(frozen=True)
class Project:
    table: Path
    output: Path
    boards: list[str]
    reading: ReadOptions
    learning: LearnOptions
    hints: Hints
    coding: CodeOptions
    replaying: ReplayOptions
    budgets: Budgets


def load_project(path: Path) -> Project:
    """Paths in the file are relative to its folder. A key that is not known is an error."""
    data = read_bytes(path, MAX_BYTES)
    try:
        encoding = "utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
        return _project(tomllib.loads(data.decode(encoding)), path.parent)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise BadInput(f"{path}:{line}: not UTF-8 text. Save the file as UTF-8.") from error
    except RecursionError as error:
        raise BadInput(f"{path}: nested too deeply") from error
    except (ValueError, BadInput) as error:
        raise BadInput(f"{path}: {error}") from error


def _project(document: dict[str, Any], folder: Path) -> Project:
    if (version := document.get("version", VERSION)) != VERSION:
        raise BadInput(f"version is {quoted(str(version))}; this exactree reads version {VERSION}")
    top = _typed(document, _TOP, "")
    if "table" not in top:
        raise BadInput('no table is named. Add a line such as table = "controller.csv".')
    known = {name: kind for stage in _STAGES for name, kind in get_type_hints(stage).items()}
    known = {name: str if name in _PATHS else kind for name, kind in known.items()}
    known = {name: kind for name, kind in known.items() if name not in _PER_JOB}
    options = _typed(top.get("options", {}), known, "options.")
    options |= {name: str(folder / options[name]) for name in _PATHS if name in options}
    budgets = Budgets(**_typed(top.get("budgets", {}), get_type_hints(Budgets), "budgets."))
    project = Project(
        table=folder / top["table"],
        output=folder / top.get("output", "generated"),
        boards=chosen_boards(top.get("boards", ()), budgets),
        reading=pick(ReadOptions, options),
        learning=pick(LearnOptions, options),
        hints=pick(Hints, options),
        coding=pick(CodeOptions, options),
        replaying=pick(ReplayOptions, options),
        budgets=budgets,
    )
    validate(project.coding)
    return project


def _typed(section: dict[str, Any], kinds: dict[str, Any], prefix: str) -> dict[str, Any]:
    """The section's values by Python name, each checked against its type."""
    names = {name.replace("_", "-"): name for name in kinds}
    values = {}
    for key, value in section.items():
        if key not in names:
            close = get_close_matches(key, names, 1)
            advice = f"Did you mean {close[0]}?" if close else f"Known: {', '.join(names)}."
            raise BadInput(f"unknown key {quoted(prefix + key)}. {advice}")
        try:
            values[names[key]] = msgspec.convert(value, kinds[names[key]])
        except msgspec.ValidationError as error:
            raise BadInput(f"{prefix}{key}: {error}") from error
    return values
