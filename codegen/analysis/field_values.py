"""The values that a caller puts into `P_state_t` for a state of the table."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from exactree.codegen.interface import Interface
from exactree.controller.model import Controller, States, Variable

Floats = NDArray[np.float32]
Fields = NDArray[np.int32] | Floats
Rows = slice | NDArray[np.intp]

_FLOAT64_LIMIT = 2**1023


def grid_fields(interface: Interface, coordinates: States) -> Fields:
    """A `P_state_t` for each point of the grid, given with a column per input."""
    if interface.arithmetic == "fixed":
        return np.ascontiguousarray(coordinates, np.int32)
    columns = [grid_floats(f.variable, coordinates[:, i]) for i, f in enumerate(interface.inputs)]
    return _side_by_side(columns, len(coordinates))


def is_plain(variable: Variable) -> bool:
    """Whether a coordinate is the value itself."""
    return variable.origin == 0 and variable.step == 1


def row_floats(controller: Controller, column: int, rows: Rows = slice(None)) -> Floats:
    """One variable of the table in binary32: the value as read, where it lies on no grid."""
    if column in controller.samples:
        return to_floats(controller.samples[column][rows])
    return grid_floats(controller.variables[column], controller.states[rows, column])


def grid_floats(variable: Variable, coordinates: NDArray[np.integer]) -> Floats:
    """Each `origin + k * step`, rounded to binary64 and then to binary32, as a C cast would."""
    scale = variable.origin.denominator * variable.step.denominator
    origin, step = int(variable.origin * scale), int(variable.step * scale)
    if max(scale, abs(origin) + step * 2**31) < 2**53:
        return to_floats((origin + step * coordinates.astype(np.int64)) / scale)
    distinct, inverse = np.unique(coordinates, return_inverse=True)
    limit = _FLOAT64_LIMIT * scale
    values = [max(-limit, min(limit, origin + step * k)) / scale for k in distinct.tolist()]
    return to_floats(np.array(values))[inverse]


def to_floats(values: NDArray[np.float64]) -> Floats:
    """Round to binary32; what is too large becomes infinite."""
    with np.errstate(over="ignore", under="ignore"):
        return values.astype(np.float32)


def _side_by_side(columns: Sequence[Floats], rows: int) -> Floats:
    return np.stack(columns, axis=1) if columns else np.empty((rows, 0), np.float32)
