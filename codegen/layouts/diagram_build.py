"""Build a reduced ordered decision diagram for one order of the variables."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from math import log2

import numpy as np
from numpy.typing import NDArray

from exactree.codegen.ir.decision_points import Ids, Points
from exactree.codegen.ir.types import Int64Array
from exactree.controller.row_keys import rank


@dataclass(frozen=True, eq=False)
class Level:
    """The nodes that test one axis. A position takes the first edge whose limit it is within."""

    axis: int
    starts: Int64Array
    """Where each node's edges start, and where the last one's end."""
    limits: Int64Array
    targets: Int64Array


@dataclass(frozen=True, eq=False)
class Diagram:
    """Targets count the codes first and then the nodes, from the last level up to the first."""

    levels: tuple[Level, ...]
    """From the last to the first."""
    codes: int
    """A code is a decision; or, in a diagram that refuses, 0 or a decision plus one."""
    root: int

    @property
    def edges(self) -> int:
        return sum(len(level.limits) for level in self.levels)

    @cached_property
    def longest_walk(self) -> int:
        """The most edges that are looked at for one state."""
        walks = np.zeros(self.codes, np.int64)
        for level in self.levels:
            if len(level.limits):
                firsts = np.repeat(level.starts[:-1], np.diff(level.starts))
                totals = np.arange(len(firsts)) - firsts + 1 + walks[level.targets]
                walks = np.append(walks, np.maximum.reduceat(totals, level.starts[:-1]))
        return int(walks[self.root])

    @cached_property
    def bits(self) -> int:
        """Roughly what the edges take, if each level's are as narrow as they can be."""
        total, targets = 0.0, self.codes
        for level in self.levels:
            total += len(level.limits) * log2(targets * (int(level.limits.max(initial=0)) + 1))
            targets += len(level.limits)
        return round(total)


@dataclass(frozen=True, eq=False)
class _Branches:
    """One level before it is reduced, sorted by node and rank."""

    nodes: Ids
    ranks: Ids
    targets: Ids
    """A node of the next level, or -1 less a decision."""


def build(
    points: Points, order: Sequence[int], positions: Sequence[Int64Array], refuses: bool
) -> Diagram:
    """Unless it `refuses` them, unlisted states go with their nearest listed neighbours."""
    unreduced = _prefixes(points, order)
    codes = points.decision_count + refuses
    levels, resolved, next_target = [], np.zeros(1, np.int64), codes
    for axis, branches in reversed(list(zip(order, unreduced, strict=True))):
        is_node = branches.targets >= 0
        targets = np.where(
            is_node, resolved[branches.targets * is_node], refuses - 1 - branches.targets
        )
        edges = (branches.nodes.astype(np.int64), positions[axis][branches.ranks], targets)
        end = int(positions[axis][-1])
        edges = _with_refusals(*edges, end) if refuses else _halfway(*edges, end)
        level, resolved = _reduce(axis, *edges, next_target)
        levels.append(level)
        next_target += len(level.starts) - 1
    return Diagram(tuple(levels), codes, int(resolved[0]))


def _prefixes(points: Points, order: Sequence[int]) -> list[_Branches]:
    """A node for each distinct start of a state."""
    levels = []
    nodes: NDArray[np.integer] = np.zeros(len(points), np.int32)
    for axis in order:
        values = len(points.axes[axis].offsets)
        keys, nodes = rank(nodes.astype(np.int64) * values + points.ranks[axis])
        targets = np.arange(len(keys), dtype=np.int32)
        if axis == order[-1]:
            targets[nodes] = -1 - points.decisions
        parents, ranks = np.divmod(keys, values)
        levels.append(_Branches(parents.astype(np.int32), ranks.astype(np.int32), targets))
    return levels


Edges = tuple[Int64Array, Int64Array, Int64Array]
"""The node, the limit and the target of each edge."""


def _is_last(nodes: Int64Array) -> NDArray[np.bool_]:
    return np.diff(nodes, append=-1).astype(np.bool_)


def _halfway(nodes: Int64Array, positions: Int64Array, targets: Int64Array, end: int) -> Edges:
    """Let each listed position reach halfway to the next, and the last one to the end."""
    halfway = (positions + np.roll(positions, -1) - 1) // 2
    return nodes, np.where(_is_last(nodes), end, halfway), targets


def _with_refusals(
    nodes: Int64Array, positions: Int64Array, targets: Int64Array, end: int
) -> Edges:
    """Add an edge to code 0 for each run of positions that are not listed."""
    is_last = _is_last(nodes)
    previous = np.where(np.roll(is_last, 1), -1, np.roll(positions, 1))
    always, zeros = np.ones_like(is_last), np.zeros_like(targets)
    kept = np.stack([positions > previous + 1, always, is_last & (positions < end)], axis=1)
    return (
        np.stack([nodes] * 3, axis=1)[kept],
        np.stack([positions - 1, positions, zeros + end], axis=1)[kept],
        np.stack([zeros, targets, zeros], axis=1)[kept],
    )


def _reduce(
    axis: int, nodes: Int64Array, limits: Int64Array, targets: Int64Array, next_target: int
) -> tuple[Level, Int64Array]:
    """Join edges with one target, skip nodes of one edge and share equal nodes.

    Returns the level and the target that stands for each of the given nodes.
    """
    is_last = _is_last(nodes)
    kept = is_last | (targets != np.roll(targets, -1))
    edges = np.stack([limits[kept], targets[kept]], axis=1)
    ends = np.flatnonzero(is_last[kept]) + 1
    sizes = np.diff(ends, prepend=0)
    resolved = edges[ends - 1, 1]

    tested = np.flatnonzero(sizes > 1)
    data, row = edges.tobytes(), 2 * edges.itemsize
    distinct: dict[bytes, int] = {}
    resolved[tested] = [
        distinct.setdefault(data[(end - size) * row : end * row], next_target + len(distinct))
        for end, size in zip(ends[tested].tolist(), sizes[tested].tolist(), strict=True)
    ]
    edges = np.frombuffer(b"".join(distinct), np.int64).reshape(-1, 2)
    starts = np.cumsum([0, *(len(node) // row for node in distinct)])
    return Level(axis, starts, edges[:, 0], edges[:, 1]), resolved
