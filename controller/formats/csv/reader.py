"""Read CSV, with a header or in dtControl's form: a row per allowed state-action pair."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from exactree.controller.formats.csv.dialect import Layout, find_layout
from exactree.controller.formats.csv.rows import split_rows
from exactree.controller.formats.dtcontrol_config import Config
from exactree.controller.io.cell_splitter import MANY_TEXTS, Texts
from exactree.controller.io.file import File
from exactree.controller.io.line_numbers import LineNumbers
from exactree.controller.normalize.column_types import Cells, column_of, plain_digits, tidy
from exactree.controller.normalize.columns import joint_actions, number_column
from exactree.controller.normalize.grid import Floats
from exactree.controller.normalize.raw_table import (
    Column,
    Numbering,
    Table,
    default_names,
    joined,
    single_actions,
)
from exactree.controller.normalize.selection import index_of
from exactree.controller.row_keys import run_starts
from exactree.support.errors import quoted
from exactree.support.progress import note

_WITH_COMMA = re.compile(r"[-+]?\d*,\d+([eE][-+]?\d+)?")
_WITH_POINT = re.compile(r"[-+]?\d*\.\d+([eE][-+]?\d+)?")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
"""A decimal, or a whole number with a thousands separator."""

_NO_NAME = re.compile(r"|Unnamed: \d+")
_EXACT_DIGITS = 15


def read_csv(file: File, wanted: Sequence[str], config: Config) -> Table:
    """`wanted` names the action columns; if it is empty, they are the last."""
    layout = find_layout(file)
    count = layout.width - layout.outputs
    names = layout.names or default_names("x", count) + default_names("u", layout.outputs)
    outputs = _output_columns(file, layout, wanted, config)
    texts, places = split_rows(file, layout)
    if places.count == 0:
        raise file.error("the table has no states: no row follows the header")

    inputs = [index for index in range(layout.width) if index not in outputs]
    declared = {
        side[position]
        for side, types in ((inputs, config.x_column_types), (outputs, config.y_column_types))
        for position in types.get("categorical", [])
        if 0 <= position < len(side)
    }
    reader = _Columns(file, layout, places)
    columns = {
        index: column
        for index, name in enumerate(names)
        if (column := reader.column(name, texts[index], index in outputs, index in declared))
    }
    reader.check_marks()
    actions, action_of = joint_actions([columns[index] for index in outputs], str(file))
    return Table(
        columns=tuple(columns[index] for index in inputs if index in columns),
        outputs=tuple(names[index] for index in outputs),
        actions=actions,
        sets=single_actions(len(actions)),
        set_of=action_of,
        place=places.place,
        conflict=None if layout.permissive else "the file is marked #NON-PERMISSIVE",
    )


def _output_columns(file: File, layout: Layout, wanted: Sequence[str], config: Config) -> list[int]:
    if not layout.names and wanted:
        raise file.error("--outputs needs a header; here #BEGIN says which columns are actions")
    if not wanted and set(config.y_column_names or ()) <= set(layout.names):
        wanted = config.y_column_names or ()
    if not wanted:
        return list(range(layout.width - layout.outputs, layout.width))
    names = [tidy(part) for n in wanted for part in ([n] if n in layout.names else n.split(","))]
    outputs = [index_of(name, layout.names, f"{file}: --outputs: no column") for name in names]
    for name in names:
        if names.count(name) > 1 or layout.names.count(name) > 1:
            raise file.error(f"--outputs: {quoted(name)} is there twice")
    if len(outputs) == layout.width:
        raise file.error("--outputs names every column, which leaves no state")
    return outputs


class _Columns:
    """Interprets the columns of one file, which must agree on the decimal mark."""

    def __init__(self, file: File, layout: Layout, places: LineNumbers) -> None:
        self._file, self._layout, self._places = file, layout, places
        self._sure: set[str] = set()
        self._doubts: list[tuple[str, Cells, list[int], bool]] = []

    def column(self, name: str, texts: Texts, output: bool, declared: bool) -> Column | None:
        """None for a column that holds nothing, or only numbers the rows."""
        file = str(self._file)
        column = texts.whole_column(name, file) or self._plain_column(name, texts)
        if column is None:
            written, codes = texts.distinct()
            distinct = Numbering[str]()
            codes = distinct.codes(map(_unquoted, written))[codes]
            if not name and list(distinct) == [""] and not output:
                return None
            cells = self._with_points(Cells(name, list(distinct), codes, self._where))
            if self._layout.names and name in distinct and (len(distinct) > 1 or not output):
                self._check_header(cells, distinct[name])
            column = column_of(cells, file, mixed=output, names=declared)
        if not _NO_NAME.fullmatch(name):
            return column
        values = column.values[column.codes]
        if output or column.variable.categories or values[0] > 1 or (np.diff(values) != 1).any():
            raise self._file.error(
                "a column has no name; name it, or delete it if it only numbers the rows",
                self._layout.first_line - 1,
            )
        note(f"{file}: left out the unnamed column that numbers the rows")
        return None

    def check_marks(self) -> None:
        """Refuse a `1,234` or `1.234` that could as well be a thousand and more."""
        for mark, cells, indices, suspicious in self._doubts:
            other = {",": ".", ".": ","}[mark]
            if other in self._sure or (suspicious and mark not in self._sure):
                raise cells.error(
                    indices,
                    f", where {mark!r} may be a decimal mark or a thousands separator. "
                    "Save the numbers with decimal points and no grouping.",
                )

    def _where(self, row: int) -> str:
        return f"{self._file}:{self._places.line(row)}"

    def _check_header(self, cells: Cells, index: int) -> None:
        if (
            not cells.name.isalpha()
            or len(cells.name) > 1
            or any(t[-1:].isdigit() for t in cells.texts)
        ):
            raise cells.error([index], ", like its header. Is the header repeated, or missing?")

    def _with_points(self, cells: Cells) -> Cells:
        """The cells with decimal points in place of decimal commas."""
        texts = list(cells.texts)
        plain = [plain_digits(text) for text in texts]
        whole = any(text.lstrip("+-").isdigit() for text in plain)
        for mark, pattern in ((",", _WITH_COMMA), (".", _WITH_POINT)):
            marked = [index for index, text in enumerate(plain) if pattern.fullmatch(text)]
            if not all(_GROUPED.fullmatch(plain[index]) for index in marked):
                self._sure.add(mark)
            elif marked:
                # Semicolons go with decimal commas. A writer that puts `500` beside `1.000` is
                # not padding decimals with zeros.
                usual = (self._layout.separator == ";") == (mark == ",")
                padded = whole and any(plain[index].endswith("0") for index in marked)
                foreign = mark == "," or self._layout.separator == ";"
                suspicious = foreign and (padded or not usual)
                if foreign or self._layout.separator != ",":
                    self._doubts.append((mark, cells, marked, suspicious))
            for index in marked:
                texts[index] = plain[index].replace(",", ".")
        return replace(cells, texts=texts)

    def _plain_column(self, name: str, texts: Texts) -> Column | None:
        """A column of very many decimals, if a float tells them all apart."""
        if texts.count <= MANY_TEXTS:
            return None
        semicolons, values = self._layout.separator == ";", []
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
        return number_column(name, numbers, joined(texts.codes), str(self._file))


def _lose_digits(texts: Texts, numbers: Floats) -> bool:
    """Whether one float stands for different texts, of which one may have too many digits."""
    if run_starts(np.sort(numbers)).all():
        return False
    marks = []
    for words in (batch.split(b"\n") for batch in texts.batches()):
        long = np.fromiter(map(len, words), np.int32) > _EXACT_DIGITS
        marks.append(np.fromiter(map(hash, words), np.int64) * long)
    order = np.argsort(numbers)
    return bool((~run_starts(numbers[order]) & run_starts(joined(marks)[order])).any())


def _unquoted(cell: str) -> str:
    text = tidy(cell)
    if len(text) > 1 and text[0] == text[-1] == '"':
        return tidy(text[1:-1].replace('""', '"'))
    return text
