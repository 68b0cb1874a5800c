"""A tree under construction, which the passes of the search change in place."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from exactree.controller.model import States
from exactree.learner.core.array_types import Rows
from exactree.learner.splits.monomials import Form
from exactree.learner.tree.model import Leaf, Node, Split
from exactree.learner.tree.predicate import Polynomial, Predicate

Test = Predicate | Form
"""A Polynomial is one that a proposer gave; the search's own are forms."""


@dataclass(slots=True, eq=False, repr=False)
class Draft:
    """A leaf with its label if there are no children; else a test, and its yes and no child."""

    label: int = -1
    test: Test | None = None
    children: tuple["Draft", ...] = ()

    def become(self, other: "Draft") -> None:
        self.label, self.test, self.children = other.label, other.test, other.children

    def copy(self) -> "Draft":
        nodes = [Draft(self.label, self.test, self.children)]
        for node in nodes:
            node.children = tuple(Draft(old.label, old.test, old.children) for old in node.children)
            nodes += node.children
        return nodes[0]

    def divide(self, states: States, rows: Rows) -> list[tuple["Draft", Rows]]:
        """Each child with the rows that go to it."""
        if self.test is None:
            return []
        yes = self.test.holds(states, rows)
        return [(self.children[0], rows[yes]), (self.children[1], rows[~yes])]

    def walk(self) -> list["Draft"]:
        """Every node, parents before their children."""
        nodes = [self]
        for node in nodes:
            nodes += node.children
        return nodes

    def leaves(self) -> list["Draft"]:
        return [node for node in self.walk() if node.test is None]

    def leaf_counts(self) -> dict["Draft", int]:
        counts: dict[Draft, int] = {}
        for node in reversed(self.walk()):
            counts[node] = sum(counts[child] for child in node.children) or 1
        return counts

    def label_counts(self) -> dict["Draft", int]:
        """How many different labels the leaves below each node have."""
        sets: dict[Draft, set[int]] = {}
        counts = {}
        for node in reversed(self.walk()):
            if node.children:
                smaller, larger = sorted((sets.pop(child) for child in node.children), key=len)
                larger |= smaller
            sets[node] = larger if node.children else {node.label}
            counts[node] = len(sets[node])
        return counts

    def settle(self, states: States, rows: Rows) -> Iterator[tuple["Draft", Rows]]:
        """Yield each leaf that a row reaches, with the positions in `rows` of its rows."""
        pending = [(self, np.arange(len(rows)))]
        while pending:
            node, places = pending.pop()
            if not len(places):
                continue
            if node.test is None:
                yield node, places
            else:
                yes = node.test.holds(states, rows[places])
                pending += [(node.children[0], places[yes]), (node.children[1], places[~yes])]

    def nodes(self) -> tuple[Node, ...]:
        """The finished nodes, in the order of `walk`."""
        nodes: list[Node] = []
        first_child = 1
        polynomials: dict[Form, Polynomial] = {}
        for node in self.walk():
            if node.test is None:
                nodes.append(Leaf(node.label))
            else:
                test = node.test
                if isinstance(test, Form):
                    test = polynomials.get(test) or polynomials.setdefault(test, test.polynomial())
                nodes.append(Split(test, first_child, first_child + 1))
                first_child += 2
        return tuple(nodes)
