"""Learn a tree for a large grid, at a few bytes a state.

If a few polynomials describe the table, samples of it show that. Otherwise the tree is one of
thresholds: no search could make it small, and the code will be laid out from the grid itself.
"""

from exactree.controller.model import Controller
from exactree.learner.determinize import determinized
from exactree.learner.grid.samples import RowLearner, tree_of_few_leaves
from exactree.learner.grid.thresholds import can_grow, grow_thresholds
from exactree.learner.options import Determinizer, LearnOptions, Objective, Recipe
from exactree.learner.tree.model import Tree
from exactree.support.progress import phase

LEAST_STATES = 500_000
LEAST_STATES_FOR_FEWEST_NODES = 50_000_000
"""A search on all rows finds fewer nodes than one on samples, but takes 70 bytes a state."""


def learn_grid(controller: Controller, options: LearnOptions, search: RowLearner) -> Tree | None:
    """None if the table is no large grid, or if the options ask for a search on all its rows."""
    grid = controller.grid if controller.state_count >= LEAST_STATES else None
    if grid is None or options.recipe not in (None, Recipe()):
        return None
    if options.objective == Objective.NODES and grid.labels.size < LEAST_STATES_FOR_FEWEST_NODES:
        return None
    if options.recipe is None:
        tree = tree_of_few_leaves(controller, grid.labels, options, search)
        if tree or options.objective == Objective.NODES:
            return tree
    if options.determinize == Determinizer.SMALLEST:
        return _thresholds(determinized(controller, Determinizer.MAX_FREQ))
    return _thresholds(controller)


def _thresholds(controller: Controller) -> Tree | None:
    grid, labels = controller.grid, controller.labels
    if grid is None or not can_grow(grid.labels.shape, len(labels)):
        return None
    with phase("Growing a tree of thresholds"):
        nodes = grow_thresholds(grid.labels, len(labels), grid.axes)
    variables, ranges = controller.variables, controller.ranges
    return Tree(variables, ranges, controller.outputs, controller.actions, labels, nodes)
