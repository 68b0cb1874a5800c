"""Solve the adaptive cruise control safety game.

The model follows Larsen, Mikučionis and Taankvist, "Safe and Optimal Adaptive Cruise Control"
(2015). Our car, ego, follows a front car. In each second:

1. Ego picks an acceleration that keeps its speed within the limits.
2. The front car does likewise. If it is far away, it stays so at its speed, or a new car no faster
   than ego appears at the edge of the sensor's range and picks an acceleration.
3. A front car beyond the sensor's range becomes far away and keeps its speed.
4. Speeds change, and the distance grows by the mean difference in speed. Beyond the sensor's range
   it is held at the range plus one.

The controller is the most permissive strategy that keeps the distance above `CRASH_DISTANCE`.
"""

import hashlib
from collections.abc import Iterator
from enum import StrEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from exactree.controller.model import Controller, Source, Variable
from exactree.support.errors import BadInput

ACCELERATIONS = (-2, 0, 2)
CRASH_DISTANCE = 5
START_DISTANCE = 10
MAX_POSITIONS = 5_000_000

Index = NDArray[np.intp]
Masks = NDArray[np.uint8]
"""Sets of actions: bit `i` stands for `ACCELERATIONS[i]`."""


class CruiseStates(StrEnum):
    """Which of the winning states the table lists."""

    REACHABLE = "reachable"
    """Those that some driving reaches from rest, with both cars' last accelerations."""
    WINNING = "winning"
    """All of them, which a controller that rounds real readings needs."""


class _Moves(NamedTuple):
    """Steps of the game in which ego and the front car use the same pair of accelerations."""

    ego: int
    front: int
    """Like `ego`, an index into ACCELERATIONS."""
    source: Index
    target: Index


