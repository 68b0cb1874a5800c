"""Turn a separating polynomial into one with few terms and small whole coefficients.

The work is done on a pool of rows near the boundary: refit, drop terms while a refit still
separates, and round the smallest multiple that does. Other rows that it gets wrong join the pool.
"""

from dataclasses import replace

import numpy as np

from exactree.learner import tuning
from exactree.learner.core.array_types import Floats, Indices, Ints, Mask
from exactree.learner.core.dataset import Dataset, spread
from exactree.learner.core.monomials import (
    MAX_SUM,
    PADDING,
    ArrayPolynomial,
    Monomials,
    basis_of,
    term_values,
)
from exactree.learner.core.work_meter import WorkMeter
from exactree.learner.splits.separation import ExactFit, fit_exactly, gap_between, misfits_of
from exactree.learner.tuning import Work

SCALES_AT_ONCE = 96


def sparsify(
    data: Dataset, rows: Indices, yes: Mask, polynomial: ArrayPolynomial, meter: WorkMeter
) -> ArrayPolynomial:
    """A short polynomial that holds for the `yes` rows and no others, as the given one does."""
    pool = _first_pool(data, rows, yes, polynomial)
    every = polynomial.monomials
    linear = every[every[:, 1] == PADDING]
    starts = [linear, every] if 0 < len(linear) < len(every) else [every]
    last: list[Monomials] = []
    for _ in range(tuning.POOL_ROUNDS):
        near, sides = rows[pool], yes[pool]
        fit = _first_fit(data, near, sides, last + starts, meter)
        if fit is None:
            break
        fit = _sparsest(data, near, sides, fit, meter)
        small = _smallest_multiple(data, near, sides, fit, meter)
        if small is None:
            break
        values = small.metered_values(data.states, rows, meter)
        least_yes, greatest_no = gap_between(values, yes)
        if least_yes > greatest_no:
            return small.with_threshold(greatest_no)
        misfits = misfits_of(values, yes, pool)
        pool = np.union1d(pool, misfits[spread(len(misfits), tuning.POOL_ROWS // 4)])
        last = [fit.basis.monomials]
    return _shortened(data, rows, yes, polynomial, meter)


def with_positive_lead(
    data: Dataset, rows: Indices, yes: Mask, polynomial: ArrayPolynomial
) -> tuple[ArrayPolynomial, bool]:
    """The polynomial or its opposite, whichever opens with a plus; and True for the former."""
    if polynomial.coefficients[0] > 0:
        return polynomial, True
    polynomial = ArrayPolynomial(polynomial.monomials, -polynomial.coefficients, unrounded=False)
    return polynomial.with_threshold(int(polynomial.values(data.states, rows[yes]).max())), False


def _shortened(
    data: Dataset, rows: Indices, yes: Mask, polynomial: ArrayPolynomial, meter: WorkMeter
) -> ArrayPolynomial:
    """The last resort: keep only the leading bits of the polynomial's own coefficients."""
    for shift in range(int(np.abs(polynomial.coefficients).max()).bit_length() // 2 * 2, 0, -2):
        whole = (polynomial.coefficients + (1 << shift - 1)) >> shift
        short = ArrayPolynomial(
            polynomial.monomials[whole != 0], whole[whole != 0], unrounded=False
        )
        least_yes, greatest_no = gap_between(short.metered_values(data.states, rows, meter), yes)
        if least_yes > greatest_no:
            return short.with_threshold(greatest_no)
    return replace(polynomial, unrounded=False)


def _first_pool(data: Dataset, rows: Indices, yes: Mask, polynomial: ArrayPolynomial) -> Indices:
    """The rows of each side that are nearest the boundary, and some corners of each side."""
    if len(rows) <= tuning.POOL_ROWS:
        return np.arange(len(rows))
    values = polynomial.values(data.states, rows)
    parts = []
    for side, distances in ((yes, values), (~yes, -values)):
        members = np.flatnonzero(side)
        count = min(len(members), tuning.POOL_ROWS // 6)
        nearest = members[
            distances[members] <= np.partition(distances[members], count - 1)[count - 1]
        ]
        corners = members[data.corners[rows[members]]]
        parts += [
            part[spread(len(part), tuning.POOL_ROWS // 6)] for part in (nearest, corners, members)
        ]
    return np.unique(np.concatenate(parts))


def _first_fit(
    data: Dataset, rows: Indices, yes: Mask, choices: list[Monomials], meter: WorkMeter
) -> ExactFit | None:
    for monomials in choices:
        working = spread(len(rows), 6 * len(monomials) + 100)
        if isinstance(fit := fit_exactly(data, rows, yes, monomials, working, meter), ExactFit):
            return fit
    return None


def _sparsest(data: Dataset, rows: Indices, yes: Mask, fit: ExactFit, meter: WorkMeter) -> ExactFit:
    """Drop the terms that the others can best make up for: many at a time while that works."""
    needed: set[bytes] = set()
    batch = len(fit.basis.monomials) // 3
    working = fit.working
    while len(needed) < tuning.MAX_NEEDED_TERMS and len(monomials := fit.basis.monomials) > 1:
        mixing = fit.basis.mixing[1:, 1:]
        # What the fit loses by a term once the others make up for it. Products go first.
        loss = fit.basis.coefficients(fit.direction) ** 2 / (mixing**2).sum(axis=0)
        loss /= 2.0 ** (monomials != PADDING).sum(axis=1)
        order = np.argsort(loss, kind="stable").tolist()
        spare = [at for at in order if monomials[at].tobytes() not in needed]
        if not spare:
            break
        batch = max(1, min(batch, len(spare) // 2))
        fewer = np.delete(monomials, spare[:batch], axis=0)
        if isinstance(trial := fit_exactly(data, rows, yes, fewer, working, meter), ExactFit):
            fit, working = trial, trial.working
        elif batch == 1:
            needed.add(monomials[spare[0]].tobytes())
        else:
            batch //= 2
    return fit


def _smallest_multiple(
    data: Dataset, rows: Indices, yes: Mask, fit: ExactFit, meter: WorkMeter
) -> ArrayPolynomial | None:
    """Round ever larger multiples of the fit until one still separates the rows."""
    monomials, max_magnitude = fit.basis.monomials, fit.basis.max_magnitude
    real = fit.basis.coefficients(fit.direction)
    terms = term_values(data.states, rows, monomials)
    tight = basis_of(data, rows[fit.support], monomials, meter)
    mixing = (tight if len(tight.monomials) == len(monomials) else fit.basis).mixing[1:, 1:]
    factors = scale_factors(real, MAX_SUM / 2 / float((np.abs(real) * max_magnitude).sum()))
    for start in range(0, len(factors), SCALES_AT_ONCE):
        multiples = real[:, None] * factors[start : start + SCALES_AT_ONCE]
        whole = np.hstack([np.rint(multiples), round_in_turn(multiples, mixing)])
        whole = whole[:, (np.abs(whole) * max_magnitude[:, None]).sum(axis=0) < MAX_SUM].astype(
            np.int64
        )
        meter.add(whole.size * (len(fit.support) + Work.ROUND_CELL) + Work.ROUND_TERM * len(real))
        # The few rows next to the boundary rule out most candidates.
        whole = whole[:, _separates(terms[fit.support], yes[fit.support], whole)]
        whole = whole[:, np.argsort(np.abs(whole).sum(axis=0), kind="stable")]
        for first in range(0, whole.shape[1], 16):
            some = whole[:, first : first + 16]
            meter.add(some.size * len(rows))
            if (good := _separates(terms, yes, some)).any():
                best = some[:, good.argmax()]
                return ArrayPolynomial(
                    monomials[best != 0], best[best != 0] // np.gcd.reduce(best), 0, False
                )
    return None


def scale_factors(real: Floats, most: float) -> Floats:
    """Multipliers below `most`: steps of 5%, and any that makes a coefficient 1 to 8."""
    sizes = np.abs(real[real != 0])
    series = np.cumprod(np.full(900, 1.05)) / (2 * sizes.max())
    exact = np.arange(1, 9)[:, None] / np.array([sizes[-1], sizes.min(), sizes.max()])
    factors = np.unique(np.append(series, exact))
    return factors[factors < most]


def round_in_turn(multiples: Floats, mixing: Floats) -> Floats:
    """Babai's rounding: from the last term to the first, the earlier ones absorb each error."""
    whole = multiples.copy()
    for term in range(len(whole) - 1, -1, -1):
        error = np.rint(whole[term]) - whole[term]
        whole[: term + 1] += mixing[term, : term + 1, None] / mixing[term, term] * error
    return np.rint(whole)


def _separates(terms: Ints, yes: Mask, candidates: Ints) -> Mask:
    if yes.all() or not yes.any():  # The rows that hold a fit in place may all be on one side.
        return np.ones(candidates.shape[1], np.bool_)
    values = terms @ candidates
    return np.asarray(values[yes].min(axis=0) > values[~yes].max(axis=0))
