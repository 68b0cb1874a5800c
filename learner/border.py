"""Learn the border of the listed region, so that refusing unlisted states takes little flash."""

from dataclasses import replace

import numpy as np

from exactree.controller.model import Controller, Grid
from exactree.learner import tuning
from exactree.learner.core.dataset import Dataset
from exactree.learner.core.work_meter import WorkMeter
from exactree.learner.options import LearnOptions
from exactree.learner.search.search import SearchSettings, quick_search
from exactree.learner.tree.listing import listing_of
from exactree.learner.tree.model import Tree
from exactree.learner.tree.verify import wrong_border
from exactree.support.errors import InternalError
from exactree.support.host import available_cores


def with_border(tree: Tree, controller: Controller, options: LearnOptions = LearnOptions()) -> Tree:
    """The tree with a border, or as it is if no state is unlisted or no small border is found."""
    listing = listing_of(controller)
    if listing is None or listing.labels.all():
        return tree
    data, settings = (
        _dataset(listing, controller),
        replace(SearchSettings.of(options), for_flash=True),
    )
    meter = WorkMeter(options.jobs or available_cores())
    root = quick_search(data, settings, tuning.MAX_BORDER_LEAVES, meter, tuning.BORDER_EXTRA_ROUNDS)
    if root is None:
        return tree
    bordered = replace(tree, border=root.frozen_nodes())
    if mismatch := wrong_border(bordered, controller):
        raise InternalError(
            f"the border learned from {controller.source.name} is wrong: {mismatch}"
        )
    return bordered


def _dataset(listing: Grid, controller: Controller) -> Dataset:
    """The grid as rows, with just one value of each variable that does not matter."""
    axes, listed, columns = list(listing.axes), listing.labels, []
    for column, axis in enumerate(axes):
        first = listed.take([0], column)
        if (listed == first).all():
            axes[column], listed = axis[:1], first
        else:
            columns.append(column)
    return Dataset(
        Grid(tuple(axes), listed).states(slice(None)),
        listed.ravel().astype(np.int32),
        np.ones(listed.size, np.int64),
        ((0,), (1,)),
        np.array(columns, np.int64),
        frozenset(column for column in columns if controller.variables[column].categorical),
        controller.ranges,
    )
