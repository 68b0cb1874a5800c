"""The values that a variable takes, and so what a reading between two of them stands for.

Uneven values are either breakpoints, between which nothing is missing, or an even grid with
holes, which are unlisted states. Taking holes for gaps between breakpoints would give actions to
states that the table left out on purpose, so the evidence has to be for breakpoints.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from math import prod
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from exactree.controller.model import Controller, Variable
from exactree.controller.options import Spacing
from exactree.controller.row_keys import Keys, rank, row_keys

__all__ = ["InputValues", "Spacing", "input_values", "unlisted_states"]

_PRINTING_ERROR = 0.01
"""Values this close to an even grid, as a share of its step, are that grid with digits cut off."""

_LEAST_ROUGH_VALUES = 6
"""Fewer values, such as 0, 0.3, 0.7 and 1, may be roughly even by chance."""

_LEAST_FILL = 1 / 4
"""A table that lists less of the combinations of its values says nothing about breakpoints."""

_MAX_LONE_BREAKPOINTS = 1024
"""More values than this that each stand in one row are samples, even in a table of one variable."""

_MAX_SPARSE_POINTS = 1 << 16
"""A longer grid of which few points are used comes from the samples' digits, and means nothing."""

_NEARLY_EVEN = 0.85
"""With this share of single steps, breakpoints may as well be a grid that lacks a point."""


@dataclass(frozen=True)
class InputValues:
    """The values of one variable, from the least that the table lists to the greatest."""

    variable: Variable
    spacing: Spacing
    coordinates: Sequence[int]
    """Ascending; a `range` unless they are breakpoints. Some may be in no row. Two breakpoints of
    a rounded variable share a coordinate if they are very close and no label tells them apart."""
    as_read: tuple[Fraction, ...] = ()
    """The breakpoints of a rounded variable, which its coordinates only come near."""
    has_holes: bool = False
    """They are an even grid, of which the file lacks some points."""
    doubtful: bool = False
    """The table does not show clearly whether these are breakpoints or a grid with holes."""

    def __len__(self) -> int:
        return len(self.coordinates)

    def value(self, index: int) -> Fraction:
        """The exact value, in the table's units, that has this place among them."""
        return self.as_read[index] if self.as_read else self.variable.value(self.coordinates[index])

    @cached_property
    def values(self) -> tuple[Fraction, ...]:
        """All of them. A grid with holes may have two billion, so prefer `value` for a grid."""
        return tuple(map(self.value, range(len(self))))


_known: WeakKeyDictionary[Controller, dict[int, InputValues]] = WeakKeyDictionary()
_known_combinations: WeakKeyDictionary[Controller, int] = WeakKeyDictionary()


def input_values(controller: Controller, column: int) -> InputValues:
    known = _known.setdefault(controller, {})
    if column not in known:
        known[column] = _input_values(controller, column)
    return known[column]


def unlisted_states(controller: Controller, columns: Sequence[int]) -> int:
    """How many combinations of these variables' values no row has."""
    each = (input_values(controller, column).coordinates for column in columns)
    combinations = prod(len(c) if isinstance(c, range) else len(set(c)) for c in each)
    if controller.grid:
        return combinations - prod(len(controller.coordinates[column]) for column in columns)
    keys = row_keys((controller.states[:, column] for column in columns), controller.state_count)
    return combinations - len(rank(keys)[0])


