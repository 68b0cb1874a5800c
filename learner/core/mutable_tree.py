"""A tree under construction, which the passes of the search change in place."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np

from exactree.controller.model import States
from exactree.learner.core.array_types import Indices
from exactree.learner.core.monomials import ArrayPolynomial
from exactree.learner.tree.model import Leaf, Node, Split
from exactree.learner.tree.predicate import Predicate

AnyPredicate = Predicate | ArrayPolynomial
"""A Polynomial is one that a proposer gave; the search's own are ArrayPolynomials."""


@dataclass(slots=True, eq=False, repr=False)
class MutableNode:
    """A leaf with its label if there are no children; else a predicate, and yes and no child."""

    label: int = -1
    predicate: AnyPredicate | None = None
    children: tuple["MutableNode", ...] = ()

    def replace_with(self, other: "MutableNode") -> None:
        self.label, self.predicate, self.children = other.label, other.predicate, other.children

    def copy(self) -> "MutableNode":
        nodes = [MutableNode(self.label, self.predicate, self.children)]
        for node in nodes:
            node.children = tuple(
                MutableNode(old.label, old.predicate, old.children) for old in node.children
            )
            nodes += node.children
        return nodes[0]

    def split_rows(self, states: States, rows: Indices) -> list[tuple["MutableNode", Indices]]:
        """Each child with the rows that go to it."""
        if self.predicate is None:
            return []
        yes = self.predicate.holds(states, rows)
        return [(self.children[0], rows[yes]), (self.children[1], rows[~yes])]

    def walk(self) -> list["MutableNode"]:
        """Every node, parents before their children."""
        nodes = [self]
        for node in nodes:
            nodes += node.children
        return nodes

    def leaves(self) -> list["MutableNode"]:
        return [node for node in self.walk() if node.predicate is None]

    def leaf_counts(self) -> dict["MutableNode", int]:
        counts: dict[MutableNode, int] = {}
        for node in reversed(self.walk()):
            counts[node] = sum(counts[child] for child in node.children) or 1
        return counts

    def label_counts(self) -> dict["MutableNode", int]:
        """How many different labels the leaves below each node have."""
        sets: dict[MutableNode, set[int]] = {}
        counts = {}
        for node in reversed(self.walk()):
            if node.children:
                smaller, larger = sorted((sets.pop(child) for child in node.children), key=len)
                larger |= smaller
            sets[node] = larger if node.children else {node.label}
            counts[node] = len(sets[node])
        return counts

    def route_rows(self, states: States, rows: Indices) -> Iterator[tuple["MutableNode", Indices]]:
        """Yield each leaf that a row reaches, with the positions in `rows` of its rows."""
        pending = [(self, np.arange(len(rows)))]
        while pending:
            node, positions = pending.pop()
            if not len(positions):
                continue
            if node.predicate is None:
                yield node, positions
            else:
                yes = node.predicate.holds(states, rows[positions])
                pending += [(node.children[0], positions[yes]), (node.children[1], positions[~yes])]

    def frozen_nodes(self) -> tuple[Node, ...]:
        """The nodes of a `Tree`, in the order of `walk`."""
        nodes: list[Node] = []
        first_child = 1
        frozen = cache(ArrayPolynomial.frozen)  # Large trees repeat their thresholds.
        for node in self.walk():
            if node.predicate is None:
                nodes.append(Leaf(node.label))
            else:
                predicate = node.predicate
                if isinstance(predicate, ArrayPolynomial):
                    predicate = frozen(predicate)
                nodes.append(Split(predicate, first_child, first_child + 1))
                first_child += 2
        return tuple(nodes)
