"""Write and read `report.json`. Every version ever released must keep loading."""

import json
from dataclasses import fields
from pathlib import Path
from typing import Any

import msgspec

from exactree.codegen.interface import Interface
from exactree.codegen.result import CodeSummary
from exactree.controller.options import ReadOptions
from exactree.firmware.boards import Verification, boards
from exactree.firmware.build.result import Build
from exactree.firmware.replay.result import Replay
from exactree.report.schema import BoardResult, Failure, Report
from exactree.report.verdict import verdict_of
from exactree.support.errors import BadInput
from exactree.support.files import read_bytes

REPORT_FILE = "report.json"
FORMAT = "exactree-report"
FORMAT_VERSION = 1
MAX_BYTES = 256 << 20

Json = dict[str, Any]

_FLAT = ("interface", "code")
"""The fields of a `Report` whose own keys stand at the top level of the file."""


def json_of(value: object) -> Any:
    """Typed values as the lists and dictionaries that `json.load` would give."""
    return json.loads(json.dumps(msgspec.to_builtins(value, enc_hook=str), allow_nan=False))


def given_options(options: ReadOptions) -> Json:
    """The reading options that differ from their defaults."""
    values = ((field, getattr(options, field.name)) for field in fields(options))
    return {field.name: value for field, value in values if value != field.default}


def report_json(report: Report) -> Json:
    """The content of `report.json`, which is also what the public API returns."""
    content = {"format": FORMAT, "version": FORMAT_VERSION, "verdict": verdict_of(report)}
    parts = msgspec.structs.asdict(report)
    parts["source"] = json_of(report.source) | {"options": given_options(report.source.options)}
    parts["interface"], parts["code"] = report.interface.to_json(), json_of(report.code)
    for key, part in parts.items():
        content |= part if key in _FLAT else {key: part}
    return dict(json_of(content))


def dump_report(report: Report) -> str:
    return json.dumps(report_json(report), indent=2) + "\n"


def load_report(directory: Path) -> Report:
    path = directory / REPORT_FILE
    if not path.exists():
        raise BadInput(
            f"{directory}: no {REPORT_FILE} here", "Run `exactree run` or `codegen` first."
        )
    return parse_report(read_bytes(path, MAX_BYTES), str(path))


def parse_report(data: bytes, path: str) -> Report:
    try:
        content = msgspec.json.decode(data, type=Json)
        if content.get("format") != FORMAT:
            raise BadInput(f"{path}: not a report written by exactree")
        if content.get("version") != FORMAT_VERSION:
            raise BadInput(
                f"{path}: this exactree reads format version {FORMAT_VERSION}", "Upgrade."
            )
        return _report(content, path)
    except (msgspec.DecodeError, ValueError, RecursionError) as error:
        raise BadInput(f"{path}: damaged: {error}", "Generate it again.") from error


class _StoredBoards(msgspec.Struct):
    boards: dict[str, Json]


def _report(content: Json, path: str) -> Report:
    entries = msgspec.convert(content, _StoredBoards).boards
    values: Json = {
        "interface": Interface.from_json(content, path),
        "code": msgspec.convert(content, CodeSummary),
        "boards": {name: _board_result(name, entry) for name, entry in entries.items()},
    }
    others = [field for field in msgspec.structs.fields(Report) if field.name not in values]
    for field in others:
        if field.required or field.name in content:
            try:
                values[field.name] = msgspec.convert(content.get(field.name), field.type)
            except msgspec.ValidationError as error:
                raise ValueError(f'"{field.name}": {error}') from error
    return Report(**values)


def _board_result(name: str, entry: Json) -> BoardResult:
    """The file has no tag for the three kinds, so this is the one place that goes by the keys."""
    if "error" in entry:
        return msgspec.convert(entry, Failure)
    if entry.get("verification") == Verification.SAME_OBJECT:
        # The first release also said this of an image that ran on another chip.
        known = {board.name: board.verification for board in boards()}
        entry = entry | {"verification": known.get(name, Verification.SAME_OBJECT)}
    return msgspec.convert(entry, Replay if "replayed" in entry else Build)
