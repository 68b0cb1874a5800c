"""Write files whole or not at all; read and hash them."""

import hashlib
import os
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from exactree.support.errors import BadInput


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """Yield a stream whose bytes replace `path` only if the block ends without an error."""
    if path.is_dir():
        raise BadInput(f"{path}: cannot write: it is a folder")
    # Renaming over a device or a pipe, such as /dev/stdout, would destroy it.
    in_place = path.exists() and not path.is_file()
    target = path if in_place else path.resolve()
    draft = target if in_place else target.with_name(f".{target.name}.{os.getpid()}.part")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("wb") as stream:
            yield stream
        draft.replace(target)
    except OSError as error:
        raise BadInput(f"{path}: cannot write: {error.strerror or error}") from error
    finally:
        if not in_place:
            with suppress(OSError):
                draft.unlink()


def write_files(files: Mapping[Path, str | bytes]) -> None:
    """Write every file, replacing none until all are on disk. Unchanged files keep their dates."""
    with ExitStack() as stack:
        for path, content in files.items():
            data = content.encode() if isinstance(content, str) else content
            if not holds(path, data):
                stream = stack.enter_context(replacing(path))
                stream.write(data)
                stream.flush()


def write_file(path: Path, content: str | bytes) -> None:
    """Write one file; text is UTF-8 with the line ends it has."""
    write_files({path: content})


def keep_apart(read: Mapping[str, str | Path | None], written: Mapping[str, Path | None]) -> None:
    """Refuse an output that would replace an input or another output. Keys name their roles."""
    taken = {os.path.realpath(path): role for role, path in read.items() if path}
    for role, path in written.items():
        if path and (other := taken.setdefault(os.path.realpath(path), role)) != role:
            raise BadInput(f"{path}: {role} would replace the file of {other}; name another")


def holds(path: Path, data: bytes) -> bool:
    """Whether `path` is a file with exactly these bytes."""
    try:
        return path.is_file() and path.stat().st_size == len(data) and path.read_bytes() == data
    except OSError:
        return False


def sha256_of(*paths: Path) -> str:
    """The SHA-256 of the files, as `cat FILES | sha256sum` prints it."""
    digest = hashlib.sha256()
    for path in paths:
        with path.open("rb") as stream:
            hashlib.file_digest(stream, lambda: digest)
    return digest.hexdigest()


def read_bytes(path: Path, limit: int) -> bytes:
    """The whole of a file that may hold at most `limit` bytes."""
    try:
        too_large = path.stat().st_size > limit
        with path.open("rb") as stream:
            data = b"" if too_large else stream.read(limit + 1)
    except OSError as error:
        raise BadInput(f"{path}: cannot read: {error.strerror or error}") from error
    if too_large or len(data) > limit:
        raise BadInput(f"{path}: larger than the limit of {limit >> 20} MiB for this kind of file")
    return data
