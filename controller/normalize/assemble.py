"""Turn a reader's rows into a Controller: merged, filtered, scaled and sorted."""

import unicodedata
from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction

import numpy as np

from exactree.controller import limits
from exactree.controller.model import Action, Controller, Label, Source
from exactree.controller.normalize.columns import exact_number
from exactree.controller.normalize.merging import (
    LabelConflict,
    agreement,
    intersection,
    merge_rows,
    union,
)
from exactree.controller.normalize.quantize import ScaleCollision, choose_scales
from exactree.controller.normalize.raw_table import Numbering, RawTable
from exactree.controller.normalize.selection import hidden_columns, rows_where
from exactree.controller.row_keys import rank, row_keys, sort_keys
from exactree.support.errors import BadInput, quoted
from exactree.support.progress import note
from exactree.support.text import listing

_ACTIONS_SHOWN = 6


def assemble(table: RawTable, source: Source, file: str) -> Controller:
    """The controller that the rows describe. `file` opens each message."""
    options = source.options
    _validate(table, file)
    hidden = hidden_columns(table, options.ignore, file)
    table = _merged(_with_distinct_labels(table), file)
    table = _without_noise(table, file)
    if options.where:
        table = table.take(rows_where(table, options.where, file))
    if hidden:
        table = _hiding(table, hidden, file)
    controller = _controller(table, source, file)
    for variable in controller.variables:
        _note_lookalikes(variable.name, variable.categories, file)
    for index, output in enumerate(controller.outputs):
        _note_lookalikes(output, (action[index] for action in controller.actions), file)
    return controller


def _note_lookalikes(column: str, names: Iterable[str], file: str) -> None:
    """Point out names such as `city` and `City.`, which are more likely a slip than two things."""
    seen: dict[str, str] = {}
    for name in names:
        key = unicodedata.normalize("NFKC", name).casefold().rstrip(". ")
        if (other := seen.setdefault(key, name)) != name:
            both = f"{quoted(other)} and {quoted(name)}"
            note(f"{file}: {quoted(column)} has both {both}; they stay distinct")
            return


def _validate(table: RawTable, file: str) -> None:
    if len(table.set_of) == 0:
        raise BadInput(f"{file}: the table has no states")
    if not table.columns:
        raise BadInput(f"{file}: the table has no state variables")
    if reason := limits.broken_limit(len(table.set_of), len(table.columns)):
        raise BadInput(f"{file}: {reason}")
    for names in ([column.variable.name for column in table.columns], table.outputs):
        seen = set()
        for name in names:
            if name in seen:
                raise BadInput(f"{file}: two columns are called {quoted(name)}", "Rename one.")
            seen.add(name)


def _with_distinct_labels(table: RawTable) -> RawTable:
    """Make equal actions one action, and equal sets one set."""
    actions, labels = Numbering[Action](), Numbering[Label]()
    number = [actions[action] for action in table.actions]
    codes = labels.codes(tuple(sorted({number[a] for a in members})) for members in table.sets)
    return replace(table, actions=list(actions), sets=list(labels), set_of=codes[table.set_of])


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
        labels = [_actions_at(table, row) for row in conflict.rows[:3]]
        more = ", and more" if len(conflict.rows) > len(labels) else ""
        names = ", ".join(quoted(table.columns[index].variable.name) for index in sorted(hidden))
        raise BadInput(
            f"{file}: without {names}, no action is common to all rows of the state "
            f"{rest.state(conflict.rows[0])}: it has {' and '.join(labels)}{more}",
            "Ignore less, or narrow the table with --where.",
        ) from None


def _controller(table: RawTable, source: Source, file: str) -> Controller:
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
    sets = [table.sets[index] for index in used.tolist()]
    kept = sorted(set[int]().union(*sets), key=lambda index: _order(table.actions[index]))
    number = {old: new for new, old in enumerate(kept)}
    unsorted = [tuple(sorted(number[action] for action in members)) for members in sets]
    labels = {label: index for index, label in enumerate(sorted(unsorted))}
    return Controller(
        variables=tuple(variable for variable, _ in grids),
        outputs=table.outputs,
        actions=tuple(table.actions[index] for index in kept),
        labels=tuple(labels),
        states=states,
        label_of=np.array([labels[label] for label in unsorted], np.int32)[set_of],
        samples={i: table.columns[i].values[table.columns[i].codes] for i in scales},
        source=source,
    )


def _order(action: Action) -> list[tuple[bool, Fraction | str]]:
    """Numbers by value, then names."""
    numbers = [exact_number(text) for text in action]
    return [(n is None, text if n is None else n) for text, n in zip(action, numbers, strict=True)]


def _actions_at(table: RawTable, row: int) -> str:
    """A row's actions and its place, such as `{'0', '2'} at line 7`."""
    label = table.sets[int(table.set_of[row])]
    names = [quoted(" ".join(table.actions[action])) for action in label]
    return f"{{{listing(names, _ACTIONS_SHOWN)}}} at {table.place(row)}"
