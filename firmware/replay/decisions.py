"""Run states through `P_decide`, and hold what `P_allows` says of each against the table."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import partial

import numpy as np
from numpy.typing import NDArray

from exactree.controller.describe import NamedState, named_row, named_state
from exactree.controller.row_keys import run_starts
from exactree.firmware.link.client import Client
from exactree.firmware.link.protocol import Entry, Words
from exactree.firmware.replay.action_sets import UNLISTED
from exactree.firmware.replay.result import GreatestError, Instructions, Mismatch
from exactree.firmware.replay.session import Session
from exactree.firmware.replay.table_mapping import Coordinates
from exactree.firmware.replay.unlisted import UnlistedPoints
from exactree.support.numbers import spell

Allowed = dict[int, tuple[int, ...]]
"""By decision, the actions that the firmware allows."""


@dataclass(frozen=True)
class _States:
    """Fields for `P_state_t`, and the table's label for each."""

    words: Words
    labels: NDArray[np.int32]
    name: Callable[[int], NamedState]


class DecisionReplay:
    def __init__(self, session: Session) -> None:
        self._session, self._mapping = session, session.mapping
        self._greatest: dict[int, tuple[Fraction, NamedState]] = {}

    def rows(self) -> int:
        """Check every row of the table, and count those that ran."""
        return self._check(self._rows("Replaying decisions"))

    def unlisted(self) -> tuple[int, bool]:
        """Check that the rest of the grid is refused: how many points, and whether that is all."""
        grid = UnlistedPoints(self._mapping, self._session.chunk_size())
        chunks = self._session.chunks("Checking unlisted states", grid.count)
        return self._check(self._points(*grid.among(chunk)) for chunk in chunks), grid.whole

    def instructions(self) -> Instructions | None:
        """Count over every row, in a session whose emulators count."""

        def count(client: Client, states: _States) -> NDArray[np.int32]:
            with self._session.locating_failures(states.name):
                return np.asarray(client.instructions(Entry.DECIDE, states.words)[0])

        total = calls = worst = 0
        worst_state: NamedState = {}
        for states, counts in self._session.pool.map(count, self._rows("Counting instructions")):
            if counts.max(initial=0) > worst:
                worst, worst_state = int(counts.max()), states.name(int(counts.argmax()))
            total, calls = total + int(counts.sum()), calls + len(counts)
        return Instructions(worst, round(total / calls, 2), worst_state) if calls else None

    @property
    def greatest_errors(self) -> tuple[GreatestError, ...]:
        """For each numeric output of code with a tolerance, over the rows that passed."""
        outputs = self._mapping.controller.outputs
        return tuple(
            GreatestError(outputs[output], spell(error), state)
            for output, (error, state) in sorted(self._greatest.items())
        )

    def _rows(self, title: str) -> Iterator[_States]:
        table = self._mapping.controller
        for chunk in self._session.chunks(title, table.state_count):
            rows, numbers = self._mapping.rows(chunk), np.arange(chunk.start, chunk.stop)
            fits, remark = rows.representable, "the state is not on the grid of the code's inputs"
            off_grid = (
                Mismatch(named_row(table, row), self._mapping.allowed(label), (), remark)
                for row, label in zip(numbers[~fits], rows.labels[~fits], strict=True)
            )
            self._session.findings.add(int((~fits).sum()), off_grid)
            yield _States(rows.words[fits], rows.labels[fits], partial(self._row, numbers[fits]))

    def _row(self, rows: NDArray[np.intp], index: int) -> NamedState:
        return named_row(self._mapping.controller, int(rows[index]))

    def _points(self, points: Coordinates, words: Words) -> _States:
        variables = [field.variable for field in self._mapping.interface.inputs]
        labels = np.full(len(points), UNLISTED, np.int32)
        return _States(words, labels, lambda index: named_state(variables, points[index]))

    def _check(self, chunks: Iterable[_States]) -> int:
        count = 0
        for states, (decisions, allowed) in self._session.pool.map(self._decide, chunks):
            self._compare(states, decisions, allowed)
            count += len(decisions)
        return count

    def _decide(self, client: Client, states: _States) -> tuple[NDArray[np.int32], Allowed]:
        with self._session.locating_failures(states.name):
            decisions = client.answers(Entry.DECIDE, states.words)[0]
            return decisions, client.allowed(np.unique(decisions[_changes(decisions)]).tolist())

    def _compare(self, states: _States, decisions: NDArray[np.int32], allowed: Allowed) -> None:
        """Each distinct pair of a decision and a label is judged once, at its first state."""
        keys = decisions.astype(np.int64) << 32 | states.labels.view(np.uint32)
        changes = _changes(keys)
        remarks: dict[int, str] = {}
        for at in np.sort(changes[np.unique(keys[changes], return_index=True)[1]]).tolist():
            decision, label = int(decisions[at]), int(states.labels[at])
            remark = self._fault(decision, allowed[decision], label)
            if remark is not None:
                remarks[int(keys[at])] = remark
            elif self._mapping.tolerance and label != UNLISTED:
                for output, error in self._session.sets.errors(label, *allowed[decision]).items():
                    if output not in self._greatest or abs(error) > abs(self._greatest[output][0]):
                        self._greatest[output] = error, states.name(at)

        def mismatch(at: np.intp) -> Mismatch:
            label = int(states.labels[at])
            expected = () if label == UNLISTED else self._mapping.allowed(label)
            actual = self._session.sets.actions(allowed[int(decisions[at])])
            return Mismatch(states.name(int(at)), expected, actual, remarks[int(keys[at])])

        wrong = np.flatnonzero(np.isin(keys, np.array(list(remarks), np.int64)))
        self._session.findings.add(len(wrong), map(mismatch, wrong))

    def _fault(self, decision: int, actual: tuple[int, ...], label: int) -> str | None:
        """None if the decision is right for the label; else a remark, which may be empty."""
        if label == UNLISTED:
            right = decision < 0 and not actual
            return None if right else "the table has no such state, so it must be refused"
        if decision < 0:
            return "the firmware refused the state"
        sets = self._session.sets
        if not sets.one_of:
            return None if {*sets.actions(actual)} == {*self._mapping.allowed(label)} else ""
        if len(actual) == 1 and actual[0] in sets.members[sets.of_label[label]]:
            return None
        if self._mapping.tolerance:
            return "the code must allow exactly one action, within the tolerance"
        return "determinised code must allow exactly one of them"


def _changes(values: NDArray[np.signedinteger]) -> NDArray[np.intp]:
    """Where each run of equal values starts."""
    return np.flatnonzero(run_starts(values))
