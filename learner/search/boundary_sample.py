"""Learn from the rows near a boundary, and repair the tree wherever it gets another row wrong."""

from dataclasses import replace

import numpy as np

from exactree.learner import tuning
from exactree.learner.core.array_types import Indices
from exactree.learner.core.dataset import Dataset, boundary, spread
from exactree.learner.core.grow import Grower
from exactree.learner.core.monomials import monomials_of
from exactree.learner.core.mutable_tree import MutableNode
from exactree.learner.core.work_meter import WorkMeter
from exactree.learner.search.candidates import SplitFinder
from exactree.learner.search.simplify import binding_rows, decided_correctly, simplify
from exactree.learner.splits.separation import ExactFit, fit_exactly

BLOCK_ROWS = 1 << 18


class BoundarySample:
    """The rows of a table that the search sees. Each counts once, whatever it stands for."""

    def __init__(self, table: Dataset) -> None:
        self._table = table
        self._chosen = np.ones(len(table.states), np.bool_)
        is_large = len(table.states) > tuning.SAMPLE_FROM_ROWS
        if is_large and (near := boundary(table)).mean() < tuning.MAX_SAMPLE_SHARE:
            self._chosen = near
        self.data = self._taken()

    def _taken(self) -> Dataset:
        table = self._table
        data = table if self._chosen.all() else table.take(np.flatnonzero(self._chosen))
        return replace(data, weights=np.ones(len(data.states), np.int64))

    def repair_tree(self, root: MutableNode, finder: SplitFinder, meter: WorkMeter) -> None:
        """Simplify a tree that is exact for the sample, and make it exact for the table.

        Wrong rows join the sample. Predicates are refitted for them, or else leaves are grown out.
        """
        grower = Grower(finder.choose, tuning.BUDGET // tuning.REPAIR_DIVISOR)
        for round_ in range(tuning.REPAIR_ROUNDS):
            simplify(self.data, root, self.data.rows, meter)
            wrong = self._wrong_rows(root, meter)
            if not len(wrong):
                return
            added = wrong[spread(len(wrong), tuning.FIRST_REPAIR_ROWS << round_)]
            self._chosen[added] = True
            self.data = self._taken()
            in_sample = np.flatnonzero(self._chosen).searchsorted(added)
            _refit_predicates(self.data, root, in_sample, finder.degree, meter)
            _regrow_leaves(self.data, root, grower, meter)
        simplify(self.data, root, self.data.rows, meter)
        _regrow_leaves(self._table, root, Grower(), meter)

    def _wrong_rows(self, root: MutableNode, meter: WorkMeter) -> Indices:
        rest = np.flatnonzero(~self._chosen)
        if not len(rest):
            return rest

        def wrong_among(rows: Indices, meter: WorkMeter) -> Indices:
            return rows[~decided_correctly(self._table, root, rows, meter)]

        blocks = np.array_split(rest, len(rest) // BLOCK_ROWS + 1)
        return np.concatenate(meter.map(wrong_among, blocks, len(blocks[0])))


def _regrow_leaves(data: Dataset, root: MutableNode, grower: Grower, meter: WorkMeter) -> None:
    end = meter.work + grower.budget
    for leaf, rows in list(root.route_rows(data.states, data.rows)):
        if not data.accepts(leaf.label, rows).all():
            leaf.replace_with(grower._replace(budget=end - meter.work).grow(data, rows, meter))


def _refit_predicates(
    data: Dataset, root: MutableNode, wrong: Indices, degree: int, meter: WorkMeter
) -> None:
    """Refit predicates so that wrongly decided rows reach a subtree that is right for them."""
    pending = [(root, data.rows, wrong)]
    while pending:
        node, rows, wrong = pending.pop()
        if node.predicate is None or not len(wrong):
            continue
        # The wrong rows that the other child would get right should change sides.
        sent = node.split_rows(data.states, wrong)
        to_no, to_yes = (
            wrong_part[decided_correctly(data, other, wrong_part, meter)]
            for (_, wrong_part), other in zip(sent, node.children[::-1], strict=True)
        )
        if len(moved := np.append(to_no, to_yes)):
            rest = np.setdiff1d(rows, wrong, assume_unique=True)
            binding, yes = binding_rows(data, node, rest, meter)
            binding, yes = np.append(binding, moved), np.append(yes, np.isin(moved, to_yes))
            if yes.any() and not yes.all():
                monomials = monomials_of(data.columns, degree)
                fit = fit_exactly(data, binding, yes, monomials, spread(len(binding), 500), meter)
                if isinstance(fit, ExactFit):
                    node.predicate, wrong = fit.polynomial, np.setdiff1d(wrong, moved)
        parts = zip(
            node.split_rows(data.states, rows), node.split_rows(data.states, wrong), strict=True
        )
        pending += [(child, part, wrong_part) for (child, part), (_, wrong_part) in parts]
