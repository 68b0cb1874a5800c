"""The compiled inner loops in `native/`. Arrays are C-contiguous; results go into the last ones."""

from exactree.controller.model import States
from exactree.learner.core.array_types import Floats, Indices, Ints, LabelIds, Mask, Signs

_Scorer = tuple[LabelIds, Ints, Ints, int, float, int]
"""The fields of `SplitScorer`."""

def evaluate(
    states: States, rows: Indices, monomials: Ints, coefficients: Ints, values: Ints, /
) -> None: ...
def whiten(
    states: States, rows: Indices, monomials: Ints, features: Floats, mixing: Floats, kept: Mask, /
) -> int: ...
def fit_hinge(features: Floats, signs: Signs, steps: int, w: Floats, scores: Floats, /) -> int: ...
def separate(
    features: Floats,
    signs: Signs,
    optional: Signs,
    promise: Floats,
    patience: int,
    w: Floats,
    support: Indices,
    /,
) -> tuple[int, int, int]: ...
def best_threshold(*arguments: *tuple[*_Scorer, Ints]) -> tuple[float, int, int]: ...
def best_axis_thresholds(
    *arguments: *tuple[*_Scorer, States, Indices, Indices, Floats, Ints],
) -> None: ...
def grow_thresholds(*arguments: *tuple[*_Scorer, States, Indices, Indices, int, Ints]) -> int: ...
