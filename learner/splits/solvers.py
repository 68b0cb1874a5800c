"""Fit hyperplanes to signed points. `features` has a row for each feature, a column for each point.

A point with sign 0 is left out. The methods are described in `native/`.
"""

from typing import NamedTuple

import numpy as np

from exactree.learner import _native
from exactree.learner.core.array_types import Floats, Mask, Rows, Signs
from exactree.learner.core.work_meter import Meter

NEWTON_STEPS = 12
PATIENCE = 30


class Separation(NamedTuple):
    found: bool
    direction: Floats
    support: Rows
    """The points that hold the hyperplane in place; if none was found, points that forbid one."""


def signs_of(yes: Mask) -> Signs:
    return yes.view(np.int8) * np.int8(2) - np.int8(1)


def separate(features: Floats, signs: Signs, meter: Meter) -> Separation:
    """Put every point on the side of its sign."""
    return _solve(features, signs, signs, np.empty(len(signs)), 0, meter)


def win_over(features: Floats, signs: Signs, wished: Mask, promise: Floats, meter: Meter) -> Floats:
    """A direction that leaves only `wished` points on the wrong side, and few of them.

    They are tried by `promise` until one is won and from then on nearest first, until PATIENCE
    attempts in a row have failed.
    """
    return _solve(features, signs * ~wished, signs * wished, promise, PATIENCE, meter).direction


def _solve(
    features: Floats, signs: Signs, wishes: Signs, promise: Floats, patience: int, meter: Meter
) -> Separation:
    direction, support = np.zeros(len(features)), np.empty((2, len(features)), np.int64)
    found, count, work = _native.separate(
        features, signs, wishes, promise, patience, direction, support
    )
    meter.add(work)
    return Separation(bool(found), direction, support.ravel()[:count])


def fit_hinge(features: Floats, signs: Signs, meter: Meter) -> tuple[Floats, Floats]:
    """A direction with a small squared hinge loss, and every point's score along it."""
    direction, scores = np.zeros(len(features)), np.zeros(len(signs))
    meter.add(_native.fit_hinge(features, signs, NEWTON_STEPS, direction, scores))
    return direction, scores
