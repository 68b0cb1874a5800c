"""The default search: grow a tree, rebuild its subtrees smaller, then make its predicates plain."""

import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace

from exactree.learner.candidates import Finder
from exactree.learner.dataset import Dataset
from exactree.learner.draft import Draft
from exactree.learner.grow import Growth, choose_axis
from exactree.learner.mend import Sample
from exactree.learner.options import DEFAULT_EFFORT, Proposer
from exactree.learner.predicate import Polynomial
from exactree.learner.price import flash_price
from exactree.learner.rebuild import Rebuilder, can_matter, prefer_thresholds
from exactree.learner.simplify import adopt
from exactree.learner.work import Meter
from exactree.support.progress import step

BUDGET = 30_000_000_000
"""Work for growing a tree at the default effort. Each step of effort triples it."""

FLASH_DIVISOR = 20
FLASH_ROW_WORK = 3000
FLASH_ROWS = 2_000_000
"""Polynomials save flash only where a few of them do the job, and that is found out quickly: with
a part of the budget, and something for each row up to a limit."""

PROMISING = 0.1
WORTH = 24
"""They get a longer try if the first settled such a share of the rows, and then only while each
does the job of so many thresholds."""

LARGE_PRICE = 8000
"""A tree that is dearer than this is mostly thresholds, and polishing it saves next to nothing."""

LEAST_WORK = 20_000_000
KNOWN = 16
"""Proposals in the grown tree that rebuilding tries again."""


@dataclass(frozen=True)
class Plan:
    flash: bool
    effort: int
    degree: int
    proposers: Sequence[Proposer] = ()

    @property
    def budget(self) -> int:
        return int(BUDGET * 3.0 ** (self.effort - DEFAULT_EFFORT))


def search(table: Dataset, plan: Plan, meter: Meter) -> Draft:
    """An exact tree with plain predicates."""
    with step("Finding the boundaries"):
        sample = Sample(table)
    data, start = sample.data, meter.work
    choose = Finder(plan.degree, proposers=plan.proposers).choose
    growth = Growth(choose, plan.budget)
    if plan.flash and not plan.proposers:
        budget = plan.budget // FLASH_DIVISOR + FLASH_ROW_WORK * min(len(data.states), FLASH_ROWS)
        growth = Growth(choose, budget, strict=True)
    root, settled = _grow(data, growth, sys.maxsize, meter)
    if root is None:
        with step("Growing a tree of thresholds", len(table.states)) as advance:
            thresholds = Growth(choose_axis).grow(table, table.rows, meter, advance)
        if settled > PROMISING:
            start, growth = meter.work, growth._replace(budget=growth.budget + plan.budget // 4)
            root, _ = _grow(data, growth, len(thresholds.leaves()) // WORTH, meter)
        if root is None:
            return thresholds
    _refine(sample, root, plan, meter.work - start, meter)
    return root


def _grow(
    data: Dataset, growth: Growth, most_leaves: int, meter: Meter
) -> tuple[Draft | None, float]:
    """The tree unless it was given up, and the share of the rows that reached a leaf."""
    settled = 0
    with step("Growing the tree", len(data.states)) as advance:

        def count(rows: int) -> None:
            nonlocal settled
            settled += rows
            advance(rows)

        root = growth.within(most_leaves, data, data.rows, meter, count)
    return root, settled / len(data.states)


def _refine(sample: Sample, root: Draft, plan: Plan, grown: int, meter: Meter) -> None:
    data, budget = sample.data, plan.budget // 4 if plan.flash else plan.budget
    wanted = max(grown, LEAST_WORK) * 2 * 3**plan.effort
    known = [node.test for node in root.walk() if isinstance(node.test, Polynomial)][:KNOWN]
    rebuilder = Rebuilder(data, "nodes", plan.degree, 2 + 2 * plan.effort, grown, known)
    _rebuild("Rebuilding subtrees", rebuilder, root, plan.effort, min(wanted, budget // 4), meter)
    mending = Growth(Finder(plan.degree, known=known).choose, budget // 8)
    with step("Simplifying predicates"):
        start = meter.work
        sample.complete(root, plan.degree, mending, meter)
        grown += meter.work - start
        if plan.proposers:
            adopt(sample.data, root, plan.proposers, meter)
        if plan.flash:
            prefer_thresholds(sample.data, root, meter)
    if not plan.flash or flash_price(data, root) < LARGE_PRICE:
        goal = "flash" if plan.flash else "plain"
        rebuilder = replace(rebuilder, data=sample.data, goal=goal, grown=grown)
        allowance = min(2 * wanted, plan.budget // 15)
        _rebuild("Looking for plainer subtrees", rebuilder, root, plan.effort, allowance, meter)
    with step("Checking the other rows"):
        sample.complete(root, plan.degree, mending, meter)


def _rebuild(
    title: str, rebuilder: Rebuilder, root: Draft, sweeps: int, allowance: int, meter: Meter
) -> None:
    end = meter.work + allowance
    if not can_matter(root, allowance):
        return
    with step(title, 100 * sweeps) as advance:
        for turn in range(sweeps):
            rebuilder.sweep(root, turn, end - meter.work, meter, advance)
