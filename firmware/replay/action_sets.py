"""The sets of actions that the table lets the code give, and the distances between actions."""

from collections.abc import Sequence
from fractions import Fraction
from functools import cache, cached_property
from math import gcd, isqrt, lcm
from typing import Any

import numpy as np
from numpy.typing import NDArray

from exactree.controller.model import Action
from exactree.firmware.replay.table_mapping import TableMapping
from exactree.support.numbers import parse_number

SetIds = NDArray[np.int32]

UNLISTED = -1
"""In place of a label or a set: the table has no such state."""
EMPTY = 0
"""The set with no action."""

_ROUNDED_DISTANCE = Fraction(1, 10**8)  # of the widest range


class ActionSets:
    """Numbers each distinct set of the code's actions, so that arrays can hold sets."""

    def __init__(self, mapping: TableMapping) -> None:
        self._mapping, self._count = mapping, len(mapping.actions)
        # Another table than the code's may have more actions. They come after the code's own.
        actions = list(dict.fromkeys([*mapping.actions, *mapping.controller.actions]))
        self._index = {action: index for index, action in enumerate(actions)}
        columns = list(zip(*actions, strict=True))
        numbers = {output: _numbers(texts) for output, texts in enumerate(columns)}
        self._numbers = {output: values for output, values in numbers.items() if values}
        self._scale = lcm(*(v.denominator for values in self._numbers.values() for v in values))
        self._values = _whole_numbers(list(self._numbers.values()), self._scale, len(actions))
        own = self._values[: self._count]
        self._widest: int = max([1, *(own.max(axis=0) - own.min(axis=0)).tolist()])
        named = [texts for output, texts in enumerate(columns) if output not in self._numbers]
        self._names = np.array(named, object).reshape(-1, len(actions)).T

        self.members: list[tuple[int, ...]] = [()]
        self._ids = {self.members[EMPTY]: EMPTY}
        labels = range(len(mapping.controller.labels))
        self._near = cache(self._within_tolerance)
        self.of_label = np.array([self.id_of(self._acceptable(k)) for k in labels], np.int32)
        """For each of the table's labels, the actions that may be given in its states."""

    @property
    def one_of(self) -> bool:
        """Whether the code picks one action of a state's set, instead of allowing them all."""
        interface = self._mapping.interface
        return interface.determinize is not None or bool(interface.tolerance)

    def id_of(self, members: tuple[int, ...]) -> int:
        if members not in self._ids:
            self._ids[members] = len(self.members)
            self.members.append(members)
        return self._ids[members]

    def intersection(self, left: SetIds, right: SetIds) -> SetIds:
        """Pair by pair; `UNLISTED` where either is."""
        result = np.minimum(left, right).astype(np.int32)
        differ = np.flatnonzero((left != right) & (result > EMPTY))
        keys = left[differ].astype(np.int64) << 32 | right[differ]
        pairs, inverse = np.unique(keys, return_inverse=True)
        shared = (
            {*self.members[pair >> 32]} & {*self.members[pair & 0xFFFFFFFF]}
            for pair in pairs.tolist()
        )
        result[differ] = np.array([self.id_of(tuple(sorted(s))) for s in shared], np.int32)[inverse]
        return result

    def nearest(self, set_id: int, requests: NDArray[np.integer]) -> NDArray[np.intp]:
        """For each requested action the nearest in the set; of equally near ones, the first."""
        members = np.array(self.members[set_id])
        if len(members) == 1:
            return members.repeat(len(requests))
        return np.asarray(members[self._squared_distances(members, requests).argmin(axis=0)])

    @cached_property
    def rounds_distances(self) -> bool:
        """Whether the values have so many digits that the code cannot square them in 64 bits."""
        offsets = (self._values - self._values.min(axis=0))[: self._count].ravel().tolist()
        bits = 62 if len(self._mapping.controller.outputs) == 1 else 28
        return bool(max(offsets, default=0) >> bits >= max(1, gcd(*offsets)))

    def is_nearly_nearest(self, set_id: int, requested: int, given: int) -> bool:
        """Whether an action may replace the request, if values are rounded to find the nearest."""
        members = self.members[set_id]
        if given not in members or requested in members or not 0 <= requested < self._count:
            return False
        squares = self._squared_distances(np.array([given, *members]), np.array([requested]))
        excess = isqrt(int(squares[0, 0])) - isqrt(int(squares.min()))
        return excess <= self._widest * _ROUNDED_DISTANCE

    def errors(self, label: int, given: int) -> dict[int, Fraction]:
        """By output, how far an acceptable action lies from the nearest that the label allows."""
        allowed = np.array([a for a in self._allowed(label) if given in self._near(a)])
        nearest = allowed[self._squared_distances(allowed, np.array([given])).argmin()]
        return {output: v[given] - v[nearest] for output, v in self._numbers.items()}

    def actions(self, members: Sequence[int]) -> tuple[Action, ...]:
        return tuple(self._mapping.actions[member] for member in members)

    def _allowed(self, label: int) -> list[int]:
        return [self._index[action] for action in self._mapping.allowed(label)]

    def _acceptable(self, label: int) -> tuple[int, ...]:
        allowed = self._allowed(label)
        if self._mapping.tolerance:
            allowed = [near for action in allowed for near in self._near(action)]
        return tuple(sorted({action for action in allowed if action < self._count}))

    def _within_tolerance(self, action: int) -> frozenset[int]:
        near = (self._names == self._names[action]).all(axis=1)
        for output, values in zip(self._numbers, self._values.T, strict=True):
            tolerance, errors = self._mapping.tolerance[output], values - values[action]
            near &= errors >= -int(tolerance.below * self._scale)
            near &= errors <= int(tolerance.above * self._scale)
        return frozenset(np.flatnonzero(near).tolist())

    def _squared_distances(self, rows: NDArray[Any], columns: NDArray[Any]) -> NDArray[Any]:
        """Euclidean, where two different names are as far apart as the widest numeric range."""
        differences = self._values[rows, None] - self._values[None, columns]
        other_names = (self._names[rows, None] != self._names[None, columns]).sum(axis=2)
        named = other_names.astype(self._values.dtype) * self._widest**2
        return np.asarray((differences**2).sum(axis=2) + named)


def _numbers(texts: Sequence[str]) -> list[Fraction]:
    """An output's values, or none if any is a name."""
    values = [value for value in map(parse_number, texts) if value is not None]
    return values if len(values) == len(texts) else []


def _whole_numbers(outputs: list[list[Fraction]], scale: int, actions: int) -> NDArray[Any]:
    """A row per action. Python's own integers are used where sums of squares might overflow."""
    whole = [[int(value * scale) for value in values] for values in outputs]
    small = all(abs(value) < 1 << 24 for values in whole for value in values)
    return np.array(whole, np.int64 if small else object).reshape(-1, actions).T
