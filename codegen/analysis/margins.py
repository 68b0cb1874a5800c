"""How close the table's states come to each predicate's boundary, and to overflow."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from exactree.codegen.ir.graph import Graph, RowIndices, visits
from exactree.codegen.ir.polynomial import SumBounds, lower, with_constant
from exactree.codegen.result import PredicateMargin
from exactree.controller.describe import named_row
from exactree.controller.model import Controller, States
from exactree.learner.tree.model import LawLeaf, Tree
from exactree.learner.tree.predicate import Member, Polynomial, Predicate
from exactree.learner.tree.printing import describe, describe_laws

MAX_PREDICATES = 10_000
"""The report lists this many, the tightest."""
_MAX_VALUES = 100_000
"""And fewer where each state has many variables."""


@dataclass(frozen=True)
class Margin:
    """One predicate, in terms of the value that the C compares."""

    predicate: Predicate
    states: int
    """How often a state of the table meets it."""
    range: tuple[float, float]
    margin: float | None
    """The least change of the value that moves a state to the other side."""
    row: int | None
    bits: int | None = None
    headroom_bits: int | None = None
    error_bound: float = 0


def integer_margins(
    graph: Graph, controller: Controller, bounds_of: Callable[[Polynomial], SumBounds]
) -> list[Margin]:
    met: dict[Predicate, int] = {}
    least: dict[Predicate, tuple[int, int]] = {}
    for first_row, states, predicate, rows, holds in _visits_in_chunks(graph, controller):
        met[predicate] = met.get(predicate, 0) + len(rows)
        if isinstance(predicate, Polynomial) and least.get(predicate, (2,))[0] > 1:
            # Each side's distance is below 2^64, though it may not be below 2^63.
            above = (predicate.values(states, rows) - predicate.threshold).view(np.uint64)
            distances = np.where(holds, above, np.uint64(1) - above)
            closest = int(distances.argmin())
            found = int(distances[closest]), first_row + int(rows[closest])
            least[predicate] = min(least.get(predicate, found), found)
    margins = []
    for predicate, count in met.items():
        if isinstance(predicate, Member):
            span = controller.ranges[predicate.column]
            margins.append(Margin(predicate, count, span, None, None, 32))
        else:
            bounds = bounds_of(predicate)
            width = bounds.type.bits, bounds.headroom
            margins.append(Margin(predicate, count, bounds.result, *least[predicate], *width))
    return margins


def _visits_in_chunks(
    graph: Graph, controller: Controller
) -> Iterator[tuple[int, States, Predicate, RowIndices, NDArray[np.bool_]]]:
    for chunk in controller.chunks() if graph.splits else ():
        states = controller.rows(chunk)[0]
        for visit in visits(graph, states):
            yield chunk.start, states, *visit


def law_margins(tree: Tree, leaves: Sequence[LawLeaf]) -> list[PredicateMargin]:
    """The bounds of each numerator. A law is computed exactly, so it has no margin to lose."""
    entries = []
    for leaf in leaves:
        text = "; ".join(describe_laws(tree, leaf))
        for law in (law for law in leaf.laws if law.low < law.high):
            bounds = lower(with_constant(law.numerator), tree.ranges).bounds
            width = bounds.type.bits, bounds.headroom
            entries.append(PredicateMargin(text, 0, bounds.result, *width, 0, None, None))
    return entries


def reported_margins(margins: Sequence[Margin], controller: Controller) -> list[PredicateMargin]:
    """All, or the tightest if there are too many."""
    room = min(MAX_PREDICATES, _MAX_VALUES // len(controller.variables))
    kept = margins if len(margins) <= room else sorted(margins, key=_tightness)[:room]
    return [
        PredicateMargin(
            describe(margin.predicate, controller.variables),
            margin.states,
            margin.range,
            margin.bits,
            margin.headroom_bits,
            margin.error_bound,
            margin.margin,
            None if margin.row is None else named_row(controller, margin.row),
        )
        for margin in kept
    ]


def _tightness(margin: Margin) -> tuple[float, int, float]:
    distance = margin.margin or 1
    return -margin.error_bound / distance, margin.headroom_bits or 0, distance
