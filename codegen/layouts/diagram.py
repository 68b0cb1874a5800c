"""The `diagram` layout: an ordered decision diagram as a bit-packed list of edges."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise

import numpy as np

from exactree.codegen.emit import syntax
from exactree.codegen.ir.decision_points import Points
from exactree.codegen.layouts.base import Routine, Scope
from exactree.codegen.layouts.bit_table import Integers, Records, bits_of
from exactree.codegen.layouts.diagram_build import Diagram, build
from exactree.codegen.layouts.input_loop import Scan
from exactree.support.text import counted

LEAST_BYTES = 104
"""No diagram is smaller, so none is built to compete with code of this size."""
_WALK_BYTES = 52
_STREAM_BYTES = 40
"""Further code when each level has its own widths."""
_MAX_STREAMED_BITS = 25
"""What four bytes hold, starting at any bit."""
_SEARCH_WORK = 60_000_000
"""Coordinates that the search for a good order may visit: a few seconds' worth."""
_LEVEL_WORK = 4_000
_EDGE_WORK = 10

Order = tuple[int, ...]


@dataclass(frozen=True, eq=False)
class _Edges:
    """One level's edges as they are stored."""

    first_target: int
    limits: Integers
    targets: Integers

    @property
    def target_bits(self) -> int:
        return int(self.targets.max(initial=0)).bit_length()

    @property
    def bits(self) -> int:
        return self.target_bits + int(self.limits.max(initial=0)).bit_length()


def diagram(points: Points, exact: bool, limit: int | None = None) -> Routine | None:
    """Plan the layout, unless it exceeds `limit` bytes. If `exact`, it refuses unlisted states."""
    divisors = [axis.stride if exact else 1 << axis.shift for axis in points.axes]
    positions = [axis.offsets // d for axis, d in zip(points.axes, divisors, strict=True)]
    best = _search(points, positions, exact, limit)
    if limit is not None and _least_bytes(best) > limit:
        return None
    levels, root = _lay_out(best)
    order = [level.axis for level in reversed(best.levels)]
    summary = (
        f"an ordered decision diagram of {counted(sum(len(e.limits) for e in levels), 'edge')}"
    )

    def plan(size: int, data: Callable[[str], dict[str, object]], **extra: list[int]) -> Routine:
        extra["first_target"] = [level.first_target for level in levels]
        scan = Scan(
            [points.axes[axis] for axis in order],
            [divisors[axis] for axis in order],
            exact,
            {name: values[::-1] for name, values in extra.items()},
        )

        def write(scope: Scope) -> str:
            walk = {"codes": best.codes, "root": root, "refuses": exact}
            return scope.render(
                "diagram.c", scan=scan.context(scope), **walk, **data(scope.function)
            )

        return Routine("diagram", points.columns, scan.bytes + _WALK_BYTES + size, summary, write)

    members = {
        "limit": np.concatenate([level.limits for level in levels]),
        "target": np.concatenate([level.targets for level in levels]),
    }
    edges = Records(members)
    uniform = plan(edges.bytes, lambda name: {"edges": edges.write(f"{name}_edge")})
    starts = list(accumulate((len(level.limits) * level.bits for level in levels), initial=0))
    if max(level.bits for level in levels) > _MAX_STREAMED_BITS or starts[-1] >> 31:
        return uniform
    streamed = plan(
        _STREAM_BYTES + starts[-1] // 8,
        lambda _: _stream(levels),
        first_bit=starts[:-1],
        edge_bits=[level.bits for level in levels],
        target_bits=[level.target_bits for level in levels],
    )
    return min(uniform, streamed, key=lambda routine: routine.bytes)


def _stream(levels: Sequence[_Edges]) -> dict[str, object]:
    bits = [bits_of(e.limits << e.target_bits | e.targets, e.bits) for e in levels]
    # Four bytes are read from the one in which the last edge starts.
    data = [*np.packbits(np.concatenate(bits), bitorder="little").tolist(), 0, 0, 0]
    return {
        "edges": None,
        "size": len(data),
        "lines": syntax.initializer(map(syntax.unsigned, data)),
    }


def _least_bytes(built: Diagram) -> int:
    """A low guess: sharing the ends of nodes seldom halves the edges."""
    return built.bits // 16


def _search(
    points: Points, positions: Sequence[Integers], exact: bool, limit: int | None
) -> Diagram:
    """Improve the order by moving one variable at a time, for a fixed amount of work."""
    order = tuple(range(len(points.axes)))
    best = build(points, order, positions, exact)
    cost = len(order) * (len(points) + _LEVEL_WORK) + _EDGE_WORK * best.edges
    hopeless = limit is not None and _least_bytes(best) > 8 * limit
    builds = _SEARCH_WORK // cost // (8 if hopeless else 1)
    tried = {order}
    improved = True
    while improved and len(tried) <= builds:
        improved = False
        for candidate in _neighbours(order):
            if candidate in tried:
                continue
            tried.add(candidate)
            built = build(points, candidate, positions, exact)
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
