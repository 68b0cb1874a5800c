"""Which variables are inputs, and how much of their grid the table does not list."""

from collections.abc import Sequence
from decimal import Decimal
from math import prod
from typing import Any

import numpy as np

from exactree.codegen.interface import Interface
from exactree.codegen.ir.decision_points import Ids, collision
from exactree.codegen.ir.graph import Graph
from exactree.controller.model import Controller, States
from exactree.controller.relevance import relevant_columns
from exactree.controller.row_keys import rank, row_keys
from exactree.support.text import listing

_EXACT_IN_JSON = 2**53
_NAMES_SHOWN = 6


def needed_columns(
    controller: Controller, graph: Graph, decisions: Ids, reject: bool
) -> tuple[int, ...]:
    """The variables that settle the decision and, with `reject`, whether a state is listed."""
    if reject:
        return tuple(sorted({*graph.columns, *_listing_columns(controller)}))
    relevant = relevant_columns(controller)
    if _cells(controller, relevant) >= _cells(controller, graph.columns):
        return graph.columns
    # A determinised tree may choose by a variable that the table's action sets do not need.
    return graph.columns if collision(controller.states[:, relevant].T, decisions) else relevant


def _cells(controller: Controller, columns: Sequence[int]) -> int:
    return prod(len(rank(controller.states[:, column])[0]) for column in columns)


def _listing_columns(controller: Controller) -> list[int]:
    """All but the variables that take each of their values with every state of the rest."""
    states, everything = controller.states, range(len(controller.variables))
    total = _distinct(states, everything)
    kept = []
    for column in everything:
        values = _values(controller, column)
        if values == 1:
            continue
        counts = np.bincount(rank(states[:, column])[1])
        is_even = len(counts) == values and (total < len(states) or counts.min() == counts.max())
        if (
            not is_even
            or _distinct(states, [c for c in everything if c != column]) * values > total
        ):
            kept.append(column)
    return kept


def _values(controller: Controller, column: int) -> int:
    low, high = controller.ranges[column]
    return (high - low) // controller.variables[column].stride + 1


def _distinct(states: States, columns: Sequence[int]) -> int:
    return len(rank(row_keys((states[:, column] for column in columns), len(states)))[0])


def coverage(interface: Interface, controller: Controller) -> dict[str, Any]:
    """The report's figures on unlisted states, and the sentences that the header repeats."""
    columns = [field.column for field in interface.inputs]
    grid = prod(field.max - field.min + 1 for field in interface.inputs)
    unlisted = grid - _distinct(controller.states, columns)
    between = grid - prod(_values(controller, column) for column in columns)
    rejects = interface.unlisted == "reject"
    if unlisted:
        note = f"Of the {_spelled(grid)} combinations of the inputs, the table does not list "
        note += _spelled(unlisted)
        note += f", of which {_spelled(between)} lie between its grid points. " if between else ". "
        note += (
            f"The table promises nothing for these unlisted states, so "
            f"{interface.name}_decide refuses them."
            if rejects
            else f"Nothing is promised for these unlisted states: {interface.name}_decide may "
            "allow any action. --unlisted reject makes it refuse them."
        )
    else:
        note = "The table lists every combination of the inputs: 0 states are unlisted."
    others = [
        variable.name
        for column, variable in enumerate(controller.variables)
        if column not in set(columns) and _values(controller, column) > 1
    ]
    if others and not rejects:
        names = listing(others, _NAMES_SHOWN)
        note += (
            f" The decision does not depend on {names}; nothing is promised for values of these "
            "that the table does not list with the state."
        )
    return {"grid_states": _json(grid), "unlisted_states": _json(unlisted), "unlisted_note": note}


def _spelled(number: int) -> str:
    return f"{number:,}" if number < _EXACT_IN_JSON else f"about {Decimal(number):.2e}"


def _json(number: int) -> int | str:
    return number if number < _EXACT_IN_JSON else _spelled(number)
