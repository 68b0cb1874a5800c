"""Work out a CSV file's separator, its header and where its rows start."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

from exactree.controller import limits
from exactree.controller.io.file import File, LineReader
from exactree.controller.normalize.column_types import plain_digits, trimmed
from exactree.support.errors import quoted
from exactree.support.progress import note

_SAMPLE_LINES = 200
_SAMPLE_BYTES = 1 << 21
_SEPARATORS = ("\t", ";", "|", ",", " ")
"""In order of preference: commas and spaces are the likeliest to be something else."""

_FLAG = re.compile(r"""(?i)[\s",;|]*#\s*(NON[-_ ]?)?PERMISSIVE[\s",;|]*""")
_BEGIN = re.compile(
    r"""(?i)[\s",;|]*#\s*BEGIN\b(?:[\s",;|]+(\d{1,18})[\s",;|]+(\d{1,18})[\s",;|]*$)?"""
)
_VALUE = re.compile(r"(?i)[-+]?[.,]?\d[\d.,]*(e[-+]?\d+)?|true|false")

_Line = tuple[int, str]


@dataclass(frozen=True)
class Dialect:
    separator: str
    width: int
    first_line: int
    """The first line after the header."""
    permissive: bool
    names: tuple[str, ...] = ()
    """Empty in dtControl's form."""
    outputs: int = 1
    """How many of the last columns are the action."""


def find_dialect(file: File) -> Dialect:
    sample = list(islice(_opening_lines(file), _SAMPLE_LINES))
    if not sample:
        raise file.error("the file is empty")
    separators: tuple[str, ...] = _SEPARATORS
    if hint := re.fullmatch(r'(?i)"?sep=([\t;|,: ])"?[,;]*', sample[0][1]):
        separators, sample = (hint[1],), sample[1:]
    permissive = True
    for index, (_, text) in enumerate(sample):
        if flag := _FLAG.fullmatch(text):
            if any(_is_row(earlier) for _, earlier in sample[:index]):
                break
            permissive, sample = not flag[1], sample[index + 1 :]
            break
    while sample and sample[0][1].startswith("# ") and any(_BEGIN.match(t) for _, t in sample[1:9]):
        sample = sample[1:]
    if not sample:
        raise file.error("the table has no states")
    if begin := _BEGIN.match(sample[0][1]):
        return _dtcontrol_dialect(file, begin, sample, separators, permissive)
    return _header_dialect(file, sample, separators, permissive)


def _opening_lines(file: File) -> Iterator[_Line]:
    """The lines that are not blank. A quoted name may run over several."""
    lines, size = LineReader(file), 0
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


def _is_row(text: str) -> bool:
    return all(_VALUE.fullmatch(word) for word in re.findall(r'[^\s,;|"]+', text))


def _dtcontrol_dialect(
    file: File,
    begin: re.Match[str],
    sample: list[_Line],
    separators: tuple[str, ...],
    permissive: bool,
) -> Dialect:
    """dtControl's form, where `#BEGIN n m` stands in for the header."""
    line = sample[0][0]
    if begin[1] is None or int(begin[1]) == 0 or int(begin[2]) == 0:
        raise file.error("#BEGIN must give the numbers of state and action columns", line)
    width = int(begin[1]) + int(begin[2])
    if reason := limits.broken_limit(variables=int(begin[1])) or limits.broken_limit(
        variables=int(begin[2])
    ):
        raise file.error(reason, line)

    def fitting(separator: str) -> tuple[int, bool]:
        widths = [len(_fields(file, row, separator)) for row in sample[1:]]
        return widths.count(width), separator != " " and max(widths, default=0) > 1

    return Dialect(max(separators, key=fitting), width, line + 1, permissive, (), int(begin[2]))


def _header_dialect(
    file: File, sample: list[_Line], separators: tuple[str, ...], permissive: bool
) -> Dialect:
    separator, width = _separator(file, sample, separators)
    rows = [_fields(file, line, separator) for line in sample]
    all_names = [not any(_VALUE.fullmatch(plain_digits(cell)) for cell in row) for row in rows]
    full = [i for i, row in enumerate(rows) if len(row) == width]
    # Above a header there may be a title, or pairs such as `Date,2024`, set off by a blank line.
    for index in full[1:20]:
        apart = sample[index][0] - sample[index - 1][0] > 1
        remarks = all(sample[i][1].lstrip('" ').startswith("#") for i in full if i < index)
        numbers_follow = index + 1 < len(rows) and not any(all_names[index + 1 :])
        titled = remarks or (
            apart and index <= 2 and rows[index] != rows[full[0]] and all_names[index - 1]
        )
        if all_names[index] and numbers_follow and titled:
            full = [index]
            break
    at = full[0]
    # If the line above has several names, it is the header, and the rows have the wrong width.
    if at and len(rows[at - 1]) > 1 and all_names[at - 1]:
        is_remark = sample[at - 1][1].startswith("# ")
        if not all_names[at] or (all(all_names) and not is_remark):
            at -= 1
    line, names = sample[at][0], rows[at]
    if not all_names[at]:
        raise file.error(
            f"expected a header that names the columns, found {quoted(sample[at][1])}",
            line,
            advice="Add one, or dtControl's #PERMISSIVE and #BEGIN lines.",
        )
    for number, text in sample[:at]:
        if _is_row(text) and len(re.findall(r'[^\s,;|"]+', text)) > 1:
            raise file.error("a row of numbers stands above the header", number)
    below = rows[at + 2 :]
    if below and all_names[at + 1] and all(_VALUE.fullmatch(cell) for row in below for cell in row):
        raise file.error(
            "a second line of names stands above the numbers",
            sample[at + 1][0],
            advice="Delete the title or the units.",
        )
    if below and all(all_names) and sample[at + 1][0] > line + 1:
        note(f"{file}: took line {line} for the header; if it is a title, delete it")
    elif at:
        note(f"{file}: took line {line} for the header and skipped the text above it")
    names[0] = re.sub(r"^#\s+", "", names[0])
    return Dialect(separator, len(names), line + 1, permissive, tuple(names))


def _separator(file: File, sample: list[_Line], separators: tuple[str, ...]) -> tuple[str, int]:
    """The separator that cuts the most lines into equally many fields, and that number."""
    best, most = None, 0
    lines = [line for line in sample if not line[1].startswith("# ")] or sample
    for separator in separators:
        if separator == " " and most * 2 >= len(lines):
            break
        rows = [_fields(file, line, separator) for line in lines]
        if separator == "\t" and all(cell[-1:] in ",;" for row in rows for cell in row[:-1]):
            continue
        for width, count in Counter(len(row) for row in rows if len(row) > 1).most_common(1):
            if count > most:
                best, most = (separator, width), count
    if best is None or (best[0] == " " and not any(_VALUE.search(text) for _, text in sample[1:])):
        raise file.error(
            "not a table in any known format: a CSV needs a state column and an action column, "
            f"but this starts with {quoted(sample[0][1])}",
            sample[0][0],
        )
    return best


def _fields(file: File, line: _Line, separator: str) -> list[str]:
    """The cells of a line, less empty ones at its end."""
    number, text = line
    if separator == " ":
        text = " ".join(text.removeprefix("# ").split())
    if text.count(separator) > 2 * limits.MAX_VARIABLES:
        raise file.error(f"more columns than the limit of {limits.MAX_VARIABLES:,}", number)
    try:
        cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        cells = text.split(separator)
    cells = [trimmed(cell) for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells
