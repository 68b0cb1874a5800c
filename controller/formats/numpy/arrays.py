"""Make a table from arrays with a row for each allowed pair of state and action."""

import hashlib
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from exactree.controller import limits
from exactree.controller.model import Controller, Source
from exactree.controller.normalize.assemble import assemble
from exactree.controller.normalize.column_types import TextColumn, column_of
from exactree.controller.normalize.columns import as_booleans, joint_actions, number_column
from exactree.controller.normalize.raw_table import (
    Numbering,
    PlaceOfRow,
    RawColumn,
    RawTable,
    default_names,
    single_actions,
)
from exactree.controller.options import ReadOptions, Shape
from exactree.controller.row_keys import rank
from exactree.support.errors import BadInput, quoted


def from_arrays(
    states: ArrayLike,
    actions: ArrayLike,
    *,
    names: Sequence[str] | None = None,
    outputs: Sequence[str] | None = None,
    reading: ReadOptions = ReadOptions(),
) -> Controller:
    """A controller from a row per allowed state-action pair.

    Each array has a column per variable or output, or is flat if there is only one. Values are
    numbers, booleans or names. `reading` may select rows and variables, and settle cautions.
    """
    applicable = ReadOptions(where=reading.where, ignore=reading.ignore, spacing=reading.spacing)
    if reading not in (applicable, replace(applicable, shape=Shape.ROWS)):
        raise BadInput("arrays: `reading` takes only where, ignore, spacing and shape='rows'")
    table = array_table(states, actions, names, outputs, "arrays")
    digest = hashlib.sha256(repr((table.outputs, table.actions)).encode())
    for column in table.columns:
        digest.update(repr(column.variable).encode() + column.values.tobytes())
        digest.update(column.codes.tobytes())
    digest.update(table.set_of.tobytes())
    return assemble(table, Source(sha256=digest.hexdigest(), options=reading), "arrays")


def array_table(
    states: ArrayLike,
    actions: ArrayLike,
    names: Sequence[str] | None,
    outputs: Sequence[str] | None,
    file: str,
) -> RawTable:
    x, u = _matrix(states, "states", file), _matrix(actions, "actions", file)
    if len(x) != len(u):
        raise BadInput(
            f"{file}: states has {len(x):,} rows and actions {len(u):,}; "
            "both need a row per state-action pair"
        )
    if reason := limits.broken_limit(len(x), x.shape[1] + u.shape[1]):
        raise BadInput(f"{file}: {reason}")
    names, outputs = (
        column_names(names, x.shape[1], "x", file),
        column_names(outputs, u.shape[1], "u", file),
    )
    listed, action_of = joint_actions(
        [array_column(name, u[:, i], file, output=True) for i, name in enumerate(outputs)], file
    )
    return RawTable(
        columns=tuple(
            array_column(name, x[:, i], file, output=False) for i, name in enumerate(names)
        ),
        outputs=outputs,
        actions=listed,
        sets=single_actions(len(listed)),
        set_of=action_of,
        place=_place,
    )


def _place(row: int) -> str:
    return f"row {row}"


def _matrix(values: ArrayLike, what: str, file: str) -> NDArray[Any]:
    if np.ma.is_masked(values):
        raise BadInput(f"{file}: {what} has masked values", "Leave those rows out.")
    try:
        array = np.asarray(values)
        if not isinstance(values, np.ndarray) and array.dtype.kind in "fUS":
            # One type for all columns would turn booleans into text and round large integers.
            array = np.asarray(values, dtype=object)
    except ValueError:
        raise BadInput(f"{file}: the rows of {what} differ in length") from None
    if array.size == 0:
        raise BadInput(f"{file}: {what} is empty")
    if array.ndim not in (1, 2):
        raise BadInput(f"{file}: {what} has {array.ndim} dimensions, not rows and columns")
    if array.dtype.kind not in "biufUSOT":
        raise BadInput(f"{file}: {what} holds {quoted(str(array.dtype))}, not numbers or names")
    return array.reshape(len(array), -1)


def column_names(given: Sequence[str] | None, count: int, stem: str, file: str) -> tuple[str, ...]:
    if given is None:
        return default_names(stem, count)
    names = (given,) if isinstance(given, str) else tuple(map(str, given))
    if len(names) != count or not all(names):
        what = "names" if stem == "x" else "outputs"
        raise BadInput(f"{file}: {what} must give a name to each of {count} columns")
    return names


def array_column(
    name: str, values: NDArray[Any], file: str, *, output: bool, place: PlaceOfRow = _place
) -> RawColumn:
    kind = values.dtype.kind
    if kind in "biu" and int(values.max()) < 2**63:
        column = number_column(name, *rank(values.astype(np.int64)), file)
        return as_booleans(column) if kind == "b" else column
    if kind == "f" and values.itemsize <= 8:
        if len(bad := np.flatnonzero(~np.isfinite(values))):
            raise BadInput(f"{file}: {place(bad[0])}: {quoted(name)} is {values[bad[0]]}")
        distinct, codes = np.unique(values, return_inverse=True)
        if values.itemsize < 8 and (distinct != np.rint(distinct)).any():
            # A float32 of 0.1 stands for 0.1, not for 0.10000000149.
            distinct = distinct.astype(str)
        return number_column(name, distinct.astype(np.float64), codes, file)
    texts = Numbering[str]()
    numbers = texts.codes(_text(value, name, file) for value in values.tolist())
    cells = TextColumn(name, list(texts), numbers, lambda row: f"{file}: {place(row)}")
    return column_of(cells, file, mixed=output)


def _text(value: object, name: str, file: str) -> str:
    if isinstance(value, bytes):
        return value.decode(errors="backslashreplace")
    if isinstance(value, list | tuple | set | frozenset | dict | np.ndarray):
        raise BadInput(f"{file}: {quoted(name)} holds collections", "Give a row for each action.")
    return "" if value is None else str(value)
