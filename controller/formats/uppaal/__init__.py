"""UPPAAL TIGA and Stratego strategies."""

import re
from typing import TYPE_CHECKING

from exactree.controller.formats.base import Evidence, Format, Request
from exactree.controller.io.file import File
from exactree.controller.options import Spacing

if TYPE_CHECKING:
    from exactree.controller.normalize.raw_table import RawTable

_KEYWORDS = re.compile(
    r"(?m)Initial state:\s*\(|Strategy to (win|avoid losing):"
    r"|^[ \t]*(State: *\(|Verifying (property|formula) \d|Options for the verification)"
)


def _evidence(file: File) -> Evidence:
    return Evidence.KEYWORD if _KEYWORDS.search(file.text_head) else Evidence.NONE


def _read(request: Request) -> "RawTable":
    from exactree.controller.formats.uppaal.reader import read_uppaal

    return read_uppaal(request.file, request.options)


UPPAAL = Format(name="uppaal", evidence=_evidence, read=_read, spacing=Spacing.GRID)
