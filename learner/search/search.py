"""The default search: grow a tree, rebuild its subtrees smaller, then make its predicates plain."""

import sys
from collections.abc import Sequence
from dataclasses import dataclass

from exactree.learner.core.dataset import Dataset
from exactree.learner.core.grow import Growth, choose_axis
from exactree.learner.core.mutable_tree import Draft
from exactree.learner.core.work_meter import Meter
from exactree.learner.options import DEFAULT_EFFORT, Proposer
from exactree.learner.search.boundary_sample import Sample
from exactree.learner.search.candidates import Finder
from exactree.learner.search.flash_estimate import cost_of
from exactree.learner.search.lookahead import Rebuilder, prefer_thresholds
from exactree.learner.search.simplify import adopt, simplify
from exactree.learner.tree.predicate import Polynomial
from exactree.support.progress import phase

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

LEAST_WORK = 20_000_000
KNOWN = 16
"""Proposals in the grown tree that rebuilding tries again."""


@dataclass(frozen=True)
class Plan:
    flash: bool
    effort: int
    degree: int
    proposers: Sequence[Proposer] = ()


def budget_at(effort: int) -> int:
    return int(BUDGET * 3.0 ** (effort - DEFAULT_EFFORT))


def search(table: Dataset, plan: Plan, meter: Meter) -> Draft:
    """An exact tree with plain predicates."""
    with phase("Finding the boundaries"):
        sample = Sample(table)
    data, start = sample.data, meter.work
    choose = Finder(plan.degree, proposers=plan.proposers).choose
    budget = budget_at(plan.effort)
    growth = Growth(choose, budget)
    if plan.flash and not plan.proposers:
        short = budget // FLASH_DIVISOR + FLASH_ROW_WORK * min(len(data.states), FLASH_ROWS)
        growth = Growth(choose, short, strict=True)
    root, settled = _grow(data, growth, sys.maxsize, meter)
    if root is None:
        with phase("Growing a tree of thresholds", len(table.states)) as advance:
            thresholds = Growth(choose_axis).grow(table, table.rows, meter, advance)
        if settled > PROMISING:
            start, growth = meter.work, growth._replace(budget=growth.budget + budget // 4)
            root, _ = _grow(data, growth, len(thresholds.leaves()) // WORTH, meter)
        if root is None:
            return thresholds
    return _refined(sample, root, plan, meter.work - start, meter)


def _grow(
    data: Dataset, growth: Growth, most_leaves: int, meter: Meter
) -> tuple[Draft | None, float]:
    """The tree unless it was given up, and the share of the rows that reached a leaf."""
    settled = 0
    with phase("Growing the tree", len(data.states)) as advance:

        def count(rows: int) -> None:
            nonlocal settled
            settled += rows
            advance(rows)

        root = growth.within(most_leaves, data, data.rows, meter, count)
    return root, settled / len(data.states)


def _refined(sample: Sample, root: Draft, plan: Plan, grown: int, meter: Meter) -> Draft:
    """Each step of effort adds a round, and a pass is kept only if it made the tree better."""
    known = [node.test for node in root.walk() if isinstance(node.test, Polynomial)][:KNOWN]
    start, last_goal = meter.work, "flash" if plan.flash else "plain"
    _complete(sample, root, plan, known, meter)
    simplified = meter.work - start
    for effort in range(1, plan.effort + 1):
        wanted, budget = max(grown, LEAST_WORK) * 2 * 3**effort, budget_at(effort)
        if 3 * simplified > 2 * budget:
            continue  # Making the rebuilt subtrees plain would take most of the budget.
        for goal, allowance, work in (
            ("nodes", min(wanted, budget // (15 if plan.flash else 5)), grown),
            (last_goal, min(wanted + 3 * simplified, budget // 20), grown + simplified),
        ):
            rebuilder = Rebuilder(sample.data, goal, plan.degree, 2 + 2 * effort, work, known)
            with phase(f"Rebuilding subtrees, round {effort}", 100) as advance:
                trial = rebuilder.improved(root, effort - 1, allowance, meter, advance)
            if trial:
                _complete(sample, trial, plan, known, meter)
                root = min(root, trial, key=lambda tree: cost_of(sample.data, tree, last_goal))
    return root


def _complete(
    sample: Sample, root: Draft, plan: Plan, known: list[Polynomial], meter: Meter
) -> None:
    """Make a tree that is exact for the sample plain, and exact for the table."""
    mending = Growth(Finder(plan.degree, known=known).choose, BUDGET // 10)
    with phase("Simplifying predicates"):
        if plan.proposers or plan.flash:
            simplify(sample.data, root, sample.data.rows, meter)
        if plan.proposers:
            adopt(sample.data, root, plan.proposers, meter)
        if plan.flash:
            prefer_thresholds(sample.data, root, meter)
        sample.complete(root, plan.degree, mending, meter)
