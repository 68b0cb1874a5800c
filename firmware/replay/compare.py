"""Compare the firmware's decisions with the table's labels."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from exactree.controller.describe import NamedState
from exactree.controller.model import Action
from exactree.firmware.link.client import Client
from exactree.firmware.replay.result import Mismatch
from exactree.firmware.replay.table_mapping import TableMapping

MISMATCHES_KEPT = 10
UNLISTED = -1
"""In place of a label: the table has no such state."""

_MAX_CACHED_DECISIONS = 1 << 16


@dataclass
class Mismatches:
    """All mismatches are counted, and the first few are kept."""

    count: int = 0
    first: list[Mismatch] = field(default_factory=list)

    def add(self, count: int, examples: Iterable[Mismatch]) -> None:
        """Only as many examples are drawn as are kept, so a generator costs little."""
        self.count += count
        self.first += islice(examples, MISMATCHES_KEPT - len(self.first))


class DecisionCheck:
    """Judges decisions by the actions that the firmware's `P_allows` accepts for them."""

    def __init__(self, mapping: TableMapping, client: Client, mismatches: Mismatches) -> None:
        self._mapping, self._client, self._mismatches = mapping, client, mismatches
        self._allowed: dict[int, tuple[Action, ...]] = {}

    def compare(
        self,
        decisions: NDArray[np.int32],
        labels: NDArray[np.int32],
        state_of: Callable[[int], NamedState],
    ) -> None:
        """Hold each decision against its state's label. Each distinct pair is judged once."""
        keys = decisions.astype(np.int64) << 32 | labels.view(np.uint32)
        changes = np.flatnonzero(np.diff(keys, prepend=~keys[:1]))
        distinct, examples = np.unique(keys[changes], return_index=True)
        pairs = [(int(decisions[at]), int(labels[at])) for at in changes[examples]]
        self._look_up({decision for decision, _ in pairs})
        is_wrong = np.array([self._fault(*pair) is not None for pair in pairs], bool)
        wrong = np.flatnonzero(np.isin(keys, distinct[is_wrong]))
        found = (self._mismatch(state_of(at), int(decisions[at]), int(labels[at])) for at in wrong)
        self._mismatches.add(len(wrong), found)

    def _look_up(self, decisions: set[int]) -> None:
        # Faulty code may return another decision for every state.
        if len(self._allowed) > _MAX_CACHED_DECISIONS:
            self._allowed.clear()
        new = sorted(decisions - self._allowed.keys())
        for decision, indices in zip(new, self._client.allowed(new), strict=True):
            self._allowed[decision] = tuple(self._mapping.actions[index] for index in indices)

    def _mismatch(self, state: NamedState, decision: int, label: int) -> Mismatch:
        expected = () if label == UNLISTED else self._mapping.allowed(label)
        remark = self._fault(decision, label) or ""
        return Mismatch(state, expected, self._allowed[decision], remark)

    def _fault(self, decision: int, label: int) -> str | None:
        """None if the decision is right for the label; else a remark, which may be empty."""
        actual = set(self._allowed[decision])
        if label == UNLISTED:
            right = decision < 0 and not actual
            return None if right else "the table has no such state, so it must be refused"
        if decision < 0:
            return "the firmware refused the state"
        expected = set(self._mapping.allowed(label))
        if self._mapping.interface.determinize is None:
            return None if actual == expected else ""
        right = len(actual) == 1 and actual <= expected
        return None if right else "determinised code must allow exactly one of them"
