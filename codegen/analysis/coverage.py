"""Which variables are inputs, and how much of their grid the table does not list."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from math import prod

from exactree.codegen.interface import Interface, Unlisted
from exactree.controller.input_values import input_values, unlisted_states
from exactree.controller.model import Controller
from exactree.controller.normalize.columns import BOOLEANS
from exactree.support.text import listing

_EXACT_IN_JSON = 2**53
_NAMES_SHOWN = 6


def listing_columns(controller: Controller) -> tuple[int, ...]:
    """The variables that bound the table, which the C must read to refuse what is unlisted.

    Any variable does, since a reading can lie beyond its values. The exception is a truth value
    that is listed both ways with every state of the others.
    """
    columns = list(range(len(controller.variables)))
    for column, variable in enumerate(controller.variables):
        if variable.categories == BOOLEANS and controller.ranges[column] == (0, 1):
            others = [other for other in columns if other != column]
            if _listed(controller, columns) == 2 * _listed(controller, others):
                columns = others
    return tuple(columns)


def _combinations(controller: Controller, columns: Sequence[int]) -> int:
    each = (input_values(controller, column).coordinates for column in columns)
    return prod(len(c) if isinstance(c, range) else len(set(c)) for c in each)


def _listed(controller: Controller, columns: Sequence[int]) -> int:
    return _combinations(controller, columns) - unlisted_states(controller, columns)


@dataclass(frozen=True)
class Coverage:
    combinations: int
    """Of the inputs' values."""
    unlisted: int
    note: str
    """The sentences that the header and the verdict repeat."""


def coverage(interface: Interface, controller: Controller) -> Coverage:
    columns = [field.column for field in interface.inputs]
    combinations, unlisted = (
        _combinations(controller, columns),
        unlisted_states(controller, columns),
    )
    rejects, decide = interface.unlisted is Unlisted.REJECT, f"{interface.name}_decide"
    if not unlisted:
        note = "The table lists every combination of the inputs' values: 0 states are unlisted."
    else:
        note = (
            f"Of the {_spelled(combinations)} combinations of the inputs' values, the table does "
            f"not list {_spelled(unlisted)}. "
        )
        if rejects:
            note += (
                f"The table promises nothing for these unlisted states, so {decide} refuses them."
            )
        else:
            note += (
                f"Nothing is promised for these unlisted states: {decide} may allow any action. "
                "--unlisted reject makes it refuse them."
            )
    unread = sorted(set(range(len(controller.variables))).difference(columns))
    others = [controller.variables[column].name for column in unread]
    if others and not rejects:
        note += (
            f" The decision does not depend on {listing(others, _NAMES_SHOWN)}; nothing is "
            "promised for values of these that the table does not list with the state."
        )
    return Coverage(combinations, unlisted, note)


def _spelled(number: int) -> str:
    return f"{number:,}" if number < _EXACT_IN_JSON else f"about {Decimal(number):.2e}"


def json_count(number: int) -> int | str:
    """A count that JSON cannot hold exactly is given in words."""
    return number if number < _EXACT_IN_JSON else _spelled(number)
