"""Reduce a tree to a graph of splits in normal form, with equal subtrees shared."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from math import gcd

import numpy as np
from numpy.typing import NDArray

from exactree.controller.model import Ranges, States
from exactree.learner.tree.model import Leaf, Split, Tree
from exactree.learner.tree.predicate import Member, Monomial, Polynomial, Predicate

RowIndices = NDArray[np.intp]


@dataclass(frozen=True, slots=True)
class GraphSplit:
    """`yes` and `no` are targets: see `Graph`."""

    predicate: Predicate
    yes: int
    no: int


@dataclass(frozen=True)
class Graph:
    """A target below `decisions` is a decision; the targets from there on are `splits`, in order.

    A split comes after those it leads to, and some state of the table takes each of its exits.
    """

    decisions: int
    splits: tuple[GraphSplit, ...]
    root: int

    def split(self, target: int) -> GraphSplit:
        return self.splits[target - self.decisions]

    @cached_property
    def predicates(self) -> tuple[Predicate, ...]:
        return tuple(dict.fromkeys(split.predicate for split in self.splits))

    @cached_property
    def columns(self) -> tuple[int, ...]:
        return tuple(sorted({column for p in self.predicates for column in p.columns}))


class GraphBuilder:
    """Collects splits, keeping one of each."""

    def __init__(self, decisions: int) -> None:
        self.decisions = decisions
        self._targets: dict[GraphSplit, int] = {}

    def add(self, predicate: Predicate, yes: int, no: int) -> int:
        if yes == no:
            return yes
        return self._targets.setdefault(
            GraphSplit(predicate, yes, no), self.decisions + len(self._targets)
        )

    def graph(self, root: int) -> Graph:
        return Graph(self.decisions, tuple(self._targets), root)


def reduce_tree(tree: Tree, states: States) -> tuple[Graph, NDArray[np.int32]]:
    """The graph that decides as the tree does on `states`, and those decisions."""
    decisions = np.empty(len(states), np.int32)
    reached = []
    for index, rows in tree.route(states):
        reached.append(index)
        if isinstance(node := tree.nodes[index], Leaf):
            decisions[rows] = node.label

    builder = GraphBuilder(len(tree.labels))
    targets: dict[int, int] = {}
    for index in reversed(reached):
        node = tree.nodes[index]
        if not isinstance(node, Split):
            assert isinstance(node, Leaf)
            targets[index] = node.label
            continue
        exits = [targets[child] for child in (node.yes, node.no) if child in targets]
        if exits[0] == exits[-1]:
            targets[index] = exits[0]
            continue
        predicate, negated = _normal_form(node.predicate, tree)
        targets[index] = builder.add(predicate, *(reversed(exits) if negated else exits))
    return builder.graph(targets[0]), decisions


def _normal_form(predicate: Predicate, tree: Tree) -> tuple[Predicate, bool]:
    """An equal or opposite predicate, such that all ways to write it give the same one."""
    if isinstance(predicate, Member):
        low, high = tree.ranges[predicate.column]
        members = tuple(k for k in predicate.members if low <= k <= high)
        return Member(predicate.column, members), False
    if is_threshold(predicate):
        return predicate, False
    total: Counter[Monomial] = Counter()
    for coefficient, monomial in predicate.terms:
        total[monomial] += coefficient
    divisor = gcd(*total.values())
    terms = tuple((total[m] // divisor, m) for m in sorted(total) if total[m])
    reduced = Polynomial(terms, predicate.threshold // divisor, predicate.source)
    return (_opposite(reduced), True) if terms[0][0] < 0 else (reduced, False)


def _opposite(polynomial: Polynomial) -> Polynomial:
    terms = tuple((-coefficient, monomial) for coefficient, monomial in polynomial.terms)
    return Polynomial(terms, -polynomial.threshold - 1, polynomial.source)


def is_threshold(predicate: Predicate) -> bool:
    """Whether it compares one variable with a constant."""
    if isinstance(predicate, Member) or len(predicate.terms) != 1:
        return False
    coefficient, monomial = predicate.terms[0]
    return coefficient == 1 and len(monomial) == 1


def runs(member: Member) -> list[tuple[int, int]]:
    """The members as the first and last of each unbroken run."""
    found: list[tuple[int, int]] = []
    for k in member.members:
        if found and found[-1][1] == k - 1:
            found[-1] = (found[-1][0], k)
        else:
            found.append((k, k))
    return found


def without_members(graph: Graph, ranges: Ranges) -> Graph:
    """Replace each split for membership by a chain of thresholds."""
    if not any(isinstance(predicate, Member) for predicate in graph.predicates):
        return graph
    builder = GraphBuilder(graph.decisions)
    targets = list(range(graph.decisions))
    for split in graph.splits:
        predicate, yes, no = split.predicate, targets[split.yes], targets[split.no]
        if isinstance(predicate, Polynomial):
            targets.append(builder.add(predicate, yes, no))
            continue
        column, (low, high) = predicate.column, ranges[predicate.column]
        below = no
        for first, last in runs(predicate):
            below = (
                builder.add(Polynomial.above(column, first - 1), yes, below) if first > low else yes
            )
            if last < high:
                below = builder.add(Polynomial.above(column, last), no, below)
        targets.append(below)
    return builder.graph(targets[graph.root])


def polynomials_only(graph: Graph, ranges: Ranges, states: States) -> Graph:
    """As `without_members`, less the thresholds that leave all their states on one side."""
    graph = without_members(graph, ranges)
    sides = {target: (holds.any(), holds.all()) for target, _, holds in _walk(graph, states)}
    builder, targets = GraphBuilder(graph.decisions), {n: n for n in range(graph.decisions)}
    for target, (some, every) in sorted(sides.items()):
        split = graph.split(target)
        yes, no = split.yes if some else split.no, split.yes if every else split.no
        targets[target] = builder.add(split.predicate, targets[yes], targets[no])
    return builder.graph(targets[graph.root])


def visits(
    graph: Graph, states: States
) -> Iterator[tuple[Predicate, RowIndices, NDArray[np.bool_]]]:
    """For each split that is reached: its predicate, the rows that reach it, and where it holds."""
    for target, rows, holds in _walk(graph, states):
        yield graph.split(target).predicate, rows, holds


def _walk(graph: Graph, states: States) -> Iterator[tuple[int, RowIndices, NDArray[np.bool_]]]:
    arriving = {graph.root: [np.arange(len(states))]}
    for target in range(graph.root, graph.decisions - 1, -1):
        if parts := arriving.pop(target, None):
            split, rows = graph.split(target), np.concatenate(parts)
            holds = split.predicate.holds(states, rows)
            yield target, rows, holds
            for following, taken in ((split.yes, holds), (split.no, ~holds)):
                if following >= graph.decisions and taken.any():
                    arriving.setdefault(following, []).append(rows[taken])
