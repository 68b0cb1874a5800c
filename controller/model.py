"""The controller: states on a grid, each with the set of actions it allows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from math import ceil, floor

import numpy as np
from numpy.typing import NDArray

from exactree.controller.options import ReadOptions

Action = tuple[str, ...]
"""One string per output. Numbers are spelled by `spell`, so `1.0` and `1` are one action."""

Label = tuple[int, ...]
"""A non-empty set of actions, as ascending indices into the controller's actions."""

States = NDArray[np.int32]
"""Grid coordinates: a row per state, a column per variable."""

Ranges = Sequence[tuple[int, int]]
"""Each variable's least and greatest coordinate."""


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

    @cached_property
    def ranges(self) -> tuple[tuple[int, int], ...]:
        """Each variable's least and greatest coordinate."""
        return tuple((int(column.min()), int(column.max())) for column in self.states.T)

    @cached_property
    def pairs(self) -> int:
        """The number of state-action pairs."""
        counts = np.bincount(self.label_of, minlength=len(self.labels))
        return int(counts @ np.array([len(label) for label in self.labels]))
