"""Learn an exact decision tree for a controller."""

from collections.abc import Sequence

import numpy as np

from exactree.controller.model import Controller
from exactree.learner.check import check_tree
from exactree.learner.options import LearnOptions, Proposer
from exactree.learner.predicate import Polynomial
from exactree.learner.tree import Leaf, Node, Split, Tree


def learn(
    controller: Controller,
    options: LearnOptions = LearnOptions(),  # noqa: B008
    proposers: Sequence[Proposer] = (),
) -> Tree:
    """A tree that gives every state of the table its own set of actions."""
    c = controller
    nodes: list[Node] = [Leaf(0)]
    pending = [(0, np.arange(len(c.states)))]
    while pending:
        index, rows = pending.pop()
        present, labels = np.unique(c.label_of[rows], return_inverse=True)
        if len(present) == 1:
            nodes[index] = Leaf(int(present[0]))
            continue
        best = (np.inf, 0, 0)
        for column in range(len(c.variables)):
            values, rank = np.unique(c.states[rows, column], return_inverse=True)
            if len(values) > 1:
                counts = np.bincount(
                    rank * len(present) + labels, minlength=len(values) * len(present)
                )
                below = counts.reshape(len(values), -1).cumsum(axis=0)
                cost = sum(
                    (side * np.log(side.sum(axis=1, keepdims=True) / np.maximum(side, 1))).sum(
                        axis=1
                    )
                    for side in (below[:-1], below[-1] - below[:-1])
                )
                best = min(best, (float(np.min(cost)), column, int(values[np.argmin(cost)])))
        predicate = Polynomial.above(best[1], best[2])
        yes = predicate.holds(c.states, rows)
        nodes[index] = Split(predicate, len(nodes), len(nodes) + 1)
        pending += [(len(nodes), rows[yes]), (len(nodes) + 1, rows[~yes])]
        nodes += [Leaf(0), Leaf(0)]
    tree = Tree(c.variables, c.ranges, c.outputs, c.actions, c.labels, tuple(nodes))
    check_tree(tree, controller)
    return tree
