"""Show progress and messages on standard error."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING

from exactree.support.progress import Advance
from exactree.support.text import printable

if TYPE_CHECKING:
    from rich.progress import Progress

QUIET_SECONDS = 2.0
LOG_INTERVAL_SECONDS = 10.0


def say(message: str) -> None:
    print(printable(message, keep="\n"), file=sys.stderr, flush=True)


class Log:
    """For CI logs: a line for each phase that lasts, and another now and then."""

    def note(self, message: str) -> None:
        say(f"note: {message}")

    @contextmanager
    def phase(self, title: str, total: int | None) -> Iterator[Advance]:
        start, done, finished = time.monotonic(), 0, threading.Event()

        def advance(amount: int) -> None:
            nonlocal done
            done += amount

        def tell() -> None:
            delay = QUIET_SECONDS
            while not finished.wait(delay):
                share = f"{min(done / total, 1):.0%}, " if total else ""
                say(f"{title} ({share}{time.monotonic() - start:.0f} s)")
                delay = LOG_INTERVAL_SECONDS

        threading.Thread(target=tell, daemon=True).start()
        try:
            yield advance
        finally:
            finished.set()


class Bars:
    """For a terminal: a bar for each phase, gone when the phase ends."""

    def __init__(self) -> None:
        self._progress: Progress | None = None

    def note(self, message: str) -> None:
        say(f"note: {message}")

    @contextmanager
    def phase(self, title: str, total: int | None) -> Iterator[Advance]:
        with ExitStack() as stack:
            progress = self._progress or stack.enter_context(self._display())
            task = progress.add_task(printable(title), total=total)
            stack.callback(progress.remove_task, task)
            yield lambda amount: progress.advance(task, amount)

    @contextmanager
    def _display(self) -> Iterator["Progress"]:
        from rich import progress
        from rich.console import Console

        self._progress = progress.Progress(
            progress.TextColumn("{task.description}", markup=False),
            progress.BarColumn(),
            progress.TaskProgressColumn(),
            progress.TimeElapsedColumn(),
            console=Console(stderr=True),
            transient=True,
            redirect_stdout=False,
        )
        try:
            with self._progress:
                yield self._progress
        finally:
            self._progress = None
