"""Learn a decision tree for a controller, and check it on every state."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property

from exactree.controller.model import Controller, Label
from exactree.controller.symmetry import mirror_of
from exactree.learner import tuning
from exactree.learner.core.dataset import Dataset, dataset_of, without_irrelevant
from exactree.learner.core.grow import Grower
from exactree.learner.core.mutable_tree import MutableNode
from exactree.learner.core.work_meter import WorkMeter
from exactree.learner.determinize import determinized, every_rule, relabelled
from exactree.learner.greedy.greedy import GreedyChooser
from exactree.learner.grid.learn import GridLearner
from exactree.learner.laws.learn import law_tree
from exactree.learner.laws.price import plain_price, tree_price
from exactree.learner.options import Determinizer, LearnOptions, Objective, Preset, Proposer, Recipe
from exactree.learner.search.flash_estimate import SPLIT_PRICE, flash_price
from exactree.learner.search.search import SearchSettings, search
from exactree.learner.tolerance import fewest_actions, tolerance_for, tolerated_labels
from exactree.learner.tree.law import Tolerance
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
    tolerance = tolerance_for(controller, options)
    rule = Determinizer(options.determinize) if options.determinize else None
    if tolerance and not rule and any(len(label) > 1 for label in controller.labels):
        rule = Determinizer.SMALLEST
    table = controller
    if rule and rule is not Determinizer.SMALLEST:
        table = determinized(controller, rule)
    empty = Tree(
        table.variables,
        table.ranges,
        table.outputs,
        table.actions,
        decision_labels=(),
        nodes=(),
        determinize=rule and rule.value,
        options=options.flags(),
        tolerance=tolerance,
    )
    tree = _cheapest_tree(table, empty, options, proposers)
    with phase("Checking every state"):
        if mismatch := wrong_state(tree, controller):
            name = controller.source.name
            raise InternalError(f"the tree learned from {name} is wrong: {mismatch}")
    if len(tree.nodes) >= tuning.MIRROR_FROM_NODES:
        tree = replace(tree, mirror=mirror_of(controller))
    return tree


def _cheapest_tree(
    table: Controller, empty: Tree, options: LearnOptions, proposers: Sequence[Proposer]
) -> Tree:
    """Give the empty tree its nodes: with laws if they save flash, and else with plain leaves."""
    settings, found = SearchSettings.of(options, proposers), None
    learner = _PlainLearner(table, options, empty.tolerance, proposers)

    @cache
    def plain(effort: int) -> Tree:
        tree = learner.tree(options.effort if effort == settings.effort else effort)
        return replace(empty, decision_labels=tree.decision_labels, nodes=tree.nodes)

    if settings.for_flash and not options.recipe:
        meter = WorkMeter(options.jobs or available_cores())
        with phase("Looking for laws"):
            found = law_tree(table, empty, settings, meter, lambda: plain_price(plain(0), table))
    if not found:
        return plain(settings.effort)
    with_laws, is_unbeatable = found
    if is_unbeatable:
        return with_laws
    price, rival = tree_price(with_laws), plain(0)
    if plain_price(rival, table) < tuning.MAX_GAIN_OF_EFFORT * price:
        rival = plain(settings.effort)
    return with_laws if price < plain_price(rival, table) else rival


@dataclass
class _PlainLearner:
    """Learns trees whose leaves hold labels, and no laws."""

    table: Controller
    options: LearnOptions
    tolerance: tuple[Tolerance, ...]
    proposers: Sequence[Proposer]

    def tree(self, effort: int | None) -> Tree:
        options = replace(self.options, effort=effort)
        from_grid = None if self.proposers else self._grid_learner.tree(effort)
        rounded = from_grid or self._from_rows(self._rounded, options)
        if (
            not self.tolerance
            or len(rounded.nodes) > tuning.MAX_CHOOSING_NODES
            or self.table.state_count > tuning.MAX_CHOOSING_ROWS
        ):
            return rounded
        # Letting each leaf choose within the tolerance takes far longer for a leaf than rounding
        # does, but needs fewer.
        if len(rounded.nodes) > tuning.MAX_CHOOSING_SEARCH_NODES and not options.recipe:
            options = LearnOptions(preset=Preset.AXIS, jobs=options.jobs)
        choices = relabelled(self.table, self._tolerated)
        chosen = _RowLearner(options, self.proposers).choosing_tree(choices)
        if self.options.objective == Objective.NODES:
            return min(rounded, chosen, key=lambda tree: len(tree.nodes))
        return min(rounded, chosen, key=tree_price)

    @cached_property
    def _tolerated(self) -> Sequence[Label]:
        return tolerated_labels(self.table, self.tolerance)

    @cached_property
    def _rounded(self) -> Controller:
        """The table with every value rounded to one of a few, as far as the tolerance allows."""
        if not self.tolerance:
            return self.table
        return relabelled(self.table, fewest_actions(self._tolerated))

    @cached_property
    def _grid_learner(self) -> GridLearner:
        return GridLearner(self._rounded, self.options, self._from_rows)

    def _from_rows(self, rows: Controller, options: LearnOptions) -> Tree:
        return _RowLearner(options, self.proposers).tree(rows)


class _RowLearner:
    """Runs the default search or the greedy learner on a table's rows."""

    def __init__(self, options: LearnOptions, proposers: Sequence[Proposer]) -> None:
        self._options, self._proposers = options, proposers
        self._meter = WorkMeter(options.jobs or available_cores())

    def tree(self, table: Controller) -> Tree:
        data = dataset_of(table)
        if self._options.determinize == Determinizer.SMALLEST and data.permissive:
            return self.choosing_tree(table, every_rule(table))
        return _frozen(table, data, self._grow(data))

    def choosing_tree(self, table: Controller, rules: Sequence[Sequence[Label]] = ()) -> Tree:
        """Let each leaf take any action that suits its rows, unless a fixed rule does better."""
        best = replace(dataset_of(table), any_action=True)
        root = self._grow(best)
        for labels in rules:
            least_leaves = len(set(labels))
            can_win = (least_leaves, SPLIT_PRICE * (least_leaves - 1)) < _size(best, root)
            if can_win and self._meter.work < tuning.BUDGET // 2:
                data = dataset_of(relabelled(table, labels))
                if _size(data, other := self._grow(data)) < _size(best, root):
                    best, root = data, other
        return _frozen(table, best, root)

    def _grow(self, data: Dataset) -> MutableNode:
        settings = SearchSettings.of(self._options, self._proposers)
        with phase("Merging equal rows"):
            keep = frozenset[int]().union(*(proposer.columns for proposer in self._proposers))
            data = without_irrelevant(data, keep)
        if not (recipe := self._options.recipe):
            return search(data, settings, self._meter)
        grower = Grower()
        if recipe != Recipe() or self._proposers:
            grower = Grower(GreedyChooser(recipe, settings.degree, self._proposers).choose)
        with phase("Growing the tree", len(data.states)) as advance:
            return grower.grow(data, data.rows, self._meter, advance)


def _size(data: Dataset, root: MutableNode) -> tuple[int, int]:
    return len(root.leaves()), flash_price(data, root)


def _frozen(table: Controller, data: Dataset, root: MutableNode) -> Tree:
    leaves = root.leaves()
    used = sorted({leaf.label for leaf in leaves})
    numbers = {label: number for number, label in enumerate(used)}
    for leaf in leaves:
        leaf.label = numbers[leaf.label]
    labels = tuple((label,) if data.any_action else data.labels[label] for label in used)
    nodes = root.frozen_nodes()
    return Tree(table.variables, table.ranges, table.outputs, table.actions, labels, nodes)
