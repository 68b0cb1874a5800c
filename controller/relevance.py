"""Find the variables that the decision depends on, and how much."""

from weakref import WeakKeyDictionary

import numpy as np

from exactree.controller.grid_lines import GridLines
from exactree.controller.model import Controller
from exactree.controller.row_keys import Integers, rank, row_keys

_SAMPLE_ROWS = 1 << 15
_SAMPLE_STRIDE = 2654435761
"""A prime above any number of rows, so its multiples reach distinct rows all over the table."""

_known: WeakKeyDictionary[Controller, tuple[int, ...]] = WeakKeyDictionary()


def relevant_columns(controller: Controller) -> tuple[int, ...]:
    """Columns that keep states with different labels apart, none of which can be spared.

    Where variables can stand in for each other, those that say most about the label stay.
    """
    if controller not in _known:
        _known[controller] = _relevant(controller) if len(controller.labels) > 1 else ()
    return _known[controller]


def importance(controller: Controller) -> list[float]:
    """For each variable, the share of states that without it look like one with another label.

    This is the paper's feature importance. Irrelevant variables are hidden throughout and get 0,
    so that of two variables which can stand in for each other one is still found important.
    """
    relevant = relevant_columns(controller)
    lines = GridLines(controller.states, relevant, controller.ranges)
    shares = [0.0] * len(controller.variables)
    for column in relevant:
        order, joined = lines.along(column)
        labels = controller.label_of[order]
        line_of = np.append(0, np.cumsum(~joined))
        mixed = np.zeros(line_of[-1] + 1, np.bool_)
        mixed[line_of[1:][joined & (labels[1:] != labels[:-1])]] = True
        shares[column] = float(mixed[line_of].mean())
    return shares


def _relevant(controller: Controller) -> tuple[int, ...]:
    states, labels, ranges = controller.states, controller.label_of, controller.ranges
    varying = [column for column, (low, high) in enumerate(ranges) if low < high]
    rows = np.arange(min(len(states), _SAMPLE_ROWS)) * _SAMPLE_STRIDE % len(states)
    # Most columns prove to be needed on a sample already. On a large grid, evenly spread rows
    # rarely share a line, so unevenly spread ones are added.
    probed = np.append(rows, rows * rows % len(states)) if len(rows) < len(states) else rows
    sample = GridLines(states[probed], varying, ranges)
    doubtful = [c for c in varying if not sample.labels_depend_on([c], labels[probed])]
    if not doubtful:
        return tuple(varying)

    lines = GridLines(states, varying, ranges)
    if not lines.labels_depend_on(doubtful, labels):
        return tuple(sorted(set(varying) - set(doubtful)))
    dropped = set()
    for column in sorted(doubtful, key=lambda c: (_gain_ratio(states[rows, c], labels[rows]), -c)):
        if not lines.labels_depend_on([column], labels):
            lines.hide(column)
            dropped.add(column)
    return tuple(column for column in varying if column not in dropped)


def _gain_ratio(values: Integers, labels: Integers) -> float:
    """The share of a variable's entropy that is about the label."""
    own, joint = _entropy(values), _entropy(row_keys((values, labels), len(values)))
    return round((own + _entropy(labels) - joint) / own, 9) if own else 0.0


def _entropy(values: Integers) -> float:
    shares = np.bincount(rank(values)[1]) / len(values)
    return float(-(shares * np.log2(shares)).sum())
