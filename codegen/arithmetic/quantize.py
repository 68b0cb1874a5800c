"""Turn a state of floats into whole numbers, so that any integer layout can decide on them.

Each rule is tried here, in binary32, on every value of the table. None has a product followed by
a sum, so a fused multiply-add cannot change it.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from exactree.codegen.analysis import binary32
from exactree.codegen.analysis.binary32 import ROUNDOFF, Limits, exact, keys_of
from exactree.codegen.analysis.field_values import Floats, grid_floats
from exactree.codegen.ir.graph import Graph, GraphBuilder, is_threshold, polynomials_only, visits
from exactree.controller.model import Controller
from exactree.learner.tree.predicate import Polynomial, Predicate

_MAX_SCALED = 1 << 23
"""Beyond this many steps, binary32 cannot count them and their halves."""


class SnapRule(StrEnum):
    SCALED = "scaled"
    """The grid coordinate, by a subtraction and a multiplication."""
    CLOCK = "clock"
    """The coordinate of a clock: the floor plus the ceiling."""
    KEY = "key"
    """The float's own bits, as a number that is ordered as the floats are."""


@dataclass(frozen=True)
class Snap:
    """The rule for one input."""

    rule: SnapRule
    limits: Limits
    range: tuple[int, int]
    """The result is kept within this."""
    scale: np.float32 = np.float32(0)
    error: Fraction = Fraction(0)
    """By how much, in the table's units, `scaled` may misplace the edge of a cell."""

    def apply(self, floats: Floats) -> NDArray[np.int32]:
        """Just what the C computes."""
        if self.rule == SnapRule.SCALED:
            numbers = ((floats - self.limits.low) * self.scale).astype(np.int64) + self.range[0]
        elif self.rule == SnapRule.CLOCK:
            numbers = np.floor(floats).astype(np.int64) + np.ceil(floats).astype(np.int64)
        else:
            numbers = keys_of(floats).astype(np.int64)
        return numbers.clip(*self.range).astype(np.int32)


def snap_of(
    controller: Controller, column: int, floats: Floats, limits: Limits, whole_grid: bool
) -> Snap:
    """The grid's rule if it recovers every coordinate of the table, or if asked of the grid."""
    variable, (low, high) = controller.variables[column], controller.ranges[column]
    width = exact(limits.high) - exact(limits.low)
    if variable.clock:
        snap, is_possible = (
            Snap(SnapRule.CLOCK, limits, (low, high)),
            limits.max_magnitude < _MAX_SCALED,
        )
    else:
        edge = variable.value(low) - variable.step / 2
        error = abs(exact(limits.low) - edge) + 4 * ROUNDOFF * width
        snap = Snap(
            SnapRule.SCALED, limits, (low, high), binary32.nearest(1 / variable.step), error
        )
        is_possible = width / variable.step < _MAX_SCALED and 2**-100 < variable.step < 2**100
    if is_possible and np.array_equal(snap.apply(floats), controller.states[:, column]):
        grid = np.arange(low, high + 1 if whole_grid else low)
        if np.array_equal(snap.apply(grid_floats(variable, grid)), grid):
            return snap
    keys = keys_of(floats)
    return Snap(SnapRule.KEY, limits, (int(keys.min()), int(keys.max())))


def keyed_graph(graph: Graph, controller: Controller, keyed: Mapping[int, Floats]) -> Graph | None:
    """The graph over keys in place of some coordinates. None if a sum needs those coordinates."""
    if not keyed.keys() & set(graph.columns):
        return graph
    graph = polynomials_only(graph, controller.ranges, controller.states)
    gaps: dict[Predicate, tuple[np.float32, np.float32]] = {}
    for predicate, rows, holds in visits(graph, controller.states):
        if predicate.columns & keyed.keys():
            if not is_threshold(predicate):
                return None
            floats = keyed[min(predicate.columns)][rows]
            low, high = gaps.get(predicate, (np.float32(-np.inf), np.float32(np.inf)))
            gaps[predicate] = floats[~holds].max(initial=low), floats[holds].min(initial=high)
    if any(low >= high for low, high in gaps.values()):
        return None
    builder, targets = GraphBuilder(graph.decisions), list(range(graph.decisions))
    for split in graph.splits:
        predicate = split.predicate
        if predicate in gaps:
            middle = keys_of(np.array([binary32.between(*gaps[predicate])]))[0]
            predicate = Polynomial.above(min(predicate.columns), middle)
        targets.append(builder.add(predicate, targets[split.yes], targets[split.no]))
    return builder.graph(targets[graph.root])
