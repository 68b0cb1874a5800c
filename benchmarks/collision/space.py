"""A continuous state space that is sampled on a grid, and what a solved model looks like."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from math import prod

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

Reals = NDArray[np.float64]
Outcome = tuple[float, Sequence[Reals]]
"""A probability, and where each grid point then goes: an array for each variable."""


@dataclass(frozen=True)
class Policy:
    """The best advisory for each combination of the variables' values."""

    axes: dict[str, Sequence[int]]
    advisories: NDArray[np.int8]

    def only(self, variable: str, values: Sequence[int]) -> "Policy":
        """Keep some values of a variable. If that is one value, the variable goes."""
        places = [self.axes[variable].index(value) for value in values]
        axis = list(self.axes).index(variable)
        if len(values) > 1:
            return Policy({**self.axes, variable: values}, self.advisories.take(places, axis))
        others = {name: kept for name, kept in self.axes.items() if name != variable}
        return Policy(others, self.advisories.take(places, axis).squeeze(axis))


class Space:
    def __init__(self, *axes: Sequence[float]) -> None:
        self.axes = [np.array(axis, np.float64) for axis in axes]
        self.shape = tuple(map(len, axes))
        self.size = prod(self.shape)
        self.points = [values.ravel() for values in np.meshgrid(*self.axes, indexing="ij")]

    def transitions(self, outcomes: Iterable[Outcome]) -> csr_array:
        """The matrix that turns values at the grid points into their expectation a step later."""
        total = csr_array((self.size, self.size))
        for probability, targets in outcomes:
            total += probability * self._interpolation(targets)
        return total

    def _interpolation(self, targets: Sequence[Reals]) -> csr_array:
        """Share each target among the corners of its cell. One beyond the grid takes the edge."""
        corners, weights = np.zeros((self.size, 1), np.int64), np.ones((self.size, 1))
        for axis, target in zip(self.axes, targets, strict=True):
            place = np.interp(target, axis, np.arange(len(axis)))[:, None]
            below = np.minimum(place.astype(np.int64), len(axis) - 2)
            lower, upper_share = corners * len(axis) + below, place - below
            corners = np.hstack([lower, lower + 1])
            weights = np.hstack([weights * (1 - upper_share), weights * upper_share])
        sources = np.repeat(np.arange(self.size), corners.shape[1])
        return csr_array((weights.ravel(), (sources, corners.ravel())), (self.size, self.size))
