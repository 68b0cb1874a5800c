"""Replace subtrees by better ones, found by look-ahead: try several first tests and grow each out."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from math import log2

from exactree.learner.arrays import Rows
from exactree.learner.candidates import Finder
from exactree.learner.dataset import Dataset
from exactree.learner.draft import Draft, Test
from exactree.learner.grow import Growth, Question, choose_axis, question_of
from exactree.learner.predicate import Polynomial
from exactree.learner.price import TEST, flash_price
from exactree.learner.simplify import simplify
from exactree.learner.work import Meter
from exactree.support.progress import Advance

CAUTIONS = (1.0, 3.0, 0.4, 1.8, 0.0, 0.7)
"""No one measure wins everywhere, so the tiers take turns."""

TIER_RATIO = 0.7
CLEAN_CHOICES = 8

# Rough work of growing a subtree, for each row and level and for each leaf.
ROW_WORK = 300
LEAF_WORK = 500_000

Subtree = tuple[Draft, Rows]


@dataclass(frozen=True)
class Rebuilder:
    """`goal` is "nodes", or for a simplified tree "plain" (nodes, then flash) or "flash"."""

    data: Dataset
    goal: str
    degree: int
    width: int
    """How many first tests are tried."""
    known: Sequence[Polynomial] = ()

    def sweep(self, root: Draft, turn: int, allowance: int, meter: Meter, advance: Advance) -> None:
        """Visit subtrees in tiers of falling size, each tier with a share of the allowance."""
        limits, end = [len(root.leaves())], meter.work + allowance
        while limits[-1] > 3:
            limits.append(int(limits[-1] * TIER_RATIO))
        frontier, tried = [(root, self.data.rows)], set[Draft]()
        for tier, limit in enumerate(limits):
            counts = root.leaf_counts()
            frontier = self._descend(root, frontier, counts, limit)
            fresh = [subtree for subtree in frontier if subtree[0] not in tried]
            tried.update(node for node, _ in fresh)
            if fresh and meter.work < end:
                leaves = sum(counts[node] for node, _ in fresh)
                per_leaf = (end - meter.work) // (len(limits) - tier) // leaves
                size = sum(len(rows) for _, rows in fresh) // len(fresh)
                meter.map(partial(self._improve, turn + tier, per_leaf), fresh, size // 4)
            advance(100 * (tier + 1) // len(limits) - 100 * tier // len(limits))

    def _descend(
        self, root: Draft, pending: list[Subtree], counts: dict[Draft, int], limit: int
    ) -> list[Subtree]:
        """The largest subtrees within the limit that could be better."""
        labels: dict[Draft, int] = {}
        for node in reversed(root.walk()):
            below = [labels[child] for child in node.children]
            labels[node] = below[0] | below[1] if below else 1 << node.label
        by_count = self.goal == "nodes" and not self.data.any_action
        found = []
        while pending:
            node, rows = pending.pop()
            if not node.children or not len(rows):
                continue
            if by_count and counts[node] == labels[node].bit_count():
                continue
            clean = not labels[node.children[0]] & labels[node.children[1]]
            if counts[node] > limit or (by_count and clean):
                pending += node.divide(self.data.states, rows)
            else:
                found.append((node, rows))
        return found

    def _cost(self, root: Draft) -> tuple[int, ...]:
        leaves = len(root.leaves())
        if self.goal == "nodes":
            return (leaves,)
        price = flash_price(self.data, root)
        return (price, leaves) if self.goal == "flash" else (leaves, price)

    def _most_leaves(self, cost: tuple[int, ...]) -> int:
        if self.goal == "flash":
            return min(2 * cost[1], cost[0] // TEST + 1)
        return cost[0] - (self.goal == "nodes")

    def _improve(self, turn: int, per_leaf: int, subtree: Subtree, meter: Meter) -> None:
        node, rows = subtree
        leaves, best = len(node.leaves()), self._cost(node)
        share = per_leaf * leaves
        if len(rows) * log2(leaves + 1) * ROW_WORK + leaves * LEAF_WORK > 2 * share:
            return
        if self.goal == "plain" and best[1] == TEST * (leaves - 1):
            return
        question = question_of(self.data, rows)
        if len(question.names) == 1:
            node.become(Draft(int(question.names[0])))
            return
        finder = self._finder(turn)
        for first in finder.varied(self.data, question, meter)[: self.width]:
            growth = Growth(partial(_first_then, first, finder), 2 * share)
            if draft := growth.within(self._most_leaves(best), self.data, rows, meter):
                if self.goal != "nodes":
                    simplify(self.data, draft, rows, meter)
                if (cost := self._cost(draft)) < best:
                    best = cost
                    node.become(draft)
            if meter.work > share:
                break

    def _finder(self, turn: int) -> Finder:
        caution = CAUTIONS[turn % len(CAUTIONS)]
        if self.goal == "nodes":
            return Finder(self.degree, caution, known=self.known)
        return Finder(1 if turn % 3 == 2 else self.degree, caution, CLEAN_CHOICES, known=self.known)


def _first_then(
    first: Test, finder: Finder, data: Dataset, question: Question, meter: Meter
) -> Test:
    return finder.choose(data, question, meter) if question.depth else first


def prefer_thresholds(data: Dataset, root: Draft, meter: Meter) -> None:
    """From the leaves up, replace each subtree by an axis-aligned one that takes less flash."""
    subtrees = [(root, data.rows)]
    for node, rows in subtrees:
        if len(rows) and flash_price(data, node) > TEST * (len(node.leaves()) - 1):
            subtrees += node.divide(data.states, rows)
    for node, rows in reversed(subtrees):
        price = flash_price(data, node)
        if len(rows) and price > TEST * (len(node.leaves()) - 1):
            if plain := Growth(choose_axis).within(price // TEST + 1, data, rows, meter):
                node.become(plain)
