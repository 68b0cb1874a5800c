"""The function that the C must compute: a decision for each distinct point over some variables."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import prod

import numpy as np
from numpy.typing import NDArray

from exactree.codegen.ir.types import Int64Array
from exactree.controller.model import CHUNK_STATES, Controller, States
from exactree.controller.relevance import relevant_columns
from exactree.controller.row_keys import Integers, code_type, first_rows, rank, row_keys
from exactree.learner.tree.model import Tree
from exactree.learner.tree.on_grid import decide_grid

Ids = NDArray[np.int32]


@dataclass(frozen=True, eq=False)
class Axis:
    """One variable, as the table uses it."""

    column: int
    min: int
    offsets: Int64Array
    """Its distinct coordinates less `min`, ascending."""

    @staticmethod
    def of(column: int, coordinates: Integers | Sequence[int]) -> "Axis":
        values = np.asarray(coordinates, np.int64)
        return Axis(column, int(values[0]), values - values[0])

    @property
    def span(self) -> int:
        return int(self.offsets[-1])

    @cached_property
    def stride(self) -> int:
        """The widest spacing of a grid that holds every value."""
        return int(np.gcd.reduce(self.offsets)) or 1

    @cached_property
    def shift(self) -> int:
        """How many low bits of an offset can be dropped with the values staying distinct."""
        changed = self.offsets[1:] ^ self.offsets[:-1]
        return int(changed.min()).bit_length() - 1 if len(changed) else 0


@dataclass(frozen=True, eq=False)
class Points:
    axes: tuple[Axis, ...]
    decision_count: int
    values: Integers
    """The decisions: a list, or for a grid an array with a dimension for each axis."""
    listed_ranks: tuple[Ids, ...] | None = None
    """None for a grid, which has every combination of the axes' values."""

    def __len__(self) -> int:
        return int(self.values.size)

    @property
    def cells(self) -> Integers | None:
        """The decisions of a grid. Unlike `ranks` and `decisions`, they take no further memory."""
        return self.values if self.listed_ranks is None else None

    @cached_property
    def ranks(self) -> tuple[Ids, ...]:
        """For each axis and each point, an index into the axis's offsets."""
        if self.listed_ranks is not None:
            return self.listed_ranks
        return tuple(np.indices(self.values.shape, np.int32).reshape(len(self.axes), -1))

    @cached_property
    def decisions(self) -> Ids:
        return self.values.reshape(-1).astype(np.int32)

    @property
    def columns(self) -> tuple[int, ...]:
        return tuple(axis.column for axis in self.axes)

    @property
    def is_complete(self) -> bool:
        """Whether every combination of the axes' values is a point."""
        return len(self) == prod(len(axis.offsets) for axis in self.axes)

    def listedness(self) -> "Points":
        """The same points with one decision: all that is left to compute is which are listed."""
        return replace(self, values=np.zeros_like(self.values), decision_count=1)


@dataclass(frozen=True, eq=False)
class RowDecisions:
    """The decision for each row of a table."""

    states: States
    decisions: Integers
    decision_count: int

    def points(self, columns: Sequence[int]) -> Points:
        """Project the states on the columns, which must determine the decision."""
        _, first = self._groups(columns)
        ranked = [rank(self.states[first, column]) for column in columns]
        axes = tuple(Axis.of(c, values) for c, (values, _) in zip(columns, ranked, strict=True))
        ranks = tuple(ranks.astype(np.int32) for _, ranks in ranked)
        return Points(axes, self.decision_count, self.decisions[first], ranks)

    def collision(self, columns: Sequence[int]) -> tuple[int, int] | None:
        """Two rows that agree in these columns and have different decisions, if there are any."""
        ids, first = self._groups(columns)
        differing = np.flatnonzero(self.decisions[first][ids] != self.decisions)
        return (int(first[ids[differing[0]]]), int(differing[0])) if len(differing) else None

    def recoded(self, coordinates: Mapping[int, Ids]) -> "RowDecisions":
        """With other coordinates in some columns, one for each row."""
        states = self.states.copy()
        for column, values in coordinates.items():
            states[:, column] = values
        return replace(self, states=states)

    def _groups(self, columns: Sequence[int]) -> tuple[Integers, Integers]:
        """Each row's point, and each point's first row."""
        distinct, ids = rank(row_keys((self.states[:, c] for c in columns), len(self.states)))
        return ids, first_rows(ids, len(distinct))


@dataclass(frozen=True, eq=False)
class GridDecisions:
    """The decision for each cell of a grid, at a byte or two a state."""

    axes: tuple[Ids, ...]
    cells: Integers
    decision_count: int

    def points(self, columns: Sequence[int]) -> Points:
        kept = tuple(slice(None) if c in columns else 0 for c in range(len(self.axes)))
        axes = tuple(Axis.of(column, self.axes[column]) for column in columns)
        return Points(axes, self.decision_count, np.ascontiguousarray(self.cells[kept]))

    def varies_along(self, column: int) -> bool:
        slices = np.moveaxis(self.cells, column, 0)
        count = max(1, CHUNK_STATES * len(slices) // slices.size)
        return any((slices[n : n + count] != slices[0]).any() for n in range(1, len(slices), count))


StateDecisions = RowDecisions | GridDecisions


def decisions_of(tree: Tree, controller: Controller) -> StateDecisions:
    """What the tree decides on every state of its table."""
    count, grid = len(tree.decision_labels), controller.grid
    decisions: Integers
    if (
        controller.state_count > CHUNK_STATES
        and tree.decision_labels == controller.labels
        and not (tree.determinize or tree.tolerance)
    ):
        # The tree is exact, so a long walk would only find the table's labels again.
        decisions = grid.labels if grid else controller.label_of
    elif grid:
        decisions = decide_grid(tree, grid.axes)
    else:
        decisions = np.empty(controller.state_count, code_type(count))
        for rows in controller.chunks():
            decisions[rows] = tree.decisions(controller.rows(rows)[0])
    if grid:
        return GridDecisions(grid.axes, decisions, count)
    return RowDecisions(controller.states, decisions, count)


def deciding_columns(
    table: StateDecisions, controller: Controller, read_by_tree: tuple[int, ...]
) -> tuple[int, ...]:
    """Variables that settle the decision, with as few combinations as can be found."""
    if isinstance(table, GridDecisions):
        return tuple(filter(table.varies_along, range(len(table.axes))))

    def combinations(columns: Sequence[int]) -> int:
        return prod(len(controller.coordinates[column]) for column in columns)

    relevant = relevant_columns(controller)
    # A determinised tree may choose by a variable that the table's action sets do not need.
    if combinations(relevant) >= combinations(read_by_tree) or table.collision(relevant):
        return read_by_tree
    return relevant
