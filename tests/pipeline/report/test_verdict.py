"""The verdict claims no more than was shown."""

import pytest

from exactree.report.html.verdict import verdict_of
from tests.pipeline.cases import braking, replayed, report_of

TREE, TABLE = braking()
GOOD = replayed(TABLE)
BUILT = {"controller_bytes": 96, "image_bytes": 1500}
WRONG = replayed(TABLE, mismatches=3, passed=False)
SHARD = replayed(TABLE, replayed=100, shard=[2, 7])
OTHER = {"table_sha256": "9" * 64}


def verdict(**changes):
    return verdict_of(report_of(TREE, TABLE, **changes))


@pytest.mark.parametrize(
    ("boards", "level", "headline"),
    [
        ({"a": GOOD, "b": GOOD}, "passed", "Matches the table"),
        ({}, "open", "Not replayed"),
        ({"a": BUILT}, "open", "Not replayed"),
        ({"a": SHARD}, "open", "Replayed in part"),
        ({"a": replayed(TABLE, replayed=5)}, "open", "Replayed in part"),
        ({"a": GOOD, "b": BUILT}, "open", "Matches the table where replayed in full"),
        ({"host": replayed(TABLE, verification="host")}, "open", "Matches the table on the host"),
        ({"a": {**GOOD, "table_sha256": "1" * 64}}, "passed", "Matches the table"),
        ({"a": {**GOOD, **OTHER}}, "open", "Replayed with another table"),
        ({"a": {**WRONG, **OTHER}}, "failed", "Does not match the table replayed"),
        ({"a": GOOD, "b": WRONG}, "failed", "Does not match the table"),
        ({"a": {**SHARD, "mismatches": 1}}, "failed", "Does not match the table"),
        ({"a": GOOD, "b": {"error": "the target hung"}}, "failed", "The check broke off"),
        ({"a": {**GOOD, "error": "the target hung"}}, "failed", "The check broke off"),
        ({"a": {**GOOD, "passed": False}}, "failed", "The check broke off"),
    ],
)
def test_headline(boards, level, headline):
    found = verdict(boards=boards)
    assert (found.level, found.headline) == (level, headline)


def test_a_broken_budget_fails_a_replay_that_matched():
    budget = {"board": "microbit", "what": "flash", "limit": 64, "value": 96, "holds": False}
    found = verdict(budgets=[budget])
    assert (found.level, found.headline) == ("failed", "Over budget")
    assert found.findings[-1].text == "96 bytes of flash, over the budget of 64."


@pytest.mark.parametrize(
    ("changes", "limit"),
    [
        ({}, "Emulated, not run on hardware: microbit"),
        ({}, "Nothing is promised"),
        ({"boards": {"esp": {**GOOD, "verification": "same-object"}}}, "Image never run: esp"),
        ({"boards": {"a": {**GOOD, "source_sha256": "5" * 64}}}, "The C was edited"),
        ({"determinize": "max"}, "Determinised (max)"),
        ({"source": {"options": {"where": ["Ego=Choose"]}}}, "after --where"),
    ],
)
def test_limits(changes, limit):
    assert limit in " ".join(verdict(**changes).limits)
