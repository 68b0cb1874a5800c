"""Count where rounding a reading lets through an action that the value on its other side forbids.

An *interval* is all readings of one input between two neighbouring values, with the other inputs
held at values of theirs. Only the table is consulted, so the counts hold for any tree and layout.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Mapping
from math import prod
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from exactree.codegen.interface import Rounding
from exactree.codegen.result import RiskExample, RoundingRisk
from exactree.controller.describe import describe_action, named_row
from exactree.controller.grid_lines import GridLines
from exactree.controller.input_values import InputValues, input_values
from exactree.controller.model import CHUNK_STATES, Controller, Grid
from exactree.controller.options import Spacing
from exactree.controller.relevance import relevant_columns
from exactree.controller.row_keys import Integers, first_rows, rank, row_keys
from exactree.support.numbers import spell

_UNLISTED = -1
"""In place of the row at one end of an interval."""

_MAX_EXAMPLES = 32
"""An example names every input, so one for each of a thousand inputs would name a million."""


class _Intervals(NamedTuple):
    """Some intervals whose ends differ, as the table's rows at their lower and upper ends."""

    lower: Integers
    upper: Integers


def rounding_risks(controller: Controller, rules: Mapping[int, Rounding]) -> list[RoundingRisk]:
    """The risk of each input that is rounded to a neighbour. `rules` has every input's column."""
    # A determinised tree may need fewer variables than the table's labels do.
    columns = sorted({*rules, *relevant_columns(controller)})
    table = controller.grid or _Points(controller, columns)
    risks: list[RoundingRisk] = []
    examples = 0
    for column, rule in rules.items():
        values = input_values(controller, column)
        if values.spacing in (Spacing.GRID, Spacing.BREAKPOINTS):
            intervals = (
                _grid_intervals(table, columns, column, values)
                if isinstance(table, Grid)
                else table.intervals(column, values)
            )
            tally = _Tally(controller, columns, column, rule)
            for batch in () if rule is Rounding.BOTH else intervals:
                tally.add(batch)
            risks.append(tally.risk(with_example=examples < _MAX_EXAMPLES))
            examples += risks[-1].example is not None
    return risks


def _indices(values: InputValues, coordinates: Integers) -> Integers:
    """Where these coordinates stand among the input's values."""
    if isinstance(values.coordinates, range):
        return (coordinates.astype(np.int64) - values.coordinates.start) // values.coordinates.step
    return np.searchsorted(np.unique(values.coordinates), coordinates)


class _Points:
    """One row of a table for each combination that it lists of some variables' values."""

    def __init__(self, controller: Controller, columns: list[int]) -> None:
        keys = row_keys((controller.states[:, c] for c in columns), controller.state_count)
        distinct, codes = rank(keys)
        self._rows = first_rows(codes, len(distinct))
        self._states, self._labels = controller.rows(self._rows)
        self._lines = GridLines(self._states, columns, controller.ranges)

    def intervals(self, column: int, values: InputValues) -> Iterator[_Intervals]:
        order, same_line = self._lines.along(column)
        rows, labels = self._rows[order], self._labels[order]
        indices = _indices(values, self._states[order, column])
        neighbours = same_line & (np.diff(indices) == 1)
        differ = neighbours & (labels[:-1] != labels[1:])
        yield _Intervals(rows[:-1][differ], rows[1:][differ])
        last = rows[np.append(~neighbours, True) & (indices < indices.max())]
        yield _Intervals(last, np.full_like(last, _UNLISTED))
        first = rows[np.append(True, ~neighbours) & (indices > 0)]
        yield _Intervals(np.full_like(first, _UNLISTED), first)


