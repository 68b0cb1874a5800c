"""The `table` layout: a bit-packed decision for every combination of the inputs' values."""

from collections.abc import Sequence
from itertools import accumulate
from math import prod

import numpy as np

from exactree.codegen.ir.cost import Cost
from exactree.codegen.ir.decision_points import Axis, Points
from exactree.codegen.ir.expression import Cast, Expression, Name
from exactree.codegen.ir.program import (
    BLANK,
    Array,
    Assign,
    Declare,
    For,
    Function,
    Increment,
    Return,
    Statement,
    While,
    note,
    when,
)
from exactree.codegen.ir.scope import Scope
from exactree.codegen.ir.types import I32, U32, Int64Array, narrowest
from exactree.codegen.layouts.base import Layout, LayoutProblem, Routine
from exactree.codegen.layouts.bit_table import (
    BitPackedTable,
    Readers,
    read_instructions,
    stored_bytes,
)
from exactree.codegen.layouts.input_loop import INPUT, POSITION, InputLoop
from exactree.support.text import counted

MAX_CELLS = 1 << 26
_INDEXING = Cost(14, 2)
_MAX_UNROLLED = 3
"""The compiler writes out the loop over so few inputs, or one less if it refuses. That saves
bytes and instructions."""
_UNROLLING_SAVES, _UNROLLED_SHARE = 14, 0.65
_RANK_BYTES = 32
_GAP_INSTRUCTIONS = 5
_BREAKPOINT_BYTES = 62
_BREAKPOINT_INSTRUCTIONS = 6
_INPUT_INSTRUCTIONS = 14

_CELL, _RANK = Name("index", U32), Name("rank", U32)


def _plan(problem: LayoutProblem, limit: int | None) -> Routine | None:
    if not problem.columns:
        return None
    return table(problem.points, problem.rejects_unlisted)


LAYOUT = Layout("table", _plan, is_quick=True)


def table(points: Points, rejects_unlisted: bool) -> Routine | None:
    """The smallest of the ways to number the cells, unless there are too many."""
    if prod(len(axis.offsets) for axis in points.axes) > MAX_CELLS:
        return None
    # Ranking an axis leaves out the grid points between its values, at the cost of a list of gaps.
    wasteful = sorted(
        (a for a in points.axes if not rejects_unlisted and _cells(a) > len(a.offsets)),
        key=lambda axis: len(axis.offsets) / _cells(axis),
    )
    plans = [_on_grid(points, rejects_unlisted, wasteful[:n]) for n in range(len(wasteful) + 1)]
    plans.append(_on_breakpoints(points, rejects_unlisted))
    return min(filter(None, plans), key=lambda routine: routine.bytes)


def _divisor(axis: Axis) -> int:
    """A number by which offsets can be divided and stay distinct; the one that leaves least."""
    least_gap = int(np.diff(axis.offsets).min()) if axis.span else 1
    return max(least_gap, 1 << axis.shift)


def _cells(axis: Axis) -> int:
    return axis.span // _divisor(axis) + 1


