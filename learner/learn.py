"""Learn an exact decision tree for a controller."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from exactree.controller.model import Controller
from exactree.learner.check import check_tree
from exactree.learner.dataset import Dataset, dataset_of, without_irrelevant
from exactree.learner.determinize import determinized
from exactree.learner.draft import Draft
from exactree.learner.greedy import Greedy
from exactree.learner.grow import Growth
from exactree.learner.options import (
    DEFAULT_DEGREE,
    DEFAULT_EFFORT,
    DETERMINIZERS,
    LearnOptions,
    Proposer,
)
from exactree.learner.price import flash_price
from exactree.learner.search import BUDGET, Plan, search
from exactree.learner.tree import Tree
from exactree.learner.work import Meter, cores
from exactree.support.errors import BadInput
from exactree.support.progress import step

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
    if options.determinize == "smallest":
        data, root = learner.smallest(data, controller)
    else:
        if options.determinize:
            data = determinized(data, controller, options.determinize)
        root = learner.draft(data)
    tree = _finished(controller, data, root, options)
    with step("Checking every state"):
        check_tree(tree, controller)
    return tree


class _Learner:
    def __init__(self, options: LearnOptions, proposers: Sequence[Proposer], meter: Meter) -> None:
        self._options, self._proposers, self._meter = options, proposers, meter

    def draft(self, data: Dataset) -> Draft:
        options, proposers = self._options, self._proposers
        with step("Merging equal rows"):
            keep = frozenset[int]().union(*(proposer.columns for proposer in proposers))
            data = without_irrelevant(data, keep, LEAST_SAVING)
        degree = options.degree or DEFAULT_DEGREE
        if recipe := options.recipe:
            with step("Growing the tree", len(data.states)) as advance:
                growth = Growth(Greedy(recipe, degree, proposers).choose)
                return growth.grow(data, data.rows, self._meter, advance)
        effort = DEFAULT_EFFORT if options.effort is None else options.effort
        return search(
            data, Plan(options.objective == "flash", effort, degree, proposers), self._meter
        )

    def smallest(self, table: Dataset, controller: Controller) -> tuple[Dataset, Draft]:
        """Let each leaf take any action that suits its rows; or a fixed rule, if that does better."""
        best = replace(table, any_action=True)
        root, tried = self.draft(best), set()
        for rule in DETERMINIZERS[:-1]:
            try:
                data = determinized(table, controller, rule)
            except BadInput:  # The rule needs numbers, and the actions have names.
                continue
            choices = np.array(data.labels)[:, 0][data.label_of[self._examples(table)]].tobytes()
            if choices in tried or self._meter.work > BUDGET:
                continue
            tried.add(choices)
            if len(data.labels) < len(root.leaves()) or self._options.objective == "flash":
                other = self.draft(data)
                if self._cost(data, other) < self._cost(best, root):
                    best, root = data, other
        return best, root

    @staticmethod
    def _examples(table: Dataset) -> np.ndarray:
        return np.unique(table.label_of, return_index=True)[1]

    def _cost(self, data: Dataset, root: Draft) -> tuple[int, int]:
        leaves, price = len(root.leaves()), flash_price(data, root)
        return leaves, price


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
