"""The paper's feature importance: how many states collide when a variable is hidden."""

import numpy as np

from exactree.controller.grid_lines import Lines
from exactree.controller.model import Controller
from exactree.controller.relevance import relevant_columns


def importance(controller: Controller) -> list[float]:
    """For each variable, the share of states that without it look like one with another label.

    Irrelevant variables are hidden throughout and get 0, so that of two variables which can stand
    in for each other one is still found important.
    """
    relevant = relevant_columns(controller)
    lines = Lines(controller.states, relevant, controller.ranges)
    shares = [0.0] * len(controller.variables)
    for column in relevant:
        order, joined = lines.along(column)
        labels = controller.label_of[order]
        line_of = np.append(0, np.cumsum(~joined))
        mixed = np.zeros(line_of[-1] + 1, np.bool_)
        mixed[line_of[1:][joined & (labels[1:] != labels[:-1])]] = True
        shares[column] = float(mixed[line_of].mean())
    return shares