def _on_grid(points: Points, rejects_unlisted: bool, ranked: Sequence[Axis]) -> Routine | None:
    """A cell for each point of an even grid, or on the `ranked` axes for each value."""
    axes = points.axes
    divisors = [axis.stride if rejects_unlisted else _divisor(axis) for axis in axes]
    positions = [axis.offsets // divisor for axis, divisor in zip(axes, divisors, strict=True)]
    gaps: list[int] = []
    first_gaps = []
    starts: dict[bytes, int] = {}
    for index, axis in enumerate(axes):
        if axis in ranked and positions[index].tobytes() not in starts:
            starts[positions[index].tobytes()] = len(gaps) + 1
            # The last gap stops the search at the greatest value.
            gaps += [*np.diff(positions[index]).tolist(), 1]
        first_gaps.append(starts[positions[index].tobytes()] if axis in ranked else 0)
        if axis in ranked:
            positions[index] = np.arange(len(axis.offsets))
    counts = [int(position[-1]) + 1 for position in positions]
    cells = prod(counts)
    if cells > MAX_CELLS:
        return None

    extra = {"count": counts} if ranked or max(divisors) > 1 else {}
    extra |= {"first_gap": first_gaps} if ranked else {}
    loop = InputLoop(axes, divisors, rejects_unlisted, extra)
    gap_table = BitPackedTable({"size": np.array(gaps, np.int64)})
    has_holes = rejects_unlisted and cells > len(points)
    cost = loop.cost + Cost(_INDEXING.bytes, _INDEXING.instructions * len(axes))
    cost += _cell_cost(points, cells, has_holes)
    if ranked:
        walked = sum(len(axis.offsets) for axis in ranked)
        per_gap = _GAP_INSTRUCTIONS + gap_table.instructions
        cost += Cost(_RANK_BYTES + gap_table.bytes, walked * per_gap)
    elif len(axes) + rejects_unlisted <= _MAX_UNROLLED:
        cost = Cost(cost.bytes - _UNROLLING_SAVES, cost.instructions * _UNROLLED_SHARE)

    def build(scope: Scope) -> list[Function]:
        code = loop.code(scope)
        functions, decision = _cell_table(scope, points, positions, has_holes)
        position: Expression = POSITION
        if ranked:
            readers = gap_table.readers(f"{scope.function}_gap")
            functions += [*readers.definitions, _rank(scope, readers, len(ranked) == len(axes))]
            position = functions[-1](POSITION, code.numbers["first_gap"])
        count = code.numbers.get("count", code.numbers["span"] + 1)
        body = [*code.data, Declare(_CELL, 0, is_mutable=True), BLANK]
        body += [code.loop(Assign(_CELL, count, "*"), Assign(_CELL, position, "+"))]
        return [*functions, _look_up(scope, body, decision, has_holes)]

    return Routine.costing(cost, points.columns, _summary(cells), build)


def _rank(scope: Scope, gaps: Readers, ranks_all: bool) -> Function:
    first, rest = Name("first_gap", U32), Name("rest", U32)
    gap = gaps["size"](first - 1 + _RANK)
    body = [
        Declare(rest, POSITION, is_mutable=True),
        Declare(_RANK, 0, is_mutable=True),
        BLANK,
        *([] if ranks_all else [when(first.eq(0), Return(POSITION))]),
        While(rest >= gap, [Assign(rest, gap, "-"), Increment(_RANK)]),
        Return(_RANK),
    ]
    comment = note(
        "How many of an uneven input's values lie below the last one at or before `position`.",
        "Its gaps start at `first_gap - 1`."
        + ("" if ranks_all else " An even input has `first_gap` 0 and needs no search."),
    )
    return Function(f"{scope.function}_rank", U32, [POSITION, first], body, comment)


def _on_breakpoints(points: Points, rejects_unlisted: bool) -> Routine:
    """For a few uneven values per input, which are listed as they are."""
    lists = [[len(axis.offsets), *(axis.offsets + axis.min).tolist()] for axis in points.axes]
    numbers = [number for values in lists for number in values]
    kind = narrowest(min(numbers), max(numbers))
    cells = prod(values[0] for values in lists)
    has_holes = rejects_unlisted and cells > len(points)
    walking = _BREAKPOINT_INSTRUCTIONS * (len(numbers) - 2 * len(lists))
    cost = Cost(_BREAKPOINT_BYTES + kind.bytes * len(numbers), walking)
    cost += Cost(0, _INPUT_INSTRUCTIONS * len(lists)) + _cell_cost(points, cells, has_holes)

    def build(scope: Scope) -> list[Function]:
        ranks = [np.arange(values[0]) for values in lists]
        functions, decision = _cell_table(scope, points, ranks, has_holes)
        starts = accumulate(map(len, lists), initial=0)
        numbers_read = [scope.field_number[column] for column in points.columns]
        names = (scope.inputs[number].name for number in numbers_read)
        headings = dict(zip(starts, names, strict=False))
        fields = Array("fields", narrowest(0, len(scope.inputs)), numbers_read)
        reads_all = len(numbers_read) == len(scope.inputs)
        values = Array("values", kind, numbers, headings)
        coordinate, start, count = Name("coordinate"), Name("start", U32), Name("count", U32)
        value = Cast(values[start + _RANK], I32)
        one_input = [
            Declare(coordinate, scope.field_at(INPUT if reads_all else Cast(fields[INPUT], U32))),
            Declare(count, Cast(values[start], U32)),
            Declare(_RANK, count, is_mutable=True),
            BLANK,
            scope.refuse_if(coordinate > Cast(values[start + count], I32)),
            While(coordinate < value, [Increment(_RANK, "--"), scope.refuse_if(_RANK.eq(0))]),
            *([scope.refuse_if(coordinate.ne(value))] if rejects_unlisted else []),
            Assign(_CELL, _CELL * count + (_RANK - 1)),
            Assign(start, count + 1, "+"),
        ]
        body = [
            note("For each input, how many values the table has for it, and then those values."),
            values,
            *([] if reads_all else [fields]),
            Declare(start, 0, is_mutable=True),
            Declare(_CELL, 0, is_mutable=True),
            BLANK,
            For(INPUT, 0, INPUT < len(lists), one_input),
        ]
        return [*functions, _look_up(scope, body, decision, has_holes)]

    return Routine.costing(cost, points.columns, _summary(cells), build)


def _look_up(
    scope: Scope, finding: Sequence[Statement], decision: Expression, has_holes: bool
) -> Function:
    holes = " plus one, or 0 for a state that is not listed" if has_holes else ""
    comment = note(
        "Look the state up in a table whose last input runs fastest.",
        f"A cell holds the decision{holes}.",
    )
    return scope.routine(comment, [*finding, Return(decision)])


def _cell_cost(points: Points, cells: int, has_holes: bool) -> Cost:
    bits = (points.decision_count - 1 + has_holes).bit_length()
    return Cost(stored_bytes(cells, bits), read_instructions(cells, bits))


def _cell_table(
    scope: Scope, points: Points, positions: Sequence[Int64Array], has_holes: bool
) -> tuple[list[Function], Expression]:
    """The data, and the decision in the cell that was found. `positions` are each value's."""
    index, cells = np.zeros(len(points), np.int64), 1
    for position, rank in zip(positions, points.ranks, strict=True):
        count = int(position[-1]) + 1
        index, cells = index * count + position[rank], cells * count
    codes = np.zeros(cells, np.int64)
    codes[index] = points.decisions + has_holes
    if not has_holes:
        # An unlisted cell repeats the listed one before it.
        source = np.full(cells, index.min())
        source[index] = index
        codes = codes[np.maximum.accumulate(source)]
    readers = BitPackedTable({"code": codes}).readers(f"{scope.function}_cell")
    code = readers["code"](_CELL).to(I32)
    return readers.definitions, code - 1 if has_holes else code


def _summary(cells: int) -> str:
    return f"a plain bit-packed table of {counted(cells, 'cell')}"
