"""Choose the readings and requests on which to run the step.

An edge in the wrong place shows only in a state where crossing it changes the answer. So each edge
is probed in such a state if the table has one, and every cell that differs from a neighbour is also
given its lowest readings and its highest.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.typing import NDArray

from exactree.codegen.interface import Rounding
from exactree.firmware.link.protocol import NO_REQUEST, Entry, Words
from exactree.firmware.replay.action_sets import EMPTY, UNLISTED, SetIds
from exactree.firmware.replay.session import Session
from exactree.firmware.replay.step.expected import ExpectedStep
from exactree.firmware.replay.step.listed_cells import Cells
from exactree.firmware.replay.step.readings import GREATEST_KEY, LEAST_KEY, Keys

_SAMPLE_SHARE = 8  # a sample has this many times fewer calls than the limit
_INPUTS_WITH_ALL_EXTREMES = 16


@dataclass(frozen=True)
class Probes:
    """Structs of readings, each to be given with each request. The first request is none."""

    entry: Entry
    words: Words
    requests: Sequence[int]


class _Witnesses:
    """For each value of one input, the cell that best shows a step to one side of it."""

    def __init__(self, values: int) -> None:
        self.slots = np.zeros(values, np.int64)
        self.merits = np.zeros(values, np.int8)

    def offer(self, slots: Keys, values: NDArray[np.integer], merits: NDArray[np.int8]) -> None:
        better = np.flatnonzero(merits > self.merits[values])
        better = better[np.lexsort((-merits[better], values[better]))]
        better = better[np.unique(values[better], return_index=True)[1]]
        self.slots[values[better]], self.merits[values[better]] = slots[better], merits[better]


class ProbePlan:
    """`cells` must be drawn before `edges`, since it finds the cells in which to probe them."""

    def __init__(
        self, session: Session, step: ExpectedStep, entries: Sequence[Entry], max_calls: int | None
    ) -> None:
        self._session, self._step, self._entries = session, step, entries
        self.requests = [NO_REQUEST, *range(step.actions)]
        self._both = [i for i, axis in enumerate(step.axes) if axis.rules.round is Rounding.BOTH]
        cells = step.cells.count if step.rejects else step.cells.listed
        calls = cells * 2 ** len(self._both) * len(self.requests) * len(entries)
        self.stride = 1
        """One cell in so many gets every request; all get `P_step` with no request."""
        if max_calls and calls > max_calls:
            self.stride = -(-calls * _SAMPLE_SHARE // max_calls)
        self._witnesses = {
            (index, side): _Witnesses(len(axis))
            for index, axis in enumerate(step.axes)
            for side in (-1, 1)
        }
        self._slot_of_set: dict[int, int] = {}

    @property
    def edge_count(self) -> int:
        inputs = (read for entry in self._entries for read in self._step.inputs(entry))
        # A shard with no listed cell has nowhere to probe them.
        return sum(len(read.zones.starts) - 1 for read in inputs) if self._slot_of_set else 0

    def cells(self, title: str) -> Iterator[Probes]:
        """Every cell by its own readings."""
        size = self._session.chunk_size(len(self.requests) // self.stride + 1)
        for chunk in self._session.chunks(title, self._step.cells.count, size):
            slots = np.arange(chunk.start, chunk.stop)
            cells, sets = self._step.cells.in_slots(slots)
            listed = sets != UNLISTED
            on_border = np.zeros(len(slots), bool)
            on_border[listed] = self._survey(slots[listed], cells[listed], sets[listed])
            wanted = listed | self._step.rejects
            if self.stride > 1:
                yield Probes(Entry.STEP, self._words(Entry.STEP, cells[wanted]), [NO_REQUEST])
                # At random, since every n-th cell might always have the same value of an input.
                wanted &= np.random.default_rng(chunk.start).random(len(slots)) * self.stride < 1
            for entry in self._entries:
                variants = self._variants(entry, cells[wanted], cells[wanted & on_border])
                yield from self._batches(entry, variants, self.requests)

    def edges(self) -> Iterator[Probes]:
        """Both sides of every edge; the extreme readings; and requests that are no action."""
        examples = self._step.cells.in_slots(np.array([*self._slot_of_set.values()], np.int64))[0]
        if not len(examples):
            return
        actions, inputs = self._step.actions, range(len(self._step.axes))
        others = [-3, -1, actions, actions + 1, 1 << 8, 1 << 16, LEAST_KEY, GREATEST_KEY]
        for entry in self._entries:
            words = self._words(entry, examples)
            yield from self._batches(entry, [words], [NO_REQUEST, *others])
            if self.stride > 1:
                yield from self._batches(entry, [words], self.requests)
            edges = (self._around_edges(entry, index) for index in inputs)
            yield from self._batches(entry, edges, self.requests)
            extremes = (self._extremes(entry, index) for index in inputs)
            yield from self._batches(entry, extremes, [NO_REQUEST, actions - 1])

    def _survey(self, slots: Keys, cells: Cells, sets: SetIds) -> NDArray[np.bool_]:
        """Note the witnesses among these listed cells, and tell which differ from a neighbour."""
        first = np.unique(sets, return_index=True)[1]
        for set_id, slot in zip(sets[first].tolist(), slots[first].tolist(), strict=True):
            self._slot_of_set.setdefault(set_id, slot)
        on_border = np.zeros(len(slots), bool)
        for index, side, beside in self._step.cells.neighbours(cells):
            differs = beside != sets
            on_border |= differs
            # Best is a neighbour that forbids one of the cell's actions, which shows under `both`
            # too. Next is any that has another promised answer, then an unlisted one.
            at, other = np.flatnonzero(differs), beside[differs]
            if self._step.rejects:
                other[other == UNLISTED] = EMPTY
            forbids = self._step.sets.intersection(sets[at], other) != sets[at]
            merits = np.ones(len(slots), np.int8)
            merits[at] = np.where(other == UNLISTED, 2, np.where(forbids, 4, 3))
            self._witnesses[index, side].offer(slots, cells[:, index], merits)
        return on_border

    def _variants(self, entry: Entry, cells: Cells, on_border: Cells) -> Iterator[Words]:
        inputs, at_values = self._step.inputs(entry), self._words(entry, cells)
        for choice in product((False, True), repeat=len(self._both)):
            words = at_values.copy()
            for index in np.compress(choice, self._both).astype(int):
                words[:, index] = inputs[index].after[cells[:, index]]
            yield words
        if inputs:
            yield _gathered([read.lowest for read in inputs], on_border)
            yield _gathered([read.highest for read in inputs], on_border)

    def _around_edges(self, entry: Entry, index: int) -> Words:
        """The last reading before each edge and the first after, in a witness from either side."""
        zones = self._step.inputs(entry)[index].zones
        before, after = zones.positions[:-1], zones.positions[1:]
        above = np.where(after < 0, after, (after + 1) // 2)
        slots = np.append(self._witness(index, 1, before // 2), self._witness(index, -1, above))
        starts = np.tile(zones.starts[1:], 2)
        return self._placed(entry, index, np.tile(slots, 2), np.append(starts - 1, starts))

    def _extremes(self, entry: Entry, index: int) -> Words:
        """In the cells that best tell each end from the value next to it."""
        read, inputs = self._step.inputs(entry)[index], len(self._step.axes)
        keys = read.readings.extremes()
        if inputs > _INPUTS_WITH_ALL_EXTREMES:
            # The inputs share them out, but for infinities and NaNs.
            in_turn = (np.arange(len(keys)) + index) % inputs < _INPUTS_WITH_ALL_EXTREMES
            finite = read.readings.finite
            keys = keys[in_turn | (keys < finite.start) | (keys >= finite.stop)]
        last = len(self._step.axes[index]) - 1
        ends = {
            int(self._witness(index, side, np.array([end]))[0])
            for side, end in ((1, 0), (-1, last))
        }
        return self._placed(
            entry, index, np.repeat(sorted(ends), len(keys)), np.tile(keys, len(ends))
        )

    def _witness(self, index: int, side: int, values: Keys) -> Keys:
        """Their slots; any listed one for a value that is in no row, or is none at all."""
        witnesses = self._witnesses[index, side]
        known = (values >= 0) & (witnesses.merits[values.clip(min=0)] > 0)
        anywhere = next(iter(self._slot_of_set.values()))
        return np.where(known, witnesses.slots[values.clip(min=0)], anywhere)

    def _placed(self, entry: Entry, index: int, slots: Keys, keys: Keys) -> Words:
        """The readings of these cells, with others in place of one input's."""
        words = self._words(entry, self._step.cells.in_slots(slots)[0])
        words[:, index] = self._step.inputs(entry)[index].readings.words(keys)
        return words

    def _words(self, entry: Entry, cells: Cells) -> Words:
        return _gathered([read.at for read in self._step.inputs(entry)], cells)

    def _batches(
        self, entry: Entry, parts: Iterable[Words], requests: Sequence[int]
    ) -> Iterator[Probes]:
        """Join small parts and cut large ones."""
        size = self._session.chunk_size(len(requests))
        waiting = np.empty((0, len(self._step.axes)), np.uint32)
        for part in parts:
            waiting = np.concatenate([waiting, part])
            while len(waiting) >= size:
                yield Probes(entry, waiting[:size], requests)
                waiting = waiting[size:]
        if len(waiting):
            yield Probes(entry, waiting, requests)


def _gathered(readings: Sequence[Words], cells: Cells) -> Words:
    words = np.empty(cells.shape, np.uint32)
    for index, of_value in enumerate(readings):
        words[:, index] = of_value[cells[:, index]]
    return words
