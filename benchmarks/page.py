"""Read and rewrite the measured sections of docs/benchmarks.md.

A section lies between `<!-- name -->` and `<!-- /name -->`. A number in bold is a size that
exactree reached, and a later run may not exceed it by more than `ALLOWED_GROWTH`.
"""

import re
from collections import Counter
from pathlib import Path
from typing import NamedTuple

PAGE = Path(__file__).parent.parent / "docs" / "benchmarks.md"
ALLOWED_GROWTH = 0.10

_TABLE = re.compile(r"(?:^\|.*\|(?:\n|$))+", re.MULTILINE)
_SIZE = re.compile(r"\*\*([\d,]+)\*\*")


class Cell(NamedTuple):
    row: str
    column: str
    repeat: int = 0
    """How many earlier cells of the section have the same row and column names."""


def _split(page: str, name: str) -> tuple[str, str, str]:
    before, begin, rest = page.partition(f"<!-- {name} -->\n")
    section, end, after = rest.partition(f"<!-- /{name} -->")
    if not (begin and end):
        raise ValueError(f"the page has no <!-- {name} --> ... <!-- /{name} -->")
    return before + begin, section, end + after


def section_of(page: str, name: str) -> str:
    return _split(page, name)[1]


def with_section(page: str, name: str, text: str) -> str:
    before, _, after = _split(page, name)
    return f"{before}{text.strip()}\n{after}"


def cells_of(markdown: str) -> dict[Cell, str]:
    """The cells of all tables in the text, by the first cell of their row and column."""
    cells = {}
    seen: Counter[tuple[str, str]] = Counter()
    for table in _TABLE.findall(markdown):
        header, _, *rows = (
            [text.strip() for text in line[1:-1].split("|")] for line in table.splitlines()
        )
        for name, *row in rows:
            for column, text in zip(header[1:], row, strict=True):
                cells[Cell(name, column, seen[name, column])] = text
                seen[name, column] += 1
    return cells


def sizes_of(markdown: str) -> dict[Cell, int]:
    bold = {cell: _SIZE.fullmatch(text) for cell, text in cells_of(markdown).items()}
    return {cell: int(match[1].replace(",", "")) for cell, match in bold.items() if match}


def regressions(published: str, measured: str) -> list[str]:
    """A line for each published size that has grown too much, or was not measured again."""
    now = sizes_of(measured)
    return [
        f"{cell.row}, {cell.column}: {size:,} is published, and now it is "
        + (f"{now[cell]:,}" if cell in now else "missing")
        for cell, size in sizes_of(published).items()
        if cell not in now or now[cell] > size * (1 + ALLOWED_GROWTH)
    ]
