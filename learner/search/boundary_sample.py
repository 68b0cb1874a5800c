"""Learn from the rows near a boundary, and mend the tree wherever it gets another row wrong."""

from dataclasses import replace

import numpy as np

from exactree.learner.core.array_types import Rows
from exactree.learner.core.dataset import Dataset, boundary
from exactree.learner.core.grow import Growth, choose_axis
from exactree.learner.core.mutable_tree import Draft
from exactree.learner.core.work_meter import Meter
from exactree.learner.search.simplify import binding_rows, decided_rightly, simplify
from exactree.learner.splits.monomials import monomials_of
from exactree.learner.splits.separation import Fit, fit_exactly, spread

SAMPLE_FROM = 20_000
"""Smaller tables are learned whole."""

ROUNDS = 12
FIRST_ADDED = 2000
BLOCK = 1 << 18


class Sample:
    """The rows of a table that the search sees. Each counts once, whatever it stands for."""

    def __init__(self, table: Dataset) -> None:
        self._table = table
        self._chosen = np.ones(len(table.states), np.bool_)
        if len(table.states) > SAMPLE_FROM and (near := boundary(table)).mean() < 0.5:
            self._chosen = near
        self.data = self._taken()

    def _taken(self) -> Dataset:
        table = self._table
        data = table if self._chosen.all() else table.take(np.flatnonzero(self._chosen))
        return replace(data, weights=np.ones(len(data.states), np.int64))

    def complete(self, root: Draft, degree: int, growth: Growth, meter: Meter) -> None:
        """Simplify a tree that is exact for the sample, and make it exact for the table."""
        for round_ in range(ROUNDS):
            simplify(self.data, root, self.data.rows, meter)
            wrong = self._wrong_rows(root, meter)
            if not len(wrong):
                return
            added = wrong[spread(len(wrong), FIRST_ADDED << round_)]
            self._chosen[added] = True
            self.data = self._taken()
            _reroute(
                self.data, root, np.flatnonzero(self._chosen).searchsorted(added), degree, meter
            )
            _regrow_leaves(self.data, root, growth, meter)
        simplify(self.data, root, self.data.rows, meter)
        _regrow_leaves(self._table, root, Growth(choose_axis), meter)

    def _wrong_rows(self, root: Draft, meter: Meter) -> Rows:
        rest = np.flatnonzero(~self._chosen)
        if not len(rest):
            return rest

        def wrong_among(rows: Rows, meter: Meter) -> Rows:
            return rows[~decided_rightly(self._table, root, rows, meter)]

        blocks = np.array_split(rest, len(rest) // BLOCK + 1)
        return np.concatenate(meter.map(wrong_among, blocks, len(blocks[0])))


def _regrow_leaves(data: Dataset, root: Draft, growth: Growth, meter: Meter) -> None:
    end = meter.work + growth.budget
    for leaf, rows in list(root.settle(data.states, data.rows)):
        if not data.accepts(leaf.label, rows).all():
            leaf.become(growth._replace(budget=end - meter.work).grow(data, rows, meter))


def _reroute(data: Dataset, root: Draft, wrong: Rows, degree: int, meter: Meter) -> None:
    """Refit tests so that wrongly decided rows reach a subtree that is right for them."""
    pending = [(root, data.rows, wrong)]
    while pending:
        node, rows, wrong = pending.pop()
        if node.test is None or not len(wrong):
            continue
        sent = node.divide(data.states, wrong)
        to_no, to_yes = (
            strays[decided_rightly(data, other, strays, meter)]
            for (_, strays), other in zip(sent, node.children[::-1], strict=True)
        )
        if len(moved := np.append(to_no, to_yes)):
            rest = np.setdiff1d(rows, wrong, assume_unique=True)
            bound, yes = binding_rows(data, node, rest, meter)
            bound, yes = np.append(bound, moved), np.append(yes, np.isin(moved, to_yes))
            if yes.any() and not yes.all():
                monomials = monomials_of(data.columns, degree)
                fit = fit_exactly(data, bound, yes, monomials, spread(len(bound), 500), meter)
                if isinstance(fit, Fit):
                    node.test, wrong = fit.form, np.setdiff1d(wrong, moved)
        parts = zip(node.divide(data.states, rows), node.divide(data.states, wrong), strict=True)
        pending += [(child, part, strays) for (child, part), (_, strays) in parts]
