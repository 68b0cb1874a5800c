"""Read NumPy's `.npz`: the arrays `states` and `actions`, and perhaps `names` and `outputs`."""

import sys
import warnings
from dataclasses import replace
from math import prod
from tokenize import TokenError
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from exactree.controller import limits
from exactree.controller.formats.numpy.arrays import array_table
from exactree.controller.io.file import File
from exactree.controller.normalize.raw_table import RawTable
from exactree.support.errors import quoted
from exactree.support.progress import note

_KEYS = ("states", "actions", "names", "outputs")


def read_npz(file: File) -> RawTable:
    keys = [member.removesuffix(".npy") for member in file.members if member.endswith(".npy")]
    if "states" not in keys or "actions" not in keys:
        found = ", ".join(map(quoted, keys[:6])) or "no arrays"
        raise file.error(
            f"expected the arrays 'states' and 'actions', found {found}",
            advice="Use numpy.savez(FILE, states=..., actions=...).",
        )
    if others := [key for key in keys if key not in _KEYS]:
        note(f"{file}: left out the array(s) {', '.join(map(quoted, others[:6]))}")
    arrays = {key: _array(replace(file, member=f"{key}.npy")) for key in _KEYS if key in keys}
    names, outputs = (_names(file, key, arrays.get(key)) for key in ("names", "outputs"))
    return array_table(arrays["states"], arrays["actions"], names, outputs, str(file))


def _array(file: File) -> NDArray[Any]:
    """Memory grows with the data that is there, whatever the header claims."""
    with file.opened() as (stream, _):
        shape, fortran, dtype = _header(file, stream)
        if dtype.hasobject:
            raise file.error(
                "the array holds Python objects, and loading those could run code",
                advice="Save numbers or strings, as with array.astype(str).",
            )
        if dtype.itemsize == 0 or dtype.shape or len(shape) > 2 or min(shape, default=0) < 0:
            raise file.error("the array is no table of rows and columns")
        if reason := limits.broken_limit(prod(shape[:1]), prod(shape[1:])):
            raise file.error(reason)
        size, data = prod(shape) * dtype.itemsize, bytearray()
        while len(data) <= size and (chunk := stream.read(1 << 20)):
            data += chunk
    if len(data) != size:
        raise file.error(f"the data does not fit the shape {shape}; it is cut short or damaged")
    if dtype.kind == "U":
        points = np.frombuffer(data, f"{dtype.byteorder}u4")
        if ((points > sys.maxunicode) | (points >> 11 == 0xD800 >> 11)).any():
            raise file.error("the strings are not valid Unicode")
    return np.frombuffer(data, dtype).reshape(shape, order="F" if fortran else "C")


def _header(file: File, stream: IO[bytes]) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    try:
        # NumPy warns of outdated headers, which it reads all the same.
        with warnings.catch_warnings(action="ignore"):
            if npy.read_magic(stream) == (1, 0):
                return npy.read_array_header_1_0(stream)
            return npy.read_array_header_2_0(stream)
    except (ValueError, TypeError, SyntaxError, TokenError):
        raise file.error("the array's header is damaged") from None


def _names(file: File, key: str, array: NDArray[Any] | None) -> list[str] | None:
    if array is None:
        return None
    if array.dtype.kind not in "US":
        raise file.error(f"the array {key!r} must hold strings")
    texts = array.ravel().tolist()
    return [t.decode(errors="backslashreplace") if isinstance(t, bytes) else t for t in texts]
