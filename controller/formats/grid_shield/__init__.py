"""Grid shields: a zip archive of `grid.npy` and `meta.json`."""

from typing import TYPE_CHECKING

from exactree.controller.formats.base import Evidence, Format, Request
from exactree.controller.io.file import File

if TYPE_CHECKING:
    from exactree.controller.normalize.raw_table import RawGrid, RawTable


def _evidence(file: File) -> Evidence:
    names = {member.rpartition("/")[2] for member in file.members}
    return Evidence.SIGNATURE if {"grid.npy", "meta.json"} <= names else Evidence.NONE


def _read(request: Request) -> "RawTable | RawGrid":
    from exactree.controller.formats.grid_shield.reader import read_grid_shield

    return read_grid_shield(request.file)


GRID_SHIELD = Format(
    name="grid-shield", evidence=_evidence, read=_read, is_archive=True, proves_cells=True
)
