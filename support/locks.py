"""Keep two commands from using the same files at once."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from exactree.support.errors import BadInput
from exactree.support.progress import note


@contextmanager
def exclusive(lock_file: Path, subject: str) -> Iterator[None]:
    """Hold the lock until the block or the process ends. One thread may take it again inside.

    `subject` names what is locked, for the note that a waiting command prints.
    """
    from filelock import FileLock, Timeout

    lock = FileLock(lock_file.resolve(), is_singleton=True)
    try:
        lock_file.parent.mkdir(parents=True, exist_ok=True)
        try:
            lock.acquire(blocking=False)
        except Timeout:
            note(f"Waiting for another command that is using {subject}")
            lock.acquire()
    except OSError as error:
        raise BadInput(f"{lock_file}: cannot lock: {error.strerror or error}") from error
    try:
        yield
    finally:
        lock.release()
