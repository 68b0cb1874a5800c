"""How close the table's states come to each predicate's boundary, and to overflow."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from exactree.codegen.ir.graph import Graph, visits
from exactree.codegen.ir.polynomial import Expression
from exactree.controller.describe import describe_value
from exactree.controller.model import Controller
from exactree.learner.tree.predicate import Member, Polynomial, Predicate
from exactree.learner.tree.printing import describe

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
    graph: Graph, controller: Controller, sum_of: Callable[[Polynomial], Expression]
) -> list[Margin]:
    met: dict[Predicate, int] = {}
    least: dict[Predicate, tuple[int, int]] = {}
    for predicate, rows, holds in visits(graph, controller.states):
        met[predicate] = met.get(predicate, 0) + len(rows)
        if isinstance(predicate, Polynomial) and least.get(predicate, (2,))[0] > 1:
            # Each side's distance is below 2^64, though it may not be below 2^63.
            above = (predicate.values(controller.states, rows) - predicate.threshold).view(
                np.uint64
            )
            distances = np.where(holds, above, np.uint64(1) - above)
            closest = int(distances.argmin())
            found = int(distances[closest]), int(rows[closest])
            least[predicate] = min(least.get(predicate, found), found)
    margins = []
    for predicate, count in met.items():
        if isinstance(predicate, Member):
            span = controller.ranges[predicate.column]
            margins.append(Margin(predicate, count, span, None, None, 32))
        else:
            total = sum_of(predicate)
            span = total.low, total.high
            margins.append(
                Margin(predicate, count, span, *least[predicate], total.bits, total.headroom)
            )
    return margins


def margins_json(margins: Sequence[Margin], controller: Controller) -> dict[str, Any]:
    """The "predicates" and "omitted" of the report's margins."""
    room = min(MAX_PREDICATES, _MAX_VALUES // len(controller.variables))
    kept = margins if len(margins) <= room else sorted(margins, key=_tightness)[:room]
    entries = [
        {
            "predicate": describe(margin.predicate, controller.variables),
            "states": margin.states,
            "range": list(margin.range),
            "bits": margin.bits,
            "headroom_bits": margin.headroom_bits,
            "error_bound": margin.error_bound,
            "margin": margin.margin,
            "state": None if margin.row is None else state_of(controller, margin.row),
        }
        for margin in kept
    ]
    return {"predicates": entries, "omitted": len(margins) - len(kept)}


def _tightness(margin: Margin) -> tuple[float, int, float]:
    distance = margin.margin or 1
    return -margin.error_bound / distance, margin.headroom_bits or 0, distance


def state_of(controller: Controller, row: int) -> dict[str, str]:
    """A row in the table's names and units; a value off any grid is given as it was read."""
    return {
        variable.name: repr(float(controller.samples[column][row]))
        if column in controller.samples
        else describe_value(variable, int(controller.states[row, column]))
        for column, variable in enumerate(controller.variables)
    }


def state_text(controller: Controller, row: int | np.intp) -> str:
    return ", ".join(f"{name}={value}" for name, value in state_of(controller, int(row)).items())
