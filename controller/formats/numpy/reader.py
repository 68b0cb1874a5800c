"""Read NumPy's files: an `.npz` of named arrays, or a bare `.npy`."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from exactree.controller.formats.numpy.bare import bare_table
from exactree.controller.formats.numpy.named import named_table
from exactree.controller.formats.numpy.stored import Array, StoredArray
from exactree.controller.io.file import File
from exactree.controller.normalize.raw_table import RawGrid, RawTable
from exactree.controller.options import ReadOptions
from exactree.support.errors import quoted


def read_npz(file: File, options: ReadOptions) -> RawTable | RawGrid:
    if others := [member for member in file.members if not member.endswith(".npy")]:
        raise file.error(f"this is no .npz file: it holds {quoted(others[0])}")
    return named_table(_Members(file), options, file)


def read_npy(file: File, options: ReadOptions) -> RawTable | RawGrid:
    return bare_table(StoredArray(file), options, file)


class _Members(Mapping[str, Array]):
    """The arrays of an archive. One that is never looked up may hold anything."""

    def __init__(self, file: File) -> None:
        self._file = file
        self._names = {m.removesuffix(".npy"): m for m in file.members if m.endswith(".npy")}

    def __getitem__(self, key: str) -> Array:
        return StoredArray(replace(self._file, member=self._names[key]))

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)
