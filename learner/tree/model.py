"""The decision tree: a flat list of nodes, with what is needed to read it without its table."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from exactree.controller.model import Action, Label, States, Variable
from exactree.learner.tree.predicate import Predicate


@dataclass(frozen=True, slots=True)
class Leaf:
    label: int
    """An index into the tree's labels."""


@dataclass(frozen=True, slots=True)
class Split:
    predicate: Predicate
    yes: int
    no: int


Node = Leaf | Split


@dataclass(frozen=True)
class Tree:
    """A full binary tree. Node 0 is the root and children come after their one parent.

    Variables, ranges, outputs and actions are the table's, whether or not the tree tests them.
    Every polynomial `fits` the ranges.
    """

    variables: tuple[Variable, ...]
    ranges: tuple[tuple[int, int], ...]
    outputs: tuple[str, ...]
    actions: tuple[Action, ...]
    labels: tuple[Label, ...]
    nodes: tuple[Node, ...]
    determinize: str | None = None
    """How each leaf's single action was chosen; None if leaves keep the whole action set."""
    options: Mapping[str, str] = field(default_factory=dict)
    """The options that shaped the tree, by command-line name, for banners and reports."""

    @cached_property
    def depth(self) -> int:
        """The number of predicates on the longest path."""
        depths = [0] * len(self.nodes)
        for index, node in enumerate(self.nodes):
            if isinstance(node, Split):
                depths[node.yes] = depths[node.no] = depths[index] + 1
        return max(depths)

    @cached_property
    def columns(self) -> tuple[int, ...]:
        """The variables that some predicate reads, ascending."""
        tested = (node.predicate.columns for node in self.nodes if isinstance(node, Split))
        return tuple(sorted(frozenset[int]().union(*tested)))

    def route(self, states: States) -> Iterator[tuple[int, NDArray[np.intp]]]:
        """Yield each node that some state reaches, with the rows of those states."""
        pending = [(0, np.arange(len(states)))]
        while pending:
            index, rows = pending.pop()
            if len(rows) == 0:
                continue
            yield index, rows
            node = self.nodes[index]
            if isinstance(node, Split):
                yes = node.predicate.holds(states, rows)
                pending += [(node.no, rows[~yes]), (node.yes, rows[yes])]

    def decide(self, states: States) -> NDArray[np.int32]:
        """For each state within the ranges, an index into `labels`."""
        decisions = np.empty(len(states), np.int32)
        for index, rows in self.route(states):
            node = self.nodes[index]
            if isinstance(node, Leaf):
                decisions[rows] = node.label
        return decisions