def _input_values(controller: Controller, column: int) -> InputValues:
    variable, (low, high) = controller.variables[column], controller.ranges[column]
    even = InputValues(variable, Spacing.GRID, range(low, high + 1, variable.stride))
    if variable.clock:
        return replace(even, spacing=Spacing.CLOCK)
    if variable.categorical or variable.categories:
        return replace(even, spacing=Spacing.CATEGORIES)
    if variable.rounded and column not in controller.samples_of(slice(0)):
        return replace(even, spacing=Spacing.SCATTERED)
    declared = controller.chosen_spacing.get(column, controller.source.spacing)
    found = controller.file_values.get(column, _listed(controller, column))
    if not variable.rounded and (np.diff(found.astype(np.int64)) == variable.stride).all():
        return even
    if declared is Spacing.BREAKPOINTS:
        return _breakpoints(controller, column, found)

    if controller.source.spacing is Spacing.GRID and not variable.rounded:
        return replace(even, has_holes=True)
    printed = _printed_steps(variable, found, few_digits=not declared)
    steps = printed
    if steps is None and not variable.rounded:
        steps = (np.diff(found.astype(np.int64)) // variable.stride).astype(np.int64)
    is_lookup, doubtful = (False, False) if declared else _is_lookup(controller, len(found), steps)
    if is_lookup:
        return replace(_breakpoints(controller, column, found), doubtful=doubtful)
    if printed is not None:
        filled = _with_holes(found, printed)
        return replace(
            _breakpoints(controller, column, filled),
            has_holes=len(filled) > len(found),
            doubtful=doubtful,
        )
    sparse = len(even) > max(_MAX_SPARSE_POINTS, 8 * len(found)) and not declared
    spacing = Spacing.SCATTERED if variable.rounded or sparse else Spacing.GRID
    return replace(even, spacing=spacing, has_holes=spacing is Spacing.GRID, doubtful=doubtful)


def _listed(controller: Controller, column: int) -> NDArray[Any]:
    """The distinct values in the rows: coordinates, or the floats of a rounded variable."""
    if column not in controller.samples_of(slice(0)):
        return controller.coordinates[column]
    if controller.grid:
        return controller.grid.samples[column]
    return np.unique(controller.samples[column])


def _combinations(controller: Controller) -> int:
    """Of the values that occur in the rows."""
    if controller not in _known_combinations:
        counts = (len(_listed(controller, column)) for column in range(len(controller.variables)))
        _known_combinations[controller] = prod(counts)
    return _known_combinations[controller]


def _printed_steps(variable: Variable, found: NDArray[Any], *, few_digits: bool) -> Keys | None:
    """If the values are an even grid printed with digits cut off, its steps from each to the next.

    `few_digits` also accepts so few that the last is a noticeable part of the step.
    """
    values = found.astype(np.float64)
    gaps = np.diff(values)
    if len(gaps) < 2 or not (variable.rounded or variable.step.denominator > 1):
        return None
    if not variable.rounded and gaps.min() * _PRINTING_ERROR < variable.stride:
        # So few digits show an even grid only if it has no holes.
        positions = np.linspace(values[0], values[-1], len(values))
        fits = (
            gaps.min() > 2 * variable.stride and np.abs(values - positions).max() < variable.stride
        )
        shown = few_digits and fits and len(values) >= _LEAST_ROUGH_VALUES
        return np.ones(len(gaps), np.int64) if shown else None
    steps = np.rint(gaps / gaps[gaps < 1.5 * gaps.min()].mean())
    if (steps == 1).mean() < 1 / 2 or steps.sum() > 8 * len(values):
        return None
    step = (values[-1] - values[0]) / steps.sum()
    errors = values[1:] - values[0] - np.cumsum(steps) * step
    return steps.astype(np.int64) if np.abs(errors).max() <= _PRINTING_ERROR * step else None


def _is_lookup(controller: Controller, count: int, steps: Keys | None) -> tuple[bool, bool]:
    """Whether `count` values, so many grid steps apart, are breakpoints; and whether that is in
    doubt. A lookup table lists most combinations of its values, and spaces them ever wider away
    from where it matters. A region cut out of a grid is ragged, and mostly takes single steps."""
    single = 0.0 if steps is None else float((steps == 1).mean())
    if single == 1:
        return True, False
    rows = controller.state_count
    combinations = _combinations(controller)
    complete = rows == combinations
    shared = rows >= 2 * count
    if rows < combinations * Fraction(_LEAST_FILL):
        return False, False
    if not shared and not (complete and count <= _MAX_LONE_BREAKPOINTS):
        return False, False
    if steps is not None and single >= (2 / 3 if complete else 1 / 2):
        narrowest = int(np.argmin(steps))
        outward = (steps[narrowest::-1], steps[narrowest:])
        widening = all((np.diff(side) >= 0).all() for side in outward)
        if not widening or (not complete and np.count_nonzero(steps > 1) == 1):
            return False, complete
    return True, not complete or single >= _NEARLY_EVEN


def _with_holes(found: NDArray[Any], steps: Keys) -> NDArray[Any]:
    """The values of a printed grid, and between them those that no row has."""
    positions = np.append(0, np.cumsum(steps))
    filled: NDArray[Any] = np.interp(np.arange(positions[-1] + 1), positions, found)
    return filled if found.dtype.kind == "f" else np.rint(filled).astype(np.int64)


def _breakpoints(controller: Controller, column: int, found: NDArray[Any]) -> InputValues:
    variable, listed = controller.variables[column], _listed(controller, column)
    within = found[(found >= listed[0]) & (found <= listed[-1])].tolist()
    if found.dtype.kind != "f":
        return InputValues(variable, Spacing.BREAKPOINTS, tuple(within))
    # Rows were rounded from the floats themselves, which the shortest decimals only stand for.
    coordinates = tuple(variable.nearest_coordinate(Fraction(value)) for value in within)
    as_read = tuple(Fraction(repr(value)) for value in within)
    return InputValues(variable, Spacing.BREAKPOINTS, coordinates, as_read)