def _grid_intervals(
    grid: Grid, columns: list[int], column: int, values: InputValues
) -> Iterator[_Intervals]:
    """Works through the array a chunk at a time. Other variables stay at their first value."""
    labels, run = grid.labels.reshape(-1), prod(grid.labels.shape[column + 1 :])
    steps = np.diff(_indices(values, grid.axes[column]))
    has_neighbour, before_hole = np.append(steps == 1, False), np.append(steps > 1, False)
    others = [c for c in range(grid.labels.ndim) if c not in columns]

    def among(rows: Integers, positions: NDArray[np.bool_]) -> Integers:
        rows = rows[positions[grid.positions(rows, column)]]
        for other in others:
            rows = rows[grid.positions(rows, other) == 0]
        return rows

    for start in range(0, len(labels) - run, CHUNK_STATES):
        stop = min(start + CHUNK_STATES, len(labels) - run)
        differ = np.flatnonzero(labels[start:stop] != labels[start + run : stop + run])
        lower = among(start + differ, has_neighbour)
        yield _Intervals(lower, lower + run)
        if before_hole.any():
            lower = among(np.arange(start, stop), before_hole)
            yield _Intervals(lower, np.full_like(lower, _UNLISTED))
            yield _Intervals(np.full_like(lower, _UNLISTED), lower + run)


class _Tally:
    """Counts one input's risky intervals, and keeps the first example."""

    def __init__(
        self, controller: Controller, columns: list[int], column: int, rule: Rounding
    ) -> None:
        self._controller, self._columns = controller, columns
        self._column, self._rule = column, rule
        self._forbidden = self._unlisted = 0
        self._firsts: dict[bool, tuple[int, int, int]] = {}
        """The row, action and side of the first risk, by whether the other end is listed."""

    def add(self, intervals: _Intervals) -> None:
        lower, upper = intervals
        risky = np.zeros(len(lower), np.bool_)
        if self._rule is not Rounding.UP:
            risky |= self._lets_through(lower, upper, side=+1)
        if self._rule is not Rounding.DOWN:
            risky |= self._lets_through(upper, lower, side=-1)
        listed = (lower != _UNLISTED) & (upper != _UNLISTED)
        self._forbidden += int(np.count_nonzero(risky & listed))
        self._unlisted += int(np.count_nonzero(risky & ~listed))

    def risk(self, with_example: bool) -> RoundingRisk:
        first = self._firsts.get(True) or self._firsts.get(False)
        return RoundingRisk(
            variable=self._controller.variables[self._column].name,
            rule=self._rule,
            forbidden=self._forbidden,
            unlisted=self._unlisted,
            example=self._example(*first) if first and with_example else None,
        )

    def _lets_through(self, taken: Integers, other: Integers, side: int) -> NDArray[np.bool_]:
        """Where the row that is taken allows more than the other, which lies on `side` of it."""
        ours, theirs = self._labels(taken), self._labels(other)
        distinct, codes = rank(row_keys((ours, theirs), len(taken)))
        firsts = first_rows(codes, len(distinct))
        extras = [self._actions(ours[i]) - self._actions(theirs[i]) for i in firsts]
        risky = np.array([bool(extra) for extra in extras], np.bool_)[codes]
        if risky.any():
            first = int(risky.argmax())
            listed = bool(other[first] != _UNLISTED)
            self._firsts.setdefault(listed, (int(taken[first]), min(extras[codes[first]]), side))
        return risky

    def _labels(self, rows: Integers) -> Integers:
        grid = self._controller.grid
        label_of = grid.labels.reshape(-1) if grid else self._controller.label_of
        return np.where(rows == _UNLISTED, _UNLISTED, label_of[rows].astype(np.int32))

    def _actions(self, label: int) -> set[int]:
        return set() if label == _UNLISTED else set(self._controller.labels[label])

    def _example(self, row: int, action: int, side: int) -> RiskExample:
        controller, values = self._controller, input_values(self._controller, self._column)
        coordinate = controller.rows(slice(row, row + 1))[0][0, self._column]
        # Very close breakpoints share a coordinate; the neighbour lies past all of them.
        find = bisect_right if side > 0 else bisect_left
        other = find(values.coordinates, coordinate) + min(side, 0)
        state = named_row(controller, row)
        names = [controller.variables[column].name for column in self._columns]
        return RiskExample(
            state={name: state[name] for name in names},
            action=describe_action(controller.actions[action]),
            other_value=spell(values.value(other)),
            other_listed=self._forbidden > 0,
        )
