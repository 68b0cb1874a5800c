"""CSV, with a header or in dtControl's form."""

import re
from typing import TYPE_CHECKING

from exactree.controller.formats.base import Evidence, Format, Request
from exactree.controller.io.file import File

if TYPE_CHECKING:
    from exactree.controller.normalize.raw_table import RawGrid, RawTable

_DTCONTROL_TAG = re.compile(r"(?im)^[^\w\n]*#\s*((NON.?)?PERMISSIVE|BEGIN)")


def _evidence(file: File) -> Evidence:
    return Evidence.KEYWORD if _DTCONTROL_TAG.search(file.text_head[:4096]) else Evidence.ANY_TEXT


def _read(request: Request) -> "RawTable | RawGrid":
    from exactree.controller.formats.csv.reader import read_csv

    return read_csv(request.file, request.options, request.config)


CSV = Format(name="csv", evidence=_evidence, read=_read, options=("outputs", "shape"))
