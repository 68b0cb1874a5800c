"""Read states as PRISM spells them, `(3,true)`, and the states file that numbers and names them."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np

from exactree.controller import limits
from exactree.controller.io.file import File, LineReader
from exactree.controller.io.line_numbers import LineNumbers
from exactree.controller.normalize.cell_splitter import InternedColumn, add_cells, cell_ends
from exactree.controller.normalize.column_types import TextColumn, column_of
from exactree.controller.normalize.raw_table import RawColumn, joined
from exactree.controller.row_keys import Integers, Keys, run_starts
from exactree.support.errors import quoted

_STATE = re.compile(rb'(?m)^[ \t]*(\d{1,18})[ \t]*:[ \t]*\(([^()"\n]*)\)[ \t]*$')
_HEADING = re.compile(rb"(?m)^# (Transitions|States|Labels|Observations|Reward structure)\b")
_VALUE = re.compile(r"\s*(true|false|[-+]?[\d./]+([eE][-+]?\d+)?)\s*")

Blocks = Iterator[tuple[int, bytes]]
LineGroups = list[tuple[bytes, ...]]


@dataclass(frozen=True)
class StatesFile:
    """A states file."""

    numbers: Keys
    """Ascending."""
    rows: Integers
    """For each number, its row in the columns."""
    columns: tuple[RawColumn, ...]


class Section:
    """The blocks of a file up to the next heading, such as `# Labels`."""

    def __init__(self, blocks: Blocks) -> None:
        self._blocks = blocks

    def __iter__(self) -> Blocks:
        for line, block in self._blocks:
            if heading := _HEADING.search(block):
                before, after = block[: heading.start()], block[heading.start() :]
                self._blocks = chain([(line + before.count(b"\n"), after)], self._blocks)
                yield from [(line, before)] if before else []
                return
            yield line, block

    def following(self, title: str) -> Blocks | None:
        """Once this section is read, the rest of the file from the heading with this title on."""
        for line, block in self._blocks:
            for heading in _HEADING.finditer(block):
                if heading[1] == title.encode():
                    line += block.count(b"\n", 0, heading.start())
                    return chain([(line, block[heading.start() :])], self._blocks)
        return None


def matching_lines(
    file: File,
    blocks: Blocks,
    pattern: re.Pattern[bytes],
    complaint: Callable[[str], str],
) -> Iterator[tuple[Integers, LineGroups]]:
    """The numbers and the groups of all lines but blank ones and remarks, block by block."""
    for first, block in blocks:
        found = pattern.findall(block)
        numbers = np.arange(first, first + block.count(b"\n"))
        if len(found) != len(numbers):
            lines = enumerate(block.split(b"\n"), first)
            kept = {number: line for number, line in lines if line.strip()[:1] not in (b"", b"#")}
            for number, line in kept.items():
                if not pattern.match(line):
                    raise file.error(complaint(line.decode().strip()[:1000]), number)
            numbers = np.array(list(kept))
        if found:
            yield numbers, found


def first_line(lines: LineReader) -> str:
    """The next line that is neither blank nor a remark; empty at the end."""
    return next((text for line in lines if (text := line.strip()) and text[0] != "#"), "")


def with_line(lines: LineReader, text: str) -> Blocks:
    """The line just read, and the rest."""
    return chain([(lines.number, text.encode() + b"\n")], lines.rest())


class StateTuples:
    """Collects states that are given by their values."""

    def __init__(self, file: File, names: Sequence[str]) -> None:
        if reason := limits.broken_limit(variables=len(names)):
            raise file.error(reason)
        self._file, self._names = file, names
        self._texts = [InternedColumn() for _ in names]
        self._places = LineNumbers()

    def add(self, lines: Integers, states: Sequence[bytes]) -> None:
        block, width = b"\n".join(states) + b"\n", len(self._names)
        if (ends := cell_ends(block, ",", width)) is None:
            row = next(i for i, state in enumerate(states) if state.count(b",") + 1 != width)
            raise self._file.error(
                f"the state {quoted(states[row].decode())} does not have one value for each of "
                f"{width} variable(s)",
                int(lines[row]),
            )
        add_cells(self._texts, block, ends)
        self._places.add(lines)
        if reason := limits.broken_limit(self._places.count, width):
            raise self._file.error(reason)

    def columns(self) -> tuple[RawColumn, ...]:
        return tuple(map(self._column, self._names, self._texts))

    def _column(self, name: str, texts: InternedColumn) -> RawColumn:
        if column := texts.whole_column(name, str(self._file)):
            return column
        cells = TextColumn(name, *texts.distinct(), self._where)
        if odd := [i for i, text in enumerate(cells.texts) if not _VALUE.fullmatch(text)]:
            raise cells.error(odd, ", which is neither a number nor a boolean")
        return column_of(cells, str(self._file))

    def _where(self, row: int) -> str:
        return f"{self._file}:{self._places.line(row)}"


def variable_names(file: File, lines: LineReader) -> list[str]:
    """The line that opens a states file."""
    text = first_line(lines)
    names = [name.strip() for name in text[1:-1].split(",", limits.MAX_VARIABLES)]
    if not re.fullmatch(r"\([^()]*\)", text) or not all(names):
        raise file.error(
            f"a PRISM states file opens with names such as (x,y), not {quoted(text)}",
            lines.number or None,
        )
    return names


def read_states(file: File, blocks: Blocks) -> StatesFile:
    lines = LineReader(blocks)
    tuples, parts = StateTuples(file, variable_names(file, lines)), []
    for places, found in matching_lines(
        file,
        iter(Section(lines.rest())),
        _STATE,
        lambda line: f"expected 0:(1,true), found {quoted(line)}",
    ):
        tuples.add(places, [state for _, state in found])
        parts.append(np.array([int(number) for number, _ in found]))
    if not parts:
        raise file.error("the states file lists no states")
    numbers = joined(parts)
    rows = np.argsort(numbers, kind="stable")
    numbers = numbers[rows]
    if not (fresh := run_starts(numbers)).all():
        raise file.error(f"state {numbers[np.argmin(fresh)]} is listed twice")
    return StatesFile(numbers, rows, tuples.columns())
