"""Express a table's rows in the terms of the generated code, which another table may have made.

Variables are matched by name, values by what they mean, and actions by their strings.
"""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from exactree.codegen.interface import Arithmetic, Interface, OutputTolerance
from exactree.controller.describe import describe_value
from exactree.controller.model import Action, Controller, Variable
from exactree.controller.row_keys import rank
from exactree.firmware.link.protocol import Words
from exactree.support.errors import BadInput, quoted
from exactree.support.numbers import parse_number
from exactree.support.text import listing

Coordinates = NDArray[np.int64]

_NO_COORDINATE = 1 << 40  # outside int32_t, so no field can hold it
_FLOAT_NOISE = Fraction(1, 10**9)  # of a step
_BEYOND_BINARY32 = 1 << 200


@dataclass(frozen=True)
class MappedRows:
    """Rows of the table, with a column per input."""

    coordinates: Coordinates
    words: Words
    """The fields of `P_state_t`."""
    labels: NDArray[np.int32]
    representable: NDArray[np.bool_]
    """Whether the fields can hold the row at all."""


@dataclass(frozen=True)
class TableMapping:
    interface: Interface
    controller: Controller
    columns: tuple[int, ...]
    """The table's column for each input."""
    actions: tuple[Action, ...]
    """The code's actions, with their outputs in the table's order."""
    tolerance: tuple[OutputTolerance, ...]
    """In that order too."""

    def rows(self, rows: slice) -> MappedRows:
        """These rows as the code's caller would pass them."""
        table = self.controller
        (states, labels), samples = table.rows(rows), table.samples_of(rows)
        coordinates = states[:, self.columns].astype(np.int64)
        pairs = list(enumerate(zip(self.interface.inputs, self.columns, strict=True)))
        for index, (field, column) in pairs:
            given = table.variables[column]
            if not same_grid(given, field.variable):
                read = samples.get(column, states[:, column])
                coordinates[:, index] = _regridded(read, given, field.variable)
        fits = coordinates == coordinates.astype(np.int32)
        words = coordinates.astype(np.int32).view(np.uint32)
        if self.interface.arithmetic == Arithmetic.FLOAT:
            for index, (field, column) in pairs:
                given = table.variables[column]
                if field.variable.categories or given.categories:
                    words[:, index] = float_words(field.variable, coordinates[:, index])
                    continue
                fits[:, index] = True
                if column in samples:
                    words[:, index] = binary32_words(samples[column])
                else:
                    words[:, index] = float_words(given, states[:, column])
        return MappedRows(coordinates, words, labels, np.asarray(fits.all(axis=1)))

    def allowed(self, label: int) -> tuple[Action, ...]:
        """The actions of one of the table's labels."""
        return tuple(self.controller.actions[action] for action in self.controller.labels[label])

    @property
    def cautions(self) -> tuple[str, ...]:
        names = (self.controller.variables[column].name for column in self.columns)
        renamed = [
            f"{quoted(name)} for {quoted(field.variable.name)}"
            for name, field in zip(names, self.interface.inputs, strict=True)
            if name != field.variable.name
        ]
        caution = (
            f"{self.controller.source.name} has other names than the code's inputs, so columns "
            f"were matched by position: {listing(renamed, 5)}."
        )
        return (caution,) if renamed else ()


def map_table(interface: Interface, controller: Controller) -> TableMapping:
    """Match the code with the table, or say why they have nothing to do with each other."""
    if len(controller.outputs) != len(interface.outputs):
        raise BadInput(
            f"{controller.source.name}: its actions have {len(controller.outputs)} outputs, but "
            f"those of {interface.name}.c have {len(interface.outputs)}",
            "Is it the right table?",
        )
    actions, tolerance = interface.actions, interface.tolerance
    if controller.outputs != interface.outputs and {*controller.outputs} == {*interface.outputs}:
        order = [interface.outputs.index(output) for output in controller.outputs]
        actions = tuple(tuple(action[index] for index in order) for action in actions)
        tolerance = tolerance and tuple(tolerance[index] for index in order)
    return TableMapping(interface, controller, _columns(interface, controller), actions, tolerance)


def float_words(variable: Variable, coordinates: NDArray[np.integer]) -> Words:
    """The bits of each value, rounded to binary64 and then to binary32 as a C cast would."""
    scale = variable.origin.denominator * variable.step.denominator
    origin, step = int(variable.origin * scale), int(variable.step * scale)
    limit = _BEYOND_BINARY32 * scale
    distinct, inverse = rank(coordinates)
    values = [max(-limit, min(limit, origin + step * k)) / scale for k in distinct.tolist()]
    return binary32_words(np.array(values))[inverse]


def binary32_words(values: NDArray[np.float64]) -> Words:
    with np.errstate(over="ignore", under="ignore"):
        return values.astype(np.float32).view(np.uint32)


def _columns(interface: Interface, controller: Controller) -> tuple[int, ...]:
    """Each input's column: the one with its name, or else the one in its old position."""
    names = [variable.name for variable in controller.variables]
    by_name = {name: column for column, name in enumerate(names)}
    wanted = {field.variable.name for field in interface.inputs}
    columns = []
    for field in interface.inputs:
        name = field.variable.name
        in_position = names[field.column] if field.column < len(names) else None
        if name in by_name:
            columns.append(field.column if in_position == name else by_name[name])
        elif in_position is not None and in_position not in wanted:
            columns.append(field.column)
        else:
            raise BadInput(
                f"{controller.source.name}: has no variable {quoted(name)}, which is an input of "
                f"{interface.name}.c",
                "Is it the right table?",
            )
    return tuple(columns)


def same_grid(one: Variable, other: Variable) -> bool:
    """Whether a coordinate means the same for both."""
    facts = ("origin", "step", "categories", "rounded")
    return all(getattr(one, fact) == getattr(other, fact) for fact in facts)


def _regridded(column: NDArray[np.number], given: Variable, wanted: Variable) -> Coordinates:
    """One variable's coordinates, or its floats as read, as coordinates of another."""
    distinct, inverse = np.unique(column, return_inverse=True)
    if column.dtype.kind == "f":
        found = [_coordinate(Fraction(repr(x)), wanted, _FLOAT_NOISE) for x in distinct.tolist()]
    else:
        found = _counterparts(distinct.tolist(), given, wanted)
    return np.array(found, np.int64)[inverse]


def _counterparts(points: list[int], given: Variable, wanted: Variable) -> list[int]:
    # Where only one side has names and none is a number, they merely label the values 0, 1, 2.
    numeric = any(parse_number(name) is not None for name in given.categories + wanted.categories)
    if not (numeric or (given.categories and wanted.categories)):
        return [_coordinate(given.value(point), wanted) for point in points]
    texts = [describe_value(given, point) for point in points]
    if wanted.categories:
        by_name = {name: coordinate for coordinate, name in enumerate(wanted.categories)}
        return [by_name.get(text, _NO_COORDINATE) for text in texts]
    return [_coordinate(parse_number(text), wanted) for text in texts]


def _coordinate(value: Fraction | None, variable: Variable, slack: Fraction = Fraction(0)) -> int:
    if value is None:
        return _NO_COORDINATE
    nearest = variable.nearest_coordinate(value)
    on_grid = variable.rounded or abs(variable.value(nearest) - value) <= slack * variable.step
    return nearest if on_grid and abs(nearest) < _NO_COORDINATE else _NO_COORDINATE