class _Game(NamedTuple):
    """A position is (distance, ego's speed, front speed, far); past accelerations do not matter."""

    v_min: int
    v_max: int
    sensor_range: int

    @property
    def shape(self) -> tuple[int, int, int, int]:
        spread = self.v_max - self.v_min
        return (self.sensor_range + max(spread, 1) + 1, spread // 2 + 1, spread // 2 + 1, 2)

    def position(self, d: Index, v_ego: Index, v_front: Index, far: Index) -> Index:
        ego, front = (v_ego - self.v_min) // 2, (v_front - self.v_min) // 2
        return np.asarray(np.ravel_multi_index((np.maximum(d, 0), ego, front, far), self.shape))

    def moves(self) -> Iterator[_Moves]:
        d, ego, front, far = np.indices(self.shape, np.intp).reshape(4, -1)
        v_ego, v_front = self.v_min + 2 * ego, self.v_min + 2 * front
        alive = d > CRASH_DISTANCE
        gone = (far == 1) | (d > self.sensor_range)

        rows = np.flatnonzero(alive & gone)
        for index, a_ego in enumerate(ACCELERATIONS):
            source = rows[self._within_limits(v_ego[rows] + a_ego)]
            ones = np.ones_like(source)
            beyond = ones * (self.sensor_range + 1)
            target = self.position(beyond, v_ego[source] + a_ego, v_front[source], ones)
            yield _Moves(index, ACCELERATIONS.index(0), source, target)

        rows = np.flatnonzero(alive & ~gone)
        yield from self._following(rows, d[rows], v_ego[rows], v_front[rows])
        for speed in range(self.v_min, self.v_max + 1, 2):
            rows = np.flatnonzero((far == 1) & (d == self.sensor_range + 1) & (v_ego >= speed))
            yield from self._following(rows, d[rows] - 1, v_ego[rows], np.full_like(rows, speed))

    def _following(self, rows: Index, d: Index, v_ego: Index, v_front: Index) -> Iterator[_Moves]:
        """The moves with a front car in sight."""
        for ego, a_ego in enumerate(ACCELERATIONS):
            for front, a_front in enumerate(ACCELERATIONS):
                legal = self._within_limits(v_ego + a_ego) & self._within_limits(v_front + a_front)
                gap = (d + v_front - v_ego + (a_front - a_ego) // 2)[legal]
                near = np.zeros_like(gap)
                target = self.position(gap, v_ego[legal] + a_ego, v_front[legal] + a_front, near)
                yield _Moves(ego, front, rows[legal], target)

    def _within_limits(self, speed: Index) -> NDArray[np.bool_]:
        return (speed >= self.v_min) & (speed <= self.v_max)


def cruise(
    v_min: int = -6,
    v_max: int = 20,
    sensor_range: int = 250,
    states: CruiseStates = CruiseStates.REACHABLE,
) -> Controller:
    """The winning states, with the safe accelerations of each."""
    game = _Game(v_min, v_max, sensor_range)
    _validate(game)
    moves = list(game.moves())
    safe = _safe_actions(game, moves)
    masks = (safe @ (1 << np.arange(len(ACCELERATIONS)))).astype(np.uint8)
    if states == CruiseStates.WINNING:
        names, masks = ["vE", "vF"], _all_winning(game, masks)
    else:
        names, masks = ["vE", "aE", "vF", "aF"], _reachable(game, moves, masks)
    if not masks.any():
        raise BadInput("cruise: ego cannot avoid a crash in any state; widen --range")

    rows = np.argwhere(masks).astype(np.int32)
    least = [v_min if name.startswith("v") else ACCELERATIONS[0] for name in names]
    rows[:, 1:] = 2 * rows[:, 1:] + least
    variables = (Variable("d"), *(Variable(name, stride=2) for name in names))
    return _controller(variables, rows, masks[masks != 0], f"cruise_{sensor_range}")


def _all_winning(game: _Game, masks: Masks) -> Masks:
    """The safe actions by distance, ego's speed and front speed."""
    near, far = np.moveaxis(masks.reshape(game.shape)[: game.sensor_range + 2], 3, 0)
    # The last distance stands for all beyond the sensor's range, where a car may be far or not.
    return np.concatenate([near[:-1], near[-1:] & far[-1:]])


def _reachable(game: _Game, moves: list[_Moves], masks: Masks) -> Masks:
    """The safe actions by distance and each car's speed and acceleration; 0 where no play goes."""
    never = np.uint8(0xFF)
    entered = _entered(game, moves) & (masks != 0).reshape(-1, 1, 1)
    layout = (*game.shape, len(ACCELERATIONS), len(ACCELERATIONS))
    visited = np.where(entered, masks[:, None, None], never).reshape(layout)
    # The sensor cannot see `far`, so an action must be safe whichever value it has.
    merged = np.bitwise_and.reduce(visited, axis=3).transpose(0, 1, 3, 2, 4)
    return np.where(merged == never, np.uint8(0), merged)


def _validate(game: _Game) -> None:
    if game.v_min % 2 or game.v_max % 2:
        raise BadInput("cruise: --v-min and --v-max must be even, as speeds change by 2")
    if not game.v_min <= 0 <= game.v_max:
        raise BadInput("cruise: the cars start at rest, so --v-min <= 0 <= --v-max must hold")
    if game.sensor_range < START_DISTANCE:
        raise BadInput(f"cruise: --range must be at least {START_DISTANCE}, the starting distance")
    distances, speeds, _, flags = game.shape
    if (positions := distances * speeds * speeds * flags) > MAX_POSITIONS:
        raise BadInput(
            f"cruise: the game has {positions:,} positions; the limit is {MAX_POSITIONS:,}. "
            "Narrow the speeds or --range."
        )


def _safe_actions(game: _Game, moves: list[_Moves]) -> NDArray[np.bool_]:
    """For each position and ego acceleration, whether ego can then avoid a crash for ever."""
    safe = np.zeros((np.prod(game.shape), len(ACCELERATIONS)), bool)
    for move in moves:
        safe[move.source, move.ego] = True
    while True:
        before, losing = np.count_nonzero(safe), ~np.asarray(safe.any(axis=1))
        for move in moves:
            safe[move.source[losing[move.target]], move.ego] = False
        if np.count_nonzero(safe) == before:
            return safe


def _entered(game: _Game, moves: list[_Moves]) -> NDArray[np.bool_]:
    """For each position and pair of accelerations, whether some play arrives there with them."""
    entered = np.zeros((np.prod(game.shape), len(ACCELERATIONS), len(ACCELERATIONS)), bool)
    zero, coast = np.zeros(1, np.intp), ACCELERATIONS.index(0)
    entered[game.position(zero + START_DISTANCE, zero, zero, zero), coast, coast] = True
    while True:
        before, reached = np.count_nonzero(entered), np.asarray(entered.any(axis=(1, 2)))
        for move in moves:
            entered[move.target[reached[move.source]], move.ego, move.front] = True
        if np.count_nonzero(entered) == before:
            return entered


def _controller(
    variables: tuple[Variable, ...], states: NDArray[np.int32], masks: Masks, name: str
) -> Controller:
    distinct, inverse = np.unique(masks, return_inverse=True)
    used = [bit for bit in range(len(ACCELERATIONS)) if (distinct >> bit & 1).any()]
    sets = [tuple(i for i, bit in enumerate(used) if mask >> bit & 1) for mask in distinct]
    labels = sorted(sets)
    label_of = np.array([labels.index(label) for label in sets], np.int32)[inverse]
    return Controller(
        variables=variables,
        outputs=("acceleration",),
        actions=tuple((str(ACCELERATIONS[bit]),) for bit in used),
        labels=tuple(labels),
        states=states,
        label_of=label_of,
        source=Source(name, sha256=hashlib.sha256(states.tobytes() + masks.tobytes()).hexdigest()),
    )


def as_csv(controller: Controller) -> str:
    """A header, then a row for each state-action pair. Coordinates must be the values."""
    header = [variable.name for variable in controller.variables] + list(controller.outputs)
    endings = [
        [f",{','.join(controller.actions[action])}\n" for action in label]
        for label in controller.labels
    ]
    lines = [",".join(header) + "\n"]
    for state, label in zip(controller.states.tolist(), controller.label_of.tolist(), strict=True):
        start = ",".join(map(str, state))
        lines += [start + ending for ending in endings[label]]
    return "".join(lines)
