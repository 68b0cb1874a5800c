"""The sheets of an `.ods` workbook, streamed from its XML.

The libraries for this format either load the whole document with its repeated rows spelled out,
or do not tell an error or an uncalculated formula from an empty cell.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from xml.etree.ElementTree import Element

from defusedxml.ElementTree import iterparse

from exactree.controller.formats.workbook.reader import (
    DATE,
    MERGED,
    NO_STORED_VALUE,
    Flaw,
    Worksheet,
    error_cell,
    text_flaw,
)
from exactree.controller.io.file import File

_TABLE, _OFFICE, _TEXT, _STYLE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("table", "office", "text", "style")
)
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"
_CELLS = (f"{_TABLE}table-cell", f"{_TABLE}covered-table-cell")
_ERROR = re.compile(r"#[A-Z/0]+[!?]|#N/A|Err:\d+")


def ods_sheets(file: File, wanted: str | None) -> Iterator[Worksheet]:
    hidden_styles, sheet, line = set(), None, 1
    with replace(file, member="content.xml").opened() as (stream, _):
        for event, element in iterparse(stream, ("start", "end")):
            if element.tag == f"{_TABLE}table" and event == "start":
                hidden = element.get(f"{_TABLE}style-name") in hidden_styles
                sheet, line = Worksheet(file, element.get(f"{_TABLE}name", ""), hidden), 1
            elif event == "start":
                continue
            elif element.tag == f"{_STYLE}style":
                if any(child.get(f"{_TABLE}display") == "false" for child in element):
                    hidden_styles.add(element.get(f"{_STYLE}name"))
            elif element.tag == f"{_TABLE}table-row" and sheet:
                repeats = _count(element, "number-rows-repeated")
                if wanted == sheet.name or (wanted is None and not sheet.hidden):
                    _add_rows(sheet, element, range(line, line + repeats))
                line += repeats
                element.clear()
            elif element.tag == f"{_TABLE}table" and sheet:
                yield sheet


def _count(element: Element, attribute: str) -> int:
    return max(int(element.get(_TABLE + attribute, "1")), 1)


def _add_rows(sheet: Worksheet, row: Element, lines: range) -> None:
    """Empty cells and rows are repeated up to the sheet's edge, so they are only counted."""
    texts: list[str] = []
    column = 1
    for cell in (child for child in row if child.tag in _CELLS):
        repeats = _count(cell, "number-columns-repeated")
        text, flaw = _content(cell)
        if flaw:
            sheet.flaws.append((lines[0], column, flaw))
        if text:
            sheet.count((column - 1 + repeats - len(texts)) * len(lines), lines[0])
            texts += [""] * (column - 1 - len(texts)) + [text] * repeats
        column += repeats
    if texts:
        sheet.rows += ((line, texts) for line in lines)


def _content(cell: Element) -> tuple[str, Flaw | None]:
    """The value as stored, not as it is shown with fewer digits."""
    kind, has_formula = cell.get(f"{_OFFICE}value-type"), f"{_TABLE}formula" in cell.attrib
    paragraphs = cell.findall(f"{_TEXT}p")
    shown = " ".join(map(_text, paragraphs))
    if cell.get(f"{_CALC}value-type") == "error" or (has_formula and _ERROR.fullmatch(shown)):
        return shown, error_cell(shown)
    if kind in ("date", "time"):
        return shown or kind, DATE
    stored = {"boolean": "boolean-value", "string": "string-value"}.get(kind or "", "value")
    text = cell.get(_OFFICE + stored, shown if kind in (None, "string") else "")
    if has_formula and not text and not paragraphs and kind != "string":
        return "=", NO_STORED_VALUE
    if kind in (None, "string") and (flaw := text_flaw(text)):
        return text, flaw
    spans = _count(cell, "number-columns-spanned") * _count(cell, "number-rows-spanned")
    return text, MERGED if spans > 1 else None


def _text(paragraph: Element) -> str:
    for blank in paragraph.iter():
        if blank.tag in (f"{_TEXT}s", f"{_TEXT}tab", f"{_TEXT}line-break"):
            blank.text = " "
    return "".join(paragraph.itertext())
