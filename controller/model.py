"""The controller: states on a grid, each with the set of actions it allows."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from math import ceil, floor, prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from exactree.controller import limits
from exactree.controller.options import ReadOptions, Spacing
from exactree.controller.row_keys import Integers, code_type, rank

Action = tuple[str, ...]
"""One string per output. Numbers are spelled by `spell`, so `1.0` and `1` are one action."""

Label = tuple[int, ...]
"""A non-empty set of actions, as ascending indices into the controller's actions."""

States = NDArray[np.int32]
"""Grid coordinates: a row per state, a column per variable."""

Ranges = Sequence[tuple[int, int]]
"""Each variable's least and greatest coordinate."""

CHUNK_STATES = 1 << 20
"""How many states to work on at once where memory must not grow with the table."""


@dataclass(frozen=True)
class Variable:
    """A state variable. Coordinate `k` stands for the value `origin + k * step`."""

    name: str
    origin: Fraction = Fraction(0)
    step: Fraction = Fraction(1)
    stride: int = 1
    """Coordinates from one grid point to the next: 2 for a variable of even whole numbers."""
    categorical: bool = False
    """The values have no order that means anything."""
    categories: tuple[str, ...] = ()
    """Names of the coordinates 0, 1, 2 and so on, if the table has names."""
    rounded: bool = False
    """The values lie on no even grid: `k = floor((value - origin) / step + 1/2)`."""
    clock: bool = False
    """A real-valued clock, or a difference of two, in steps of 1/2: `k = floor(value) +
    ceil(value)`, so odd `k` lie strictly between whole numbers."""
    saturation: tuple[int | None, int | None] = (None, None)
    """A clock's coordinates that also stand for all below and for all above, if it has such."""

    def value(self, coordinate: int) -> Fraction:
        """The coordinate in the table's units."""
        return self.origin + int(coordinate) * self.step

    def nearest_coordinate(self, value: Fraction) -> int:
        """The coordinate of a value in the table's units. A tie goes up, except for a clock."""
        if not self.clock:
            return floor((value - self.origin) / self.step + Fraction(1, 2))
        coordinate, (low, high) = floor(value) + ceil(value), self.saturation
        coordinate = coordinate if low is None else max(coordinate, low)
        return coordinate if high is None else min(coordinate, high)


@dataclass(frozen=True)
class Source:
    """Where a controller came from."""

    name: str = "controller"
    """The file's name, without its folder."""
    format: str = "arrays"
    file_bytes: int = 0
    sha256: str = ""
    """Of the file as stored, or of both files of a pair; of the arrays if there is no file."""
    options: ReadOptions = field(default_factory=ReadOptions)
    """How the file was read."""
    proves_cells: bool = False
    """The tool's proof covers all that lies within half a step of a state, not just the state."""
    spacing: Spacing | None = None
    """What uneven values are, if the format says: a grid with holes, or breakpoints."""


@dataclass(frozen=True, eq=False)
class Grid:
    """A table that lists every combination of its values. Its rows are the cells in C order."""

    axes: tuple[NDArray[np.int32], ...]
    """Each variable's coordinates, strictly ascending."""
    labels: Integers
    """Indices into the controller's labels, with an axis per variable. The array is C-contiguous
    and of the narrowest type."""
    samples: Mapping[int, NDArray[np.float64]] = field(default_factory=dict)
    """For the column of each rounded variable, its axis as read."""

    def positions(self, rows: slice | Integers, column: int) -> Integers:
        """Where along one axis each of these rows lies."""
        numbers = np.arange(*rows.indices(self.labels.size)) if isinstance(rows, slice) else rows
        run = prod(self.labels.shape[column + 1 :])
        # The limit on states keeps them within int32, whose division is much the faster.
        runs = np.asarray(numbers, np.int32) // run
        runs -= runs // len(self.axes[column]) * len(self.axes[column])
        return runs

    def states(self, rows: slice | Integers) -> States:
        if isinstance(rows, slice):
            rows = np.arange(*rows.indices(self.labels.size), dtype=np.int32)
        states = np.empty((len(rows), len(self.axes)), np.int32)
        for column, axis in enumerate(self.axes):
            states[:, column] = axis.take(self.positions(rows, column))
        return states


