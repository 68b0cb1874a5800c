"""The compiled inner loops in `native/`. Arrays are C-contiguous; results go into the last ones."""

from exactree.controller.model import States
from exactree.learner.arrays import Floats, Ints, Labels, Mask, Rows, Signs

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
def best_cut(
    labels: Labels,
    weights: Ints,
    totals: Ints,
    measure: int,
    caution: float,
    least: int,
    values: Ints,
    /,
) -> tuple[float, int, int]: ...
def best_axis_cuts(
    labels: Labels,
    weights: Ints,
    totals: Ints,
    measure: int,
    caution: float,
    least: int,
    states: States,
    rows: Rows,
    columns: Rows,
    scores: Floats,
    thresholds: Ints,
    /,
) -> None: ...
def grow_thresholds(
    labels: Labels,
    weights: Ints,
    totals: Ints,
    measure: int,
    caution: float,
    least: int,
    states: States,
    rows: Rows,
    columns: Rows,
    deep: int,
    nodes: Ints,
    /,
) -> int: ...
