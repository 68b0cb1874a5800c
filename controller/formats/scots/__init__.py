"""SCOTS controllers, as text or as a BDD."""

import re
from typing import TYPE_CHECKING

from exactree.controller.formats.base import Evidence, Format, Request
from exactree.controller.io.file import File
from exactree.controller.options import Spacing

if TYPE_CHECKING:
    from exactree.controller.normalize.raw_table import RawTable

_TAG = re.compile(r"(?m)^[ \t]*#(SCOTS:|TYPE:[A-Z_]+\s*$)")
_BDD_TAG = re.compile(r"#TYPE:\s*SYMBOLICSET")


def _text_evidence(file: File) -> Evidence:
    found = _TAG.search(file.text_head[:4096]) and not _bdd_evidence(file)
    return Evidence.SIGNATURE if found else Evidence.NONE


def _bdd_evidence(file: File) -> Evidence:
    return Evidence.SIGNATURE if _BDD_TAG.search(file.text_head[:4096]) else Evidence.NONE


def _v01_evidence(file: File) -> Evidence:
    found = re.match(rb"(#.*\n){0,9}#scots dimension:", file.head.removeprefix(b"\xef\xbb\xbf"))
    return Evidence.SIGNATURE if found else Evidence.NONE


def _read_v01(request: Request) -> "RawTable":
    from exactree.controller.formats.scots.bdd import read_scots_v01

    return read_scots_v01(request.file, request.options.state_dims)


def _read_text(request: Request) -> "RawTable":
    from exactree.controller.formats.scots.text import read_scots

    return read_scots(request.file)


def _read_bdd(request: Request) -> "RawTable":
    from exactree.controller.formats.scots.bdd import read_scots_bdd

    return read_scots_bdd(request.file, request.partner, request.options.state_dims)


SCOTS = Format(
    name="scots", evidence=_text_evidence, read=_read_text, proves_cells=True, spacing=Spacing.GRID
)
SCOTS_BDD = Format(
    name="scots-bdd",
    evidence=_bdd_evidence,
    read=_read_bdd,
    options=("state_dims",),
    partner_endings=(".bdd",),
    proves_cells=True,
    spacing=Spacing.GRID,
)
SCOTS_V01 = Format(
    name="scots-v0.1",
    evidence=_v01_evidence,
    read=_read_v01,
    options=("state_dims",),
    proves_cells=True,
    spacing=Spacing.GRID,
)
