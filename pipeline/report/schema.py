"""Make and read `report.json`."""

import hashlib
import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

import msgspec

from exactree.controller.model import Controller
from exactree.controller.options import ReadOptions
from exactree.controller.statistics import summarize
from exactree.learner.tree.model import Tree
from exactree.learner.tree.statistics import predicate_statistics
from exactree.support.errors import BadInput
from exactree.support.files import read_bytes
from exactree.support.version import VERSION

Report = dict[str, Any]

FILE_NAME = "report.json"
FORMAT = "exactree-report"
FORMAT_VERSION = 1
MAX_BYTES = 256 << 20


class _Source(msgspec.Struct):
    file: str
    sha256: str
    options: ReadOptions


class _Budget(msgspec.Struct):
    board: str
    what: str
    limit: int
    value: int | None
    holds: bool


class _Table(msgspec.Struct):
    states: int
    pairs: int
    labels: int
    file_bytes: int
    packed_bytes: int


class _Hashes(msgspec.Struct):
    table: str
    tree: str
    header: str
    source: str


class _Stored(msgspec.Struct):
    """The parts that later stages read back, apart from the C interface, which checks itself."""

    table: _Table
    source: _Source
    hashes: _Hashes
    files: dict[str, str]
    boards: dict[str, dict[str, Any]]
    tools: dict[str, str]
    budgets: list[_Budget]


def digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def learned(tree: Tree, controller: Controller) -> Report:
    """The "table" and "tree" sections."""
    return {
        "table": summarize(controller),
        "tree": {
            "nodes": len(tree.nodes),
            "min_nodes": 2 * len(controller.labels) - 1,
            "depth": tree.depth,
            **predicate_statistics(tree),
            "options": dict(sorted(tree.options.items())),
        },
    }


def new_report(tree: Tree, controller: Controller, code: Report, files: dict[str, str]) -> Report:
    """The report on freshly generated `files`; `code` is the code generator's part of it."""
    source, name = controller.source, code["name"]
    reading = {key: value for key, value in asdict(source.options).items() if value}
    return {
        "format": FORMAT,
        "version": FORMAT_VERSION,
        "exactree": VERSION,
        "source": {
            "file": source.name,
            "format": source.format,
            "sha256": source.sha256,
            "options": json.loads(json.dumps(reading)),
        },
        **learned(tree, controller),
        **code,
        "hashes": {
            "table": source.sha256,
            "tree": digest(files["tree.json"]),
            "header": digest(files[f"{name}.h"]),
            "source": digest(files[f"{name}.c"]),
        },
        "files": {path: digest(text) for path, text in sorted(files.items())},
        "boards": {},
        "tools": {},
        "budgets": [],
    }


def dump_report(report: Report) -> str:
    return json.dumps(report, indent=2, allow_nan=False) + "\n"


def load_report(directory: Path) -> Report:
    path = directory / FILE_NAME
    if not path.exists():
        raise BadInput(f"{directory}: no {FILE_NAME} here. Run `exactree run` or `codegen` first.")
    try:
        report = msgspec.json.decode(read_bytes(path, MAX_BYTES), type=Report)
        if report.get("format") != FORMAT:
            raise BadInput(f"{path}: not a report written by exactree")
        if report.get("version") != FORMAT_VERSION:
            raise BadInput(f"{path}: this exactree reads format version {FORMAT_VERSION}. Upgrade.")
        msgspec.convert(report, _Stored)
    except (msgspec.DecodeError, ValueError, RecursionError) as error:
        raise BadInput(f"{path}: damaged: {error}. Generate it again.") from error
    return report


def reading_of(report: Report) -> ReadOptions:
    """How the table was read when the code was generated."""
    return msgspec.convert(report["source"]["options"], ReadOptions)
