"""Read a SCOTS controller in text form: a state id and its input ids on each row."""

import re
from math import prod

import numpy as np

from exactree.controller import limits
from exactree.controller.formats.scots.header import (
    ScotsAxis,
    ScotsHeader,
    action_at,
    read_grid,
    read_header,
)
from exactree.controller.io.file import File, LineReader
from exactree.controller.io.line_numbers import LineNumbers
from exactree.controller.normalize.raw_table import (
    Numbering,
    RawColumn,
    RawTable,
    default_names,
    joined,
)
from exactree.controller.row_keys import Integers, Keys, number_lists
from exactree.support.errors import quoted
from exactree.support.progress import note

_OTHER_TYPES = {
    "SYMBOLICSET": "the grid of a BDD; read it with --format scots-bdd",
    "WINNINGDOMAIN": "a winning domain with no grids; write the StaticController instead",
    "UNIFORMGRID": "a grid or a set of grid points, not a controller",
    "SET_OF_GRIDPOINTS": "a set of grid points, not a controller",
    "TRANSITIONFUNCTION": "a transition function, not a controller",
}


def read_scots(file: File) -> RawTable:
    lines = LineReader(file.blocks())
    header = read_header(file, lines)
    states, inputs = _grids(file, header, lines.number)
    rows = _Rows(file, prod(a.points for a in states), prod(a.points for a in inputs))
    ended = False
    for line, block in lines.rest():
        after = block
        if not ended:
            data, mark, after = block.partition(b"#END")
            rows.add(line, data, complete=bool(mark))
            ended, line = bool(mark), line + data.count(b"\n") if mark else line
            if reason := limits.broken_limit(rows.places.count, len(states)):
                raise file.error(reason, line)
        if extra := re.search(rb"\S.*", after):
            line += after.count(b"\n", 0, extra.start())
            raise file.error(f"{quoted(extra[0].decode())} follows the closing #END", line)
    if not ended:
        raise file.error("the rows have no closing #END; the file is cut short")
    if rows.empty:
        note(f"{file}: left out {rows.empty:,} state(s) with no input")

    used = Numbering[int]()
    sets = [tuple(used[index] for index in members) for members in rows.sets]
    if reason := limits.broken_limit(actions=len(used)):
        raise file.error(reason)
    return RawTable(
        columns=_columns(states, joined(rows.ids)) if sets else (),
        outputs=default_names("u", len(inputs)),
        actions=[action_at(inputs, index) for index in used],
        sets=sets,
        set_of=joined(rows.set_of),
        place=rows.places.place,
        conflict="SCOTS lists each state once",
    )


def _grids(file: File, header: ScotsHeader, line: int) -> tuple[list[ScotsAxis], list[ScotsAxis]]:
    if not header.types:
        raise file.error("no #TYPE line; this is no SCOTS file, or it is cut short")
    if header.types[0] != "STATICCONTROLLER":
        kind = _OTHER_TYPES.get(header.types[0], f"of the unknown type {quoted(header.types[0])}")
        raise file.error(f"this SCOTS file is {kind}")
    if header.matrix is None:
        raise file.error("the file ends before #MATRIX:DATA and its rows; it is cut short", line)
    for space in ("STATE_SPACE", "INPUT_SPACE"):
        if space not in header.spaces:
            raise file.error(f"no grid under #SCOTS:{space}")
    states = read_grid(file, header.spaces["STATE_SPACE"])
    inputs = read_grid(file, header.spaces["INPUT_SPACE"])
    points = prod(axis.points for axis in states)
    # The second number is 1 in reachability results, whatever the input grid: it bounds nothing.
    if not re.fullmatch(rf"{points}\s+\d+", header.matrix):
        raise file.error(
            f"#BEGIN gives {quoted(header.matrix)}, but must start with {points}, the "
            "number of points in the state grid",
            line,
            advice="Was the file edited by hand?",
        )
    return states, inputs


def _columns(axes: list[ScotsAxis], ids: Integers) -> tuple[RawColumn, ...]:
    columns = []
    for name, axis in zip(default_names("x", len(axes)), axes, strict=True):
        ids, indices = np.divmod(ids, axis.points)
        columns.append(axis.column(name, indices))
    return tuple(columns)


class _Rows:
    """Collects the rows, block by block."""

    def __init__(self, file: File, state_points: int, input_points: int) -> None:
        self.ids: list[Integers] = []
        self.set_of: list[Integers] = []
        self.sets = Numbering[tuple[int, ...]]()
        self.places = LineNumbers()
        self.empty = 0
        self._file, self._state_points, self._input_points = file, state_points, input_points

    def add(self, line: int, data: bytes, *, complete: bool) -> None:
        if data.translate(None, b"0123456789 \t\n"):
            word = re.search(rb"(?<![^ \t\n])\d*+[^\d \t\n][^ \t\n]*", data)
            assert word
            line += data.count(b"\n", 0, word.start())
            raise self._file.error(
                f"expected a state or input id, found {quoted(word[0].decode())}", line
            )
        if complete and data.rpartition(b"\n")[2].strip():
            raise self._file.error("#END must stand on a line of its own", line + data.count(b"\n"))
        if not data.strip():
            return
        # A -1 for each line end lets one call parse the whole block.
        numbers: Keys = np.fromstring(
            data.rstrip().replace(b"\n", b" -1 ") + b" -1", np.int64, sep=" "
        )
        ends = np.flatnonzero(numbers < 0)
        starts = np.concatenate(([0], ends[:-1] + 1))
        self._check(numbers, starts, line)
        self.empty += int(np.count_nonzero(ends - starts == 1))
        rows = np.flatnonzero(ends - starts > 1)
        starts, ends = starts[rows], ends[rows]
        lists, list_of = number_lists(numbers, starts + 1, ends - starts - 1)
        self.ids.append(
            numbers[starts].astype(np.int32 if self._state_points < 2**31 else np.int64)
        )
        self.set_of.append(self.sets.codes(lists)[list_of])
        self.places.add(line + rows)

    def _check(self, numbers: Keys, starts: Integers, line: int) -> None:
        outside = numbers >= self._input_points
        outside[starts] = numbers[starts] >= self._state_points
        if not outside.any():
            return
        index = int(np.argmax(outside))
        row = int(np.searchsorted(starts, index, "right")) - 1
        state = starts[row] == index
        kind, points = ("state", self._state_points) if state else ("input", self._input_points)
        shown = f"{numbers[index]}{' or more' if numbers[index] == 2**63 - 1 else ''}"
        raise self._file.error(
            f"{kind} id {shown} is outside the {points}-point {kind} grid",
            line + row,
            advice="Was the file edited by hand?",
        )
