"""Run all 2^32 bit patterns of an input through the conversion that the step calls.

The target answers with runs of patterns that gave one field. Every zone that a run touches must
have that field by the rules.
"""

from collections.abc import Iterator

import numpy as np

from exactree.codegen.interface import Arithmetic, Rounding
from exactree.controller.row_keys import run_starts
from exactree.firmware.link.client import Client, SweptRuns
from exactree.firmware.link.protocol import UNWRITTEN, Entry, Words
from exactree.firmware.replay.result import Mismatch
from exactree.firmware.replay.session import Session
from exactree.firmware.replay.step.axis import Axis
from exactree.firmware.replay.step.conversion import FAR, HOLE, Positions
from exactree.firmware.replay.step.readings import (
    GREATEST_KEY,
    FixedReadings,
    FloatReadings,
    Readings,
)
from exactree.firmware.replay.table_mapping import binary32_words, float_words
from exactree.support.text import printable

CONVERSIONS = {Entry.STEP: "field_from_reading", Entry.STEP_FIXED: "field_from_fixed"}
"""The function, less its prefix, from which each of the step's gets all it knows of a reading."""

_PATTERNS = 1 << 32
_CHUNK_PATTERNS = 1 << 25
_MAX_VALUES = 1 << 18
_WRAPPED_VALUES = 1 << 12
"""A wrapped input is swept for as many turns as have this many values in all."""
_FAR_SAMPLES = 1 << 9  # in each chunk


def sweep_inputs(session: Session, axes: list[Axis], entries: list[Entry]) -> list[str]:
    """Sweep each input, and name those of which every pattern was checked."""
    both = [index for index, axis in enumerate(axes) if axis.rules.round is Rounding.BOTH]
    swept, cautions = [], session.findings.cautions
    for index, axis in enumerate(axes):
        name = axis.values.variable.name
        if axis.passes_reading or len(axis.values) > _MAX_VALUES:
            cautions.append(f"--every-reading left out {name}, which has too many cells to list.")
            continue
        sweeps = [_Sweep(session, axis, entry, index) for entry in entries]
        if index in both:
            second = len(axes) + both.index(index)
            sweeps += [_Sweep(session, axis, entry, second) for entry in entries]
        for sweep in sweeps:
            sweep.run()
        if any((sweep.zones.positions == FAR).any() for sweep in sweeps):
            cautions.append(
                f"--every-reading swept {name} to {sweeps[0].turns:,} turns beyond each end; of "
                "the readings that wrap from farther away it checked a sample."
            )
        elif not session.findings.mismatches:
            swept.append(name)
    return swept


class _Sweep:
    """One function of the conversion, for one value of its argument `input`."""

    def __init__(self, session: Session, axis: Axis, entry: Entry, argument: int) -> None:
        self._session, self._entry, self._argument = session, entry, argument
        self._name, self._conversion = axis.values.variable.name, axis.conversion(entry)
        self._readings = self._conversion.readings
        self.turns = max(1, _WRAPPED_VALUES // len(axis.values))
        self.zones = self._conversion.zones(range(len(axis.values)), self.turns)
        self._field_kind, self._of_value = _fields(axis, session.mapping.interface.arithmetic)
        self._expected = self._field(self.zones.positions)

    def run(self) -> None:
        kind = "float" if self._entry is Entry.STEP else "fixed-point"
        title = f"Sweeping {kind} readings of {printable(self._name)}"
        chunks = self._session.chunks(title, _PATTERNS, _CHUNK_PATTERNS)
        for _, mismatches in self._session.pool.map(self._check, chunks):
            self._session.findings.add(len(mismatches), mismatches)
            if mismatches:  # there may be billions more
                return

    def _check(self, client: Client, chunk: slice) -> list[Mismatch]:
        with self._session.locating_failures():
            for first, last, far in self._ranges():
                patterns = range(max(first, chunk.start), min(last + 1, chunk.stop))
                if patterns and far:
                    if mismatches := self._sample(client, patterns):
                        return mismatches
                    continue
                for runs in client.sweep(self._entry, self._argument, patterns):
                    if mismatches := list(self._compare(runs)):
                        return mismatches
        return []

    def _ranges(self) -> list[tuple[int, int, bool]]:
        """Ranges of bit patterns that have one sign, and whether each wraps from far away."""
        starts = np.union1d(self.zones.starts[run_starts(self.zones.positions == FAR)], [0])
        ends = self._readings.words(np.stack([starts, np.append(starts[1:] - 1, GREATEST_KEY)]))
        far = self.zones.positions[self.zones.holding(starts)] == FAR
        return sorted(zip(*np.sort(ends, axis=0).tolist(), far.tolist(), strict=True))

    def _compare(self, runs: SweptRuns) -> Iterator[Mismatch]:
        """Name the first wrong reading in each zone of each run."""
        low, high = np.sort(self._readings.keys(np.stack([runs.first, runs.last])), axis=0)
        first, last = self.zones.holding(low), self.zones.holding(high)
        spans = last - first + 1
        run = np.repeat(np.arange(len(spans)), spans)
        zone = np.arange(len(run)) - (spans.cumsum() - spans - first)[run]
        given = runs.fields[run]
        wrong = (given != self._expected[zone]) & (self.zones.positions[zone] != HOLE)
        words = self._readings.words(np.maximum(low[run], self.zones.starts[zone]))
        return map(self._mismatch, words[wrong], given[wrong], self._expected[zone[wrong]])

    def _sample(self, client: Client, patterns: range) -> list[Mismatch]:
        chance = np.random.default_rng(patterns.start)
        words = chance.integers(patterns.start, patterns.stop, _FAR_SAMPLES).astype(np.uint32)
        positions = map(self._conversion.position, self._readings.keys(words).tolist())
        expected = self._field(np.fromiter(positions, np.int64))
        given = client.convert(self._entry, self._argument, words)
        wrong = given != expected
        return list(map(self._mismatch, words[wrong], given[wrong], expected[wrong]))

    def _field(self, positions: Positions) -> Words:
        """The first `input` for a variable gives the value below, and a second the one above."""
        above = self._argument >= len(self._session.mapping.columns)
        fields = self._of_value[(positions.clip(min=0) + above) // 2]
        return np.where(positions < 0, np.uint32(UNWRITTEN), fields)

    def _mismatch(self, word: int, given: int, expected: int) -> Mismatch:
        function = CONVERSIONS[self._entry]
        gave, right = (
            "a refusal" if field == UNWRITTEN else self._field_kind.text(field)
            for field in (given, expected)
        )
        remark = f"{self._session.mapping.interface.name}_{function} gives {gave}, not {right}"
        return Mismatch({self._name: self._readings.text(word)}, (), (), remark)


def _fields(axis: Axis, arithmetic: Arithmetic) -> tuple[Readings, Words]:
    """How `P_state_t` holds this input, and its bits for each value."""
    values, coordinates = axis.values, np.array(axis.values.coordinates, np.int64)
    if arithmetic == Arithmetic.FIXED:
        whole = FixedReadings(values.variable.origin, values.variable.step)
        return whole, whole.words(coordinates)
    if values.as_read:
        return FloatReadings(), binary32_words(np.array(values.as_read, np.float64))
    return FloatReadings(), float_words(values.variable, coordinates)
