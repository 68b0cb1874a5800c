"""The default search: grow a tree, rebuild its subtrees smaller, then make its predicates plain."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from exactree.learner.candidates import Finder
from exactree.learner.dataset import Dataset
from exactree.learner.draft import Draft
from exactree.learner.grow import Growth
from exactree.learner.mend import Sample
from exactree.learner.options import DEFAULT_EFFORT, Proposer
from exactree.learner.predicate import Polynomial
from exactree.learner.rebuild import Rebuilder, prefer_thresholds
from exactree.learner.simplify import adopt
from exactree.learner.work import Meter
from exactree.support.progress import step

BUDGET = 30_000_000_000
"""Work for growing a tree at the default effort. Each step of effort triples it."""

FLASH_DIVISOR = 10
"""Polynomials save flash only where a few of them do the job, and that is found out quickly."""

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
        budget = BUDGET * 3.0 ** (self.effort - DEFAULT_EFFORT)
        return int(budget / FLASH_DIVISOR if self.flash else budget)


def search(table: Dataset, plan: Plan, meter: Meter) -> Draft:
    """An exact tree with plain predicates."""
    sample, start = Sample(table), meter.work
    data = sample.data
    with step("Growing the tree", len(data.states)) as advance:
        finder = Finder(plan.degree, proposers=plan.proposers)
        root = Growth(finder.choose, plan.budget).grow(data, data.rows, meter, advance)
    allowance = min(plan.budget // 2, max(meter.work - start, LEAST_WORK) * 2 * 3**plan.effort)
    known = [node.test for node in root.walk() if isinstance(node.test, Polynomial)][:KNOWN]
    rebuilder = Rebuilder(data, "nodes", plan.degree, 2 + 2 * plan.effort, known)
    _rebuild("Rebuilding subtrees", rebuilder, root, plan.effort, allowance, meter)
    mending = Growth(Finder(plan.degree, known=known).choose, plan.budget // 8)
    with step("Simplifying predicates"):
        sample.complete(root, plan.degree, mending, meter)
        if plan.proposers:
            adopt(sample.data, root, plan.proposers, meter)
        if plan.flash:
            prefer_thresholds(sample.data, root, meter)
    rebuilder = replace(rebuilder, data=sample.data, goal="flash" if plan.flash else "plain")
    _rebuild(
        "Looking for plainer subtrees",
        rebuilder,
        root,
        plan.effort,
        min(allowance * 2, plan.budget // 6),
        meter,
    )
    sample.complete(root, plan.degree, mending, meter)
    return root


def _rebuild(
    title: str, rebuilder: Rebuilder, root: Draft, sweeps: int, allowance: int, meter: Meter
) -> None:
    end = meter.work + allowance
    with step(title, 100 * sweeps) as advance:
        for turn in range(sweeps):
            rebuilder.sweep(root, turn, end - meter.work, meter, advance)
