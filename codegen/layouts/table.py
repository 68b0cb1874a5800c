"""The `table` layout: a bit-packed decision for every combination of the inputs' values."""

from collections.abc import Sequence
from math import prod

import numpy as np

from exactree.codegen.emit import syntax
from exactree.codegen.ir.decision_points import Axis, Points
from exactree.codegen.layouts.base import Routine, Scope
from exactree.codegen.layouts.bit_table import Integers, Records, stored_bytes
from exactree.codegen.layouts.input_loop import Scan
from exactree.support.text import counted

MAX_CELLS = 1 << 26
_INDEX_BYTES = 6
_RANK_BYTES = 32
_BREAKPOINT_BYTES = 62


def dense(points: Points, exact: bool) -> Routine | None:
    """Plan the layout, unless it is too large. If `exact`, it refuses unlisted states."""
    axes = points.axes
    # Ranking an axis leaves out the grid points between its values, at the cost of a list of gaps.
    wasteful = sorted(
        (axis for axis in axes if not exact and _cells(axis) > len(axis.offsets)),
        key=lambda axis: len(axis.offsets) / _cells(axis),
    )
    if prod(len(axis.offsets) for axis in axes) > MAX_CELLS:
        return None
    plans = [_plan(points, exact, wasteful[:count]) for count in range(len(wasteful) + 1)]
    return min(filter(None, [*plans, _with_breakpoints(points, exact)]), key=lambda r: r.bytes)


def _divisor(axis: Axis) -> int:
    """A number by which offsets can be divided and stay distinct; the one that leaves least."""
    least_gap = int(np.diff(axis.offsets).min()) if axis.span else 1
    return max(least_gap, 1 << axis.shift)


def _cells(axis: Axis) -> int:
    return axis.span // _divisor(axis) + 1


def _plan(points: Points, exact: bool, ranked: Sequence[Axis]) -> Routine | None:
    axes = points.axes
    divisors = [axis.stride if exact else _divisor(axis) for axis in axes]
    positions = [axis.offsets // divisor for axis, divisor in zip(axes, divisors, strict=True)]
    gaps: list[int] = []
    first_gaps = []
    starts: dict[bytes, int] = {}
    for place, axis in enumerate(axes):
        if axis in ranked and positions[place].tobytes() not in starts:
            starts[positions[place].tobytes()] = len(gaps) + 1
            # The last gap stops the search at the greatest value.
            gaps += [*np.diff(positions[place]).tolist(), 1]
        first_gaps.append(starts[positions[place].tobytes()] if axis in ranked else 0)
        if axis in ranked:
            positions[place] = np.arange(len(axis.offsets))
    counts = [int(position[-1]) + 1 for position in positions]
    cells = prod(counts)
    if cells > MAX_CELLS:
        return None

    plain = not ranked and max(divisors) == 1
    extra = {} if plain else {"count": counts}
    scan = Scan(axes, divisors, exact, {**extra, **({"first_gap": first_gaps} if ranked else {})})
    gap_table = Records({"size": np.array(gaps, np.int64)})
    refuses = exact and cells > len(points)
    size = (
        scan.bytes + _INDEX_BYTES + stored_bytes(cells, (points.choices - 1 + refuses).bit_length())
    )
    size += _RANK_BYTES + gap_table.bytes if ranked else 0

    def write(scope: Scope) -> str:
        return scope.render(
            "table.c",
            scan=scan.context(scope),
            cells=_cell_table(points, positions, refuses).write(f"{scope.function}_cell"),
            gaps=gap_table.write(f"{scope.function}_gap") if ranked else None,
            all_ranked=len(ranked) == len(axes),
            refuses=refuses,
        )

    return Routine("table", points.columns, size, _summary(cells), write)


def _with_breakpoints(points: Points, exact: bool) -> Routine:
    """A plan for a few uneven values per input, which are listed as they are."""
    lists = [[len(axis.offsets), *(axis.offsets + axis.min).tolist()] for axis in points.axes]
    element, width = syntax.integer_type(min(map(min, lists)), max(map(max, lists)))
    cells = prod(values[0] for values in lists)
    refuses = exact and cells > len(points)
    size = _BREAKPOINT_BYTES + width * sum(map(len, lists))
    size += stored_bytes(cells, (points.choices - 1 + refuses).bit_length())

    def write(scope: Scope) -> str:
        ranks = [np.arange(values[0]) for values in lists]
        return scope.render(
            "breakpoints.c",
            cells=_cell_table(points, ranks, refuses).write(f"{scope.function}_cell"),
            element=element,
            size=sum(map(len, lists)),
            lists=[
                (field.name, syntax.initializer(syntax.literal(v, element) for v in values))
                for field, values in zip(scope.inputs, lists, strict=True)
            ],
            exact=exact,
            refuses=refuses,
        )

    return Routine("table", points.columns, size, _summary(cells), write)


def _cell_table(points: Points, positions: Sequence[Integers], refuses: bool) -> Records:
    """`positions` has each value's place along its axis."""
    index, cells = np.zeros(len(points), np.int64), 1
    for position, rank in zip(positions, points.ranks, strict=True):
        count = int(position[-1]) + 1
        index, cells = index * count + position[rank], cells * count
    codes = np.zeros(cells, np.int64)
    codes[index] = points.decisions + refuses
    if not refuses:
        # An unlisted cell repeats the listed one before it.
        source = np.full(cells, index.min())
        source[index] = index
        codes = codes[np.maximum.accumulate(source)]
    return Records({"code": codes})


def _summary(cells: int) -> str:
    return f"a plain bit-packed table of {counted(cells, 'cell')}"
