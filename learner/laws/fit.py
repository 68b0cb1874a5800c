"""Fit one law to given rows, exactly.

`floor(N / D)` lies between `low` and `high` if `N - y D` is at least 0 for `y = low` and negative
for `y = high + 1`. So each row becomes two points with one more coordinate `y`, and a law is a
polynomial that separates the lower points from the upper ones. The solver and the rounding of
predicates then serve for laws too.
"""

from dataclasses import dataclass, replace
from enum import Enum, auto

import numpy as np

from exactree.controller.model import Ranges
from exactree.learner import tuning
from exactree.learner.core.array_types import Indices, Ints, Mask
from exactree.learner.core.dataset import Dataset, spread
from exactree.learner.core.monomials import PADDING, ArrayPolynomial
from exactree.learner.core.work_meter import WorkMeter
from exactree.learner.laws.problem import LawProblem
from exactree.learner.splits.separation import ExactFit, fit_exactly
from exactree.learner.splits.sparsify import sparsify
from exactree.learner.tree.law import Law, Sum

INT32_LIMIT = 2**31


class Shape(Enum):
    AFFINE = auto()
    QUADRATIC = auto()
    RATIO = auto()
    """A quadratic over an affine divisor, as in `v^2 / 2d`."""


def shape_of(*laws: Law) -> Shape:
    """The simplest that includes them all."""
    if any(law.divisor.terms for law in laws):
        return Shape.RATIO
    is_quadratic = any(len(monomial) > 1 for law in laws for _, monomial in law.numerator.terms)
    return Shape.QUADRATIC if is_quadratic else Shape.AFFINE


@dataclass(frozen=True)
class _Points:
    """The lower and upper points of some rows. Their last column is `y`."""

    data: Dataset
    is_lower: Mask
    low: int
    high: int
    """Where the law saturates."""
    fineness: int
    """`y` counts these fractions of a count, and lies one of them further out. 1 for neither."""

    @property
    def bounds(self) -> Ints:
        """The whole count at which each point lies, slack apart."""
        heights = self.data.states[:, -1].astype(np.int64)
        return heights if self.fineness == 1 else (heights + 1) // self.fineness


@dataclass(frozen=True)
class LawFit:
    """A law that is right for its rows, with coefficients as huge as the solver left them."""

    law: Law
    points: _Points | None = None
    polynomial: ArrayPolynomial | None = None


