"""The rows that a tree is learned from, and ways to make them fewer."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from exactree.controller.grid_lines import GridLines
from exactree.controller.model import Controller, Label, States
from exactree.learner import tuning
from exactree.learner.core.array_types import Floats, Indices, Ints, LabelIds, Mask


@dataclass(frozen=True, eq=False)
class Dataset:
    states: States
    """With all the table's columns, though predicates may read only `columns`."""
    label_of: LabelIds
    weights: Ints
    """How many of the table's rows each row stands for."""
    labels: tuple[Label, ...]
    columns: Indices
    categorical: frozenset[int]
    ranges: tuple[tuple[int, int], ...]
    any_action: bool = False
    """If set, a leaf holds an action instead of a label, and is right for rows that allow it."""

    @cached_property
    def max_magnitude(self) -> Floats:
        """Of each column. A last entry of 1 is what the padding of a monomial, -1, picks."""
        return np.array([*(max(-low, high, 1) for low, high in self.ranges), 1], np.float64)

    @cached_property
    def _flat_actions(self) -> tuple[Ints, Ints]:
        """The actions of all labels in one array, and the index at which each label starts."""
        starts = np.cumsum([0, *map(len, self.labels)])
        return np.array([action for label in self.labels for action in label], np.int64), starts

    @property
    def permissive(self) -> bool:
        return any(len(label) > 1 for label in self.labels)

    def actions_of(self, label_ids: LabelIds | Indices) -> tuple[Indices, Ints]:
        """An entry for each action of each label: the label's index in `label_ids`, the action."""
        actions, starts = self._flat_actions
        lengths = starts[label_ids + 1] - starts[label_ids]
        owners = np.repeat(np.arange(len(label_ids)), lengths)
        offsets = starts[label_ids + 1] - lengths.cumsum()
        return owners, actions[np.arange(len(owners)) + offsets[owners]]

    @cached_property
    def corners(self) -> Mask:
        """The rows that lie between no two rows of their own label, along any axis.

        They span each label's convex hull, so they are the first rows to show to a solver.
        """
        lines, corners = self.lines(), np.ones(len(self.states), np.bool_)
        for column in self.columns.tolist():
            order, joined = lines.along(column)
            labels = self.label_of[order]
            alike = joined & (labels[1:] == labels[:-1])
            corners[order[1:-1][alike[1:] & alike[:-1]]] = False
        return corners

    @property
    def rows(self) -> Indices:
        return np.arange(len(self.states))

    def lines(self) -> GridLines:
        return GridLines(self.states, self.columns.tolist(), self.ranges)

    def accepts(self, leaf: int, rows: Indices) -> Mask:
        """For which rows a leaf with this label, or with this action, is right."""
        labels = self.label_of[rows]
        if not self.any_action:
            return np.equal(labels, leaf)
        label_ids, ranks = self.ranked(labels)
        return np.array([leaf in self.labels[i] for i in label_ids.tolist()], np.bool_)[ranks]

    def ranked(self, labels: LabelIds) -> tuple[LabelIds, LabelIds]:
        """The different labels, ascending, and for each given one its index among them."""
        if len(labels) * 8 < len(self.labels):  # Counting would pass over every label of the table.
            label_ids, ranks = np.unique(labels, return_inverse=True)
            return label_ids, ranks.astype(np.int32)
        present = np.bincount(labels) > 0
        return present.nonzero()[0].astype(np.int32), (present.cumsum(dtype=np.int32) - 1)[labels]

    def take(self, rows: Indices) -> "Dataset":
        return replace(
            self, states=self.states[rows], label_of=self.label_of[rows], weights=self.weights[rows]
        )


def dataset_of(controller: Controller, rows: Indices | slice = slice(None)) -> Dataset:
    states, label_of = controller.rows(rows)
    varying = [column for column, (low, high) in enumerate(controller.ranges) if low < high]
    return Dataset(
        np.require(states, np.int32, "C"),
        np.require(label_of, np.int32, "C"),
        np.ones(len(states), np.int64),
        controller.labels,
        np.array(varying, np.int64),
        frozenset(c for c in varying if controller.variables[c].categorical),
        controller.ranges,
    )


def without_irrelevant(data: Dataset, keep: Collection[int] = ()) -> Dataset:
    """Drop the columns that no label depends on, and merge the rows that then look the same."""
    lines = data.lines()
    for column in data.columns.tolist():
        if column in keep:
            continue
        order, joined = lines.along(column)
        labels = data.label_of[order]
        matters = (joined & (labels[1:] != labels[:-1])).any()
        if matters or joined.sum() < tuning.MIN_MERGED_SHARE * len(order):
            continue
        starts = np.flatnonzero(np.append(True, ~joined))
        weights = np.add.reduceat(data.weights[order], starts)
        data = data.take(order[starts].astype(np.int64))
        data = replace(data, weights=weights, columns=data.columns[data.columns != column])
        lines = data.lines()
    return data


def boundary(data: Dataset) -> Mask:
    """The rows next to another label, the corners of the table, and a few from the interior."""
    lines = data.lines()
    near, corner = np.zeros(len(data.states), np.bool_), np.ones(len(data.states), np.bool_)
    for column in data.columns.tolist():
        order, joined = lines.along(column)
        labels = data.label_of[order]
        changes = np.flatnonzero(joined & (labels[1:] != labels[:-1]))
        near[order[changes]] = near[order[changes + 1]] = True
        corner[order[1:-1][joined[1:] & joined[:-1]]] = False
    near[:: tuning.INTERIOR_STRIDE] = True
    return near | corner


def spread(count: int, most: int) -> Indices:
    """At most `most` indices below `count`, evenly spread.

    Each is shifted by a multiple of the golden ratio, so that they fall in step with no grid.
    """
    if count <= most:
        return np.arange(count)
    steps = np.arange(most)
    return ((steps + steps * 0.6180339887498949 % 1.0) * (count / most)).astype(np.int64)
