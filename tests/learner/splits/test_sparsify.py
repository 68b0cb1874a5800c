"""A separating polynomial is shortened, whichever rows the solver names as its support."""

from dataclasses import replace

import numpy as np
import pytest

from exactree.learner.core.dataset import dataset_of
from exactree.learner.core.monomials import monomials_of
from exactree.learner.core.work_meter import WorkMeter
from exactree.learner.splits import sparsify
from exactree.learner.splits.separation import fit_exactly
from tests.learner.cases import grid
from tests.tables import table


@pytest.mark.parametrize("side", [False, True])
def test_the_support_may_lie_on_one_side(monkeypatch, side):
    data = dataset_of(table(grid(lambda x, y: [int(2 * x + 3 * y > 20)], 12, 12)))
    yes, meter = data.states @ [2, 3] > 20, WorkMeter(1)

    def one_sided(data, rows, yes, *more):
        fit = fit_exactly(data, rows, yes, *more)
        if isinstance(fit, np.ndarray):
            return fit
        return replace(fit, support=fit.support[yes[fit.support] == side])

    monkeypatch.setattr(sparsify, "fit_exactly", one_sided)
    fit = fit_exactly(data, data.rows, yes, monomials_of(data.columns, 1), data.rows, meter)
    short = sparsify.sparsify(data, data.rows, yes, fit.polynomial, meter).frozen()
    assert (short.terms, short.threshold) == (((2, (0,)), (3, (1,))), 20)
