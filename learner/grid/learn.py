"""Learn a tree for a large grid, at a few bytes a state.

If a few polynomials describe the table, samples of it show that. Otherwise the tree is one of
thresholds: no search could make it small, and the code will be laid out from the grid itself.
"""

from dataclasses import dataclass, replace
from functools import cached_property

from exactree.controller.model import Controller
from exactree.learner.determinize import determinized
from exactree.learner.grid.samples import RowLearner, Rows, promising_rows, tree_from_sample
from exactree.learner.grid.thresholds import can_grow, grow_thresholds
from exactree.learner.options import Determinizer, LearnOptions, Objective, Recipe
from exactree.learner.tree.model import Tree
from exactree.support.progress import phase

LEAST_STATES = 500_000
LEAST_STATES_FOR_FEWEST_NODES = 50_000_000
"""A search on all rows finds fewer nodes than one on samples, but takes 70 bytes a state."""


@dataclass
class GridLearner:
    """Learns one table at any effort. The trials and the thresholds are the same for all."""

    controller: Controller
    options: LearnOptions
    search: RowLearner

    def tree(self, effort: int | None) -> Tree | None:
        """None if the table is no large grid, or the options ask for a search on all its rows."""
        states, for_nodes = self.controller.state_count, self.options.objective == Objective.NODES
        if states < LEAST_STATES or (for_nodes and states < LEAST_STATES_FOR_FEWEST_NODES):
            return None
        if self.options.recipe not in (None, Recipe()):
            return None
        tree = None
        if self.options.recipe is None and self._sample is not None:
            options = replace(self.options, effort=effort)
            tree = tree_from_sample(self.controller, self._sample, options, self.search)
        if tree or (for_nodes and self.options.recipe is None):
            return tree
        return self._thresholds

    @cached_property
    def _sample(self) -> Rows | None:
        if (grid := self.controller.grid) is None:
            return None
        return promising_rows(self.controller, grid.labels, self.options, self.search)

    @cached_property
    def _thresholds(self) -> Tree | None:
        table = self.controller
        if table.grid is not None and self.options.determinize == Determinizer.SMALLEST:
            table = determinized(table, Determinizer.MAX_FREQ)
        grid, labels = table.grid, table.labels
        if grid is None or not can_grow(grid.labels.shape, len(labels)):
            return None
        with phase("Growing a tree of thresholds"):
            nodes = grow_thresholds(grid.labels, len(labels), grid.axes)
        return Tree(table.variables, table.ranges, table.outputs, table.actions, labels, nodes)
