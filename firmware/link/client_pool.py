"""Share the chunks of a long replay among several copies of the firmware."""

import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import AbstractContextManager, ExitStack, contextmanager
from queue import SimpleQueue
from typing import TypeVar

from exactree.firmware.link.client import Client

Item = TypeVar("Item")
Result = TypeVar("Result")
Connect = Callable[[], AbstractContextManager[Client]]

_SECONDS_BEFORE_GROWING = 0.2  # less is not worth the start of another emulator
_ITEMS_PER_CLIENT = 6


class ClientPool:
    """Starts with one client, and connects more once the replay turns out to be long."""

    def __init__(self, connect: Callable[[], Client], threads: ThreadPoolExecutor, size: int):
        self._connect, self._threads, self._size = connect, threads, size
        self._idle: SimpleQueue[Client] = SimpleQueue()
        self._waited = 0.0
        self.clients: list[Client] = []
        self._grow()

    def map(
        self, work: Callable[[Client, Item], Result], items: Iterable[Item]
    ) -> Iterator[tuple[Item, Result]]:
        """Each item with its result, in order, so that nothing depends on the number of clients.

        Items differ much in length. Several are queued for each client, so that one which has
        drawn short ones need not wait for the caller to collect a long one.
        """
        pending: deque[tuple[Item, Future[Result]]] = deque()
        try:
            for item in items:
                pending.append((item, self._threads.submit(self._run, work, item)))
                if len(pending) > _ITEMS_PER_CLIENT * len(self.clients):
                    yield self._finished(*pending.popleft())
            while pending:
                yield self._finished(*pending.popleft())
        finally:
            for _, future in pending:
                future.cancel()

    def _grow(self) -> None:
        self.clients.append(self._connect())
        self._idle.put(self.clients[-1])

    def _run(self, work: Callable[[Client, Item], Result], item: Item) -> Result:
        client = self._idle.get()
        try:
            return work(client, item)
        finally:
            self._idle.put(client)

    def _finished(self, item: Item, future: Future[Result]) -> tuple[Item, Result]:
        start = time.monotonic()
        result = future.result()
        self._waited += time.monotonic() - start
        while self._waited > _SECONDS_BEFORE_GROWING and len(self.clients) < self._size:
            self._grow()
        return item, result


@contextmanager
def pooled(connect: Connect, size: int) -> Iterator[ClientPool]:
    """A pool of at most `size` clients, which all end with the block."""
    with ExitStack() as connections, ThreadPoolExecutor(size) as threads:
        pool = ClientPool(lambda: connections.enter_context(connect()), threads, size)
        try:
            yield pool
        finally:
            for client in pool.clients:
                client.abandon()
