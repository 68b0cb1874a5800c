"""The default search, from a table to an exact tree with short predicates.

1. Keep the rows near a boundary between labels (`boundary_sample`).
2. Grow a first tree on them, with the best candidate at each node (`candidates`).
   For flash this is only a try with a small budget. If it runs out, a tree of thresholds is grown,
   and returned unless a second, longer try at polynomials needs far fewer leaves.
3. Complete the tree: shorten its predicates (`simplify`), put in the user's where they do the same
   job, for flash swap subtrees for cheaper thresholds, and repair it for the rows left out in 1.
4. For each step of effort, rebuild subtrees with look-ahead (`lookahead`): one pass for fewer
   nodes, then one for cheaper predicates. Each result is completed, and kept if it is better.

`tuning` has the budgets.
"""

import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace

from exactree.learner import tuning
from exactree.learner.core.dataset import Dataset
from exactree.learner.core.grow import Grower
from exactree.learner.core.monomials import ArrayPolynomial
from exactree.learner.core.mutable_tree import MutableNode
from exactree.learner.core.work_meter import WorkMeter
from exactree.learner.options import (
    DEFAULT_DEGREE,
    DEFAULT_EFFORT,
    LearnOptions,
    Objective,
    Proposer,
)
from exactree.learner.search.boundary_sample import BoundarySample
from exactree.learner.search.candidates import SplitFinder
from exactree.learner.search.flash_estimate import Goal, cost_of
from exactree.learner.search.lookahead import Rebuilder, prefer_thresholds
from exactree.learner.search.simplify import adopt_proposals, simplify
from exactree.learner.tree.predicate import Polynomial
from exactree.support.progress import phase


@dataclass(frozen=True)
class SearchSettings:
    for_flash: bool
    effort: int
    degree: int
    proposers: Sequence[Proposer] = ()
    hints: Sequence[ArrayPolynomial] = ()
    """Predicates to try at every node. Unlike a user's, they are shortened and priced."""
    work_limit: int = sys.maxsize
    """Rebuilding ends when the meter shows this."""

    @staticmethod
    def of(options: LearnOptions, proposers: Sequence[Proposer] = ()) -> "SearchSettings":
        effort = DEFAULT_EFFORT if options.effort is None else options.effort
        for_flash = options.objective == Objective.FLASH
        return SearchSettings(for_flash, effort, options.degree or DEFAULT_DEGREE, proposers)


def budget_at(effort: int) -> int:
    return int(tuning.BUDGET * float(tuning.EFFORT_FACTOR) ** (effort - DEFAULT_EFFORT))


