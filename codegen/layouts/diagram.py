"""The `diagram` layout: an ordered decision diagram as a bit-packed list of edges."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import accumulate, pairwise

import numpy as np

from exactree.codegen.ir.cost import Cost
from exactree.codegen.ir.decision_points import Points
from exactree.codegen.ir.expression import Expression, Hex, Name, Unary
from exactree.codegen.ir.program import (
    BLANK,
    Array,
    Assign,
    Block,
    Declare,
    Function,
    Increment,
    Return,
    While,
    note,
    when,
)
from exactree.codegen.ir.scope import Scope
from exactree.codegen.ir.types import I32, U8, U32, Int64Array
from exactree.codegen.layouts.base import Layout, LayoutProblem, Routine
from exactree.codegen.layouts.bit_table import WINDOW, BitPackedTable, bits_of, load_window
from exactree.codegen.layouts.diagram_build import Diagram, build
from exactree.codegen.layouts.input_loop import POSITION, InputLoop
from exactree.support.text import counted

_LEAST_BYTES = 80
"""No diagram is smaller, so none is built to compete with code of this size."""
_LARGE_GRID = 1 << 20
_CELLS_PER_BYTE = 32
"""If another layout stores a large grid this densely, no time is spent on a diagram."""
_WALK_BYTES = 35
_LEVEL_INSTRUCTIONS = 4
_EDGE_INSTRUCTIONS = 3
_STREAMED_EDGE_INSTRUCTIONS = 17
_STREAM_BYTES = 66
"""Further code when each level has its own widths."""
_MAX_STREAMED_BITS = 25
"""What four bytes hold, starting at any bit."""
_SEARCH_WORK = 60_000_000
"""Coordinates that the search for a good order may visit: a few seconds' worth."""
_WORK_PER_BYTE = 30_000
"""And no more than this for each byte that a diagram could possibly save."""
_LEVEL_WORK = 4_000
_EDGE_WORK = 10

_TARGET, _EDGE = Name("target", U32), Name("edge", U32)

Order = tuple[int, ...]
EdgeCode = Callable[[str, Mapping[str, Expression]], tuple[list[Function], Block]]
"""From the routine's name and the level's numbers: the edges, and the code that follows one."""


@dataclass(frozen=True, eq=False)
class _Edges:
    """One level's edges as they are stored."""

    first_target: int
    limits: Int64Array
    targets: Int64Array

    @property
    def target_bits(self) -> int:
        return int(self.targets.max(initial=0)).bit_length()

    @property
    def bits(self) -> int:
        return self.target_bits + int(self.limits.max(initial=0)).bit_length()


def _plan(problem: LayoutProblem, limit: int | None) -> Routine | None:
    points = problem.points
    is_beaten = limit is not None and len(points) > max(_LARGE_GRID, _CELLS_PER_BYTE * limit)
    if not points.axes or (is_beaten and points.cells is not None):
        return None
    return diagram(points, problem.rejects_unlisted, limit)


LAYOUT = Layout("diagram", _plan)


