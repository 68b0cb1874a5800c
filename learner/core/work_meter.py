"""Count the work of a search, and share it among threads."""

from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from dataclasses import dataclass, field
from threading import Event
from typing import TypeVar

from exactree.learner import tuning

T = TypeVar("T")
R = TypeVar("R")


@dataclass(slots=True)
class WorkMeter:
    """Adds up the charges of `tuning.Work`. Budgets are compared with this, never with a clock."""

    jobs: int = 1
    work: int = 0
    stop: Event = field(default_factory=Event)

    def add(self, work: int) -> None:
        """Charge for a step. This is also where a worker learns that it has been cancelled."""
        if self.stop.is_set():
            raise CancelledError
        self.work += work + tuning.Work.CALL

    def map(self, task: Callable[[T, "WorkMeter"], R], items: Sequence[T], rows: int) -> list[R]:
        """Run independent tasks on about `rows` rows each, and add up their work.

        Each has a meter of its own, so no result depends on how many run at once.
        """
        threads = min(self.jobs, len(items)) if rows >= tuning.THREADED_ROWS else 1
        meters = [WorkMeter(self.jobs // max(threads, 1), 0, self.stop) for _ in items]
        if threads < 2:
            results = list(map(task, items, meters))
        else:
            with ThreadPoolExecutor(threads) as pool:
                try:
                    results = list(pool.map(task, items, meters))
                except BaseException:  # Such as Ctrl-C: leaving the pool waits for running tasks.
                    self.stop.set()
                    raise
        self.work += sum(meter.work for meter in meters)
        return results
