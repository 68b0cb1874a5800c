"""Turn values in the table's units, as a person types them, into grid coordinates."""

import re
from collections.abc import Iterable, Mapping
from fractions import Fraction
from math import floor

from exactree.controller.describe import describe_value
from exactree.controller.model import Variable
from exactree.explain.wording import domain_text
from exactree.learner.tree.model import Tree
from exactree.support.choices import did_you_mean
from exactree.support.errors import BadInput, quoted
from exactree.support.numbers import parse_number
from exactree.support.text import listing, printable

NOISE = Fraction(1, 10**9)
"""In steps: how far from a grid value a number such as 0.30000000000000004 may be."""


def read_state(tree: Tree, state: str | Mapping[str, object]) -> dict[int, int]:
    """Coordinates by column, from `d=40,vE=12` or a mapping. Every tested variable is needed."""
    pairs = _pairs(tree, state) if isinstance(state, str) else state.items()
    columns = {variable.name: column for column, variable in enumerate(tree.variables)}
    coordinates: dict[int, int] = {}
    for name, value in pairs:
        if name not in columns:
            raise _bad(f"there is no variable {quoted(name)}. {did_you_mean(name, columns)}")
        column = columns[name]
        if column in coordinates:
            raise _bad(f"{quoted(name)} is given twice.")
        coordinates[column] = _coordinate(tree, column, str(value))
    if missing := [tree.variables[c].name for c in tree.columns if c not in coordinates]:
        raise _bad(f"no value for {listing(missing)}. Give every variable that the tree tests.")
    return dict(sorted(coordinates.items()))


def is_on_grid(variable: Variable, value: Fraction) -> bool:
    """Whether the nearest coordinate stands for this value. On no grid, one always does."""
    if variable.clock or variable.rounded:
        return True
    return abs(variable.value(variable.nearest_coordinate(value)) - value) <= NOISE * variable.step


def _pairs(tree: Tree, text: str) -> Iterable[tuple[str, str]]:
    """Split at commas and equals signs, but not inside a name or a category that has them."""
    variables = {variable.name: variable for variable in tree.variables}
    awkward = [name for name in variables if "=" in name or "," in name]
    rest = text.strip()
    while rest:
        name = _longest_before(rest, awkward, r"\s*=") or re.split("[=,]", rest)[0].rstrip()
        after = rest[len(name) :].lstrip()
        if not after.startswith("="):
            raise _bad(f"expected NAME=VALUE but found {quoted(name or rest)}.")
        rest = after[1:].lstrip()
        categories = variables[name].categories if name in variables else ()
        value = _longest_before(rest, categories, r"\s*(,|$)") or rest.split(",")[0].rstrip()
        yield name, value
        rest = rest[len(value) :].lstrip().removeprefix(",").lstrip()


def _longest_before(text: str, words: Iterable[str], follower: str) -> str:
    found = (w for w in words if text.startswith(w) and re.match(follower, text[len(w) :]))
    return max(found, key=len, default="")


def _coordinate(tree: Tree, column: int, text: str) -> int:
    variable, (low, high) = tree.variables[column], tree.ranges[column]
    given = f"{variable.name}={text if len(text) <= 40 else quoted(text, 40)}"
    if variable.categories:
        coordinate, on_grid = _category(variable, text), True
        position = Fraction(coordinate)
    elif (value := parse_number(text)) is not None:
        coordinate, on_grid = variable.nearest_coordinate(value), is_on_grid(variable, value)
        position = (value - variable.origin) / variable.step
    else:
        raise _bad(f"{quoted(variable.name)} needs a number, not {quoted(text)}.")
    if not low <= (coordinate if on_grid else position) <= high:
        outcome = " The firmware refuses an input outside its range."
        raise _bad(
            f"{given} is outside the table's range, {domain_text(variable, (low, high))}."
            + (outcome if column in tree.columns else "")
        )
    if not on_grid or (coordinate - low) % variable.stride:
        below = low + floor((position - low) / variable.stride) * variable.stride
        around = [describe_value(variable, k) for k in (below, below + variable.stride)]
        raise _bad(
            f"{given} is not on the table's grid; the nearest values are {around[0]} and "
            f"{around[1]}. The firmware moves a reading to one of them, as --round says."
        )
    return coordinate


def _category(variable: Variable, text: str) -> int:
    if text in variable.categories:
        return variable.categories.index(text)
    alike = [k for k, name in enumerate(variable.categories) if name.lower() == text.lower()]
    if len(alike) == 1:
        return alike[0]
    choices = did_you_mean(text, variable.categories)
    raise _bad(f"{quoted(variable.name)} has no value {quoted(text)}. {choices}")


def _bad(cause: str) -> BadInput:
    return BadInput(f"--state: {printable(cause)}")
