"""Learn an exact decision tree for a controller."""

from collections.abc import Sequence
from dataclasses import replace

from exactree.controller.model import Controller
from exactree.learner.core.dataset import Dataset, dataset_of, without_irrelevant
from exactree.learner.core.grow import Growth, choose_axis
from exactree.learner.core.mutable_tree import Draft
from exactree.learner.core.work_meter import Meter, cores
from exactree.learner.determinize import determinized, every_rule
from exactree.learner.greedy.greedy import Greedy
from exactree.learner.options import (
    DEFAULT_DEGREE,
    DEFAULT_EFFORT,
    LearnOptions,
    Proposer,
    Recipe,
)
from exactree.learner.search.flash_estimate import TEST, flash_price
from exactree.learner.search.search import BUDGET, Plan, search
from exactree.learner.tree.model import Tree
from exactree.learner.tree.verify import check_tree
from exactree.support.progress import phase

LEAST_SAVING = 0.1
"""A variable that no label depends on is dropped if that merges such a part of the rows."""


def learn(
    controller: Controller,
    options: LearnOptions = LearnOptions(),
    proposers: Sequence[Proposer] = (),
) -> Tree:
    """A tree that gives every state of the table its set of actions, or one of them if asked."""
    learner = _Learner(options, proposers, Meter(options.jobs or cores()))
    data = dataset_of(controller)
    if options.determinize == "smallest" and data.permissive:
        data, root = learner.smallest(data, controller)
    else:
        if options.determinize and options.determinize != "smallest":
            data = determinized(data, controller, options.determinize)
        root = learner.draft(data)
    tree = _finished(controller, data, root, options)
    with phase("Checking every state"):
        check_tree(tree, controller)
    return tree


class _Learner:
    def __init__(self, options: LearnOptions, proposers: Sequence[Proposer], meter: Meter) -> None:
        self._options, self._proposers, self._meter = options, proposers, meter

    def draft(self, data: Dataset) -> Draft:
        options, proposers = self._options, self._proposers
        with phase("Merging equal rows"):
            keep = frozenset[int]().union(*(proposer.columns for proposer in proposers))
            data = without_irrelevant(data, keep, LEAST_SAVING)
        degree = options.degree or DEFAULT_DEGREE
        if recipe := options.recipe:
            plain = recipe == Recipe(("axis",)) and not proposers
            with phase("Growing the tree", len(data.states)) as advance:
                growth = Growth(choose_axis if plain else Greedy(recipe, degree, proposers).choose)
                return growth.grow(data, data.rows, self._meter, advance)
        effort = DEFAULT_EFFORT if options.effort is None else options.effort
        return search(
            data, Plan(options.objective == "flash", effort, degree, proposers), self._meter
        )

    def smallest(self, table: Dataset, controller: Controller) -> tuple[Dataset, Draft]:
        """Let each leaf take any action that suits its rows, unless a fixed rule does better."""
        best = replace(table, any_action=True)
        root = self.draft(best)
        for data in every_rule(table, controller):
            plainest = len(data.labels), TEST * (len(data.labels) - 1)
            if self._meter.work < BUDGET // 2 and plainest < _size(best, root):
                other = self.draft(data)
                if _size(data, other) < _size(best, root):
                    best, root = data, other
        return best, root


def _size(data: Dataset, root: Draft) -> tuple[int, int]:
    return len(root.leaves()), flash_price(data, root)


def _finished(controller: Controller, data: Dataset, root: Draft, options: LearnOptions) -> Tree:
    leaves = root.leaves()
    used = sorted({leaf.label for leaf in leaves})
    numbers = {label: number for number, label in enumerate(used)}
    for leaf in leaves:
        leaf.label = numbers[leaf.label]
    return Tree(
        controller.variables,
        controller.ranges,
        controller.outputs,
        controller.actions,
        tuple((label,) if data.any_action else data.labels[label] for label in used),
        root.nodes(),
        options.determinize,
        options.flags(),
    )