@dataclass(frozen=True, eq=False)
class Controller:
    """A table as read.

    There is at least one state. Rows are sorted by their coordinates and distinct, except that
    rows with one label may share coordinates after rounding. Every action and every label is
    used. Actions are sorted, by value where they are numbers, and labels are sorted.
    """

    variables: tuple[Variable, ...]
    outputs: tuple[str, ...]
    actions: tuple[Action, ...]
    labels: tuple[Label, ...]
    states: States
    label_of: NDArray[np.int32]
    """For each state, an index into `labels`."""
    samples: Mapping[int, NDArray[np.float64]] = field(default_factory=dict)
    """For the column of each rounded variable, every state's value as read."""
    source: Source = Source()
    cautions: tuple[str, ...] = ()
    """Doubts about how the file was read: sentences that must reach the verdict."""
    units: Mapping[str, str] = field(default_factory=dict)
    """By the name of a variable or an output, where the file gives one."""
    file_values: Mapping[int, NDArray[Any]] = field(default_factory=dict)
    """For a column with values that are in no row, as after `--where`, all that the file has:
    coordinates, or a rounded variable's floats. They must not pass for gaps between breakpoints."""
    chosen_spacing: Mapping[int, Spacing] = field(default_factory=dict)
    """By column, what the user said of uneven values."""

    @property
    def state_count(self) -> int:
        return self._bare_grid.labels.size if self._bare_grid else len(self.states)

    def rows(self, rows: slice | Integers) -> tuple[States, NDArray[np.int32]]:
        """`states[rows]` and `label_of[rows]`, without making either whole for a grid."""
        if grid := self._bare_grid:
            return grid.states(rows), grid.labels.reshape(-1)[rows].astype(np.int32)
        return self.states[rows], self.label_of[rows]

    def samples_of(self, rows: slice | Integers) -> dict[int, NDArray[np.float64]]:
        """`samples` for these rows only."""
        if grid := self._bare_grid:
            return {c: axis[grid.positions(rows, c)] for c, axis in grid.samples.items()}
        return {column: values[rows] for column, values in self.samples.items()}

    def chunks(self, size: int = CHUNK_STATES) -> Iterator[slice]:
        """All rows, a slice at a time."""
        count = self.state_count
        return (slice(start, min(start + size, count)) for start in range(0, count, size))

    @cached_property
    def grid(self) -> Grid | None:
        """The table as an array, if it lists every combination of its values, in whatever form."""
        shape = tuple(map(len, self.coordinates))
        if prod(shape) != len(self.states) or not 0 < len(shape) <= limits.MAX_GRID_AXES:
            return None
        samples = {column: np.unique(values) for column, values in self.samples.items()}
        if any(len(values) != shape[column] for column, values in samples.items()):
            return None
        labels = self.label_of.astype(code_type(len(self.labels))).reshape(shape)
        return Grid(self.coordinates, labels, samples)

    @cached_property
    def coordinates(self) -> tuple[NDArray[np.int32], ...]:
        """For each variable, the coordinates that some state has, ascending."""
        if self._bare_grid:
            return self._bare_grid.axes
        return tuple(rank(column)[0].astype(np.int32) for column in self.states.T)

    @cached_property
    def ranges(self) -> tuple[tuple[int, int], ...]:
        """Each variable's least and greatest coordinate."""
        columns = self._bare_grid.axes if self._bare_grid else self.states.T
        return tuple((int(column.min()), int(column.max())) for column in columns)

    @cached_property
    def label_counts(self) -> NDArray[np.int64]:
        """How many states have each label."""
        label_of = self._bare_grid.labels.reshape(-1) if self._bare_grid else self.label_of
        counts = np.zeros(len(self.labels), np.int64)
        for rows in self.chunks():
            counts += np.bincount(label_of[rows], minlength=len(counts))
        return counts

    @cached_property
    def pairs(self) -> int:
        """The number of state-action pairs."""
        return int(self.label_counts @ np.array([len(label) for label in self.labels]))

    def replaced(self, **changes: Any) -> "Controller":
        """`dataclasses.replace` for fields that leave the rows alone. A grid stays a grid."""
        changed = object.__new__(type(self))
        vars(changed).update(vars(self), **changes)
        return changed

    @property
    def _bare_grid(self) -> Grid | None:
        """The grid, as long as no rows have been made of it."""
        return None if "states" in vars(self) else self.grid


class GridController(Controller):
    """A controller that was read as a grid. Its rows take many times the memory, so they are made
    only if somebody asks for them."""

    @classmethod
    def of(cls, grid: Grid, **fields: Any) -> Controller:
        """`fields` are all those of a `Controller` but `states`, `label_of` and `samples`."""
        return object.__new__(cls).replaced(grid=grid, **fields)

    @cached_property
    def states(self) -> States:
        return self.rows(slice(None))[0]

    @cached_property
    def label_of(self) -> NDArray[np.int32]:
        assert self.grid
        return self.grid.labels.reshape(-1).astype(np.int32)

    @cached_property
    def samples(self) -> Mapping[int, NDArray[np.float64]]:
        assert self.grid
        return {
            c: axis[self.grid.positions(slice(None), c)] for c, axis in self.grid.samples.items()
        }
