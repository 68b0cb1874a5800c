"""Fit hyperplanes to signed points. `features` has a row for each feature, a column for each point.

A point with sign 0 is left out. The methods are described in `native/`.
"""

from typing import NamedTuple

import numpy as np

from exactree.learner import _native, tuning
from exactree.learner.core.array_types import Floats, Indices, Mask, Signs
from exactree.learner.core.work_meter import WorkMeter


class Separation(NamedTuple):
    found: bool
    direction: Floats
    support: Indices
    """The points that hold the hyperplane in place; if none was found, points that forbid one."""


def signs_of(yes: Mask) -> Signs:
    return yes.view(np.int8) * np.int8(2) - np.int8(1)


def separate(features: Floats, signs: Signs, meter: WorkMeter) -> Separation:
    """Put every point on the side of its sign."""
    return _solve(features, signs, signs, np.empty(len(signs)), 0, meter)


def extend_pure_side(
    features: Floats, signs: Signs, optional: Mask, promise: Floats, meter: WorkMeter
) -> Floats:
    """A direction that is right for every point but the `optional`, and for many of those too.

    Optional points are tried by falling `promise` until one fits, and from then on nearest first.
    """
    required, patience = signs * ~optional, tuning.MAX_EXTEND_FAILURES
    return _solve(features, required, signs * optional, promise, patience, meter).direction


def _solve(
    features: Floats,
    signs: Signs,
    optional: Signs,
    promise: Floats,
    patience: int,
    meter: WorkMeter,
) -> Separation:
    direction, support = np.zeros(len(features)), np.empty((2, len(features)), np.int64)
    found, count, work = _native.separate(
        features, signs, optional, promise, patience, direction, support
    )
    meter.add(work)
    return Separation(bool(found), direction, support.ravel()[:count])


def fit_hinge(features: Floats, signs: Signs, meter: WorkMeter) -> tuple[Floats, Floats]:
    """A direction with a small squared hinge loss, and every point's score along it."""
    direction, scores = np.zeros(len(features)), np.zeros(len(signs))
    meter.add(_native.fit_hinge(features, signs, tuning.NEWTON_STEPS, direction, scores))
    return direction, scores
