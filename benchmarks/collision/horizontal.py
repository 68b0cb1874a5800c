"""HorizontalCAS: when to turn away from an intruder that flies at the same speed.

A state is the time `tau` until the aircraft are at one height, the previous advisory, and the
intruder's range, bearing `theta` and heading `psi`, both relative to our own heading.
"""

from collections.abc import Iterator
from enum import IntEnum

import numpy as np

from benchmarks.collision.space import Outcome, Policy, Reals, Space


class Advisory(IntEnum):
    CLEAR = 0
    WEAK_LEFT = 1
    WEAK_RIGHT = 2
    STRONG_LEFT = 3
    STRONG_RIGHT = 4

    @property
    def is_left(self) -> bool:
        return self in (Advisory.WEAK_LEFT, Advisory.STRONG_LEFT)

    @property
    def is_strong(self) -> bool:
        return self in (Advisory.STRONG_LEFT, Advisory.STRONG_RIGHT)


RANGES = (
    0, 25, 50, 75, 100, 150, 200, 300, 400, 500, 510, 750, 1000, 1500, 2000, 3000, 4000, 5000,
    7000, 9000, 11000, 13000, 15000, 17000, 19000, 21000, 25000, 30000, 35000, 40000, 48000, 56000,
)  # fmt: skip
DEGREES = range(-180, 181, 9)
TAUS = range(61)
NETWORK_TAUS = (0, 5, 10, 15, 20, 30, 40, 60)
"""The published networks cover only these."""

SPEED = 200.0
COLLISION_RANGE = 500.0
LEVEL_SECONDS = 100
"""For how long the aircraft are taken to stay at one height, once they are."""

# The probability of each turn, in degrees to the left.
UNADVISED_TURNS = {0.0: 0.34, 1.5: 0.33, -1.5: 0.33}
WEAK_TURNS = {1.5: 0.5, 2.0: 0.25, 1.25: 0.25}
STRONG_TURNS = {3.0: 0.5, 4.0: 0.25, 2.0: 0.25}


def solve() -> Policy:
    space = Space(RANGES, np.radians(DEGREES).tolist(), np.radians(DEGREES).tolist())
    distance, bearing, heading = space.points
    position = distance * np.exp(1j * bearing)
    velocity = SPEED * (np.exp(1j * heading) - 1)
    moves = [space.transitions(_outcomes(a, position + velocity, heading)) for a in Advisory]
    threat = _threat(position, velocity)
    costs = np.array([[_cost(previous, a, threat) for a in Advisory] for previous in Advisory])
    collision = np.exp(-np.maximum(distance - COLLISION_RANGE, 0) / COLLISION_RANGE)

    def cost_of_each_advisory(later: Reals) -> Reals:
        """By previous advisory, advisory and point. The pilot still flies by the previous one."""
        return np.asarray(costs + np.array([(move @ later.T).T for move in moves]))

    least = np.zeros((len(Advisory), space.size))
    for _ in range(LEVEL_SECONDS - 1):
        least = cost_of_each_advisory(least).min(axis=1) + collision
    best = np.empty((len(TAUS), len(Advisory), space.size), np.int8)
    for tau in TAUS:
        totals = cost_of_each_advisory(least) + (collision if tau == 0 else 0)
        best[tau], least = totals.argmin(axis=1), totals.min(axis=1)
    previous = range(len(Advisory))
    axes = {"tau": TAUS, "previous": previous, "range": RANGES, "theta": DEGREES, "psi": DEGREES}
    return Policy(axes, best.reshape(len(TAUS), len(Advisory), *space.shape))


def _outcomes(advisory: Advisory, position: np.ndarray, heading: Reals) -> Iterator[Outcome]:
    """Both aircraft turn at random. `position` is the intruder's after the step, as x + iy."""
    turns = UNADVISED_TURNS
    if advisory != Advisory.CLEAR:
        to_the_left = STRONG_TURNS if advisory.is_strong else WEAK_TURNS
        turns = {(t if advisory.is_left else -t): p for t, p in to_the_left.items()}
    for own_turn, own_chance in turns.items():
        bearing = _wrapped(np.angle(position) - np.radians(own_turn))
        for turn, chance in UNADVISED_TURNS.items():
            turned = _wrapped(heading + np.radians(turn - own_turn))
            yield own_chance * chance, (np.abs(position), bearing, turned)


def _wrapped(angle: Reals) -> Reals:
    return np.where(np.abs(angle) > np.pi, angle - np.copysign(2 * np.pi, angle), angle)


def _threat(position: np.ndarray, velocity: np.ndarray) -> Reals:
    """From 0 to 1: how close and how soon the aircraft pass if both fly straight on."""
    squared_speed = np.abs(velocity) ** 2
    closing = np.maximum(-(position * velocity.conj()).real, 0)
    seconds = closing / np.where(squared_speed > 0, squared_speed, 1)
    miss = np.abs(position + velocity * seconds)
    return np.asarray(np.exp(-miss / COLLISION_RANGE - seconds / 10))


def _cost(previous: Advisory, advisory: Advisory, threat: Reals) -> Reals:
    """Once an alert has begun, it is cheaper to go on with and dearer to end."""
    alerting = previous != Advisory.CLEAR
    if advisory == Advisory.CLEAR:
        return (0.1 if alerting else 0.01) * threat
    cost = (2.5e-3 if advisory.is_strong else 5e-4) * (0.1 if alerting else 1)
    if alerting and advisory.is_left != previous.is_left:
        cost += 5e-2
    elif advisory != previous:
        cost += 1e-3 if advisory > previous else 2e-4
    return np.full_like(threat, cost)
