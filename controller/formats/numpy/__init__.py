"""NumPy arrays, in memory or in a file."""

from typing import TYPE_CHECKING

from exactree.controller.formats.base import Evidence, Format, Request
from exactree.controller.io.file import File

if TYPE_CHECKING:
    from exactree.controller.normalize.raw_table import RawTable


def _evidence(file: File) -> Evidence:
    arrays = file.members and all(name.endswith(".npy") for name in file.members)
    return Evidence.SIGNATURE if arrays else Evidence.NONE


def _read(request: Request) -> "RawTable":
    from exactree.controller.formats.numpy.reader import read_npz

    return read_npz(request.file)


NPZ = Format(name="npz", evidence=_evidence, read=_read, is_archive=True)
