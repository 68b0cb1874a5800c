"""The `diagram` layout: an ordered decision diagram as a bit-packed list of edges."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from exactree.codegen import ctext
from exactree.codegen.levels import Diagram, build
from exactree.codegen.points import Points
from exactree.codegen.records import Integers, Records
from exactree.codegen.routine import Routine, Scope
from exactree.codegen.scan import Scan

LEAST_BYTES = 64
"""No diagram is smaller, so none is built to compete with code of this size."""
_WALK_BYTES = 24
_SEARCH_WORK = 60_000_000
"""Coordinates that the search for a good order may visit: a few seconds' worth."""
_LEVEL_WORK = 4_000
_EDGE_WORK = 10

Order = tuple[int, ...]


def diagram(points: Points, exact: bool, limit: int | None = None) -> Routine | None:
    """Plan the layout, unless it exceeds `limit` bytes. If `exact`, it refuses unlisted states."""
    divisors = [axis.stride if exact else 1 << axis.shift for axis in points.axes]
    positions = [axis.offsets // d for axis, d in zip(points.axes, divisors, strict=True)]
    best = _search(points, positions, exact, limit)
    if limit is not None and _least_bytes(best) > limit:
        return None
    edges, first_edges, root = _lay_out(best)
    order = [level.axis for level in reversed(best.levels)]
    scan = Scan(
        [points.axes[axis] for axis in order],
        [divisors[axis] for axis in order],
        exact,
        {"first_target": first_edges[::-1]},
    )

    def write(scope: Scope) -> str:
        return scope.render(
            "diagram.c",
            scan=scan.context(scope),
            edges=edges.write(f"{scope.function}_edge"),
            codes=best.codes,
            root=root,
            refuses=exact,
        )

    summary = f"an ordered decision diagram of {ctext.count(edges.length, 'edge')}"
    return Routine(
        "diagram", points.columns, scan.bytes + _WALK_BYTES + edges.bytes, summary, write
    )


def _least_bytes(built: Diagram) -> int:
    """A low guess: sharing the ends of nodes seldom halves the edges."""
    return built.edges * (built.codes + built.edges).bit_length() // 16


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
            if improved := built.edges < best.edges:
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


def _lay_out(built: Diagram) -> tuple[Records, list[int], int]:
    """The edges end to end, each level's first target, and the root's.

    A node's target is that of its first edge, so a node that ends another takes no room.
    """
    placed = list(range(built.codes))
    limits: list[int] = []
    targets: list[int] = []
    firsts = []
    for level in built.levels:
        firsts.append(built.codes + len(limits))
        edges = list(
            zip(level.limits.tolist(), (placed[t] for t in level.targets.tolist()), strict=True)
        )
        starts = level.starts.tolist()
        nodes = [edges[start:end] for start, end in pairwise(starts)]
        found = [0] * len(nodes)
        # An edge and the number of what follows it give the number and the place of a tail.
        tails: dict[tuple[tuple[int, int], int], tuple[int, int]] = {}
        for index in sorted(range(len(nodes)), key=lambda i: -len(nodes[i])):
            node, start, tail = nodes[index], built.codes + len(limits), -1
            for offset in reversed(range(len(node))):
                tail, place = tails.setdefault((node[offset], tail), (len(tails), start + offset))
            found[index] = place
            if place == start:
                limits += [limit for limit, _ in node]
                targets += [target for _, target in node]
        placed += found
    members = {"limit": np.array(limits, np.int64), "target": np.array(targets, np.int64)}
    return Records(members), firsts, placed[built.root]
