"""Turn a grid of decisions into the symbols to be coded, folding it in half if it is symmetric.

A cell of a folded grid stands for a pair: its own decision and that of its mirror image. So an
exception to the symmetry is only a rare symbol, and needs no second look-up.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from exactree.controller.symmetry import Cells, Reflection, count_pairs, find_reflection, pair_keys

MAX_SYMBOLS = 0xFFFE


@dataclass(frozen=True)
class Fold:
    reflection: Reflection
    axis: int
    """The reversed axis of which only the lower half is kept, with the middle if there is one."""


@dataclass(frozen=True, eq=False)
class Symbols:
    cells: NDArray[np.uint16]
    """Symbols count from 1."""
    decisions: NDArray[np.int64]
    """A row for each symbol: its decision and, if the grid is folded, that of the mirror image."""
    free: int
    """A symbol that may be replaced by any other, or 0."""
    fold: Fold | None = None


def plain_symbols(decisions: Cells, count: int, free: int | None) -> Symbols:
    """`decisions` are below `count`. Cells that hold `free` may get any of the others."""
    cells = np.add(decisions, 1, dtype=np.uint16, order="C", casting="unsafe")
    return Symbols(cells, np.arange(count)[:, None], 0 if free is None else free + 1)


def folded_symbols(decisions: Cells, count: int, free: int | None) -> Symbols | None:
    """Likewise, if the grid has a mirror symmetry."""
    reflection = find_reflection(decisions)
    if reflection is None:
        return None
    changes = count_changes(decisions)
    # Lines and blocks lie along the axes with few changes, which had better stay whole.
    axis = max(reflection.reversed_axes, key=changes.__getitem__)
    half = (slice(None),) * axis + (slice((decisions.shape[axis] + 1) // 2),)
    own, image = decisions[half], reflection.image(decisions)[half]
    pairs, _ = count_pairs(own, image, count)
    if len(pairs) > MAX_SYMBOLS:
        return None
    known = pairs[:, 0] * count + pairs[:, 1]
    cells, start = np.empty(own.size, np.uint16), 0
    for keys in pair_keys(own, image, count):
        cells[start : start + len(keys)] = known.searchsorted(keys, "right")
        start += len(keys)
    both_free = np.flatnonzero((pairs == free).all(axis=1)) + 1
    return Symbols(cells.reshape(own.shape), pairs, int(both_free.sum()), Fold(reflection, axis))


def count_changes(cells: Cells) -> list[int]:
    """For each axis, how many cells differ from the next one along it."""
    views = (np.moveaxis(cells, axis, 0) for axis in range(cells.ndim))
    return [int(np.count_nonzero(view[1:] != view[:-1])) for view in views]
