"""The record of a board's last replay, which decides whether its image may be flashed."""

import hashlib
import json

from exactree.firmware.build.build import Build
from exactree.firmware.workspace import Workspace
from exactree.support.files import write_file

Record = dict[str, object]

TableId = tuple[str, int]
"""The file's SHA-256, and the number of states, which reading options can narrow."""

_DIFFERENCES = {
    "source_sha256": "the source has changed since its replay",
    "header_sha256": "the header has changed since its replay",
    "interface_sha256": "the inputs or actions in report.json have changed since its replay",
    "cflags": "it was replayed with other compiler flags (--cflags)",
    "image_sha256": "it differs from the image that was replayed (another --baud or compiler?)",
    "table": "its replay was against another table than it was generated from",
}


def record_of(workspace: Workspace, build: Build, table: TableId, *, passed: bool) -> Record:
    """How the replay of this build ended."""
    interface = json.dumps(workspace.interface.to_json(), sort_keys=True).encode()
    facts = build.to_json() | {"interface_sha256": hashlib.sha256(interface).hexdigest()}
    facts["table"] = list(table)
    return {"passed": passed} | {key: facts[key] for key in _DIFFERENCES}


def write_record(workspace: Workspace, record: Record) -> None:
    """Replace the record; an empty one removes it."""
    if record:
        write_file(workspace.record, json.dumps(record, indent=2) + "\n")
    else:
        workspace.record.unlink(missing_ok=True)


def read_record(workspace: Workspace) -> Record:
    """Empty if there is none, or if it is damaged."""
    try:
        record = json.loads(workspace.record.read_bytes())
    except (OSError, ValueError, RecursionError):
        return {}
    return record if isinstance(record, dict) else {}


def objection(workspace: Workspace, build: Build, table: TableId) -> str | None:
    """Why this build may not be flashed; None if a whole replay of it has passed."""
    record = read_record(workspace)
    if not record:
        return "it has not been replayed in full"
    if record.get("passed") is not True:
        return "its last replay failed or was cut short"
    now = record_of(workspace, build, table, passed=True)
    return next((why for key, why in _DIFFERENCES.items() if record.get(key) != now[key]), None)