def fit_law(
    problem: LawProblem,
    scale: int,
    rows: Indices,
    shape: Shape,
    meter: WorkMeter,
    whole_scale: bool = False,
) -> LawFit | Indices:
    """If there is no such law, the result is the indices into `rows` of some that forbid one.

    The law is limited to the counts that the rows need, or to the `whole_scale`. A ratio may be
    wrong for rows in which its divisor is not positive.
    """
    low, high = problem.low[scale, rows], problem.high[scale, rows]
    least, greatest = int(high.min()), int(low.max())
    if greatest <= least:
        return LawFit(Law.always((greatest + least) // 2))
    if problem.coding.scales[scale].step is None:
        return np.array([high.argmin(), low.argmax()])
    if whole_scale:
        least, greatest = 0, int(problem.coding.max_counts[scale])
    # Its limits meet the other bounds for free.
    lower, upper = np.flatnonzero(low > least), np.flatnonzero(high < greatest)
    owners, y = np.append(lower, upper), len(problem.data.ranges)
    is_lower, fineness = np.arange(len(owners)) < len(lower), problem.fineness
    heights = np.append(low[lower], high[upper] + 1) * fineness
    if fineness > 1:
        heights += np.where(is_lower, -1, 1)
    data = Dataset(
        np.column_stack([problem.data.states[rows[owners]], heights.astype(np.int32)]),
        is_lower.astype(np.int32),
        np.ones(len(owners), np.int64),
        ((0,), (1,)),
        np.append(problem.numeric_columns, y),
        frozenset(),
        (*problem.data.ranges, (0, greatest * fineness + (fineness > 1))),
    )
    divisor = [(y, PADDING, PADDING)]
    if shape is Shape.RATIO:
        divisor += [(column, y, PADDING) for column in problem.numeric_columns.tolist()]
    monomials = np.vstack(
        [divisor[:1], problem.monomials(1 if shape is Shape.AFFINE else 2), *divisor[1:]]
    )
    working = spread(len(owners), 6 * len(monomials) + 100)
    fit = fit_exactly(data, data.rows, is_lower, monomials, working, meter)
    if not isinstance(fit, ExactFit):
        return np.unique(owners[fit])
    points = _Points(data, is_lower, least, greatest, fineness)
    law = _law_of(fit.polynomial, points)
    return LawFit(law, points, fit.polynomial) if law else np.unique(owners[fit.support])


def shortened(fit: LawFit, meter: WorkMeter) -> Law:
    """A law for the same rows with few terms and small coefficients."""
    if not (points := fit.points) or not fit.polynomial:
        return fit.law
    if points.fineness > 1 and (with_ties := _through_ties(fit.law, points)):
        return with_ties
    short = sparsify(points.data, points.data.rows, points.is_lower, fit.polynomial, meter)
    law = _law_of(short, points) or fit.law
    if not law.divisor.terms and law.divisor.constant > tuning.MAX_ODD_DIVISOR:
        law = _with_shift(law, points) or law
    return law


def _law_of(polynomial: ArrayPolynomial, points: _Points) -> Law | None:
    """Solve `polynomial > threshold` for `y`. None unless the result is bounded and right."""
    y, terms = points.data.states.shape[1] - 1, polynomial.frozen().terms
    numerator = Sum(tuple(term for term in terms if y not in term[1]), -polynomial.threshold - 1)
    divisor = Sum(
        tuple((-c, monomial[:-1]) for c, monomial in terms if monomial[1:] == (y,)),
        sum(-c for c, monomial in terms if monomial == (y,)),
    )
    if divisor == Sum():  # The law only has to jump from one end to the other.
        jump = points.high - points.low
        scaled = tuple((c * jump, monomial) for c, monomial in numerator.terms)
        numerator, divisor = Sum(scaled, numerator.constant * jump + points.high), Sum((), 1)
    return _if_right(numerator, divisor, points)


def _if_right(numerator: Sum, divisor: Sum, points: _Points) -> Law | None:
    """The law in whole counts, if the quotient, in the points' own, is on their right sides."""
    states, ranges, fineness = points.data.states, points.data.ranges, points.fineness
    coarse = Sum(tuple((c * fineness, m) for c, m in divisor.terms), divisor.constant * fineness)
    if not (law := Law(numerator, coarse, points.low, points.high)).fits(ranges):
        return None
    divisors = divisor.values(states)
    is_reached = numerator.values(states) // divisors.clip(min=1) >= states[:, -1]
    is_right = (is_reached == points.is_lower)[divisors > 0]
    return law if len(is_right) and is_right.all() else None


def _through_ties(law: Law, points: _Points) -> Law | None:
    """The law with small coefficients that `law` is near, if it misses rows only by exact ties."""
    states, bounds, ranges = points.data.states, points.bounds, points.data.ranges
    terms = (*law.numerator.terms, *law.divisor.terms, (law.divisor.constant, ()))
    real, cut = np.array([c for c, _ in terms], float), len(law.numerator.terms)
    # What a unit of each coefficient adds to `N - y D`, whose constant is chosen last.
    effects = np.column_stack([states[:, list(m)].prod(axis=1, dtype=float) for _, m in terms])
    effects[:, cut:] *= -bounds[:, None]
    lead = np.abs(real[cut:] * np.abs(effects[:, cut:]).max(axis=0)).argmax() + cut
    multiples = real[:, None] / abs(real[lead]) * np.arange(1, tuning.MAX_TIE_DIVISOR + 1)
    whole = np.rint(multiples)
    errors = np.ptp(effects, axis=0) @ np.abs(whole - multiples) / np.abs(multiples[lead])
    likely = np.sort(errors.argsort(kind="stable")[: tuning.TIE_DIVISORS_TRIED])
    for coefficients in whole.T[likely].tolist():
        rounded = [(int(c), m) for c, (_, m) in zip(coefficients, terms, strict=True)]
        numerator = Sum(tuple(term for term in rounded[:cut] if term[0]))
        divisor = Sum(tuple(term for term in rounded[cut:-1] if term[0]), rounded[-1][0])
        if is_wide(simple := replace(law, numerator=numerator, divisor=divisor), ranges):
            break
        if simple.fits(ranges):
            shortfall = bounds * divisor.values(states) - numerator.values(states)
            constant = int(shortfall[points.is_lower].max())
            if constant <= shortfall[~points.is_lower].min():
                return replace(simple, numerator=Sum(numerator.terms, constant))
    return None


def _with_shift(law: Law, points: _Points) -> Law | None:
    """The law over a power of two, which needs no division routine, unless that widens its sum."""
    ranges, states, divisor = points.data.ranges, points.data.states, law.divisor.constant
    fine_bits = points.fineness.bit_length() - 1
    limit = 2**61 if is_wide(law, ranges) else INT32_LIMIT // 2
    for shift in range(divisor.bit_length() - 1, 60):
        scaled = [(((c << shift + 1) // divisor + 1) // 2, m) for c, m in law.numerator.terms]
        terms = Sum(tuple(term for term in scaled if term[0]))
        magnitude = terms.max_magnitude(ranges) + ((points.high + 1) << shift)
        if magnitude >= limit:
            return None
        shortfall = (states[:, -1].astype(np.int64) << shift - fine_bits) - terms.values(states)
        constant = int(shortfall[points.is_lower].max())
        if constant < shortfall[~points.is_lower].min():
            return replace(law, numerator=Sum(terms.terms, constant), divisor=Sum((), 1 << shift))
    return None


def fit_leaf(
    problem: LawProblem,
    rows: Indices,
    meter: WorkMeter,
    ratios: bool = False,
    whole_scale: bool = False,
) -> list[LawFit] | None:
    """For each scale the simplest law that is right for all the rows; None if one has none."""
    shapes = [Shape.AFFINE]
    if 2 in problem.degrees:
        shapes += [Shape.QUADRATIC, Shape.RATIO] if ratios else [Shape.QUADRATIC]
    fits = []
    for scale in range(len(problem.coding.scales)):
        for shape in shapes:
            if isinstance(fit := fit_law(problem, scale, rows, shape, meter, whole_scale), LawFit):
                break
        else:
            return None
        if shape is Shape.RATIO:
            # A divisor that varies cannot become a shift, and 64-bit division takes 800 bytes.
            fit = LawFit(shortened(fit, meter))
            if is_wide(fit.law, problem.data.ranges):
                return None
        fits.append(fit)
    return fits


def is_wide(law: Law, ranges: Ranges) -> bool:
    return (
        max(law.numerator.max_magnitude(ranges), law.divisor.max_magnitude(ranges)) >= INT32_LIMIT
    )
