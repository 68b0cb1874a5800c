"""Learn an exact decision tree for a controller."""

from collections.abc import Sequence
from dataclasses import replace

from exactree.controller.model import Controller
from exactree.learner import tuning
from exactree.learner.core.dataset import Dataset, dataset_of, without_irrelevant
from exactree.learner.core.grow import Grower
from exactree.learner.core.mutable_tree import MutableNode
from exactree.learner.core.work_meter import WorkMeter
from exactree.learner.determinize import determinized, every_rule
from exactree.learner.greedy.greedy import GreedyChooser
from exactree.learner.options import (
    DEFAULT_DEGREE,
    DEFAULT_EFFORT,
    Determinizer,
    LearnOptions,
    Objective,
    Proposer,
    Recipe,
)
from exactree.learner.search.flash_estimate import SPLIT_PRICE, flash_price
from exactree.learner.search.search import SearchSettings, search
from exactree.learner.tree.model import Tree
from exactree.learner.tree.verify import wrong_state
from exactree.support.errors import InternalError
from exactree.support.host import available_cores
from exactree.support.progress import phase


def learn(
    controller: Controller,
    options: LearnOptions = LearnOptions(),
    proposers: Sequence[Proposer] = (),
) -> Tree:
    """A tree that gives every state of the table its set of actions, or one of them if asked."""
    learner = _Learner(options, proposers, WorkMeter(options.jobs or available_cores()))
    data = dataset_of(controller)
    rule = Determinizer(options.determinize) if options.determinize else None
    if rule is Determinizer.SMALLEST and data.permissive:
        data, root = learner.smallest(data, controller)
    else:
        if rule and rule is not Determinizer.SMALLEST:
            data = determinized(data, controller, rule)
        root = learner.grow(data)
    tree = _finished(controller, data, root, options)
    with phase("Checking every state"):
        if mismatch := wrong_state(tree, controller):
            raise InternalError(
                f"the tree learned from {controller.source.name} is wrong: {mismatch}"
            )
    return tree


class _Learner:
    def __init__(
        self, options: LearnOptions, proposers: Sequence[Proposer], meter: WorkMeter
    ) -> None:
        self._options, self._proposers, self._meter = options, proposers, meter

    def grow(self, data: Dataset) -> MutableNode:
        options, proposers = self._options, self._proposers
        with phase("Merging equal rows"):
            keep = frozenset[int]().union(*(proposer.columns for proposer in proposers))
            data = without_irrelevant(data, keep)
        degree = options.degree or DEFAULT_DEGREE
        if recipe := options.recipe:
            grower = Grower()
            if recipe != Recipe() or proposers:
                grower = Grower(GreedyChooser(recipe, degree, proposers).choose)
            with phase("Growing the tree", len(data.states)) as advance:
                return grower.grow(data, data.rows, self._meter, advance)
        effort = DEFAULT_EFFORT if options.effort is None else options.effort
        settings = SearchSettings(options.objective == Objective.FLASH, effort, degree, proposers)
        return search(data, settings, self._meter)

    def smallest(self, table: Dataset, controller: Controller) -> tuple[Dataset, MutableNode]:
        """Let each leaf take any action that suits its rows, unless a fixed rule does better."""
        best = replace(table, any_action=True)
        root = self.grow(best)
        for data in every_rule(table, controller):
            least_possible = len(data.labels), SPLIT_PRICE * (len(data.labels) - 1)
            if self._meter.work < tuning.BUDGET // 2 and least_possible < _size(best, root):
                other = self.grow(data)
                if _size(data, other) < _size(best, root):
                    best, root = data, other
        return best, root


def _size(data: Dataset, root: MutableNode) -> tuple[int, int]:
    return len(root.leaves()), flash_price(data, root)


def _finished(
    controller: Controller, data: Dataset, root: MutableNode, options: LearnOptions
) -> Tree:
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
        root.frozen_nodes(),
        options.determinize and str(options.determinize),
        options.flags(),
    )
