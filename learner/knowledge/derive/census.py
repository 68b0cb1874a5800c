"""ExpressionCount the distinct expressions, and pick those that are worth trying.

Two expressions count as the same if they agree at a few fixed, arbitrary points. A mistake would
cost a candidate and never exactness, and this is far quicker than simplifying each.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from exactree.learner.core.array_types import Indices
from exactree.learner.knowledge.derive.expressions import AnyArray, Expressions

POINTS = 8
DIGITS = 7


class ExpressionCount(NamedTuple):
    formed: int
    distinct: int
    """Different functions of the state; a constant or an undefined expression is none."""

    def __str__(self) -> str:
        return f"{self.formed:,} expressions ({self.distinct:,} distinct)"


@dataclass(frozen=True)
class Census:
    last_round: ExpressionCount
    newest: ExpressionCount
    """Those that use no value older than the round before."""
    useful: Indices
    """Of all rounds, one for each family of predicates."""
    too_rooted: int
    """How many were left out for having more than one square root."""


def census(expressions: Expressions, variables: int, constants: Sequence[Fraction]) -> Census:
    points = np.random.default_rng(0).uniform(-20, 20, (variables, POINTS))
    inputs = np.vstack([points, *(np.full(POINTS, float(value)) for value in constants)]) + 0j
    numbers = np.arange(len(expressions))
    # Adding zero turns -0j into 0j, so that the root of a negative number has one sign.
    one = expressions.evaluate(numbers, inputs, lambda x: np.sqrt(x + 0j))
    other = expressions.evaluate(numbers, inputs, lambda x: -np.sqrt(x + 0j))
    nudged = expressions.evaluate(numbers, inputs * (1 + 1e-11), lambda x: np.sqrt(x + 0j))
    with np.errstate(all="ignore"):
        # Terms that cancel leave only rounding, which a slight nudge changes altogether.
        change, noise = (np.abs(one - values).max(axis=1) for values in (one[:, :1], nudged))
        varying = (change > 1000 * noise) & (change > 1e-12 * np.abs(one).max(axis=1))
        varying &= np.isfinite(one).all(axis=1)

        # Scaling or shifting an expression, or swapping its two values, only moves thresholds.
        middle, square = ((one + other) / 2).real, (((one - other) / 2) ** 2).real
        middle -= middle[:, :1]
        sizes = np.maximum(np.abs(middle), np.sqrt(np.abs(square))).max(axis=1, keepdims=True)
        sizes *= np.where(middle[:, 1:2] < 0, -1, 1)
        shapes = np.hstack([middle / sizes, square / sizes**2])
    usable = np.flatnonzero(varying & (expressions.roots <= 1) & np.isfinite(shapes).all(axis=1))
    useful = usable[_firsts(shapes[usable])]
    too_rooted = int((varying & (expressions.roots > 1)).sum())

    def count(chosen: Indices) -> ExpressionCount:
        values = one[chosen[varying[chosen]]]
        sizes = np.abs(values).max(axis=1, keepdims=True)
        keys = np.hstack([values.real / sizes, values.imag / sizes, np.log(sizes)])
        return ExpressionCount(len(chosen), len(_firsts(keys)))

    counts = count(expressions.last_round), count(np.flatnonzero(expressions.newest))
    return Census(*counts, useful[useful >= variables], too_rooted)


def _firsts(rows: AnyArray) -> Indices:
    """The first of each set of nearly equal rows. The offset keeps round numbers off the edges."""
    keys = np.floor(rows * 10.0**DIGITS + 0.318).astype(np.int64)
    return np.sort(np.unique(keys, axis=0, return_index=True)[1])
