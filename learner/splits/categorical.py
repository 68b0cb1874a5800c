"""Tests on the values of one categorical variable: a single value, or a group of them."""

from collections.abc import Iterator

import numpy as np

from exactree.learner.core.array_types import Ints, Mask, Rows
from exactree.learner.core.dataset import Dataset
from exactree.learner.core.grow import Candidate
from exactree.learner.core.work_meter import Meter
from exactree.learner.splits.threshold import Ruler
from exactree.learner.tree.predicate import Member

MOST_VALUES = 256
"""Only so many of the most frequent values are tried singly."""

ORDERS = 4
"""The values are sorted by the share of each of so many of the most frequent labels."""


def best_value(data: Dataset, rows: Rows, column: int, ruler: Ruler, meter: Meter) -> Candidate:
    """The best `variable == value`. The column must vary over the rows."""
    values, places = np.unique(data.states[rows, column], return_inverse=True)
    tried = np.argsort(-np.bincount(places), kind="stable")[:MOST_VALUES].tolist()
    meter.add(10 * len(rows) * len(tried))
    score, place = min((ruler.cut((places == at).astype(np.int64)).score, at) for at in tried)
    return score, Member(column, (int(values[place]),))


def best_group(data: Dataset, rows: Rows, column: int, ruler: Ruler, meter: Meter) -> Candidate:
    """A good `variable in values`; for two labels the best. The column must vary over the rows."""
    values, places = np.unique(data.states[rows, column], return_inverse=True)
    found = []
    for ranks in _orders(places, ruler):
        meter.add(30 * len(rows))
        score, below, _ = ruler.cut(ranks[places])
        found.append((score, ranks <= below))
    score, inside = min(found, key=lambda pair: pair[0])
    return score, Member(column, tuple(values[inside ^ (inside.mean() > 0.5)].tolist()))


def _orders(places: Rows, ruler: Ruler) -> Iterator[Ints]:
    """Ranks for the values, along which a threshold may make a good group."""
    yield _linked(places, ruler).astype(np.int64)
    sizes = np.bincount(places, ruler.weights)
    for label in np.argsort(-ruler.totals, kind="stable")[:ORDERS]:
        shares = np.bincount(places, ruler.weights * (ruler.labels == label)) / sizes
        yield shares.argsort(kind="stable").argsort()


def _linked(places: Rows, ruler: Ruler) -> Mask:
    """The values that a short chain of common labels joins to the first: a clean group, or all."""
    inside: Mask = np.arange(places.max() + 1) == 0
    labels = np.zeros(len(ruler.totals), np.bool_)
    for _ in range(ORDERS):
        labels[ruler.labels[inside[places]]] = True
        inside[places[labels[ruler.labels]]] = True
    return inside
