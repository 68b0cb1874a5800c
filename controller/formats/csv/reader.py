"""Read CSV, with a header or in dtControl's form: a row per allowed state-action pair."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from exactree.controller.formats.csv.dialect import Dialect, find_dialect
from exactree.controller.formats.csv.rows import split_rows
from exactree.controller.formats.dtcontrol_config import Config
from exactree.controller.io.cell_splitter import MAX_INTERNED, InternedColumn
from exactree.controller.io.file import File
from exactree.controller.io.line_numbers import LineNumbers
from exactree.controller.normalize.column_types import TextColumn, column_of, plain_digits, trimmed
from exactree.controller.normalize.columns import joint_actions, number_column
from exactree.controller.normalize.grid import Float64s
from exactree.controller.normalize.raw_table import (
    Numbering,
    RawColumn,
    RawTable,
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


def read_csv(file: File, wanted: Sequence[str], config: Config) -> RawTable:
    """`wanted` names the action columns; if it is empty, they are the last."""
    dialect = find_dialect(file)
    count = dialect.width - dialect.outputs
    names = dialect.names or default_names("x", count) + default_names("u", dialect.outputs)
    outputs = _output_columns(file, dialect, wanted, config)
    texts, places = split_rows(file, dialect)
    if places.count == 0:
        raise file.error("the table has no states: no row follows the header")

    inputs = [index for index in range(dialect.width) if index not in outputs]
    declared = {
        side[position]
        for side, types in ((inputs, config.x_column_types), (outputs, config.y_column_types))
        for position in types.get("categorical", [])
        if 0 <= position < len(side)
    }
    reader = _Columns(file, dialect, places)
    columns = {
        index: column
        for index, name in enumerate(names)
        if (column := reader.column(name, texts[index], index in outputs, index in declared))
    }
    reader.check_marks()
    actions, action_of = joint_actions([columns[index] for index in outputs], str(file))
    return RawTable(
        columns=tuple(columns[index] for index in inputs if index in columns),
        outputs=tuple(names[index] for index in outputs),
        actions=actions,
        sets=single_actions(len(actions)),
        set_of=action_of,
        place=places.place,
        conflict=None if dialect.permissive else "the file is marked #NON-PERMISSIVE",
    )


def _output_columns(
    file: File, dialect: Dialect, wanted: Sequence[str], config: Config
) -> list[int]:
    if not dialect.names and wanted:
        raise file.error("--outputs needs a header; here #BEGIN says which columns are actions")
    if not wanted and set(config.y_column_names or ()) <= set(dialect.names):
        wanted = config.y_column_names or ()
    if not wanted:
        return list(range(dialect.width - dialect.outputs, dialect.width))
    names = [
        trimmed(part) for n in wanted for part in ([n] if n in dialect.names else n.split(","))
    ]
    outputs = [index_of(name, dialect.names, f"{file}: --outputs: no column") for name in names]
    for name in names:
        if names.count(name) > 1 or dialect.names.count(name) > 1:
            raise file.error(f"--outputs: {quoted(name)} is there twice")
    if len(outputs) == dialect.width:
        raise file.error("--outputs names every column, which leaves no state")
    return outputs


class _Columns:
    """Interprets the columns of one file, which must agree on the decimal mark."""

    def __init__(self, file: File, dialect: Dialect, places: LineNumbers) -> None:
        self._file, self._dialect, self._places = file, dialect, places
        self._certain_marks: set[str] = set()
        self._doubtful_marks: list[tuple[str, TextColumn, list[int], bool]] = []

    def column(
        self, name: str, texts: InternedColumn, output: bool, declared: bool
    ) -> RawColumn | None:
        """None for a column that holds nothing, or only numbers the rows."""
        file = str(self._file)
        column = texts.whole_column(name, file) or self._plain_column(name, texts)
        if column is None:
            written, codes = texts.distinct()
            distinct = Numbering[str]()
            codes = distinct.codes(map(_unquoted, written))[codes]
            if not name and list(distinct) == [""] and not output:
                return None
            cells = self._with_points(TextColumn(name, list(distinct), codes, self._where))
            if self._dialect.names and name in distinct and (len(distinct) > 1 or not output):
                self._check_header(cells, distinct[name])
            column = column_of(cells, file, mixed=output, names=declared)
        if not _NO_NAME.fullmatch(name):
            return column
        values = column.values[column.codes]
        if output or column.variable.categories or values[0] > 1 or (np.diff(values) != 1).any():
            raise self._file.error(
                "a column has no name",
                self._dialect.first_line - 1,
                advice="Name it, or delete it if it only numbers the rows.",
            )
        note(f"{file}: left out the unnamed column that numbers the rows")
        return None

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

    def _where(self, row: int) -> str:
        return f"{self._file}:{self._places.line(row)}"

    def _check_header(self, cells: TextColumn, index: int) -> None:
        if (
            not cells.name.isalpha()
            or len(cells.name) > 1
            or any(t[-1:].isdigit() for t in cells.texts)
        ):
            raise cells.error([index], ", like its header", "Is the header repeated, or missing?")

    def _with_points(self, cells: TextColumn) -> TextColumn:
        """The cells with decimal points in place of decimal commas."""
        texts = list(cells.texts)
        plain = [plain_digits(text) for text in texts]
        whole = any(text.lstrip("+-").isdigit() for text in plain)
        for mark, pattern in ((",", _WITH_COMMA), (".", _WITH_POINT)):
            marked = [index for index, text in enumerate(plain) if pattern.fullmatch(text)]
            if not all(_GROUPED.fullmatch(plain[index]) for index in marked):
                self._certain_marks.add(mark)
            elif marked:
                # Every such text could be a thousand and more. Decimal commas are usual only with
                # semicolons, and `1.000` beside `500` is grouped rather than padded with zeros.
                usual = (self._dialect.separator == ";") == (mark == ",")
                padded = whole and any(plain[index].endswith("0") for index in marked)
                foreign = mark == "," or self._dialect.separator == ";"
                suspicious = foreign and (padded or not usual)
                if foreign or self._dialect.separator != ",":
                    self._doubtful_marks.append((mark, cells, marked, suspicious))
            for index in marked:
                texts[index] = plain[index].replace(",", ".")
        return replace(cells, texts=texts)

    def _plain_column(self, name: str, texts: InternedColumn) -> RawColumn | None:
        """A column of very many decimals, if a float tells them all apart."""
        if texts.count <= MAX_INTERNED:
            return None
        semicolons, values = self._dialect.separator == ";", []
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