def diagram(points: Points, rejects_unlisted: bool, limit: int | None = None) -> Routine | None:
    """Plan the layout, unless it exceeds `limit` bytes."""
    if limit is not None and limit <= _LEAST_BYTES:
        return None
    divisors = [axis.stride if rejects_unlisted else 1 << axis.shift for axis in points.axes]
    positions = [axis.offsets // d for axis, d in zip(points.axes, divisors, strict=True)]
    best = _search(points, positions, rejects_unlisted, limit)
    if limit is not None and _least_bytes(best) > limit:
        return None
    levels, root = _lay_out(best)
    order = [level.axis for level in reversed(best.levels)]
    summary = (
        f"an ordered decision diagram of {counted(sum(len(e.limits) for e in levels), 'edge')}"
    )

    def plan(size: int, per_edge: float, edge_code: EdgeCode, **extra: list[int]) -> Routine:
        extra["first_target"] = [level.first_target for level in levels]
        loop = InputLoop(
            [points.axes[axis] for axis in order],
            [divisors[axis] for axis in order],
            rejects_unlisted,
            {name: values[::-1] for name, values in extra.items()},
        )

        def code(scope: Scope) -> list[Function]:
            return _walk(scope, loop, edge_code, best.codes, root)

        instructions = _LEVEL_INSTRUCTIONS * len(levels) + per_edge * best.longest_walk
        cost = loop.cost + Cost(_WALK_BYTES + size, instructions)
        return Routine.costing(cost, points.columns, summary, code)

    members = {
        "limit": np.concatenate([level.limits for level in levels]),
        "target": np.concatenate([level.targets for level in levels]),
    }
    edges = BitPackedTable(members)
    uniform = plan(
        edges.bytes,
        _EDGE_INSTRUCTIONS + edges.instructions,
        partial(_uniform_edges, edges, best.codes),
    )
    starts = list(accumulate((len(level.limits) * level.bits for level in levels), initial=0))
    if max(level.bits for level in levels) > _MAX_STREAMED_BITS or starts[-1] >> 31:
        return uniform
    streamed = plan(
        _STREAM_BYTES + starts[-1] // 8,
        _STREAMED_EDGE_INSTRUCTIONS,
        partial(_streamed_edges, levels),
        first_bit=starts[:-1],
        edge_bits=[level.bits for level in levels],
        target_bits=[level.target_bits for level in levels],
    )
    return min(uniform, streamed, key=lambda routine: routine.bytes)


def _walk(
    scope: Scope, loop: InputLoop, edge_code: EdgeCode, codes: int, root: int
) -> list[Function]:
    code = loop.code(scope)
    edges, following = edge_code(f"{scope.function}_edge", code.numbers)
    decision, meaning = _TARGET.to(I32), "decisions"
    if loop.rejects_remainder:
        decision, meaning = decision - 1, "0 for an unlisted state, or a decision plus one"
    body = [
        *code.data,
        Declare(_TARGET, root, is_mutable=True),
        BLANK,
        code.loop(when(_TARGET >= code.numbers["first_target"], *following)),
        Return(decision),
    ]
    comment = note(
        f"Walk the diagram. Targets below {codes} are {meaning};",
        "the rest are edges. A node is a run of edges, "
        "and a position takes the first whose limit it does",
        "not pass; the last limit is the greatest position. "
        "Later inputs have lower targets, so a target",
        "below an input's first one skips that input.",
    )
    return [*edges, scope.routine(comment, body)]


def _uniform_edges(
    table: BitPackedTable, codes: int, name: str, level: Mapping[str, Expression]
) -> tuple[list[Function], Block]:
    """All edges have one width."""
    edges = table.readers(name)
    return edges.definitions, [
        Declare(_EDGE, _TARGET - codes, is_mutable=True),
        BLANK,
        While(POSITION > edges["limit"](_EDGE), [Increment(_EDGE)]),
        Assign(_TARGET, edges["target"](_EDGE)),
    ]


def _streamed_edges(
    levels: Sequence[_Edges], name: str, level: Mapping[str, Expression]
) -> tuple[list[Function], Block]:
    """Each level's edges have their own width."""
    bits = [bits_of(e.limits << e.target_bits | e.targets, e.bits) for e in levels]
    # Four bytes are read from the one in which the last edge starts.
    stream = np.packbits(np.concatenate(bits), bitorder="little").tobytes() + bytes(3)
    data = Array("data", U8, stream)
    bit, width, shift, first = (Name(n, U32) for n in ("bit", "width", "shift", "first"))
    body = [data, *load_window(data, bit, 4), Return(WINDOW >> bit % 8 & _low_bits(width))]
    comment = note(
        "The edge of this width that starts at this bit: its limit, and below that its target."
    )
    edge_at = Function(name, U32, [bit, width], body, comment)
    next_edge = [Assign(_EDGE, edge_at(bit, width)), Assign(bit, width, "+")]
    return [edge_at], [
        Declare(width, level["edge_bits"]),
        Declare(shift, level["target_bits"]),
        Declare(first, _TARGET - level["first_target"]),
        Declare(bit, level["first_bit"] + first * width, is_mutable=True),
        Declare(_EDGE),
        BLANK,
        While(POSITION > _EDGE >> shift, next_edge, tests_last=True),
        Assign(_TARGET, _EDGE & _low_bits(shift)),
    ]


def _low_bits(count: Expression) -> Expression:
    return Unary("~", Hex(2**32 - 1) << count)


def _least_bytes(built: Diagram) -> int:
    """A low guess: sharing the ends of nodes seldom halves the edges."""
    return built.bits // 16


def _search(
    points: Points, positions: Sequence[Int64Array], rejects_unlisted: bool, limit: int | None
) -> Diagram:
    """Improve the order by moving one variable at a time, for a fixed amount of work."""
    order = tuple(range(len(points.axes)))
    best = build(points, order, positions, rejects_unlisted)
    cost = len(order) * (len(points) + _LEVEL_WORK) + _EDGE_WORK * best.edges
    hopeless = limit is not None and _least_bytes(best) > 8 * limit
    work = min(_SEARCH_WORK, _WORK_PER_BYTE * limit) if limit else _SEARCH_WORK
    builds = work // cost // (8 if hopeless else 1)
    tried = {order}
    improved = True
    while improved and len(tried) <= builds:
        improved = False
        for candidate in _neighbours(order):
            if candidate in tried:
                continue
            tried.add(candidate)
            built = build(points, candidate, positions, rejects_unlisted)
            if improved := built.bits < best.bits:
                best, order = built, candidate
            if improved or len(tried) > builds:
                break
    return best


def _neighbours(order: Order) -> Iterator[Order]:
    yield order[::-1]
    for distance in range(1, len(order)):
        for start in range(len(order) - distance):
            end = start + distance + 1
            yield (*order[:start], *order[start + 1 : end], order[start], *order[end:])
            yield (*order[:start], order[end - 1], *order[start : end - 1], *order[end:])


def _lay_out(built: Diagram) -> tuple[list[_Edges], int]:
    """Each level's edges end to end, from the last level to the first; and the root's target.

    A node's target is that of its first edge, so a node that ends another takes no room.
    """
    placed = list(range(built.codes))
    levels, first = [], built.codes
    for level in built.levels:
        stored: list[tuple[int, int]] = []
        edges = list(
            zip(level.limits.tolist(), (placed[t] for t in level.targets.tolist()), strict=True)
        )
        starts = level.starts.tolist()
        nodes = [edges[start:end] for start, end in pairwise(starts)]
        found = [0] * len(nodes)
        # An edge and the number of what follows it give the number and the place of a tail.
        tails: dict[tuple[tuple[int, int], int], tuple[int, int]] = {}
        for index in sorted(range(len(nodes)), key=lambda i: -len(nodes[i])):
            node, start, tail = nodes[index], first + len(stored), -1
            for offset in reversed(range(len(node))):
                tail, place = tails.setdefault((node[offset], tail), (len(tails), start + offset))
            found[index] = place
            if place == start:
                stored += node
        placed += found
        levels.append(_Edges(first, *np.array(stored, np.int64).reshape(-1, 2).T))
        first += len(stored)
    return levels, placed[built.root]
