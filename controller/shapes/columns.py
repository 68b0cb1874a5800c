"""Interpret the columns of a sheet, which must agree on the decimal mark."""

import re
from dataclasses import replace
from functools import cached_property

import numpy as np

from exactree.controller.io.line_numbers import LineNumbers
from exactree.controller.normalize.cell_splitter import MAX_INTERNED, InternedColumn
from exactree.controller.normalize.column_types import TextColumn, column_of, plain_digits, trimmed
from exactree.controller.normalize.columns import number_column
from exactree.controller.normalize.grid import Float64s
from exactree.controller.normalize.raw_table import Numbering, RawColumn, joined
from exactree.controller.row_keys import run_starts
from exactree.controller.shapes.header import Header
from exactree.controller.shapes.sheet import Sheet

_WITH_COMMA = re.compile(r"[-+]?\d*,\d+([eE][-+]?\d+)?")
_WITH_POINT = re.compile(r"[-+]?\d*\.\d+([eE][-+]?\d+)?")
GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
"""A decimal, or a whole number with a thousands separator."""

_NO_NAME = re.compile(r"Unnamed: \d+")
"""What pandas calls a column that had no name."""

_EXACT_DIGITS = 15


class SheetColumn:
    """The cells under one name, not yet interpreted. The name is empty if there is none."""

    def __init__(self, name: str, unit: str, cells: InternedColumn, body: "Body") -> None:
        self.name, self.unit, self.cells, self._where = name, unit, cells, body.where

    @cached_property
    def written(self) -> TextColumn:
        """The distinct texts. Making them empties `cells`."""
        texts, codes = self.cells.distinct()
        distinct = Numbering[str]()
        codes = distinct.codes(map(_unquoted, texts))[codes]
        return TextColumn(self.name, list(distinct), codes, self._where)

    @property
    def is_untouched(self) -> bool:
        return "written" not in vars(self)

    @property
    def first_text(self) -> str:
        if not self.is_untouched:
            return self.written.texts[0]
        return _unquoted(next(self.cells.batches()).partition(b"\n")[0].decode())


class Body:
    """All that stands under a sheet's header."""

    def __init__(self, sheet: Sheet, header: Header) -> None:
        self.file, self.header, self._separator = sheet.file, header, sheet.separator
        cells, places = sheet.columns(header.first_line, header.width)
        self.places: LineNumbers = places
        if places.count == 0:
            raise self.file.error("the table has no states: no row follows the header")
        names = ["" if _NO_NAME.fullmatch(name) else name for name in header.names]
        columns = (
            SheetColumn("".join(names[i : i + 1]), "".join(header.units[i : i + 1]), cells[i], self)
            for i in range(header.width)
        )
        self.columns = [
            column
            for column in columns
            if column.name or not names or column.first_text or column.written.texts != [""]
        ]
        """Without those that hold nothing at all."""
        self._certain_marks: set[str] = set()
        self._doubtful_marks: list[tuple[str, TextColumn, list[int], bool]] = []

    def where(self, row: int) -> str:
        return f"{self.file}:{self.places.line(row)}"

    def interpreted(
        self, column: SheetColumn, name: str, *, output: bool = False, declared: bool = False
    ) -> RawColumn:
        """`declared` says that the configuration calls the column categorical."""
        file, cells = str(self.file), column.cells
        if column.is_untouched and (
            numbers := cells.whole_column(name, file) or self._plain_column(name, cells)
        ):
            return numbers
        written = replace(column.written, name=name)
        if column.name and column.name in written.texts and (len(written.texts) > 1 or not output):
            self._check_header(written, written.texts.index(column.name))
        return column_of(self.with_points(written), file, mixed=output, names=declared)

    def check_marks(self) -> None:
        """Refuse a `1,234` or `1.234` that could as well be a thousand and more."""
        for mark, cells, indices, suspicious in self._doubtful_marks:
            other = {",": ".", ".": ","}[mark]
            if other in self._certain_marks or (suspicious and mark not in self._certain_marks):
                raise cells.error(
                    indices,
                    f", where {mark!r} may be a decimal mark or a thousands separator",
                    "Save the numbers with decimal points and no grouping.",
                )

    def _check_header(self, cells: TextColumn, index: int) -> None:
        if (
            not cells.name.isalpha()
            or len(cells.name) > 1
            or any(t[-1:].isdigit() for t in cells.texts)
        ):
            raise cells.error([index], ", like its header", "Is the header repeated, or missing?")

    def with_points(self, cells: TextColumn) -> TextColumn:
        """The cells with decimal points in place of decimal commas."""
        texts = list(cells.texts)
        plain = [plain_digits(text) for text in texts]
        whole = any(text.lstrip("+-").isdigit() for text in plain)
        for mark, pattern in ((",", _WITH_COMMA), (".", _WITH_POINT)):
            marked = [index for index, text in enumerate(plain) if pattern.fullmatch(text)]
            if not all(GROUPED.fullmatch(plain[index]) for index in marked):
                self._certain_marks.add(mark)
            elif marked:
                # Every such text could be a thousand and more. Decimal commas are usual only with
                # semicolons, and `1.000` beside `500` is grouped rather than padded with zeros.
                usual = (self._separator == ";") == (mark == ",")
                padded = whole and any(plain[index].endswith("0") for index in marked)
                foreign = mark == "," or self._separator == ";"
                suspicious = foreign and (padded or not usual)
                if foreign or self._separator != ",":
                    self._doubtful_marks.append((mark, cells, marked, suspicious))
            for index in marked:
                texts[index] = plain[index].replace(",", ".")
        return replace(cells, texts=texts)

    def _plain_column(self, name: str, texts: InternedColumn) -> RawColumn | None:
        """A column of very many decimals, if a float tells them all apart."""
        if texts.count <= MAX_INTERNED:
            return None
        semicolons, values = self._separator == ";", []
        for batch in texts.batches():
            comma, point = b"," in batch, b"." in batch
            if (
                batch.translate(None, b'0123456789+-.,eE \n"')
                or re.search(rb"e[-+]?\d{3}", batch.lower())
                or (comma and (point or not semicolons))
                or (point and semicolons and not re.search(rb"\.(\d\d?|\d{4,})\b", batch))
            ):
                return None
            words = batch.replace(b",", b".").replace(b'"', b" ").split(b"\n")
            try:
                values.append(np.fromiter(map(float, words), np.float64, len(words)))
            except ValueError:
                return None
        numbers = joined(values)
        if not np.abs(numbers).max() < 2**53 or _lose_digits(texts, numbers):
            return None
        return number_column(name, numbers, joined(texts.codes), str(self.file))


def _lose_digits(texts: InternedColumn, numbers: Float64s) -> bool:
    """Whether different texts became one float, and one has more digits than a float keeps."""
    if run_starts(np.sort(numbers)).all():
        return False
    marks = []
    for words in (batch.split(b"\n") for batch in texts.batches()):
        long = np.fromiter(map(len, words), np.int32) > _EXACT_DIGITS
        marks.append(np.fromiter(map(hash, words), np.int64) * long)
    order = np.argsort(numbers)
    return bool((~run_starts(numbers[order]) & run_starts(joined(marks)[order])).any())


def _unquoted(cell: str) -> str:
    text = trimmed(cell)
    if len(text) > 1 and text[0] == text[-1] == '"':
        return trimmed(text[1:-1].replace('""', '"'))
    return text
