"""Storm's schedulers in JSON."""

import re
from typing import TYPE_CHECKING

from exactree.controller.formats.base import Evidence, Format, Request
from exactree.controller.io.file import File
from exactree.controller.options import Spacing

if TYPE_CHECKING:
    from exactree.controller.normalize.raw_table import RawTable

_JSON_LIST = re.compile(r"\[\s*([\[{\]]|\Z)")
_STATE_KEY = re.compile(r'(?m)^[ \t]*"s"\s*:\s*[{\d]')


def _evidence(file: File) -> Evidence:
    if _JSON_LIST.match(file.text_head):
        return Evidence.SIGNATURE
    return Evidence.KEYWORD if _STATE_KEY.search(file.text_head[:65536]) else Evidence.NONE


def _read(request: Request) -> "RawTable":
    from exactree.controller.formats.storm.reader import read_storm

    return read_storm(request.file)


STORM = Format(name="storm", evidence=_evidence, read=_read, spacing=Spacing.GRID)
