"""Find the table among a file's named arrays, as NumPy and MATLAB save them."""

import re
from collections.abc import Mapping
from dataclasses import replace
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from exactree.controller.formats.numpy.arrays import array_table
from exactree.controller.formats.numpy.bare import bare_table
from exactree.controller.formats.numpy.grids import array_grid
from exactree.controller.formats.numpy.stored import Array
from exactree.controller.io.file import File
from exactree.controller.normalize.raw_table import RawGrid, RawTable
from exactree.controller.normalize.selection import index_of
from exactree.controller.options import ReadOptions, Shape
from exactree.controller.shapes.best_actions import without_unscored
from exactree.support.errors import quoted
from exactree.support.progress import note
from exactree.support.text import listing

_AXIS = re.compile(r"axis_(0|[1-9][0-9]{0,3})")
_NAME_LISTS = ("names", "outputs")


def named_table(
    arrays: Mapping[str, Array], options: ReadOptions, file: File
) -> RawTable | RawGrid:
    """`arrays` may load each when it is looked up."""
    keys = list(arrays)
    if options.best and {"states", "scores"} <= set(keys):
        _note_unused(
            [key for key in keys if key not in ("states", "scores", "actions", *_NAME_LISTS)], file
        )
        return _scored_rows(arrays, options, file)
    if options.sheet is not None:
        key = keys[index_of(options.sheet, keys, f"{file}: --sheet: no array")]
    elif "states" in keys and "actions" in keys:
        return _rows(arrays, options, file)
    elif "grid" in keys or len(keys) == 1:
        key = "grid" if "grid" in keys else keys[0]
    else:
        tables = [key for key in keys if len(arrays[key].shape) > 1]
        if len(tables) != 1 or not _axes_by_length(arrays, tables[0], options):
            raise file.error(
                "expected the array 'grid', or 'states' and 'actions', found "
                + (listing(list(map(quoted, keys)), 6) or "no arrays"),
                advice="Use these names, and axis_0, axis_1 and so on for a grid's values.",
            )
        key = tables[0]

    axes = {int(found[1]): found[0] for found in map(_AXIS.fullmatch, keys) if found}
    names, outputs = (_names(arrays, name, file) for name in _NAME_LISTS)
    if not axes and names is None and (axes := _axes_by_length(arrays, key, options)):
        names = list(axes.values())
        note(f"{file}: took the axes of {quoted(key)} to be {listing(list(map(quoted, names)))}")
    unused = [other for other in keys if other not in (key, *axes.values(), *_NAME_LISTS)]
    _note_unused(unused, file)
    table: RawTable | RawGrid
    if not axes and names is None and outputs is None:
        table = bare_table(arrays[key], options, file, is_grid=key == "grid")
    elif options.shape in (Shape.ROWS, Shape.MATRIX):
        raise file.error(f"--shape {options.shape} does not fit: the file names the axes of a grid")
    else:
        values = {axis: _vector(arrays[name]) for axis, name in axes.items()}
        table = array_grid(arrays[key], values, names, outputs, options, str(file))
    # An axis under another name would otherwise be replaced by 0, 1, 2 without a word.
    lengths = [(n,) for axis, n in enumerate(arrays[key].shape) if axis not in axes]
    strays = [other for other in unused if arrays[other].shape in lengths]
    if strays and isinstance(table, RawGrid) and options.shape is None:
        caution = (
            f"An axis of {quoted(key)} was taken to count 0, 1, 2 and so on, but "
            f"{quoted(strays[0])} is as long as it. If that holds its values, save it as axis_0, "
            f"axis_1 or the like; if not, --shape {options.chosen_shape or Shape.GRID} settles it."
        )
        return replace(table, cautions=(*table.cautions, caution))
    return table


def _rows(arrays: Mapping[str, Array], options: ReadOptions, file: File) -> RawTable:
    if options.chosen_shape not in (None, Shape.ROWS):
        raise file.error(
            f"'states' and 'actions' are rows, not the shape {options.chosen_shape}",
            advice="Save scores as 'scores'." if options.best else "",
        )
    _note_unused([key for key in arrays if key not in ("states", "actions", *_NAME_LISTS)], file)
    names, outputs = (_names(arrays, name, file) for name in _NAME_LISTS)
    states, actions = arrays["states"].whole(), arrays["actions"].whole()
    return array_table(states, actions, names, outputs, str(file))


def _scored_rows(arrays: Mapping[str, Array], options: ReadOptions, file: File) -> RawTable:
    """A row of `scores` for each row of `states`; `actions`, if it is there, names the columns."""
    names, outputs = (_names(arrays, name, file) for name in _NAME_LISTS)
    scores, states = arrays["scores"], arrays["states"].whole()
    if len(scores.shape) != 2 or scores.shape[:1] != states.shape[:1]:
        raise file.error("'scores' needs a row for each row of 'states', and a column per action")
    actions = {1: _vector(arrays["actions"])} if "actions" in arrays else {}
    scored = array_grid(scores, actions, None, outputs, options, str(file))
    rows = array_table(states, np.zeros(len(states)), names, None, str(file))
    table = replace(
        rows,
        outputs=scored.outputs,
        actions=scored.actions,
        sets=scored.sets,
        set_of=scored.set_of,
        conflict="scores give each state once",
    )
    return without_unscored(table, str(file))


def _axes_by_length(arrays: Mapping[str, Array], key: str, options: ReadOptions) -> dict[int, str]:
    """The vector for each axis of the array, if the lengths leave no choice; else nothing."""
    shape = arrays[key].shape[:-1] if options.best else arrays[key].shape
    if len(set(shape)) < len(shape) or options.shape in (Shape.ROWS, Shape.MATRIX):
        return {}
    fitting = [
        [name for name in arrays if name != key and arrays[name].shape == (n,)] for n in shape
    ]
    if any(len(names) != 1 for names in fitting):
        return {}
    return {axis: name for axis, [name] in enumerate(fitting)}


def _vector(array: Array) -> NDArray[Any]:
    """An axis, which may have been saved as a column, a row or a single number."""
    values = array.whole()
    return values.reshape(-1) if prod(values.shape) in (1, *values.shape) else values


def _names(arrays: Mapping[str, Array], key: str, file: File) -> list[str] | None:
    if key not in arrays:
        return None
    texts = np.ravel(arrays[key].whole()).tolist()
    if not all(isinstance(text, str | bytes) for text in texts):
        raise file.error(f"the array {key!r} must hold strings")
    return [t.decode(errors="backslashreplace") if isinstance(t, bytes) else t for t in texts]


def _note_unused(keys: list[str], file: File) -> None:
    if keys:
        note(f"{file}: left out the array(s) {listing(list(map(quoted, keys)), 6)}")
