"""The receipt of a board's last replay, which decides whether its image may be uploaded."""

import hashlib
import json

import msgspec

from exactree.firmware.build.result import Build
from exactree.firmware.workspace import Workspace
from exactree.support.files import write_file

TableId = tuple[str, int]
"""The file's SHA-256, and the number of states, which reading options can narrow."""


class Receipt(msgspec.Struct, frozen=True, kw_only=True):
    """How a replay ended, and all that must stay the same for that to hold."""

    passed: bool
    source_sha256: str
    header_sha256: str
    interface_sha256: str
    cflags: tuple[str, ...]
    image_sha256: str
    object_sha256: str = ""
    table: TableId


_DIFFERENCES = {
    "passed": "its last replay failed or was cut short",
    "source_sha256": "the source has changed since its replay",
    "header_sha256": "the header has changed since its replay",
    "interface_sha256": "the inputs, rules or actions in report.json have changed since its replay",
    "cflags": "it was replayed with other compiler flags (--cflags)",
    "image_sha256": "it differs from the image that was replayed (another --baud, compiler or "
    "version of exactree?)",
    "object_sha256": "its controller object differs from the one that was replayed",
    "table": "its replay was against another table than it was generated from",
}


def receipt_for(workspace: Workspace, build: Build, table: TableId, *, passed: bool) -> Receipt:
    interface = json.dumps(workspace.interface.to_json(), sort_keys=True).encode()
    return Receipt(
        passed=passed,
        source_sha256=build.source_sha256,
        header_sha256=build.header_sha256,
        interface_sha256=hashlib.sha256(interface).hexdigest(),
        cflags=build.cflags,
        image_sha256=build.image_sha256,
        object_sha256=build.object_sha256,
        table=table,
    )


def write_receipt(workspace: Workspace, receipt: Receipt | None) -> None:
    """Replace the receipt; None removes it."""
    if receipt:
        write_file(workspace.record, msgspec.json.format(msgspec.json.encode(receipt)) + b"\n")
    else:
        workspace.record.unlink(missing_ok=True)


def read_receipt(workspace: Workspace) -> Receipt | None:
    """None if there is none, or if it is damaged."""
    try:
        return msgspec.json.decode(workspace.record.read_bytes(), type=Receipt)
    except (OSError, ValueError, RecursionError):
        return None


def why_not_flashable(workspace: Workspace, build: Build, table: TableId) -> str | None:
    """Why this build may not be uploaded; None if a whole replay of it has passed."""
    receipt, needed = read_receipt(workspace), receipt_for(workspace, build, table, passed=True)
    if receipt is None:
        return "it has not been replayed in full"
    differing = (key for key in _DIFFERENCES if getattr(receipt, key) != getattr(needed, key))
    return next((_DIFFERENCES[key] for key in differing), None)
