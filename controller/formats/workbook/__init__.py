"""Workbooks: Excel's `.xlsx` and OpenDocument's `.ods`."""

from dataclasses import replace
from typing import TYPE_CHECKING

from exactree.controller.formats.base import Evidence, Format, Request
from exactree.controller.io.file import File

if TYPE_CHECKING:
    from exactree.controller.normalize.raw_table import RawGrid, RawTable

_OPTIONS = ("outputs", "shape", "sheet")


def _xlsx_evidence(file: File) -> Evidence:
    return Evidence.SIGNATURE if "xl/workbook.xml" in file.members else Evidence.NONE


def _ods_evidence(file: File) -> Evidence:
    found = {"mimetype", "content.xml"} <= set(file.members)
    found = found and b"opendocument.spreadsheet" in replace(file, member="mimetype").head
    return Evidence.SIGNATURE if found else Evidence.NONE


def _read_xlsx(request: Request) -> "RawTable | RawGrid":
    from exactree.controller.formats.workbook.reader import read_workbook
    from exactree.controller.formats.workbook.xlsx import xlsx_sheets

    return read_workbook(request, xlsx_sheets)


def _read_ods(request: Request) -> "RawTable | RawGrid":
    from exactree.controller.formats.workbook.ods import ods_sheets
    from exactree.controller.formats.workbook.reader import read_workbook

    return read_workbook(request, ods_sheets)


XLSX = Format(
    name="xlsx", evidence=_xlsx_evidence, read=_read_xlsx, options=_OPTIONS, is_archive=True
)
ODS = Format(name="ods", evidence=_ods_evidence, read=_read_ods, options=_OPTIONS, is_archive=True)
