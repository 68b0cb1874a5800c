"""Express a table's rows in the terms of the generated code, which another table may have made.

Variables are matched by name, values by what they mean, and actions by their strings.
"""

import math
import re
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from exactree.codegen.analysis.field_values import grid_floats, row_floats
from exactree.codegen.analysis.margins import state_of
from exactree.codegen.interface import Interface
from exactree.controller.describe import describe_value
from exactree.controller.model import Action, Controller, Variable
from exactree.firmware.link.protocol import Words
from exactree.support.errors import BadInput, quoted
from exactree.support.progress import note

Coordinates = NDArray[np.int64]

_NOWHERE = 1 << 40
_FLOAT_NOISE = Fraction(1, 10**9)  # of a step
_NUMBER = re.compile(r"-?[0-9]{1,100}(\.[0-9]{1,100})?")


@dataclass(frozen=True)
class Rows:
    """Rows of the table, with a column per input."""

    coordinates: Coordinates
    words: Words
    """The fields of `P_state_t`."""
    passable: NDArray[np.bool_]
    """Whether the fields can hold the row at all."""


@dataclass(frozen=True)
class Translation:
    interface: Interface
    controller: Controller
    columns: tuple[int, ...]
    """The table's column for each input."""
    actions: tuple[Action, ...]
    """The code's actions, with their outputs in the table's order."""

    def rows(self, rows: slice) -> Rows:
        """These rows as the code's caller would pass them."""
        table = self.controller
        coordinates = table.states[rows][:, self.columns].astype(np.int64)
        pairs = list(enumerate(zip(self.interface.inputs, self.columns, strict=True)))
        for place, (field, column) in pairs:
            if not _same_grid(table.variables[column], field.variable):
                coordinates[:, place] = _regridded(table, column, rows, field.variable)
        holds = coordinates == coordinates.astype(np.int32)
        words = coordinates.astype(np.int32).view(np.uint32)
        if self.interface.arithmetic == "float":
            for place, (field, column) in pairs:
                if field.variable.categories or table.variables[column].categories:
                    values = grid_floats(field.variable, coordinates[:, place].astype(np.int32))
                else:
                    values, holds[:, place] = row_floats(table, column, rows), True
                words[:, place] = values.view(np.uint32)
        return Rows(coordinates, words, holds.all(axis=1))

    def describe(self, row: int) -> dict[str, str]:
        """A row's state in the table's names and units."""
        return state_of(self.controller, row)


def translate(interface: Interface, controller: Controller) -> Translation:
    """Match the code with the table, or say why they have nothing to do with each other."""
    if len(controller.outputs) != len(interface.outputs):
        raise BadInput(
            f"{controller.source.name}: its actions have {len(controller.outputs)} outputs, but "
            f"those of {interface.name}.c have {len(interface.outputs)}. Is it the right table?"
        )
    actions = interface.actions
    if (
        set(controller.outputs) == set(interface.outputs)
        and controller.outputs != interface.outputs
    ):
        order = [interface.outputs.index(output) for output in controller.outputs]
        actions = tuple(tuple(action[place] for place in order) for action in actions)
    return Translation(interface, controller, _columns(interface, controller), actions)


def _columns(interface: Interface, controller: Controller) -> tuple[int, ...]:
    names = [variable.name for variable in controller.variables]
    by_name = {name: column for column, name in enumerate(names)}
    wanted = {field.variable.name for field in interface.inputs}
    columns, renamed = [], []
    for field in interface.inputs:
        name, in_place = field.variable.name, names[field.column : field.column + 1]
        if in_place == [name]:
            columns.append(field.column)
        elif name in by_name:
            columns.append(by_name[name])
        elif in_place and in_place[0] not in wanted:
            columns.append(field.column)
            renamed.append(f"{quoted(in_place[0])} for {quoted(name)}")
        else:
            raise BadInput(
                f"{controller.source.name}: has no variable {quoted(name)}, which is an input of "
                f"{interface.name}.c. Is it the right table?"
            )
    if renamed:
        shown = ", ".join(renamed[:5]) + (", ..." if renamed[5:] else "")
        note(f"{controller.source.name} has other names; going by position, with {shown}")
    return tuple(columns)


def _same_grid(one: Variable, other: Variable) -> bool:
    def grid(variable: Variable) -> tuple[object, ...]:
        return (variable.origin, variable.step, variable.categories, variable.rounded)

    return grid(one) == grid(other)


def _regridded(table: Controller, column: int, rows: slice, wanted: Variable) -> Coordinates:
    """One variable's values as coordinates of another; `_NOWHERE` where there is none."""
    given = table.variables[column]
    if column in table.samples:
        samples, inverse = np.unique(table.samples[column][rows], return_inverse=True)
        found = [_coordinate(Fraction(repr(x)), wanted, _FLOAT_NOISE) for x in samples.tolist()]
    else:
        points, inverse = np.unique(table.states[rows, column], return_inverse=True)
        found = _counterparts(points.tolist(), given, wanted)
    return np.array(found, np.int64)[inverse]


def _counterparts(points: list[int], given: Variable, wanted: Variable) -> list[int]:
    names = given.categories + wanted.categories
    # Where only one side has names and none is a number, they merely label the values 0, 1, 2.
    by_text = bool(given.categories and wanted.categories) or any(map(_NUMBER.fullmatch, names))
    if not by_text:
        return [_coordinate(given.value(point), wanted) for point in points]
    texts = [describe_value(given, point) for point in points]
    if wanted.categories:
        places = {name: place for place, name in enumerate(wanted.categories)}
        return [places.get(text, _NOWHERE) for text in texts]
    return [
        _coordinate(Fraction(text), wanted) if _NUMBER.fullmatch(text) else _NOWHERE
        for text in texts
    ]


def _coordinate(value: Fraction, variable: Variable, slack: Fraction = Fraction(0)) -> int:
    exact = (value - variable.origin) / variable.step
    nearest = math.floor(exact + Fraction(1, 2))
    on_grid = variable.rounded or abs(exact - nearest) <= slack
    return nearest if on_grid and abs(nearest) < _NOWHERE else _NOWHERE
