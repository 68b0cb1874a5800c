"""The values that a caller puts into `P_state_t` for a state of the table."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from exactree.controller.model import Controller, Variable

Floats = NDArray[np.float32]

_FLOAT64_LIMIT = 2**1023


def is_plain(variable: Variable) -> bool:
    """Whether a coordinate is the value itself."""
    return variable.origin == 0 and variable.step == 1


@dataclass(frozen=True, eq=False)
class ColumnValues:
    """The values of one variable: each at least once, and in no more memory than need be."""

    coordinates: NDArray[np.int32]
    floats: Floats
    samples: NDArray[np.float64] | None
    """As they were read, if they lie on no grid."""


def column_values(controller: Controller, column: int) -> ColumnValues:
    if column not in controller.samples_of(slice(0)):
        coordinates = controller.coordinates[column]
        floats = grid_floats(controller.variables[column], coordinates)
        return ColumnValues(coordinates, floats, None)
    if grid := controller.grid:
        coordinates, samples = grid.axes[column], grid.samples[column]
    else:
        coordinates, samples = controller.states[:, column], controller.samples[column]
    return ColumnValues(coordinates, to_floats(samples), samples)


def row_floats(controller: Controller, column: int) -> Floats:
    """One variable of every row in binary32: the value as read, where it lies on no grid."""
    if column in controller.samples:
        return to_floats(controller.samples[column])
    return grid_floats(controller.variables[column], controller.states[:, column])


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
