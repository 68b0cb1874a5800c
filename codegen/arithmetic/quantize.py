"""Turn a state of floats into whole numbers, so that any integer layout can decide on them.

Each rule is tried here, in binary32, on every value of the table. None has a product followed by
a sum, so a fused multiply-add cannot change it.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from exactree.codegen.analysis import binary32
from exactree.codegen.analysis.binary32 import ROUNDOFF, Limits, exact, keys_of
from exactree.codegen.analysis.field_values import (
    ColumnValues,
    Floats,
    column_values,
    grid_floats,
    row_floats,
)
from exactree.codegen.ir.graph import (
    Graph,
    GraphBuilder,
    is_threshold,
    polynomials_only,
    visits,
    without_members,
)
from exactree.controller.model import CHUNK_STATES, Controller
from exactree.learner.tree.predicate import Polynomial, Predicate

_MAX_SCALED = 1 << 23
"""Beyond this many steps, binary32 cannot count them and their halves."""


Gaps = dict[Predicate, tuple[np.float32, np.float32]]
"""For each predicate that reads a key: the closest floats for which it fails and holds."""
_NO_STATES = np.float32(-np.inf), np.float32(np.inf)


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
    controller: Controller, column: int, values: ColumnValues, limits: Limits, whole_grid: bool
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
    if is_possible and np.array_equal(snap.apply(values.floats), values.coordinates):
        grid = np.arange(low, high + 1 if whole_grid else low)
        if np.array_equal(snap.apply(grid_floats(variable, grid)), grid):
            return snap
    keys = keys_of(values.floats)
    return Snap(SnapRule.KEY, limits, (int(keys.min()), int(keys.max())))


def keyed_graph(graph: Graph, controller: Controller, keyed: Sequence[int]) -> Graph | None:
    """The graph over keys in place of some coordinates. None if a sum needs those coordinates."""
    if set(keyed).isdisjoint(graph.columns):
        return graph
    if any(leaf.columns.intersection(keyed) for leaf in graph.laws):
        return None
    if controller.grid and controller.state_count > CHUNK_STATES:
        graph = without_members(graph, controller.ranges)
        gaps = _gaps_on_axes(graph, controller, keyed)
    else:
        graph = polynomials_only(graph, controller.ranges, controller.states)
        gaps = _gaps_in_rows(graph, controller, keyed)
    if not all(map(is_threshold, gaps)):
        return None
    if any(low >= high for low, high in gaps.values()):
        return None
    builder, targets = GraphBuilder(graph.leaves), list(range(graph.first_split))
    for split in graph.splits:
        predicate = split.predicate
        if predicate in gaps:
            middle = keys_of(np.array([binary32.between(*gaps[predicate])]))[0]
            predicate = Polynomial.above(min(predicate.columns), middle)
        targets.append(builder.add(predicate, targets[split.yes], targets[split.no]))
    return builder.graph(targets[graph.root])


def _gaps_in_rows(graph: Graph, controller: Controller, keyed: Sequence[int]) -> Gaps:
    """Among the states that reach the predicate."""
    columns, gaps = {column: row_floats(controller, column) for column in keyed}, Gaps()
    for predicate, rows, holds in visits(graph, controller.states):
        if read := predicate.columns.intersection(keyed):
            floats, (low, high) = columns[min(read)][rows], gaps.get(predicate, _NO_STATES)
            gaps[predicate] = floats[~holds].max(initial=low), floats[holds].min(initial=high)
    return gaps


def _gaps_on_axes(graph: Graph, controller: Controller, keyed: Sequence[int]) -> Gaps:
    """Among all values of the variable, which spares a large grid from being made into rows."""
    columns, gaps = {column: column_values(controller, column) for column in keyed}, Gaps()
    for predicate in graph.predicates:
        assert isinstance(predicate, Polynomial)
        if read := predicate.columns.intersection(keyed):
            values = columns[min(read)]
            floats, holds = values.floats, values.coordinates > predicate.threshold
            low, high = _NO_STATES
            gaps[predicate] = floats[~holds].max(initial=low), floats[holds].min(initial=high)
    return gaps
