"""Replace subtrees by better ones, found by look-ahead.

Growing is greedy, so a subtree's first predicate (its opening) may be a poor one. Here several
openings are each grown out, and the best result takes the subtree's place. The tree is visited in
tiers: the largest subtrees with at most so many leaves, for ever smaller limits.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from math import log2

from exactree.learner import tuning
from exactree.learner.core.array_types import Indices
from exactree.learner.core.dataset import Dataset
from exactree.learner.core.grow import Grower
from exactree.learner.core.monomials import ArrayPolynomial
from exactree.learner.core.mutable_tree import AnyPredicate, MutableNode
from exactree.learner.core.node_problem import NodeProblem, problem_of
from exactree.learner.core.work_meter import WorkMeter
from exactree.learner.search.candidates import SplitFinder
from exactree.learner.search.flash_estimate import (
    SPLIT_PRICE,
    Goal,
    SumUses,
    cost_of,
    flash_price,
    sums_in,
)
from exactree.learner.search.simplify import simplify
from exactree.learner.tree.predicate import Polynomial
from exactree.learner.tuning import Work
from exactree.support.progress import Advance

Subtree = tuple[MutableNode, Indices]


@dataclass(frozen=True)
class Rebuilder:
    data: Dataset
    goal: Goal
    degree: int
    openings: int
    tree_work: int
    """The work that the whole tree took, from which that of a tier is forecast."""
    proposed: Sequence[Polynomial | ArrayPolynomial] = ()

    def improved(
        self, root: MutableNode, turn: int, allowance: int, meter: WorkMeter, advance: Advance
    ) -> MutableNode | None:
        """A better copy of the tree, if one is found. `turn` picks the first tier's penalty."""
        if len(root.leaves()) * Work.REBUILD_LEAF > tuning.MIN_REBUILT_DIVISOR * allowance:
            return None
        trial = root.copy()
        self._rebuild_tiers(trial, turn, allowance, meter, advance)
        better = cost_of(self.data, trial, self.goal) < cost_of(self.data, root, self.goal)
        return trial if better else None

    def _rebuild_tiers(
        self, root: MutableNode, turn: int, allowance: int, meter: WorkMeter, advance: Advance
    ) -> None:
        """Visit subtrees in tiers of falling size, each tier with a share of the allowance."""
        limits, end = self._tier_limits(len(root.leaves()), allowance), meter.work + allowance
        frontier, tried = [(root, self.data.rows)], set[MutableNode]()
        for tier, limit in enumerate(limits):
            if meter.work < end:
                counts = root.leaf_counts()
                frontier = self._improvable(root, frontier, counts, limit)
                fresh = [subtree for subtree in frontier if subtree[0] not in tried]
                chosen, work_ratio = _affordable(
                    fresh, counts, (end - meter.work) / (len(limits) - tier)
                )
                tried.update(node for node, _ in chosen)
                size = sum(len(rows) for _, rows in chosen) // max(len(chosen), 1)
                sums = SumUses() if self.goal is Goal.NODES else sums_in(root)
                meter.map(partial(self._improve, turn + tier, work_ratio, sums), chosen, size // 4)
            advance(100 * (tier + 1) // len(limits) - 100 * tier // len(limits))

    def _tier_limits(self, leaves: int, allowance: int) -> list[int]:
        """Each tier's most leaves. A tier that cannot be finished is wasted, so few may be best."""
        limits = [leaves]
        while limits[-1] > tuning.SMALLEST_TIER:
            limits.append(int(limits[-1] * tuning.TIER_RATIO))
        stride = 1 + len(limits) * self.tree_work // max(3 * allowance, 1)
        if stride > len(limits) // 2:
            return [min(leaves, tuning.ONLY_TIER)]
        return limits[stride - 1 :: stride]

    def _improvable(
        self, root: MutableNode, pending: list[Subtree], counts: dict[MutableNode, int], limit: int
    ) -> list[Subtree]:
        """The largest subtrees within the limit that could be better."""
        labels = root.label_counts()
        by_count = self.goal is Goal.NODES and not self.data.any_action
        found = []
        while pending:
            node, rows = pending.pop()
            if not node.children or not len(rows):
                continue
            if by_count and counts[node] == labels[node]:
                continue  # One leaf for each label is minimal.
            clean = labels[node] == sum(labels[child] for child in node.children)
            if counts[node] > limit or (by_count and clean):
                pending += node.split_rows(self.data.states, rows)
            else:
                found.append((node, rows))
        return found

    def _max_leaves(self, cost: tuple[int, ...]) -> int:
        """A subtree with more leaves is not worth finishing, against one of this cost."""
        if self.goal is Goal.FLASH:
            return min(2 * cost[1], cost[0] // SPLIT_PRICE + 1)
        return cost[0] - (self.goal is Goal.NODES)

    def _improve(
        self, turn: int, work_ratio: float, sums: SumUses, subtree: Subtree, meter: WorkMeter
    ) -> None:
        node, rows = subtree
        paid = sums - sums_in(node)
        leaves, best = len(node.leaves()), cost_of(self.data, node, self.goal, paid)
        share = int(work_ratio * _forecast(len(rows), leaves))
        if self.goal is Goal.NODES_THEN_FLASH and best[1] == SPLIT_PRICE * (leaves - 1):
            return  # Only thresholds: no predicate can get cheaper.
        problem = problem_of(self.data, rows)
        if len(problem.label_ids) == 1:
            node.replace_with(MutableNode(int(problem.label_ids[0])))
            return
        for finder, opening in self._openings(turn, problem, meter):
            grower = Grower(partial(_opening_then, opening, finder), 3 * share)
            if rebuilt := grower.grow_up_to(self._max_leaves(best), self.data, rows, meter):
                if self.goal is not Goal.NODES:
                    simplify(self.data, rebuilt, rows, meter)
                if (cost := cost_of(self.data, rebuilt, self.goal, paid)) < best:
                    best = cost
                    node.replace_with(rebuilt)
            if meter.work > share:
                break

    def _openings(
        self, turn: int, problem: NodeProblem, meter: WorkMeter
    ) -> Iterator[tuple[SplitFinder, AnyPredicate]]:
        penalty = tuning.SPLIT_LABEL_PENALTIES[turn % len(tuning.SPLIT_LABEL_PENALTIES)]
        finders = [SplitFinder(self.degree, penalty, proposed=self.proposed)]
        if self.goal is not Goal.NODES:
            degrees = sorted({1, self.degree})
            finders = [
                replace(finders[0], degree=one, clean_choices=tuning.CLEAN_CHOICES)
                for one in degrees
            ]
        for finder in finders:
            for opening in finder.diverse_splits(self.data, problem, meter)[
                : self.openings // len(finders)
            ]:
                yield finder, opening


def _affordable(
    subtrees: list[Subtree], counts: dict[MutableNode, int], allowance: float
) -> tuple[list[Subtree], float]:
    """Those with the fewest rows for their leaves, and the allowance over their forecast work."""
    chosen, total = [], 1.0
    for node, rows in sorted(subtrees, key=lambda subtree: len(subtree[1]) / counts[subtree[0]]):
        if total + (work := _forecast(len(rows), counts[node])) <= 2 * allowance:
            chosen.append((node, rows))
            total += work
    return chosen, allowance / total


def _forecast(rows: int, leaves: int) -> float:
    return rows * log2(leaves + 1) * Work.REBUILD_ROW + leaves * Work.REBUILD_LEAF


def _opening_then(
    opening: AnyPredicate,
    finder: SplitFinder,
    data: Dataset,
    problem: NodeProblem,
    meter: WorkMeter,
) -> AnyPredicate:
    return finder.choose(data, problem, meter) if problem.depth else opening


def prefer_thresholds(data: Dataset, root: MutableNode, meter: WorkMeter) -> None:
    """From the leaves up, replace each subtree by an axis-aligned one that takes less flash."""
    subtrees, sums = [(root, data.rows)], sums_in(root)
    for node, rows in subtrees:
        if len(rows) and sums_in(node):
            subtrees += node.split_rows(data.states, rows)
    for node, rows in reversed(subtrees):
        if len(rows) and (own := sums_in(node)):
            others = sums - own
            max_leaves = flash_price(data, node, others) // SPLIT_PRICE + 1
            if thresholds := Grower().grow_up_to(max_leaves, data, rows, meter):
                node.replace_with(thresholds)
                sums = others
