"""The function that the C must compute: a decision for each distinct point over some variables."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import prod

import numpy as np
from numpy.typing import NDArray

from exactree.codegen.ir.types import Int64Array
from exactree.controller.model import States
from exactree.controller.row_keys import first_rows, rank, row_keys

Ids = NDArray[np.int32]


@dataclass(frozen=True, eq=False)
class Axis:
    """One variable, as the table uses it."""

    column: int
    min: int
    offsets: Int64Array
    """Its distinct coordinates less `min`, ascending."""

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
    ranks: tuple[Ids, ...]
    """For each axis and each point, an index into the axis's offsets."""
    decisions: Ids
    decision_count: int

    def __len__(self) -> int:
        return len(self.decisions)

    @property
    def columns(self) -> tuple[int, ...]:
        return tuple(axis.column for axis in self.axes)

    @property
    def box(self) -> int:
        """How many coordinate vectors lie within the ranges."""
        return prod(axis.span + 1 for axis in self.axes)

    def listedness(self) -> "Points":
        """The same points with one decision: all that is left to compute is which are listed."""
        return replace(self, decisions=np.zeros(len(self), np.int32), decision_count=1)


def points_of(
    states: States, decisions: Ids, decision_count: int, columns: Sequence[int]
) -> Points:
    """Project the states on the columns, which must determine the decision."""
    distinct, ids = rank(row_keys((states[:, column] for column in columns), len(states)))
    rows = first_rows(ids, len(distinct))
    axes, ranks = [], []
    for column in columns:
        values, places = rank(states[rows, column])
        axes.append(Axis(column, int(values[0]), values - values[0]))
        ranks.append(places.astype(np.int32))
    return Points(tuple(axes), tuple(ranks), decisions[rows], decision_count)


def collision(columns: Iterable[NDArray[np.int32]], decisions: Ids) -> tuple[int, int] | None:
    """Two rows that agree in every column and have different decisions, if there are any."""
    distinct, ids = rank(row_keys(columns, len(decisions)))
    first = first_rows(ids, len(distinct))[ids]
    differing = np.flatnonzero(decisions[first] != decisions)
    return (int(first[differing[0]]), int(differing[0])) if len(differing) else None
