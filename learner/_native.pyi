"""The compiled inner loops in `native/`. Arrays are C-contiguous; results go into the last ones."""

from exactree.controller.model import States
from exactree.learner.core.array_types import Floats, Ints, Labels, Mask, Rows, Signs

_Ruler = tuple[Labels, Ints, Ints, int, float, int]
"""The fields of `sweep.Ruler`."""

def evaluate(
    states: States, rows: Rows, monomials: Ints, coefficients: Ints, values: Ints, /
) -> None: ...
def whiten(
    states: States, rows: Rows, monomials: Ints, features: Floats, recipes: Floats, kept: Mask, /
) -> int: ...
def fit_hinge(features: Floats, signs: Signs, steps: int, w: Floats, scores: Floats, /) -> int: ...
def separate(
    features: Floats,
    signs: Signs,
    wishes: Signs,
    promise: Floats,
    patience: int,
    w: Floats,
    support: Rows,
    /,
) -> tuple[int, int, int]: ...
def best_cut(*arguments: *tuple[*_Ruler, Ints]) -> tuple[float, int, int]: ...
def best_axis_cuts(*arguments: *tuple[*_Ruler, States, Rows, Rows, Floats, Ints]) -> None: ...
def grow_thresholds(*arguments: *tuple[*_Ruler, States, Rows, Rows, int, Ints]) -> int: ...
