"""What the step must answer to any readings and request, from the table and the rules alone."""

from collections.abc import Sequence
from functools import cache

import numpy as np
from numpy.typing import NDArray

from exactree.codegen.interface import StepRules, Unlisted
from exactree.controller.describe import NamedState
from exactree.firmware.link.client import Answers
from exactree.firmware.link.protocol import (
    NO_ACTION,
    NO_REQUEST,
    Entry,
    StepResult,
    Words,
    split_answer,
    step_answer,
)
from exactree.firmware.replay.action_sets import EMPTY, UNLISTED, ActionSets, SetIds
from exactree.firmware.replay.step.axis import Axis, AxisReadings
from exactree.firmware.replay.step.conversion import HOLE, REFUSED, UNPROMISED
from exactree.firmware.replay.step.listed_cells import ListedCells
from exactree.firmware.replay.table_mapping import TableMapping


class ExpectedStep:
    def __init__(self, mapping: TableMapping, rules: StepRules, sets: ActionSets) -> None:
        self.sets, self.actions = sets, len(mapping.actions)
        self.rejects = mapping.interface.unlisted == Unlisted.REJECT
        self.axes = [Axis(mapping, index, each) for index, each in enumerate(rules.inputs)]
        self.cells = ListedCells(mapping, self.axes, sets)
        self.entries = [Entry.STEP, Entry.STEP_FIXED]
        if any(axis.passes_reading for axis in self.axes):
            self.entries.remove(Entry.STEP_FIXED)
            # `P_decide` may take a reading that is in no row for a row close by.
            self.rejects = False
        self.inputs = cache(lambda entry: [AxisReadings(axis, entry) for axis in self.axes])
        self._falling_back = step_answer(StepResult.REFUSED, NO_ACTION)
        if rules.fallback is not None:
            self._falling_back = step_answer(StepResult.FALLBACK, rules.fallback)

    def name(self, entry: Entry, words: Words) -> NamedState:
        """One struct of readings, as text."""
        each = zip(self.axes, self.inputs(entry), words.tolist(), strict=True)
        return {axis.values.variable.name: read.readings.text(word) for axis, read, word in each}

    def answers(
        self, entry: Entry, words: Words, requests: Sequence[int], given: Answers
    ) -> Answers:
        """The right answers. Where the rules leave a choice, that is the one which was `given`.

        The first request must be `NO_REQUEST`, which shows what the code has chosen.
        """
        sets, between = self._allowed(entry, words)
        if self.sets.one_of:
            sets = self._chosen(sets, between, given[0])
        distinct = np.flatnonzero(np.bincount(sets[sets != UNLISTED]))
        by_set = np.zeros((len(requests), len(distinct) + 1), np.int32)
        for column, set_id in enumerate(distinct.tolist()):
            by_set[:, column] = self._answers_of(set_id, np.array(requests))
        right = np.where(sets == UNLISTED, given, by_set[:, distinct.searchsorted(sets)])
        if self.sets.rounds_distances:
            for row, column in np.argwhere(right != given).tolist():
                result, action = split_answer(given[row, column]) or (None, NO_ACTION)
                if result is StepResult.REPLACED and self.sets.is_nearly_nearest(
                    sets[column], requests[row], action
                ):
                    right[row, column] = given[row, column]
        return right

    def _allowed(self, entry: Entry, words: Words) -> tuple[SetIds, NDArray[np.bool_]]:
        """The table's set for each, or `UNLISTED` where nothing is promised; and where any reading
        takes two values."""
        positions = np.empty(words.shape, np.int64, order="F")
        for index, read in enumerate(self.inputs(entry)):
            positions[:, index] = read.positions(words[:, index])
        taken = positions.clip(min=0)
        cells, two_values = (taken // 2).astype(np.int32), taken % 2 == 1

        # Each input between two values adds, for every corner so far, the one above it.
        origin, splits = np.arange(len(cells)), []
        for index in np.flatnonzero(two_values.any(axis=0)).tolist():
            splits.append(np.flatnonzero(two_values[origin, index]))
            above = cells[splits[-1]]
            above[:, index] += 1
            cells, origin = np.vstack([cells, above]), np.append(origin, origin[splits[-1]])
        sets = self.cells.look_up(cells)
        for split in reversed(splits):
            sets, upper = sets[: -len(split)], sets[-len(split) :]
            sets[split] = self.sets.intersection(sets[split], upper)

        sets[(positions == HOLE).any(axis=1)] = UNLISTED
        if self.rejects:
            sets[sets == UNLISTED] = EMPTY
        sets[(positions == UNPROMISED).any(axis=1)] = UNLISTED
        sets[(positions == REFUSED).any(axis=1)] = EMPTY
        return sets, np.asarray(two_values.any(axis=1))

    def _chosen(self, sets: SetIds, between: NDArray[np.bool_], unasked: Answers) -> SetIds:
        """Narrow each set to the action that the code gave unasked, or if wrong to another."""
        keys = sets.astype(np.int64) << 32 | unasked.view(np.uint32)
        _, examples, inverse = np.unique(keys, return_index=True, return_inverse=True)
        narrowed = []
        for set_id, answer in zip(sets[examples].tolist(), unasked[examples].tolist(), strict=True):
            if set_id in (UNLISTED, EMPTY):
                narrowed.append(set_id)
                continue
            members, (_, action) = self.sets.members[set_id], split_answer(answer) or (0, NO_ACTION)
            narrowed.append(self.sets.id_of((action if action in members else members[0],)))
        # Corners that chose different actions leave none, though the table's sets overlap.
        gave_up = between & (unasked == self._falling_back) & (sets != UNLISTED)
        return np.where(gave_up, EMPTY, np.array(narrowed, np.int32)[inverse])

    def _answers_of(self, set_id: int, requests: NDArray[np.integer]) -> Answers:
        answers = np.full(len(requests), self._falling_back)
        if set_id != EMPTY:
            is_action = (requests >= 0) & (requests < self.actions)
            nearest = self.sets.nearest(set_id, requests[is_action])
            result = np.where(
                nearest == requests[is_action], StepResult.ALLOWED, StepResult.REPLACED
            )
            answers[is_action] = step_answer(result, nearest)
            answers[requests == NO_REQUEST] = step_answer(
                StepResult.ALLOWED, self.sets.members[set_id][0]
            )
        return answers