def search(table: Dataset, settings: SearchSettings, meter: WorkMeter) -> MutableNode:
    with phase("Finding the boundaries"):
        sample = BoundarySample(table)
    data, start, budget = sample.data, meter.work, budget_at(settings.effort)
    grower = Grower(SplitFinder(settings.degree, proposers=settings.proposers).choose, budget)
    if settings.for_flash and not settings.proposers:
        grower = grower._replace(budget=_try_budget(data, settings), gives_up=True)
    root, finished_share = _try_to_grow(data, grower, sys.maxsize, meter)
    if root is None:
        with phase("Growing a tree of thresholds", len(table.states)) as advance:
            thresholds = Grower().grow(table, table.rows, meter, advance)
        if finished_share > tuning.SECOND_TRY_MIN_SHARE:
            start = meter.work
            grower = grower._replace(budget=grower.budget + budget // tuning.SECOND_TRY_DIVISOR)
            max_leaves = len(thresholds.leaves()) // tuning.MIN_THRESHOLDS_PER_POLYNOMIAL
            root, _ = _try_to_grow(data, grower, max_leaves, meter)
        if root is None:
            return thresholds
    return _refined(sample, root, settings, meter.work - start, meter)


def quick_search(
    table: Dataset,
    settings: SearchSettings,
    max_leaves: int,
    meter: WorkMeter,
    extra_rounds: int = 0,
) -> MutableNode | None:
    """For a tree that is of use only if small: None if the first try at it fails."""
    sample, start = BoundarySample(table), meter.work
    finder = SplitFinder(settings.degree, proposers=settings.proposers, proposed=settings.hints)
    budget = _try_budget(sample.data, settings)
    root, _ = _try_to_grow(sample.data, Grower(finder.choose, budget, True), max_leaves, meter)
    effort, limit = settings.effort + extra_rounds, tuning.QUICK_REBUILD_TRIES * budget
    settings = replace(settings, effort=effort, work_limit=meter.work + limit)
    return root and _refined(sample, root, settings, meter.work - start, meter)


def _try_budget(data: Dataset, settings: SearchSettings) -> int:
    for_rows = tuning.FLASH_TRY_WORK_PER_ROW * min(len(data.states), tuning.FLASH_TRY_MAX_ROWS)
    return budget_at(settings.effort) // tuning.FLASH_TRY_DIVISOR + for_rows


def _try_to_grow(
    data: Dataset, grower: Grower, max_leaves: int, meter: WorkMeter
) -> tuple[MutableNode | None, float]:
    """The tree unless it was given up, and the share of the rows that reached a leaf."""
    finished = 0
    with phase("Growing the tree", len(data.states)) as advance:

        def count(rows: int) -> None:
            nonlocal finished
            finished += rows
            advance(rows)

        root = grower.grow_up_to(max_leaves, data, data.rows, meter, count)
    return root, finished / len(data.states)


def _refined(
    sample: BoundarySample,
    root: MutableNode,
    settings: SearchSettings,
    growing_work: int,
    meter: WorkMeter,
) -> MutableNode:
    """Steps 3 and 4. What growing and completing the first tree took sets the rounds' shares."""
    used = [node.predicate for node in root.walk() if isinstance(node.predicate, Polynomial)]
    proposed: list[Polynomial | ArrayPolynomial] = [*used[: tuning.REUSED_PROPOSALS]]
    proposed += settings.hints
    start = meter.work
    _complete(sample, root, settings, proposed, meter)
    completing_work = meter.work - start
    final_goal, nodes_divisor = Goal.NODES_THEN_FLASH, tuning.NODES_PASS_DIVISOR
    if settings.for_flash:
        final_goal, nodes_divisor = Goal.FLASH, tuning.NODES_PASS_DIVISOR_FOR_FLASH
    for effort in range(1, settings.effort + 1):
        wanted = max(2 * growing_work, tuning.MIN_REBUILD_WORK) * tuning.EFFORT_FACTOR**effort
        budget, openings = budget_at(effort), tuning.OPENINGS_PER_EFFORT * (effort + 1)
        if 3 * completing_work > 2 * budget:
            continue  # Completing the rebuilt tree would take over two thirds of the budget.
        nodes_allowance = min(wanted, budget // nodes_divisor)
        price_allowance = min(wanted + 3 * completing_work, budget // tuning.PRICE_PASS_DIVISOR)
        for goal, allowance, tree_work in (
            (Goal.NODES, nodes_allowance, growing_work),
            (final_goal, price_allowance, growing_work + completing_work),
        ):
            allowance = min(allowance, settings.work_limit - meter.work)
            rebuilder = Rebuilder(sample.data, goal, settings.degree, openings, tree_work, proposed)
            with phase(f"Rebuilding subtrees, round {effort}", 100) as advance:
                trial = rebuilder.improved(root, effort - 1, allowance, meter, advance)
            if trial:
                _complete(sample, trial, settings, proposed, meter)
                root = min(root, trial, key=lambda tree: cost_of(sample.data, tree, final_goal))
    return root


def _complete(
    sample: BoundarySample,
    root: MutableNode,
    settings: SearchSettings,
    proposed: Sequence[Polynomial | ArrayPolynomial],
    meter: WorkMeter,
) -> None:
    with phase("Simplifying predicates"):
        if settings.proposers or settings.for_flash:
            simplify(sample.data, root, sample.data.rows, meter)
        if settings.proposers:
            adopt_proposals(sample.data, root, settings.proposers, meter)
        if settings.for_flash:
            prefer_thresholds(sample.data, root, meter)
        sample.repair_tree(root, SplitFinder(settings.degree, proposed=proposed), meter)
