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
from exactree.learner.rebuild import Rebuilder, prefer_thresholds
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
    sample, start = Sample(table), meter.work
    data, budget = sample.data, plan.budget
    if plan.flash:
        budget = budget // FLASH_DIVISOR + FLASH_ROW_WORK * min(len(data.states), FLASH_ROWS)
    with step("Growing the tree", len(data.states)) as advance:
        finder = Finder(plan.degree, proposers=plan.proposers)
        growth = Growth(finder.choose, budget, strict=plan.flash and not plan.proposers)
        root = growth.within(sys.maxsize, data, data.rows, meter, advance)
    if root is None:
        with step("Growing a tree of thresholds", len(table.states)) as advance:
            return Growth(choose_axis).grow(table, table.rows, meter, advance)
    grown = meter.work - start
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
    return root


def _rebuild(
    title: str, rebuilder: Rebuilder, root: Draft, sweeps: int, allowance: int, meter: Meter
) -> None:
    end = meter.work + allowance
    with step(title, 100 * sweeps) as advance:
        for turn in range(sweeps):
            rebuilder.sweep(root, turn, end - meter.work, meter, advance)
