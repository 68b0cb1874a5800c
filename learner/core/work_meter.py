"""Count the work of a search, and share it among threads."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from dataclasses import dataclass, field
from threading import Event
from typing import TypeVar

CALL = 35_000
"""The work charged for the small array operations around each counted step."""

HEAVY_ROWS = 600
"""Tasks on fewer rows spend their time in the interpreter, and gain nothing from threads."""

T = TypeVar("T")
R = TypeVar("R")


@dataclass(slots=True)
class Meter:
    """Counts work in steps of roughly a nanosecond, so that no decision depends on the clock."""

    jobs: int = 1
    work: int = 0
    stop: Event = field(default_factory=Event)

    def add(self, work: int) -> None:
        if self.stop.is_set():
            raise CancelledError
        self.work += work + CALL

    def map(self, task: Callable[[T, "Meter"], R], items: Sequence[T], rows: int) -> list[R]:
        """Run independent tasks on about `rows` rows each, and add up their work.

        Each has a meter of its own, so none can tell how many run at once.
        """
        threads = min(self.jobs, len(items)) if rows >= HEAVY_ROWS else 1
        meters = [Meter(self.jobs // max(threads, 1), 0, self.stop) for _ in items]
        if threads < 2:
            results = list(map(task, items, meters))
        else:
            with ThreadPoolExecutor(threads) as pool:
                try:
                    results = list(pool.map(task, items, meters))
                except BaseException:  # Ctrl-C above all: running tasks must not be waited for.
                    self.stop.set()
                    raise
        self.work += sum(meter.work for meter in meters)
        return results


def cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
