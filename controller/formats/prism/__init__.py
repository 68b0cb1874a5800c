"""PRISM's strategies."""

import re
from typing import TYPE_CHECKING

from exactree.controller.formats.base import Evidence, Format, Request
from exactree.controller.io.file import File
from exactree.controller.options import Spacing

if TYPE_CHECKING:
    from exactree.controller.normalize.raw_table import RawTable

_ACTION_LIST = r"(\([^()\n]*\)|\d+)(,\d+|,\([^()\n]*\))?[:=][^\n]*+\s*+([(\d]|\Z)"
_INDUCED_MODEL = r"\d+ (\d+ )?(\d+|\?)[ \t]*+(\n\s*\d+ \d+ \S|\s*\Z)"
_LABEL_LIST = r"(\d+ +([A-Za-z_]\w*|-) *(\n\s*|\Z)){1,50}+(\d|\Z)"


def _evidence(file: File) -> Evidence:
    found = re.match(f"{_INDUCED_MODEL}|{_ACTION_LIST}", file.text_head_without_remarks)
    # Under a remark, two such columns are a table with a header as numpy.savetxt writes it.
    return Evidence.PATTERN if found or re.match(_LABEL_LIST, file.text_head) else Evidence.NONE


def _read(request: Request) -> "RawTable":
    from exactree.controller.formats.prism.reader import read_prism

    return read_prism(request.file, request.partner)


PRISM = Format(
    name="prism",
    evidence=_evidence,
    read=_read,
    options=("states_file",),
    partner_endings=(".sta", "_states.prism"),
    spacing=Spacing.GRID,
)
