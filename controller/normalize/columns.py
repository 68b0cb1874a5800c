"""Make columns and actions out of numbers and names."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from exactree.controller import limits
from exactree.controller.model import Action, Variable
from exactree.controller.normalize.grid import fit_grid
from exactree.controller.normalize.raw_table import RawColumn
from exactree.controller.row_keys import Integers, code_type, rank, row_keys
from exactree.support.errors import BadInput, quoted
from exactree.support.numbers import parse_number, spell
from exactree.support.progress import note

BOOLEANS = ("false", "true")

_MAX_NUMBER_LENGTH = 800
_LARGEST = Fraction(10) ** 300


def exact_number(text: str) -> Fraction | None:
    """`parse_number` for a table's values, which a float must be able to hold."""
    number = parse_number(text) if len(text) <= _MAX_NUMBER_LENGTH else None
    return number if not number or 1 / _LARGEST < abs(number) < _LARGEST else None


def number_column(name: str, numbers: NDArray[Any], codes: Integers, file: str) -> RawColumn:
    """A column whose rows hold `numbers[codes]`, which are finite int64 or float64 values."""
    inverse: Integers
    if numbers.dtype.kind == "f":
        distinct, inverse = np.unique(numbers + 0.0, return_inverse=True)
    else:
        distinct, inverse = rank(numbers)
    codes = inverse.astype(code_type(len(distinct)))[codes]
    if fit := fit_grid(name, distinct):
        variable, coordinates = fit
        if merged := int(np.count_nonzero(np.diff(coordinates) == 0)):
            note(f"{file}: {quoted(name)}: merged {merged:,} value(s) that differ by float noise")
        return RawColumn(variable, codes, coordinates)
    floats = distinct.astype(np.float64)
    if len(same := np.flatnonzero(floats[1:] == floats[:-1])):
        raise BadInput(
            f"{file}: {quoted(name)} spans too wide a range to keep {distinct[same[0]]} and "
            f"{distinct[same[0] + 1]} apart in 32 bits"
        )
    sizes = np.abs(floats[floats != 0])
    if not 1e-200 < sizes.max() < 1e200:
        raise BadInput(
            f"{file}: {quoted(name)} is of the order of {sizes.max():.0e}", "Rescale it."
        )
    return RawColumn(Variable(name, rounded=True), codes, floats)


def name_column(name: str, names: Sequence[str], codes: Integers) -> RawColumn:
    """A categorical column whose rows hold `names[codes]`. Coordinates follow the alphabet."""
    categories = tuple(sorted(set(names)))
    number = {category: index for index, category in enumerate(categories)}
    renumbered = np.array([number[text] for text in names], code_type(len(categories)))
    variable = Variable(name, categorical=True, categories=categories)
    return RawColumn(variable, renumbered[codes], np.arange(len(categories)))


def as_booleans(column: RawColumn) -> RawColumn:
    """A column of zeros and ones, with their names."""
    return replace(column, variable=Variable(column.variable.name, categories=BOOLEANS))


def joint_actions(outputs: Sequence[RawColumn], file: str) -> tuple[list[Action], Integers]:
    """The distinct tuples of output values, and each row's index among them."""
    rows = len(outputs[0].codes)
    distinct, action_of = rank(row_keys((column.codes for column in outputs), rows))
    if reason := limits.broken_limit(actions=len(distinct)):
        raise BadInput(f"{file}: {reason}")
    examples = np.empty(len(distinct), np.int32)
    examples[action_of] = np.arange(rows, dtype=np.int32)
    texts = [[_output(c, code) for code in c.codes[examples].tolist()] for c in outputs]
    return list(zip(*texts, strict=True)), action_of


def _output(column: RawColumn, code: int) -> str:
    if column.variable.rounded:
        return spell(Fraction(column.text(code)))
    if column.variable.categories == BOOLEANS:
        return str(column.values[code])
    return column.text(code)
