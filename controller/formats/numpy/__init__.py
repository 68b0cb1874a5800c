"""NumPy arrays, in memory or in a file."""

from typing import TYPE_CHECKING

from exactree.controller.formats.base import Evidence, Format, Request
from exactree.controller.io.file import File

if TYPE_CHECKING:
    from exactree.controller.normalize.raw_table import RawGrid, RawTable


def _npz_evidence(file: File) -> Evidence:
    arrays = file.members and all(name.endswith(".npy") for name in file.members)
    return Evidence.SIGNATURE if arrays else Evidence.NONE


def _npy_evidence(file: File) -> Evidence:
    return Evidence.SIGNATURE if file.head.startswith(b"\x93NUMPY") else Evidence.NONE


def _read_npz(request: Request) -> "RawTable | RawGrid":
    from exactree.controller.formats.numpy.reader import read_npz

    return read_npz(request.file, request.options)


def _read_npy(request: Request) -> "RawTable | RawGrid":
    from exactree.controller.formats.numpy.reader import read_npy

    return read_npy(request.file, request.options)


NPZ = Format(
    name="npz", evidence=_npz_evidence, read=_read_npz, options=("shape", "sheet"), is_archive=True
)
NPY = Format(name="npy", evidence=_npy_evidence, read=_read_npy, options=("shape",))
