"""MATLAB's `.mat` files, of the versions 6 and 7."""

from typing import TYPE_CHECKING

from exactree.controller.formats.base import Evidence, Format, Request
from exactree.controller.io.file import File

if TYPE_CHECKING:
    from exactree.controller.normalize.raw_table import RawGrid, RawTable


def _evidence(file: File) -> Evidence:
    return Evidence.SIGNATURE if file.head.startswith(b"MATLAB 5.0") else Evidence.NONE


def _read(request: Request) -> "RawTable | RawGrid":
    from exactree.controller.formats.matlab.reader import read_mat

    return read_mat(request.file, request.options)


MAT = Format(name="mat", evidence=_evidence, read=_read, options=("shape", "sheet", "outputs"))
