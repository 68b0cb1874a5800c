"""Small controllers and trees written out by hand, with no reader or learner involved."""

import numpy as np

from exactree.controller.model import Controller, Variable
from exactree.learner.tree.model import Tree


def table(rows, names=None, variables=None):
    """A controller from `{coordinates: action values}`, such as `{(0, 1): [5, 9]}`."""
    states = sorted(rows)
    values = sorted({action for allowed in rows.values() for action in allowed})
    sets = [tuple(sorted(values.index(action) for action in set(rows[state]))) for state in states]
    labels = {label: index for index, label in enumerate(sorted(set(sets)))}
    names = names or [f"x{column}" for column in range(len(states[0]))]
    return Controller(
        variables=tuple(variables or (Variable(name) for name in names)),
        outputs=("u",),
        actions=tuple((str(value),) for value in values),
        labels=tuple(labels),
        states=np.array(states, np.int32),
        label_of=np.array([labels[label] for label in sets], np.int32),
    )


def tree_over(controller, nodes):
    """A tree with these nodes over the controller's variables and labels."""
    c = controller
    return Tree(c.variables, c.ranges, c.outputs, c.actions, c.labels, tuple(nodes))
