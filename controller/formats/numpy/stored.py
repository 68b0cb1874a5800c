"""Arrays whose shape is known before their data is read, and whose data comes in batches."""

import sys
import warnings
from collections.abc import Iterator
from math import prod
from tokenize import TokenError
from typing import IO, Any, Protocol

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from exactree.controller import limits
from exactree.controller.io.file import File

_BATCH_BYTES = 1 << 20


class Array(Protocol):
    @property
    def shape(self) -> tuple[int, ...]: ...

    @property
    def dtype(self) -> np.dtype[Any]: ...

    @property
    def fortran_order(self) -> bool: ...

    def batches(self, width: int) -> Iterator[NDArray[Any]]:
        """The elements in the order in which they are stored, as rows of this width."""

    def whole(self) -> NDArray[Any]: ...


class LoadedArray:
    """An array in memory."""

    def __init__(self, array: NDArray[Any]) -> None:
        self.shape, self.dtype = array.shape, array.dtype
        self.fortran_order = False
        self._array = array

    def batches(self, width: int) -> Iterator[NDArray[Any]]:
        array, size = self._array, _batch_size(self.dtype, width)
        flat = array.reshape(-1) if array.flags.c_contiguous else array.flat
        return (flat[at : at + size].reshape(-1, width) for at in range(0, array.size, size))

    def whole(self) -> NDArray[Any]:
        return self._array


class StoredArray:
    """An `.npy` file. Memory grows with the data that is there, whatever its header claims."""

    def __init__(self, file: File) -> None:
        self._file = file
        with file.opened(any_ratio=True) as (stream, _):
            self.shape, self.fortran_order, self.dtype = self._header(stream)
        if self.dtype.hasobject:
            raise file.error(
                "the array holds Python objects, and loading those could run code",
                advice="Save numbers or strings, as with array.astype(str).",
            )
        usable = 0 < self.dtype.itemsize <= limits.MAX_LINE_BYTES and not self.dtype.shape
        if not usable or min(self.shape, default=0) < 0:
            raise file.error("the array's header is damaged")

    def batches(self, width: int, *, any_ratio: bool = True) -> Iterator[NDArray[Any]]:
        """A grid of few actions may shrink a thousand times in an `.npz`. It is not kept as it is
        stored, and its limit on states bounds the memory, so any ratio will do."""
        left, size = prod(self.shape), _batch_size(self.dtype, width)
        with self._file.opened(any_ratio=any_ratio) as (stream, stored):
            self._header(stream)
            while left:
                count = min(size, left)
                data = stream.read(count * self.dtype.itemsize)
                if len(data) < count * self.dtype.itemsize:
                    break
                if self._file.member is None:
                    self._file.check_expansion(stream.tell(), stored.tell())
                left -= count
                yield self._checked(np.frombuffer(data, self.dtype)).reshape(-1, width)
            if left or stream.read(1):
                raise self._file.error(
                    f"the data does not fit the shape {self.shape}; it is cut short or damaged"
                )

    def whole(self) -> NDArray[Any]:
        if reason := limits.broken_limit(prod(self.shape[:1]), prod(self.shape[1:2])):
            raise self._file.error(reason)
        data = bytearray()
        for batch in self.batches(1, any_ratio=False):
            data += batch.tobytes()
        flat = np.frombuffer(data, self.dtype)
        return flat.reshape(self.shape[::-1]).T if self.fortran_order else flat.reshape(self.shape)

    def _checked(self, batch: NDArray[Any]) -> NDArray[Any]:
        for part in [batch[name] for name in self.dtype.names or ()] or [batch]:
            if part.dtype.kind == "U":
                points = np.frombuffer(part.tobytes(), f"{part.dtype.byteorder}u4")
                if ((points > sys.maxunicode) | ((points >= 0xD800) & (points < 0xE000))).any():
                    raise self._file.error("the strings are not valid Unicode")
        return batch

    def _header(self, stream: IO[bytes]) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
        try:
            # NumPy warns of outdated headers, which it reads all the same.
            with warnings.catch_warnings(action="ignore"):
                if npy.read_magic(stream) == (1, 0):
                    return npy.read_array_header_1_0(stream)
                return npy.read_array_header_2_0(stream)
        except (ValueError, TypeError, SyntaxError, TokenError):
            raise self._file.error("the array's header is damaged") from None


def _batch_size(dtype: np.dtype[Any], width: int) -> int:
    """In elements: a whole number of rows."""
    return max(_BATCH_BYTES // (max(dtype.itemsize, 1) * width), 1) * width
