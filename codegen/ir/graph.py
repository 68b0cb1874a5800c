"""A tree as a graph of splits, in which equal subtrees are shared."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, compress

import numpy as np
from numpy.typing import NDArray

from exactree.controller.model import Ranges, States
from exactree.learner.tree.model import LawLeaf
from exactree.learner.tree.predicate import Member, Polynomial, Predicate
from exactree.support.text import counted

REFUSAL = -1
Outcome = int | LawLeaf
"""A decision, REFUSAL, or the laws that compute a decision."""
RowIndices = NDArray[np.intp]


@dataclass(frozen=True, slots=True)
class GraphSplit:
    """`yes` and `no` are targets: see `Graph`."""

    predicate: Predicate
    yes: int
    no: int


@dataclass(frozen=True)
class Graph:
    """Targets count the `leaves` and then the `splits`. A split comes after those it leads to."""

    leaves: tuple[Outcome, ...]
    """REFUSAL if the graph refuses, then every decision in order, then the laws."""
    splits: tuple[GraphSplit, ...]
    root: int

    @property
    def first_split(self) -> int:
        return len(self.leaves)

    def split(self, target: int) -> GraphSplit:
        return self.splits[target - self.first_split]

    @cached_property
    def predicates(self) -> tuple[Predicate, ...]:
        return tuple(dict.fromkeys(split.predicate for split in self.splits))

    @cached_property
    def laws(self) -> tuple[LawLeaf, ...]:
        return tuple(leaf for leaf in self.leaves if isinstance(leaf, LawLeaf))

    @cached_property
    def columns(self) -> tuple[int, ...]:
        return tuple(sorted({c for user in (*self.predicates, *self.laws) for c in user.columns}))

    @property
    def title(self) -> str:
        return "the tree and its border" if self.leaves[0] == REFUSAL else "the tree"

    @property
    def size(self) -> str:
        """In words, for a layout's summary."""
        splits = counted(len(self.splits), "split")
        return f"{splits} and {counted(len(self.laws), 'law')}" if self.laws else splits

    def longest_path(
        self, at_split: Callable[[Predicate], float], at_law: Callable[[LawLeaf], float]
    ) -> float:
        """The greatest total over a path, whether or not some state takes it."""
        costs = {predicate: at_split(predicate) for predicate in self.predicates}
        totals = [at_law(leaf) if isinstance(leaf, LawLeaf) else 0 for leaf in self.leaves]
        for split in self.splits:
            totals.append(costs[split.predicate] + max(totals[split.yes], totals[split.no]))
        return totals[self.root]


class GraphBuilder:
    """Collects splits, keeping one of each."""

    def __init__(self, leaves: tuple[Outcome, ...]) -> None:
        self._leaves = leaves
        self._targets: dict[GraphSplit, int] = {}

    def add(self, predicate: Predicate, yes: int, no: int) -> int:
        if yes == no:
            return yes
        target = len(self._leaves) + len(self._targets)
        return self._targets.setdefault(GraphSplit(predicate, yes, no), target)

    def graph(self, root: int) -> Graph:
        """Of the splits and laws that the root leads to."""
        splits, first = tuple(self._targets), len(self._leaves)
        is_used = [not isinstance(leaf, LawLeaf) for leaf in self._leaves] + [False] * len(splits)
        is_used[root] = True
        for target in range(root, first - 1, -1):
            if is_used[target]:
                is_used[splits[target - first].yes] = is_used[splits[target - first].no] = True
        if all(is_used):
            return Graph(self._leaves, splits, root)
        renumbered = list(accumulate(is_used, initial=0))
        kept = (
            GraphSplit(split.predicate, renumbered[split.yes], renumbered[split.no])
            for split in compress(splits, is_used[first:])
        )
        return Graph(tuple(compress(self._leaves, is_used)), tuple(kept), renumbered[root])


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
    """Replace each predicate of membership by a chain of thresholds."""
    if not any(isinstance(predicate, Member) for predicate in graph.predicates):
        return graph
    builder = GraphBuilder(graph.leaves)
    targets = list(range(graph.first_split))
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
    builder, targets = GraphBuilder(graph.leaves), {n: n for n in range(graph.first_split)}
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
    for target in range(graph.root, graph.first_split - 1, -1):
        if parts := arriving.pop(target, None):
            split, rows = graph.split(target), np.concatenate(parts)
            holds = split.predicate.holds(states, rows)
            yield target, rows, holds
            for following, taken in ((split.yes, holds), (split.no, ~holds)):
                if following >= graph.first_split and taken.any():
                    arriving.setdefault(following, []).append(rows[taken])
