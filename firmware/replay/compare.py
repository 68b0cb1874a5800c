"""Compare what the firmware answered with what the table says, and keep the score."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from exactree.controller.describe import describe_action
from exactree.controller.model import Action
from exactree.firmware.link.client import Target
from exactree.firmware.replay.table_mapping import Translation

State = dict[str, str]
"""Values in the table's units, by the table's names."""

MISMATCHES_KEPT = 10
UNLISTED = -1
"""In place of a label: the table has no such state."""

_REMEMBERED_DECISIONS = 1 << 16
_NAMES_SHOWN = 12


@dataclass(frozen=True)
class Mismatch:
    """A state on which the firmware and the table differ."""

    state: State
    expected: tuple[Action, ...]
    actual: tuple[Action, ...]
    remark: str = ""

    def __str__(self) -> str:
        expected, actual = (
            "{" + ", ".join(map(describe_action, actions)) + "}"
            for actions in (self.expected, self.actual)
        )
        remark = f" ({self.remark})" if self.remark else ""
        return f"{state_text(self.state)}: expected {expected}, actual {actual}{remark}"

    def to_json(self) -> dict[str, object]:
        return {
            "state": self.state,
            "expected": [list(action) for action in self.expected],
            "actual": [list(action) for action in self.actual],
            "remark": self.remark,
        }


def state_text(state: State) -> str:
    """A state on one line. Of a wide one, the many values that are 0 or false are left out."""
    shown = state
    if len(state) > _NAMES_SHOWN:
        shown = {name: value for name, value in state.items() if value not in ("0", "false")}
    words = [f"{name}={value}" for name, value in shown.items()]
    text = ", ".join(words + (["all others 0"] if len(shown) < len(state) else []))
    return text if text.isprintable() else repr(text)


class Verdict:
    """The mismatches so far: all are counted, the first few are kept."""

    def __init__(self, translation: Translation, target: Target) -> None:
        self._translation, self._target = translation, target
        self._allowed: dict[int, tuple[Action, ...]] = {}
        self.count = 0
        self.first: list[Mismatch] = []

    def judge(
        self,
        decisions: NDArray[np.int32],
        labels: NDArray[np.int32],
        state_of: Callable[[int], State],
    ) -> None:
        """Hold each decision against its state's label."""
        keys = decisions.astype(np.int64) << 32 | labels.view(np.uint32)
        changes = np.flatnonzero(np.diff(keys, prepend=~keys[:1]))
        cases, examples = np.unique(keys[changes], return_index=True)
        pairs = [(int(decisions[at]), int(labels[at])) for at in changes[examples]]
        self._look_up({decision for decision, _ in pairs})
        wrong = cases[[self._fault(*pair) is not None for pair in pairs]] if pairs else cases
        faulty = np.flatnonzero(np.isin(keys, wrong))
        for index in faulty[: MISMATCHES_KEPT - len(self.first)].tolist():
            decision, label = int(decisions[index]), int(labels[index])
            actual, remark = self._allowed[decision], self._fault(decision, label) or ""
            self.first.append(Mismatch(state_of(index), self._expected(label), actual, remark))
        self.count += len(faulty)

    def count_impassable(self, rows: NDArray[np.intp]) -> None:
        """Rows with a value that the code's inputs cannot hold are mismatches too."""
        for row in rows[: MISMATCHES_KEPT - len(self.first)].tolist():
            expected = self._expected(int(self._translation.controller.label_of[row]))
            remark = "the state is not on the grid of the code's inputs"
            self.first.append(Mismatch(self._translation.describe(row), expected, (), remark))
        self.count += len(rows)

    def _look_up(self, decisions: set[int]) -> None:
        # Faulty code may return another decision for every state.
        if len(self._allowed) > _REMEMBERED_DECISIONS:
            self._allowed.clear()
        new = sorted(decisions - self._allowed.keys())
        for decision, indices in zip(new, self._target.allowed(new), strict=True):
            self._allowed[decision] = tuple(self._translation.actions[index] for index in indices)

    def _expected(self, label: int) -> tuple[Action, ...]:
        table = self._translation.controller
        return () if label == UNLISTED else tuple(table.actions[a] for a in table.labels[label])

    def _fault(self, decision: int, label: int) -> str | None:
        """None if the decision is right for the label; else a remark, which may be empty."""
        actual, expected = set(self._allowed[decision]), set(self._expected(label))
        if label == UNLISTED:
            right = decision < 0 and not actual
            return None if right else "the table has no such state, so it must be refused"
        if decision < 0:
            return "the firmware refused the state"
        if self._translation.interface.determinize is None:
            return None if actual == expected else ""
        right = len(actual) == 1 and actual <= expected
        return None if right else "determinised code must allow exactly one of them"
