"""Work out a CSV file's separator, and whether it is in dtControl's form."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

from exactree.controller import limits
from exactree.controller.io.file import File, LineReader
from exactree.controller.normalize.column_types import trimmed
from exactree.controller.shapes.header import is_row_of_values, usual_width
from exactree.controller.shapes.sheet import OPENING_ROWS, VALUE, SheetRow
from exactree.support.errors import quoted

_SAMPLE_BYTES = 1 << 21
_SEPARATORS = ("\t", ";", "|", ",", " ")
"""In order of preference: commas and spaces are the likeliest to be something else."""

_FLAG = re.compile(r"""(?i)[\s",;|]*#\s*(NON[-_ ]?)?PERMISSIVE[\s",;|]*""")
_BEGIN = re.compile(
    r"""(?i)[\s",;|]*#\s*BEGIN\b(?:[\s",;|]+(\d{1,18})[\s",;|]+(\d{1,18})[\s",;|]*$)?"""
)

_Line = tuple[int, str]


@dataclass(frozen=True)
class Dialect:
    separator: str
    opening: list[SheetRow]
    """The first rows, from the header or its title on; in dtControl's form, from `#BEGIN`."""
    permissive: bool
    counts: tuple[int, int] | None = None
    """The numbers of state and action columns, in dtControl's form."""


def find_dialect(file: File) -> Dialect:
    sample = list(islice(_opening_lines(file), OPENING_ROWS))
    if not sample:
        raise file.error("the file is empty")
    separators: tuple[str, ...] = _SEPARATORS
    if hint := re.fullmatch(r'(?i)"?sep=([\t;|,: ])"?[,;]*', sample[0][1]):
        separators, sample = (hint[1],), sample[1:]
    permissive = True
    for index, (_, text) in enumerate(sample):
        if flag := _FLAG.fullmatch(text):
            if any(is_row_of_values(earlier) for _, earlier in sample[:index]):
                break
            permissive, sample = not flag[1], sample[index + 1 :]
            break
    while sample and sample[0][1].startswith("# ") and any(_BEGIN.match(t) for _, t in sample[1:9]):
        sample = sample[1:]
    if not sample:
        raise file.error("the table has no states")
    if begin := _BEGIN.match(sample[0][1]):
        counts = _announced_counts(file, begin, sample[0][0])
        separator = max(separators, key=lambda s: _fit(_rows(file, sample[1:], s), s, sum(counts)))
        return Dialect(separator, _rows(file, sample[:1], separator), permissive, counts)
    return Dialect(*_separator(file, sample, separators), permissive)


def _opening_lines(file: File) -> Iterator[_Line]:
    """The lines that are not blank. A quoted name may run over several."""
    lines, size = LineReader(file.blocks()), 0
    for text in lines:
        if text.count('"') % 2 and text[: text.rfind('"')].rstrip(" ")[-1:] in ",;\t|":
            more = [text]
            for following in islice(lines, 5):
                more.append(following)
                if following.count('"') % 2:
                    break
            else:
                raise file.error("a quotation mark is never closed", lines.number - len(more) + 1)
            text = " ".join(more)
        size += len(text) + 1
        if trimmed(text).strip(' \t,;|"\x1a'):
            yield lines.number, text
        if size > _SAMPLE_BYTES and lines.number > 2:
            return


def _announced_counts(file: File, begin: re.Match[str], line: int) -> tuple[int, int]:
    if begin[1] is None or int(begin[1]) == 0 or int(begin[2]) == 0:
        raise file.error("#BEGIN must give the numbers of state and action columns", line)
    if reason := limits.broken_limit(variables=max(int(begin[1]), int(begin[2]))):
        raise file.error(reason, line)
    return int(begin[1]), int(begin[2])


def _fit(rows: list[SheetRow], separator: str, width: int) -> tuple[int, bool]:
    """How well a separator suits rows of a known width; the greater the better."""
    widths = [len(row.cells) for row in rows]
    return widths.count(width), separator != " " and max(widths, default=0) > 1


def _separator(
    file: File, sample: list[_Line], separators: tuple[str, ...]
) -> tuple[str, list[SheetRow]]:
    """The separator that cuts the most lines into equally many cells, and the rows it gives."""
    best, most = None, 0
    lines = sum(not text.startswith("# ") for _, text in sample) or len(sample)
    for separator in separators:
        if separator == " " and most * 2 >= lines:
            break
        rows = [row for row in _rows(file, sample, separator) if row.cells]
        cells = (cell for row in rows if not row.is_remark for cell in row.cells[:-1])
        if separator == "\t" and all(cell[-1:] in ",;" for cell in cells):
            continue
        width, count = usual_width(rows)
        # Rows that end in empty cells are as wide as the others.
        count = max(count, sum(row.width == rows[0].width > 1 for row in rows)) if width else 0
        if count > most:
            best, most = (separator, rows), count
    if best is None or (best[0] == " " and not any(VALUE.search(text) for _, text in sample[1:])):
        raise file.error(
            "not a table in any known format: a CSV needs a state column and an action column, "
            f"but this starts with {quoted(sample[0][1])}",
            sample[0][0],
        )
    return best


def _rows(file: File, lines: list[_Line], separator: str) -> list[SheetRow]:
    rows = []
    for number, written in lines:
        text = " ".join(written.removeprefix("# ").split()) if separator == " " else written
        if text.count(separator) > 2 * limits.MAX_VARIABLES:
            raise file.error(f"more columns than the limit of {limits.MAX_VARIABLES:,}", number)
        try:
            cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True), [])
        except csv.Error:
            cells = text.split(separator)
        rows.append(SheetRow.of(number, written, cells))
    return rows
