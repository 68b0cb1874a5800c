"""The `coded` layout: plan it from the grid of decisions."""

from math import prod

import numpy as np

from exactree.codegen.ir.decision_points import Points
from exactree.codegen.layouts.base import Layout, LayoutProblem, Routine
from exactree.codegen.layouts.coded import _native
from exactree.codegen.layouts.coded.encoding import encode
from exactree.codegen.layouts.coded.program import DECODER_BYTES, Finder, decoder_routine
from exactree.codegen.layouts.coded.symbols import MAX_SYMBOLS, folded_symbols, plain_symbols
from exactree.controller.symmetry import Cells

DEFAULT_INSTRUCTIONS = 24_700
"""With the conversion of floats, a decision then takes at most 25,000."""
_LEAST_INSTRUCTIONS, _MAX_INSTRUCTIONS = 2_500, 1_000_000
"""With fewer, the way to a block takes them all. More are of no use to a block within its stack."""
_MAX_CELLS = 1 << 30
_CELLS_FOR_ANY_TABLE = 1 << 16
_CELLS_PER_STATE = 32
"""A table that is sparser than this is not spread out into a grid."""


def _plan(problem: LayoutProblem, limit: int | None) -> Routine | None:
    if not problem.columns or (limit is not None and limit <= DECODER_BYTES):
        return None
    allowed = DEFAULT_INSTRUCTIONS if problem.max_instructions is None else problem.max_instructions
    if allowed < _LEAST_INSTRUCTIONS:
        return None
    points = problem.points
    axes, count = points.axes, points.decision_count
    shape = [len(axis.offsets) for axis in axes]
    most_cells = min(_MAX_CELLS, max(_CELLS_FOR_ANY_TABLE, _CELLS_PER_STATE * len(points)))
    if len(axes) > _native.MAX_AXES or max(shape) >= _native.NO_END or prod(shape) > most_cells:
        return None
    if count >= MAX_SYMBOLS:
        return None
    decisions = _spread(points) if points.cells is None else points.cells
    has_holes = not points.is_complete
    free = count if has_holes and not problem.rejects_unlisted else None
    arguments = (decisions, count + has_holes, free)
    symbols = folded_symbols(*arguments) or plain_symbols(*arguments)
    finder = Finder(axes, symbols, count, problem.rejects_unlisted)
    encoding = encode(symbols, min(allowed, _MAX_INSTRUCTIONS) - finder.instructions, limit)
    return decoder_routine(finder, encoding) if encoding else None


LAYOUT = Layout("coded", _plan, is_quick=True)


def _spread(points: Points) -> Cells:
    """A decision for each combination of the values; where none is listed, the number of them."""
    shape = [len(axis.offsets) for axis in points.axes]
    decisions = np.full(shape, points.decision_count, np.uint16)
    decisions[points.ranks] = points.decisions
    return decisions
