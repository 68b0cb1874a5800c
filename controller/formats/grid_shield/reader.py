"""Read a grid shield: for each cell of a box, the number of a set of allowed actions."""

from dataclasses import replace
from fractions import Fraction
from math import isfinite

import msgspec
import numpy as np

from exactree.controller import limits
from exactree.controller.formats.numpy.grids import array_grid
from exactree.controller.formats.numpy.stored import StoredArray
from exactree.controller.io.file import File
from exactree.controller.io.settings import read_settings
from exactree.controller.normalize.grid import on_grid, short_fraction
from exactree.controller.normalize.raw_table import RawColumn, RawGrid
from exactree.controller.options import ReadOptions, Spacing
from exactree.support.errors import quoted


class _Meta(msgspec.Struct):
    variables: list[str]
    bounds: tuple[list[float], list[float]]
    """The lows, then the highs."""
    granularity: list[float] | float
    n_actions: int
    id_to_actionset: dict[str, list[bool]]
    bvars: list[int] = []
    """The variables that are 0 or 1, whatever their bounds."""


def read_grid_shield(file: File) -> RawGrid:
    meta_file, grid_file = (_member(file, name) for name in ("meta.json", "grid.npy"))
    meta, array = (
        read_settings(meta_file, _Meta, "a grid shield's description"),
        StoredArray(grid_file),
    )
    count = len(array.shape)
    widths = meta.granularity if isinstance(meta.granularity, list) else [meta.granularity] * count
    if {len(part) for part in (meta.variables, *meta.bounds, widths)} != {count}:
        raise meta_file.error(
            f"variables, bounds and granularity need an entry for each of the grid's {count} axes"
        )
    if any(len(flags) != meta.n_actions for flags in meta.id_to_actionset.values()):
        raise meta_file.error(f"each set needs a boolean for each of {meta.n_actions} actions")
    columns = tuple(
        _column(meta_file, *entries, is_flag=axis in meta.bvars)
        for axis, entries in enumerate(
            zip(meta.variables, *meta.bounds, widths, array.shape, strict=True)
        )
    )

    numbers = array_grid(array, {}, meta.variables, None, ReadOptions(), str(grid_file))
    sets = []
    for [action] in numbers.sets:
        [number] = numbers.actions[action]
        if (flags := meta.id_to_actionset.get(number)) is None:
            raise grid_file.error(f"a cell has the set {quoted(number)}, which meta.json lacks")
        sets.append(tuple(index for index, allowed in enumerate(flags) if allowed))
    actions = [(str(index),) for index in range(meta.n_actions)]
    return replace(
        numbers,
        columns=columns,
        outputs=("action",),
        actions=actions,
        sets=sets,
        spacing=Spacing.GRID,
    )


def _member(file: File, name: str) -> File:
    found = [member for member in file.members if member.rpartition("/")[2] == name]
    if len(found) != 1:
        raise file.error(f"a grid shield is a zip archive with one {name}, not {len(found)}")
    return replace(file, member=found[0])


def _column(
    file: File, name: str, low: float, high: float, width: float, cells: int, *, is_flag: bool
) -> RawColumn:
    """A cell's value is its centre, so the value nearest to a reading is that of its cell."""
    if reason := limits.broken_axis_limit(cells):
        raise file.error(f"{quoted(name)} {reason}")
    first, step = Fraction(0), Fraction(1)
    if is_flag and cells != 2:
        raise file.error(f"{quoted(name)} is listed in bvars, but has {cells} cells, not 2")
    if not is_flag:
        if not (isfinite(high - low) and width > 0 and abs((high - low) / width - cells) < 1):
            raise file.error(
                f"{quoted(name)} runs from {low} to {high} in cells of {width}, but the grid has "
                f"{cells} along it"
            )
        low_end, step = (
            short_fraction(Fraction(x), abs(Fraction(x)) / 2**50) for x in (low, width)
        )
        first = low_end + step / 2
    variable, coordinates = on_grid(name, first, step, np.arange(cells))
    return RawColumn(variable, np.arange(cells), coordinates)
