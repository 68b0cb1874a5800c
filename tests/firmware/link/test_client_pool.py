"""A pool keeps the order of its work, lends no client twice at once, and ends them all."""

import threading
from contextlib import contextmanager, nullcontext
from unittest.mock import Mock

import pytest

from exactree.firmware.link import client_pool


def test_a_long_replay_uses_every_client_and_a_failure_ends_them_all(monkeypatch):
    monkeypatch.setattr(client_pool, "_SECONDS_BEFORE_GROWING", -1)
    connected, together = [], threading.Barrier(3, timeout=60)

    @contextmanager
    def connect():
        connected.append(client := Mock(busy=threading.Lock()))
        try:
            yield client
        finally:
            connected.remove(client)

    def work(client, item):
        assert client.busy.acquire(blocking=False)
        if item in (10, 11, 12):
            together.wait()
        client.busy.release()
        return 1 / (20 - item)

    results = []
    with pytest.raises(ZeroDivisionError), client_pool.pooled(connect, 3) as pool:
        results.extend(pool.map(work, range(30)))
    assert results == [(item, 1 / (20 - item)) for item in range(20)]
    assert connected == []


def test_long_items_run_side_by_side_though_short_ones_lie_between(monkeypatch):
    monkeypatch.setattr(client_pool, "_SECONDS_BEFORE_GROWING", -1)
    together = threading.Barrier(2, timeout=20)

    def work(client, item):
        return together.wait() if item == "long" else None

    items = ["short"] + ["long", "short", "short"] * 4
    with client_pool.pooled(lambda: nullcontext(Mock()), 2) as pool:
        places = [place for item, place in pool.map(work, items) if item == "long"]
    assert sorted(places) == [0, 0, 1, 1]
