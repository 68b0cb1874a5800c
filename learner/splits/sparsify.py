"""Turn a separating polynomial into one with few terms and small whole coefficients."""

from dataclasses import replace

import numpy as np

from exactree.learner.core.array_types import Floats, Ints, Mask, Rows
from exactree.learner.core.dataset import Dataset
from exactree.learner.core.work_meter import Meter
from exactree.learner.splits.monomials import NONE, WIDEST, Form, Monomials, basis_of, term_values
from exactree.learner.splits.separation import Fit, fit_exactly, misfits_of, spread

POOL_ROWS = 3000
"""Rows on which terms are dropped and coefficients rounded before the result is tried on all."""

POOL_ROUNDS = 12
FAILURES = 16
"""After this many terms have proved necessary, the rest are taken to be."""

SCALES_AT_ONCE = 96


def plainest(data: Dataset, rows: Rows, yes: Mask, form: Form, meter: Meter) -> Form:
    """A form that divides the rows as `form` does, with as few terms as can be found quickly."""
    pool = _first_pool(data, rows, yes, form)
    linear = form.monomials[form.monomials[:, 1] == NONE]
    starts = [linear, form.monomials] if 0 < len(linear) < len(form.monomials) else [form.monomials]
    last: list[Monomials] = []
    for _ in range(POOL_ROUNDS):
        near, sides = rows[pool], yes[pool]
        fit = _first_fit(data, near, sides, last + starts, meter)
        if fit is None:
            break
        fit = _sparsest(data, near, sides, fit, meter)
        small = _smallest_multiple(data, near, sides, fit, meter)
        if small is None:
            break
        values = small.values(data.states, rows)
        meter.add(len(rows) * (len(small.coefficients) + 4))
        if values[yes].min() > values[~yes].max():
            return small.above(int(values[~yes].max()))
        misfits = misfits_of(values, yes, pool)
        pool = np.union1d(pool, misfits[spread(len(misfits), POOL_ROWS // 4)])
        last = [fit.basis.monomials]
    return _shortened(data, rows, yes, form, meter)


def upright(data: Dataset, rows: Rows, yes: Mask, form: Form) -> tuple[Form, bool]:
    """The form or its opposite, whichever opens with a plus; and whether it is the form itself."""
    if form.coefficients[0] > 0:
        return form, True
    form = Form(form.monomials, -form.coefficients, rough=False)
    return form.above(int(form.values(data.states, rows[yes]).max())), False


def _shortened(data: Dataset, rows: Rows, yes: Mask, form: Form, meter: Meter) -> Form:
    """The last resort: keep only the leading bits of the form's own coefficients."""
    for shift in range(int(np.abs(form.coefficients).max()).bit_length() // 2 * 2, 0, -2):
        whole = (form.coefficients + (1 << shift - 1)) >> shift
        short = Form(form.monomials[whole != 0], whole[whole != 0], rough=False)
        values = short.values(data.states, rows)
        meter.add(len(rows) * (len(short.coefficients) + 4))
        if values[yes].min() > values[~yes].max():
            return short.above(int(values[~yes].max()))
    return replace(form, rough=False)


def _first_pool(data: Dataset, rows: Rows, yes: Mask, form: Form) -> Rows:
    """The rows of each side that are nearest the boundary, and some corners of each side."""
    if len(rows) <= POOL_ROWS:
        return np.arange(len(rows))
    values = form.values(data.states, rows)
    parts = []
    for side, distances in ((yes, values), (~yes, -values)):
        places = np.flatnonzero(side)
        count = min(len(places), POOL_ROWS // 6)
        nearest = places[distances[places] <= np.partition(distances[places], count - 1)[count - 1]]
        corners = places[data.corners[rows[places]]]
        parts += [part[spread(len(part), POOL_ROWS // 6)] for part in (nearest, corners, places)]
    return np.unique(np.concatenate(parts))


def _first_fit(
    data: Dataset, rows: Rows, yes: Mask, choices: list[Monomials], meter: Meter
) -> Fit | None:
    for monomials in choices:
        working = spread(len(rows), 6 * len(monomials) + 100)
        if isinstance(fit := fit_exactly(data, rows, yes, monomials, working, meter), Fit):
            return fit
    return None


def _sparsest(data: Dataset, rows: Rows, yes: Mask, fit: Fit, meter: Meter) -> Fit:
    """Drop the terms that the others can best make up for: many at a time while that works."""
    needed: set[bytes] = set()
    batch = len(fit.basis.monomials) // 3
    working = fit.working
    while len(needed) < FAILURES and len(monomials := fit.basis.monomials) > 1:
        recipes = fit.basis.recipes[1:, 1:]
        merit = fit.basis.coefficients(fit.direction) ** 2 / (recipes**2).sum(axis=0)
        merit /= 2.0 ** (monomials != NONE).sum(axis=1)
        order = np.argsort(merit, kind="stable").tolist()
        spare = [at for at in order if monomials[at].tobytes() not in needed]
        if not spare:
            break
        batch = max(1, min(batch, len(spare) // 2))
        fewer = np.delete(monomials, spare[:batch], axis=0)
        if isinstance(trial := fit_exactly(data, rows, yes, fewer, working, meter), Fit):
            fit, working = trial, trial.working
        elif batch == 1:
            needed.add(monomials[spare[0]].tobytes())
        else:
            batch //= 2
    return fit


def _smallest_multiple(data: Dataset, rows: Rows, yes: Mask, fit: Fit, meter: Meter) -> Form | None:
    """Round ever larger multiples of the fit until one still separates the rows."""
    monomials, reach = fit.basis.monomials, fit.basis.reach
    real = fit.basis.coefficients(fit.direction)
    terms = term_values(data.states, rows, monomials)
    tight = basis_of(data, rows[fit.support], monomials, meter)
    recipes = (tight if len(tight.monomials) == len(monomials) else fit.basis).recipes[1:, 1:]
    factors = scales(real, WIDEST / 2 / float((np.abs(real) * reach).sum()))
    for start in range(0, len(factors), SCALES_AT_ONCE):
        multiples = real[:, None] * factors[start : start + SCALES_AT_ONCE]
        whole = np.hstack([np.rint(multiples), round_in_turn(multiples, recipes)])
        whole = whole[:, (np.abs(whole) * reach[:, None]).sum(axis=0) < WIDEST].astype(np.int64)
        meter.add(whole.size * (len(fit.support) + 20) + 4000 * len(real))
        whole = whole[:, _separates(terms[fit.support], yes[fit.support], whole)]
        whole = whole[:, np.argsort(np.abs(whole).sum(axis=0), kind="stable")]
        for first in range(0, whole.shape[1], 16):
            some = whole[:, first : first + 16]
            meter.add(some.size * len(rows))
            if (good := _separates(terms, yes, some)).any():
                best = some[:, good.argmax()]
                return Form(monomials[best != 0], best[best != 0] // np.gcd.reduce(best), 0, False)
    return None


def scales(real: Floats, most: float) -> Floats:
    """Ascending: a fine geometric series, and those that make one coefficient small and whole."""
    sizes = np.abs(real[real != 0])
    series = np.cumprod(np.full(900, 1.05)) / (2 * sizes.max())
    exact = np.arange(1, 9)[:, None] / np.array([sizes[-1], sizes.min(), sizes.max()])
    factors = np.unique(np.append(series, exact))
    return factors[factors < most]


def round_in_turn(multiples: Floats, recipes: Floats) -> Floats:
    """Babai's rounding: from the last term to the first, the earlier ones absorb each error."""
    whole = multiples.copy()
    for term in range(len(whole) - 1, -1, -1):
        error = np.rint(whole[term]) - whole[term]
        whole[: term + 1] += recipes[term, : term + 1, None] / recipes[term, term] * error
    return np.rint(whole)


def _separates(terms: Ints, yes: Mask, candidates: Ints) -> Mask:
    values = terms @ candidates
    return np.asarray(values[yes].min(axis=0) > values[~yes].max(axis=0))
