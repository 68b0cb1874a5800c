"""What a reader hands over: rows or cells as the file has them, not yet merged or sorted."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from math import prod
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from exactree.controller.describe import describe_value, state_text
from exactree.controller.model import Action, Variable
from exactree.controller.options import Spacing
from exactree.controller.row_keys import Integers, code_type
from exactree.support.errors import quoted

PlaceOfRow = Callable[[int], str]
"""Says where a row stands in its file, such as `line 41`."""

UNNAMED = "unnamed"
"""The action of commands that have no label."""

Key = TypeVar("Key", bound=Hashable)


@dataclass(frozen=True)
class RawColumn:
    """One variable's value in every row."""

    variable: Variable
    codes: Integers
    """For each row, an index into `values`."""
    values: NDArray[Any]
    """Ascending. Grid coordinates, which repeat where the file spells a value with and without
    float noise; for a rounded variable, the floats as read."""

    def text(self, code: int) -> str:
        """A value as the user knows it."""
        if self.variable.rounded:
            return repr(float(self.values[code]))
        return describe_value(self.variable, int(self.values[code]))


@dataclass(frozen=True, kw_only=True)
class RawParts:
    """What rows and grids have in common."""

    columns: tuple[RawColumn, ...]
    outputs: tuple[str, ...]
    actions: Sequence[Action]
    sets: Sequence[tuple[int, ...]]
    """Lists of indices into `actions`."""
    set_of: Integers
    """For each row or cell, an index into `sets`."""
    omitted_variables: tuple[str, ...] = ()
    """Variables of the file that needed no column, which the user may still ask to ignore."""
    units: Mapping[str, str] = field(default_factory=dict)
    cautions: tuple[str, ...] = ()
    shape_in_doubt: bool = False
    """One of the cautions is about the shape. Advice on single variables could then mislead."""
    spacing: Spacing | None = None
    """As in `Source`, where the file says more than its format does."""


@dataclass(frozen=True, kw_only=True)
class RawTable(RawParts):
    """Rows that each give a state and a set of actions, which is never empty."""

    place: PlaceOfRow
    conflict: str | None = None
    """Why rows of one state must agree. If None, a state allows the actions of all its rows."""

    def state(self, row: int) -> str:
        """A row's values, for a message."""
        values = {c.variable.name: c.text(int(c.codes[row])) for c in self.columns}
        return quoted(state_text(values), 300)

    def take(self, rows: Integers) -> "RawTable":
        """These rows only, each still knowing its place in the file."""
        place = self.place
        return replace(
            self,
            columns=tuple(replace(column, codes=column.codes[rows]) for column in self.columns),
            set_of=self.set_of[rows],
            place=lambda row: place(int(rows[row])),
        )


@dataclass(frozen=True, kw_only=True)
class RawGrid(RawParts):
    """A cell for each combination of values.

    A column's codes are distinct and run along one axis of `set_of`, an array that `assemble` may
    overwrite. A cell whose set is empty is an unlisted state.
    """

    spacing: Spacing | None = Spacing.BREAKPOINTS

    def listed_rows(self) -> RawTable:
        """A row for each cell that allows an action."""
        listed = np.array([bool(members) for members in self.sets])
        cells, shape = np.flatnonzero(listed[self.set_of]), self.set_of.shape
        columns = tuple(
            replace(column, codes=column.codes[cells // prod(shape[axis + 1 :]) % shape[axis]])
            for axis, column in enumerate(self.columns)
        )
        rows: dict[str, Any] = {"columns": columns, "set_of": self.set_of.reshape(-1)[cells]}
        return RawTable(**vars(self) | rows, place=lambda row: cell_place(int(cells[row]), shape))


def cell_place(cell: int, shape: Sequence[int]) -> str:
    """Where a cell, counted in C order, stands in an array."""
    return f"cell [{', '.join(map(str, np.unravel_index(cell, shape)))}]"


class Numbering(dict[Key, int]):
    """Numbers keys in the order in which they are first looked up."""

    def __missing__(self, key: Key) -> int:
        self[key] = number = len(self)
        return number

    def codes(self, keys: Iterable[Key]) -> Integers:
        """The number of each key, in the narrowest type that holds all so far."""
        return np.fromiter(map(self.__getitem__, keys), np.int32).astype(code_type(len(self)))


def single_actions(count: int) -> list[tuple[int, ...]]:
    """The `sets` of a table whose rows name one action each."""
    return [(action,) for action in range(count)]


def default_names(stem: str, count: int) -> tuple[str, ...]:
    """x0, x1 and so on for variables; u, or u0, u1 and so on, for outputs."""
    return ("u",) if (stem, count) == ("u", 1) else tuple(f"{stem}{i}" for i in range(count))


def joined(parts: list[NDArray[Any]]) -> NDArray[Any]:
    """The parts as one array. The list is emptied, to free them."""
    whole = np.concatenate(parts) if parts else np.zeros(0, np.uint8)
    parts.clear()
    return whole
