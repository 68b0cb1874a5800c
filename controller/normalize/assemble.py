"""Turn a reader's rows or grid into a Controller: merged, filtered, scaled and sorted."""

import unicodedata
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from exactree.controller import limits
from exactree.controller.doubts import stand_ins, unclear_spacing
from exactree.controller.model import Controller, Source
from exactree.controller.normalize.assemble_grid import grid_controller, selected_grid
from exactree.controller.normalize.labels import (
    distinct_labels,
    no_common_action,
    offered,
    sorted_labels,
)
from exactree.controller.normalize.merging import (
    LabelConflict,
    agreement,
    intersection,
    merge_rows,
    union,
)
from exactree.controller.normalize.quantize import ScaleCollision, choose_scales
from exactree.controller.normalize.raw_table import RawGrid, RawParts, RawTable
from exactree.controller.normalize.selection import chosen_spacing, hidden_columns, rows_where
from exactree.controller.row_keys import rank, row_keys, sort_keys
from exactree.support.errors import BadInput, quoted
from exactree.support.progress import note


def assemble(table: RawTable | RawGrid, source: Source, file: str) -> Controller:
    """The controller that the table describes. `file` opens each message."""
    options = source.options
    _validate(table, file)
    hidden = hidden_columns(table, options.ignore, file)
    if isinstance(table, RawGrid):
        table = selected_grid(table, options.where, hidden, file)
    if isinstance(table, RawTable):
        table = _merged(_with_distinct_labels(table), file)
        table = _without_noise(table, file)
        if options.where:
            table = table.take(rows_where(table, options.where, file))
        if hidden:
            table = _hiding(table, hidden, file)
    fields: dict[str, Any] = {
        "outputs": table.outputs,
        "source": replace(source, spacing=table.spacing or source.spacing),
        "units": table.units,
        "file_values": _dropped_values(table),
        "chosen_spacing": chosen_spacing(table, options.spacing, file),
    }
    if isinstance(table, RawGrid):
        controller = grid_controller(table, fields, file)
    else:
        controller = _controller(table, fields, file)
    for variable in controller.variables:
        _note_lookalikes(variable.name, variable.categories, file)
    for index, output in enumerate(controller.outputs):
        _note_lookalikes(output, (action[index] for action in controller.actions), file)
    cautions, shape_in_doubt = table.cautions, table.shape_in_doubt
    del table
    doubts = () if shape_in_doubt else (*unclear_spacing(controller), *stand_ins(controller))
    return controller.replaced(cautions=(*cautions, *doubts))


def _dropped_values(table: RawParts) -> dict[int, NDArray[Any]]:
    return {
        index: column.values
        for index, column in enumerate(table.columns)
        if len(rank(column.codes)[0]) < len(column.values)
    }


def _note_lookalikes(column: str, names: Iterable[str], file: str) -> None:
    """Point out names such as `city` and `City.`, which are more likely a slip than two things."""
    seen: dict[str, str] = {}
    for name in names:
        key = unicodedata.normalize("NFKC", name).casefold().rstrip(". ")
        if (other := seen.setdefault(key, name)) != name:
            both = f"{quoted(other)} and {quoted(name)}"
            note(f"{file}: {quoted(column)} has both {both}; they stay distinct")
            return


def _validate(table: RawParts, file: str) -> None:
    if table.set_of.size == 0 or not any(table.sets):
        raise BadInput(f"{file}: the table has no states")
    if not table.columns:
        raise BadInput(f"{file}: the table has no state variables")
    rows = len(table.set_of) if isinstance(table, RawTable) else 0
    if reason := limits.broken_limit(rows, len(table.columns), len(table.actions)):
        raise BadInput(f"{file}: {reason}")
    for names in ([column.variable.name for column in table.columns], table.outputs):
        seen = set()
        for name in names:
            if name in seen:
                raise BadInput(f"{file}: two columns are called {quoted(name)}", "Rename one.")
            seen.add(name)


def _with_distinct_labels(table: RawTable) -> RawTable:
    actions, labels, codes = distinct_labels(table)
    return replace(table, actions=actions, sets=labels, set_of=codes[table.set_of])


def _merged(table: RawTable, file: str) -> RawTable:
    try:
        return merge_rows(table, agreement if table.conflict else union)
    except LabelConflict as conflict:
        first, second = conflict.rows[:2]
        raise BadInput(
            f"{file}: the state {table.state(first)} has {_actions_at(table, first)} and "
            f"{_actions_at(table, second)}; {table.conflict}"
        ) from None


def _without_noise(table: RawTable, file: str) -> RawTable:
    """Merge values that differ by float noise. That must not change what any state allows."""
    columns = list(table.columns)
    noisy = [i for i, column in enumerate(columns) if (np.diff(column.values) == 0).any()]
    if not noisy:
        return table
    for index in noisy:
        values, codes = rank(columns[index].values)
        columns[index] = replace(columns[index], values=values, codes=codes[columns[index].codes])
    cleaned = replace(table, columns=tuple(columns))
    try:
        return merge_rows(cleaned, agreement)
    except LabelConflict as conflict:
        first, second = conflict.rows[:2]
        names = [c.variable.name for c in table.columns if c.codes[first] != c.codes[second]]
        raise BadInput(
            f"{file}: the state {table.state(first)} has {_actions_at(table, first)} "
            f"and {_actions_at(table, second)}, where {quoted(names[0])} differs only "
            "in its last digits",
            "If that is float noise, spell both alike; if not, the two are too "
            "close to tell apart.",
        ) from None


def _hiding(table: RawTable, hidden: set[int], file: str) -> RawTable:
    shown = tuple(column for index, column in enumerate(table.columns) if index not in hidden)
    rest = replace(table, columns=shown)
    try:
        return merge_rows(rest, intersection)
    except LabelConflict as conflict:
        names = [table.columns[index].variable.name for index in sorted(hidden)]
        found = [_actions_at(table, row) for row in conflict.rows[:4]]
        raise no_common_action(file, names, rest.state(conflict.rows[0]), found) from None


def _controller(table: RawTable, fields: dict[str, Any], file: str) -> Controller:
    grids = [(column.variable, column.values) for column in table.columns]
    try:
        scales = choose_scales(table)
    except ScaleCollision as collision:
        first, second = sorted(collision.rows)
        raise BadInput(
            f"{file}: no 32-bit scale keeps two states apart: {table.state(first)} "
            f"has {_actions_at(table, first)} and {table.state(second)} has "
            f"{_actions_at(table, second)}",
            "Narrow the variable's range, or drop one of the two.",
        ) from None
    if scales:
        grids = [scales.get(index, grid) for index, grid in enumerate(grids)]
        cells = (grid[1][c.codes] for grid, c in zip(grids, table.columns, strict=True))
        table = table.take(sort_keys(row_keys(cells, len(table.set_of))))

    states = np.empty((len(table.set_of), len(grids)), np.int32)
    for index, column in enumerate(table.columns):
        states[:, index] = grids[index][1].astype(np.int32)[column.codes]
    used, set_of = rank(table.set_of)
    actions, labels, numbers = sorted_labels(table, used)
    return Controller(
        variables=tuple(variable for variable, _ in grids),
        actions=actions,
        labels=labels,
        states=states,
        label_of=numbers[set_of],
        samples={i: table.columns[i].values[table.columns[i].codes] for i in scales},
        **fields,
    )


def _actions_at(table: RawTable, row: int) -> str:
    return offered(table, int(table.set_of[row]), table.place(row))
