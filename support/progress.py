"""Let a stage tell of long phases without knowing whether a terminal is listening."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from typing import Protocol

Advance = Callable[[int], None]


class Listener(Protocol):
    """Shows phases and notes to a person."""

    def phase(self, title: str, total: int | None) -> AbstractContextManager[Advance]: ...

    def note(self, message: str) -> None: ...


_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    """Send the phases and notes of the block to `listener`."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


@contextmanager
def phase(title: str, total: int | None = None) -> Iterator[Advance]:
    """Mark a long phase. Call the yielded function with each amount of work done."""
    listener = _listener.get()
    if listener is None:
        yield lambda _amount: None
    else:
        with listener.phase(title, total) as advance:
            yield advance


def note(message: str) -> None:
    """Tell the user something that is no error, such as rows that were left out."""
    if listener := _listener.get():
        listener.note(message)
