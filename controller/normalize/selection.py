"""Resolve `--where`, `--ignore` and `--spacing` against a table's variables."""

import operator
import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from exactree.controller.normalize.columns import exact_number
from exactree.controller.normalize.raw_table import RawColumn, RawParts, RawTable
from exactree.controller.options import Spacing
from exactree.controller.row_keys import Integers
from exactree.support.choices import did_you_mean
from exactree.support.errors import BadInput, quoted

_RELATION = re.compile(r"==|!=|<=|>=|=|<|>")
_ORDERS: dict[str, Callable[[Any, Any], Any]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


def hidden_columns(table: RawParts, names: Sequence[str], file: str) -> set[int]:
    """The columns that `--ignore` names."""
    known = [*(column.variable.name for column in table.columns), *table.omitted_variables]
    wanted = [part for name in names for part in ([name] if name in known else name.split(","))]
    hidden = {index_of(name.strip(), known, f"{file}: --ignore: no variable") for name in wanted}
    hidden &= set(range(len(table.columns)))
    if len(hidden) == len(table.columns):
        raise BadInput(f"{file}: --ignore hides every variable")
    return hidden


def chosen_spacing(table: RawParts, lists: Sequence[str], file: str) -> dict[int, Spacing]:
    """By column, what `--spacing` says."""
    known, chosen = [column.variable.name for column in table.columns], {}
    for text in lists:
        for part in [text] if text.rpartition("=")[0] in known else text.split(","):
            name, _, word = (piece.strip() for piece in part.rpartition("="))
            if word not in (Spacing.GRID, Spacing.BREAKPOINTS) or not name:
                raise BadInput(f"--spacing: {quoted(part)} is not NAME=grid or NAME=breakpoints")
            chosen[index_of(name, known, f"{file}: --spacing: no variable")] = Spacing(word)
    return chosen


def rows_where(table: RawTable, conditions: Sequence[str], file: str) -> Integers:
    """The rows that meet every condition, such as `Ego=Choose,Wait`, `Ego.Choose` or `d<=40`."""
    kept = np.ones(len(table.set_of), bool)
    for condition in conditions:
        column, meets = condition_on(table.columns, condition, file)
        kept &= meets[column.codes]
        if not kept.any():
            raise BadInput(f"{file}: no state is left after --where {quoted(condition)}")
    return np.flatnonzero(kept)


def condition_on(
    columns: Sequence[RawColumn], condition: str, file: str
) -> tuple[RawColumn, NDArray[np.bool_]]:
    """The column that a condition is about, and which of its values meet it."""
    context = f"{file}: --where {quoted(condition)}"
    known = [column.variable.name for column in columns]
    name, relation, text = split_condition(condition, known, context)
    column = columns[index_of(name, known, f"{context}: no variable")]
    if relation in _ORDERS:
        if column.variable.categorical and column.variable.categories:
            raise BadInput(f"{context}: the values of {quoted(name)} have no order", "Use = or !=.")
        return column, _compare(column, _ORDERS[relation], text, context)
    options = [text] if text in column.variable.categories else text.split(",")
    equal = np.any([_compare(column, operator.eq, o.strip(), context) for o in options], axis=0)
    return column, ~equal if relation == "!=" else equal


def split_condition(condition: str, known: Sequence[str], context: str) -> tuple[str, str, str]:
    """Name, relation and value. A name may itself hold a relation's sign."""
    splits = [
        (condition[: found.start()].strip(), found[0], condition[found.end() :].strip())
        for found in _RELATION.finditer(condition)
    ]
    process, dot, location = condition.strip().rpartition(".")
    if not splits and dot:
        return process, "=", location
    if not splits:
        raise BadInput(f"{context}: expected NAME=VALUE, or one of != < <= > >= in place of =")
    return next((split for split in splits if split[0] in known), splits[0])


def index_of(name: str, known: Sequence[str], complaint: str) -> int:
    """Where a name stands among the known ones, or an error that offers the likeliest."""
    if name in known:
        return known.index(name)
    raise BadInput(f"{complaint} is called {quoted(name)}", did_you_mean(name, known))


def _compare(
    column: RawColumn, relation: Callable[[Any, Any], Any], text: str, context: str
) -> NDArray[np.bool_]:
    variable = column.variable
    number = None if text in variable.categories else exact_number(text)
    if variable.categories and number is None:
        name = text.lower() if variable.categories == ("false", "true") else text
        name = name if name in variable.categories else name.removeprefix(f"{variable.name}.")
        coordinate = index_of(name, variable.categories, f"{context}: no value")
        return np.asarray(relation(column.values, coordinate))
    if number is None:
        raise BadInput(f"{context}: {quoted(text)} is not a number")
    if variable.rounded:
        return np.asarray(relation(column.values, float(number)))
    place = (number - variable.origin) / variable.step
    # Coordinates are whole, so any fraction between two of them compares like the half.
    halves = 2 * (place.numerator // place.denominator) + (place.denominator > 1)
    return np.asarray(relation(column.values * 2, max(-(2**40), min(halves, 2**40))))
