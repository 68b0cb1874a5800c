"""The decision tree: a flat list of nodes, with what is needed to read it without its table."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from exactree.controller.model import Action, Label, States, Variable
from exactree.controller.symmetry import Mirror
from exactree.learner.tree.law import Law, Scale, Tolerance
from exactree.learner.tree.predicate import Predicate


@dataclass(frozen=True, slots=True)
class Leaf:
    label: int
    """A decision: an index into the tree's `decision_labels`."""


@dataclass(frozen=True, slots=True)
class LawLeaf:
    """A leaf that computes its label: the sum of each law's count times its scale's weight."""

    laws: tuple[Law, ...]
    """One for each of the tree's scales."""

    @property
    def columns(self) -> frozenset[int]:
        return frozenset[int]().union(*(law.columns for law in self.laws))


@dataclass(frozen=True, slots=True)
class Split:
    predicate: Predicate
    yes: int
    no: int


Node = Leaf | LawLeaf | Split

UNLISTED, LISTED = Leaf(0), Leaf(1)
"""The leaves of a tree's border."""


@dataclass(frozen=True)
class Tree:
    """A full binary tree. Node 0 is the root and children come after their one parent.

    Variables, ranges, outputs and actions are the table's, whether or not the tree reads them.
    Every polynomial and every law `fits` the ranges.
    """

    variables: tuple[Variable, ...]
    ranges: tuple[tuple[int, int], ...]
    outputs: tuple[str, ...]
    actions: tuple[Action, ...]
    decision_labels: tuple[Label, ...]
    """The label of each decision. With laws, every index that they can compute is a decision, so
    labels may repeat."""
    nodes: tuple[Node, ...]
    determinize: str | None = None
    """How each leaf's single action was chosen; None if leaves keep the whole action set."""
    options: Mapping[str, str] = field(default_factory=dict)
    """The options that shaped the tree, by command-line name, for banners and reports."""
    scales: tuple[Scale, ...] = ()
    """What the laws of a `LawLeaf` mean. Empty if the tree has no such leaf."""
    tolerance: tuple[Tolerance, ...] = ()
    """One for each output, or empty for an exact tree. With a tolerance, a leaf gives one action,
    all of whose outputs lie within it of one action that the table allows."""
    border: tuple[Node, ...] = ()
    """A second tree, with the leaves LISTED and UNLISTED, or empty if none was learned. It is
    exact for every combination of the variables' values, and says nothing between those."""
    mirror: Mirror | None = None
    """A symmetry that was found in the table. It is only shown: no decision depends on it."""

    @cached_property
    def depth(self) -> int:
        """The number of predicates on the longest path."""
        depths = [0] * len(self.nodes)
        for index, node in enumerate(self.nodes):
            if isinstance(node, Split):
                depths[node.yes] = depths[node.no] = depths[index] + 1
        return max(depths)

    @cached_property
    def predicate_uses(self) -> list[tuple[Predicate, int]]:
        """Each predicate object and how many splits hold it. A huge tree shares a few thousand."""
        held = [node.predicate for node in self.nodes if isinstance(node, Split)]
        uses = Counter(map(id, held))
        return [
            (one, uses[key]) for key, one in dict(zip(map(id, held), held, strict=True)).items()
        ]

    @cached_property
    def columns(self) -> tuple[int, ...]:
        """The variables that some predicate or law reads, ascending. The border does not count."""
        read = [predicate.columns for predicate, _ in self.predicate_uses]
        read += [node.columns for node in self.nodes if isinstance(node, LawLeaf)]
        return tuple(sorted(frozenset[int]().union(*read)))

    @property
    def border_tree(self) -> "Tree":
        """The border as a tree of its own, whose decisions are 1 if listed and 0 if not."""
        return Tree(
            self.variables, self.ranges, ("listed",), (("0",), ("1",)), ((0,), (1,)), self.border
        )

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

    def decisions(self, states: States) -> NDArray[np.int32]:
        """For each state within the ranges, an index into `decision_labels`."""
        decisions = np.empty(len(states), np.int32)
        for index, rows in self.route(states):
            node = self.nodes[index]
            if isinstance(node, Leaf):
                decisions[rows] = node.label
            elif isinstance(node, LawLeaf):
                pairs = zip(self.scales, node.laws, strict=True)
                decisions[rows] = sum(
                    scale.weight * law.values(states, rows) for scale, law in pairs
                )
        return decisions

    # The public API knows nothing of decisions: there, each label has one number.

    @cached_property
    def labels(self) -> tuple[Label, ...]:
        """The distinct labels. A tree that keeps every action set has its table's, in order."""
        return tuple(sorted(set(self.decision_labels))) if self.scales else self.decision_labels

    def decide(self, states: States) -> NDArray[np.int32]:
        """For each state within the ranges, an index into `labels`."""
        if not self.scales:
            return self.decisions(states)
        numbers = {label: number for number, label in enumerate(self.labels)}
        number_of = np.array([numbers[label] for label in self.decision_labels], np.int32)
        return number_of[self.decisions(states)]
