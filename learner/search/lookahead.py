"""Replace subtrees by better ones, found by look-ahead: grow out each of several first tests."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from math import log2

from exactree.learner.core.array_types import Rows
from exactree.learner.core.dataset import Dataset
from exactree.learner.core.grow import Growth, Question, choose_axis, question_of
from exactree.learner.core.mutable_tree import Draft, Test
from exactree.learner.core.work_meter import Meter
from exactree.learner.search.candidates import Finder
from exactree.learner.search.flash_estimate import TEST, Sums, cost_of, flash_price, sums_in
from exactree.learner.search.simplify import simplify
from exactree.learner.tree.predicate import Polynomial
from exactree.support.progress import Advance

CAUTIONS = (1.0, 3.0, 0.4, 1.8, 0.0, 0.7)
"""No one measure wins everywhere, so the tiers take turns."""

TIER_RATIO = 0.7
SMALLEST_TIER = 3
ONLY_TIER = 64
"""Where the allowance pays for no whole tier, it goes to subtrees of so many leaves."""

CLEAN_CHOICES = 4

# Rough work of growing a subtree, for each row and level and for each leaf.
ROW_WORK = 500
LEAF_WORK = 1_000_000
LEAST_REACH = 10
"""An allowance that reaches less than one leaf in so many is not worth the walk."""

Subtree = tuple[Draft, Rows]


@dataclass(frozen=True)
class Rebuilder:
    data: Dataset
    goal: str
    """See `cost_of`."""
    degree: int
    width: int
    """How many first tests are tried."""
    grown: int
    """The work that the whole tree took, from which that of a tier is foreseen."""
    known: Sequence[Polynomial] = ()

    def improved(
        self, root: Draft, turn: int, allowance: int, meter: Meter, advance: Advance
    ) -> Draft | None:
        """A better copy of the tree, if one is found."""
        if len(root.leaves()) * LEAF_WORK > LEAST_REACH * allowance:
            return None
        trial = root.copy()
        self._sweep(trial, turn, allowance, meter, advance)
        better = cost_of(self.data, trial, self.goal) < cost_of(self.data, root, self.goal)
        return trial if better else None

    def _sweep(
        self, root: Draft, turn: int, allowance: int, meter: Meter, advance: Advance
    ) -> None:
        """Visit subtrees in tiers of falling size, each tier with a share of the allowance."""
        limits, end = self._limits(len(root.leaves()), allowance), meter.work + allowance
        frontier, tried = [(root, self.data.rows)], set[Draft]()
        for tier, limit in enumerate(limits):
            if meter.work < end:
                counts = root.leaf_counts()
                frontier = self._descend(root, frontier, counts, limit)
                fresh = [subtree for subtree in frontier if subtree[0] not in tried]
                chosen, plenty = _affordable(
                    fresh, counts, (end - meter.work) / (len(limits) - tier)
                )
                tried.update(node for node, _ in chosen)
                size = sum(len(rows) for _, rows in chosen) // max(len(chosen), 1)
                sums = Sums() if self.goal == "nodes" else sums_in(root)
                meter.map(partial(self._improve, turn + tier, plenty, sums), chosen, size // 4)
            advance(100 * (tier + 1) // len(limits) - 100 * tier // len(limits))

    def _limits(self, leaves: int, allowance: int) -> list[int]:
        """Each tier's most leaves. A tier that cannot be finished is wasted, so few may be best."""
        limits = [leaves]
        while limits[-1] > SMALLEST_TIER:
            limits.append(int(limits[-1] * TIER_RATIO))
        stride = 1 + len(limits) * self.grown // max(3 * allowance, 1)
        if stride > len(limits) // 2:
            return [min(leaves, ONLY_TIER)]
        return limits[stride - 1 :: stride]

    def _descend(
        self, root: Draft, pending: list[Subtree], counts: dict[Draft, int], limit: int
    ) -> list[Subtree]:
        """The largest subtrees within the limit that could be better."""
        labels = root.label_counts()
        by_count = self.goal == "nodes" and not self.data.any_action
        found = []
        while pending:
            node, rows = pending.pop()
            if not node.children or not len(rows):
                continue
            if by_count and counts[node] == labels[node]:
                continue
            clean = labels[node] == sum(labels[child] for child in node.children)
            if counts[node] > limit or (by_count and clean):
                pending += node.divide(self.data.states, rows)
            else:
                found.append((node, rows))
        return found

    def _most_leaves(self, cost: tuple[int, ...]) -> int:
        if self.goal == "flash":
            return min(2 * cost[1], cost[0] // TEST + 1)
        return cost[0] - (self.goal == "nodes")

    def _improve(
        self, turn: int, plenty: float, sums: Sums, subtree: Subtree, meter: Meter
    ) -> None:
        node, rows = subtree
        paid = sums - sums_in(node)
        leaves, best = len(node.leaves()), cost_of(self.data, node, self.goal, paid)
        share = int(plenty * _foreseen(len(rows), leaves))
        if self.goal == "plain" and best[1] == TEST * (leaves - 1):
            return
        question = question_of(self.data, rows)
        if len(question.names) == 1:
            node.become(Draft(int(question.names[0])))
            return
        for finder, first in self._openings(turn, question, meter):
            growth = Growth(partial(_first_then, first, finder), 3 * share)
            if draft := growth.within(self._most_leaves(best), self.data, rows, meter):
                if self.goal != "nodes":
                    simplify(self.data, draft, rows, meter)
                if (cost := cost_of(self.data, draft, self.goal, paid)) < best:
                    best = cost
                    node.become(draft)
            if meter.work > share:
                break

    def _openings(
        self, turn: int, question: Question, meter: Meter
    ) -> Iterator[tuple[Finder, Test]]:
        finders = [Finder(self.degree, CAUTIONS[turn % len(CAUTIONS)], known=self.known)]
        if self.goal != "nodes":
            degrees = sorted({1, self.degree})
            finders = [replace(finders[0], degree=one, choices=CLEAN_CHOICES) for one in degrees]
        for finder in finders:
            for first in finder.varied(self.data, question, meter)[: self.width // len(finders)]:
                yield finder, first


def _affordable(
    subtrees: list[Subtree], counts: dict[Draft, int], allowance: float
) -> tuple[list[Subtree], float]:
    """Those with the fewest rows for their leaves, and the allowance over their foreseen work."""
    chosen, total = [], 1.0
    for node, rows in sorted(subtrees, key=lambda subtree: len(subtree[1]) / counts[subtree[0]]):
        if total + (work := _foreseen(len(rows), counts[node])) <= 2 * allowance:
            chosen.append((node, rows))
            total += work
    return chosen, allowance / total


def _foreseen(rows: int, leaves: int) -> float:
    return rows * log2(leaves + 1) * ROW_WORK + leaves * LEAF_WORK


def _first_then(
    first: Test, finder: Finder, data: Dataset, question: Question, meter: Meter
) -> Test:
    return finder.choose(data, question, meter) if question.depth else first


def prefer_thresholds(data: Dataset, root: Draft, meter: Meter) -> None:
    """From the leaves up, replace each subtree by an axis-aligned one that takes less flash."""
    subtrees, sums = [(root, data.rows)], sums_in(root)
    for node, rows in subtrees:
        if len(rows) and sums_in(node):
            subtrees += node.divide(data.states, rows)
    for node, rows in reversed(subtrees):
        if len(rows) and (own := sums_in(node)):
            others = sums - own
            most_leaves = flash_price(data, node, others) // TEST + 1
            if plain := Growth(choose_axis).within(most_leaves, data, rows, meter):
                node.become(plain)
                sums = others
