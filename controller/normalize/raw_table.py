"""What a reader hands over: rows in the file's order, before they are merged and sorted."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from exactree.controller.describe import describe_value, state_text
from exactree.controller.model import Action, Variable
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


@dataclass(frozen=True)
class RawTable:
    """Rows that each give a state and a set of actions."""

    columns: tuple[RawColumn, ...]
    outputs: tuple[str, ...]
    actions: Sequence[Action]
    sets: Sequence[tuple[int, ...]]
    """Non-empty lists of indices into `actions`."""
    set_of: Integers
    """For each row, an index into `sets`."""
    place: PlaceOfRow
    conflict: str | None = None
    """Why rows of one state must agree. If None, a state allows the actions of all its rows."""
    omitted_variables: tuple[str, ...] = ()
    """Variables of the file that needed no column, which the user may still ask to ignore."""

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
