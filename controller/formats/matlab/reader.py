"""Read a MATLAB file: its variables are named arrays, as in an `.npz`."""

import io
import warnings
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.io import loadmat

from exactree.controller.formats.matlab.elements import check_elements
from exactree.controller.formats.numpy.named import named_table
from exactree.controller.formats.numpy.stored import LoadedArray
from exactree.controller.io.file import File
from exactree.controller.normalize.raw_table import RawGrid, RawTable
from exactree.controller.options import ReadOptions
from exactree.support.errors import BadInput, quoted


def read_mat(file: File, options: ReadOptions) -> RawTable | RawGrid:
    arrays = _arrays(_load(file))
    if options.outputs and not any(a.dtype == object and a.ndim == 2 for a in arrays.values()):
        raise file.error("--outputs needs a cell array with a header")
    return named_table({name: LoadedArray(array) for name, array in arrays.items()}, options, file)


def _load(file: File) -> dict[str, Any]:
    data = b"".join(file.chunks())
    if not data.startswith(b"MATLAB 5.0"):
        raise file.error("this is no MATLAB file of version 6 or 7")
    try:
        check_elements(file, data)
        with warnings.catch_warnings(action="error"):
            variables: dict[str, Any] = loadmat(io.BytesIO(data))
    except (BadInput, MemoryError):
        raise
    except Exception as error:  # SciPy reports damage with a dozen unrelated types.
        raise file.error(f"the file is damaged: {quoted(str(error), 100)}") from None
    return {name: value for name, value in variables.items() if not name.startswith("__")}


def _arrays(variables: dict[str, Any]) -> dict[str, NDArray[Any]]:
    """The variables, with a single struct's fields in its place."""
    arrays: dict[str, NDArray[Any]] = {}
    pending = list(variables.items())
    while pending:
        name, array = pending.pop(0)
        if array.dtype.names and array.size == 1:
            prefix = "" if len(variables) == 1 and name in variables else f"{name}."
            pending += [(prefix + field, array.flat[0][field]) for field in array.dtype.names]
            continue
        if array.dtype == object:
            array = np.frompyfunc(_scalar, 1, 1)(array)
        elif array.dtype.kind == "U":
            array = np.char.rstrip(array)
        arrays[name] = array
    return {
        name: array.reshape(-1) if _is_flat(name, arrays) else array
        for name, array in arrays.items()
    }


def _is_flat(name: str, arrays: dict[str, NDArray[Any]]) -> bool:
    """Whether an array stands for a list. MATLAB has none, only single rows and columns."""
    array = arrays[name]
    if array.ndim != 2 or 1 not in array.shape:
        return False
    if name in ("states", "actions") and {"states", "actions"} <= arrays.keys():
        # A single row is one pair's values, unless the other array has as many pairs.
        other = arrays["actions" if name == "states" else "states"]
        return array.size in (len(other), other.size)
    return name != "grid" or not ("axis_1" in arrays or np.size(arrays.get("names", 0)) > 1)


def _scalar(cell: Any) -> object:
    """What a cell of a cell array holds: None if nothing, and the array itself if several."""
    values = np.asarray(cell)
    return values if values.size > 1 else values.item() if values.size else None
