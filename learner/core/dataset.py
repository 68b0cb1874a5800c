"""The rows that a tree is learned from: merged, weighted, and thinned to those near a boundary."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from exactree.controller.grid_lines import Lines
from exactree.controller.model import Controller, Label, States
from exactree.learner.core.array_types import Floats, Ints, Labels, Mask, Rows

INTERIOR_STRIDE = 251
"""A boundary sample also takes every so many rows; a prime, so as not to follow the grid."""


@dataclass(frozen=True, eq=False)
class Dataset:
    states: States
    """With all the table's columns, though only `columns` may be tested."""
    label_of: Labels
    weights: Ints
    """How many of the table's rows each row stands for."""
    labels: tuple[Label, ...]
    columns: Rows
    categorical: frozenset[int]
    ranges: tuple[tuple[int, int], ...]
    any_action: bool = False
    """A leaf names one action, and is right for every row that allows it."""

    @cached_property
    def reach(self) -> Floats:
        """Each column's greatest magnitude, and then 1."""
        return np.array([*(max(-low, high, 1) for low, high in self.ranges), 1], np.float64)

    @cached_property
    def _actions(self) -> tuple[Ints, Ints]:
        """All labels' actions one after another, and where each label's start."""
        starts = np.cumsum([0, *map(len, self.labels)])
        return np.array([action for label in self.labels for action in label], np.int64), starts

    @property
    def permissive(self) -> bool:
        return len(self._actions[0]) > len(self.labels)

    def pairs(self, names: Labels | Rows) -> tuple[Rows, Ints]:
        """The place in `names` of each of these labels, beside each of its actions."""
        actions, starts = self._actions
        lengths = starts[names + 1] - starts[names]
        owners = np.repeat(np.arange(len(names)), lengths)
        offsets = starts[names + 1] - lengths.cumsum()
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
    def rows(self) -> Rows:
        return np.arange(len(self.states))

    def lines(self) -> Lines:
        return Lines(self.states, self.columns.tolist(), self.ranges)

    def accepts(self, leaf: int, rows: Rows) -> Mask:
        """For which rows a leaf with this label is right."""
        labels = self.label_of[rows]
        if not self.any_action:
            return np.equal(labels, leaf)
        names, places = self.numbered(labels)
        return np.array([leaf in self.labels[name] for name in names.tolist()], np.bool_)[places]

    def numbered(self, labels: Labels) -> tuple[Labels, Labels]:
        """The different labels, ascending, and each one's place among them."""
        if len(labels) * 8 < len(self.labels):
            names, places = np.unique(labels, return_inverse=True)
            return names, places.astype(np.int32)
        present = np.bincount(labels) > 0
        return present.nonzero()[0].astype(np.int32), (present.cumsum(dtype=np.int32) - 1)[labels]

    def take(self, rows: Rows) -> "Dataset":
        return replace(
            self, states=self.states[rows], label_of=self.label_of[rows], weights=self.weights[rows]
        )


def dataset_of(controller: Controller) -> Dataset:
    varying = [column for column, (low, high) in enumerate(controller.ranges) if low < high]
    return Dataset(
        np.require(controller.states, np.int32, "C"),
        np.require(controller.label_of, np.int32, "C"),
        np.ones(len(controller.states), np.int64),
        controller.labels,
        np.array(varying, np.int64),
        frozenset(c for c in varying if controller.variables[c].categorical),
        controller.ranges,
    )


def without_irrelevant(data: Dataset, keep: Collection[int], least_saving: float) -> Dataset:
    """Drop each column that no label depends on, if that merges such a part of the rows.

    A column that merely follows from the others merges nothing, and may well give better splits.
    """
    lines = data.lines()
    for column in data.columns.tolist():
        if column in keep:
            continue
        order, joined = lines.along(column)
        labels = data.label_of[order]
        if joined.sum() < least_saving * len(order) or (joined & (labels[1:] != labels[:-1])).any():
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
    near[::INTERIOR_STRIDE] = True
    return near | corner
