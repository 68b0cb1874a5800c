"""VerticalCAS: when to climb or descend, for a pilot who is not yet following an advisory.

A state is the previous advisory, the time `tau` until the aircraft meet as seen from above, the
intruder's height `h` over ours, and both rates of climb.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from benchmarks.collision.space import Outcome, Policy, Reals, Space

CLEAR, DOWN, UP = 0, -1, 1
MAX_RATE = 100.0


@dataclass(frozen=True)
class Advisory:
    name: str
    sense: int
    target: float
    """The rate of climb that is to be reached, from above if the sense is down."""
    acceleration: float
    level: int
    """An advisory may be at most one level above the previous one."""

    @property
    def wrong_rates(self) -> tuple[float, float]:
        """Between these rates the pilot accelerates."""
        low = self.target if self.sense == DOWN else -MAX_RATE
        return low, self.target if self.sense == UP else MAX_RATE


ADVISORIES = (
    Advisory("clear of conflict", CLEAR, 0, 0, level=0),
    Advisory("do not climb", DOWN, 0, 8.33, level=0),
    Advisory("do not descend", UP, 0, 8.33, level=0),
    Advisory("descend at 1500 ft/min", DOWN, -25, 8.33, level=1),
    Advisory("climb at 1500 ft/min", UP, 25, 8.33, level=1),
    Advisory("descend at 1500 ft/min, sharply", DOWN, -25, 10.7, level=2),
    Advisory("climb at 1500 ft/min, sharply", UP, 25, 10.7, level=2),
    Advisory("descend at 2500 ft/min, sharply", DOWN, -41.67, 10.7, level=3),
    Advisory("climb at 2500 ft/min, sharply", UP, 41.67, 10.7, level=3),
)


def _both_signs(*parts: range) -> list[int]:
    above = [value for part in parts for value in part]
    return sorted([0, *above, *(-value for value in above)])


HEIGHTS = _both_signs(
    range(25, 101, 25),
    range(150, 701, 50),
    range(800, 1001, 100),
    range(1250, 3001, 250),
    range(4000, 8001, 1000),
)
RATES = _both_signs(range(3, 31, 3), range(35, 51, 5), range(60, 101, 10))
TAUS = range(41)
COLLISION_HEIGHT = 175

# An acceleration is off by -1, 0 or 1 times a spread, with these probabilities.
ERRORS = {0: 0.5, 1: 0.25, -1: 0.25}
UNADVISED_SPREAD, ADVISED_SPREAD = 3.0, 1.0


def solve() -> Policy:
    space = Space(HEIGHTS, RATES, RATES)
    moves = [space.transitions(_outcomes(advisory, *space.points)) for advisory in ADVISORIES]
    costs = np.array([_cost(advisory, *space.points) for advisory in ADVISORIES])
    collision = np.abs(space.points[0]) <= COLLISION_HEIGHT

    # The least cost to come for each previous advisory, if the pilot is following it and if not.
    following, ignoring = np.zeros((2, len(ADVISORIES), space.size))
    best = np.empty((len(ADVISORIES), len(TAUS), space.size), np.int8)
    for tau in TAUS:
        if_followed = np.array([move @ later for move, later in zip(moves, following, strict=True)])
        if_ignored = np.array([moves[CLEAR] @ later for later in ignoring])
        now = costs + (collision if tau == 0 else 0)
        for number, previous in enumerate(ADVISORIES):
            changes = np.array([[_change_cost(previous, advisory)] for advisory in ADVISORIES])
            for least, is_following in ((following, True), (ignoring, False)):
                chances = np.array([[_response(previous, a, is_following)] for a in ADVISORIES])
                totals = now + changes + chances * if_followed + (1 - chances) * if_ignored
                least[number] = totals.min(axis=0)
                if not is_following:
                    best[number, tau] = totals.argmin(axis=0)
    axes = {"previous": range(len(ADVISORIES)), "tau": TAUS, "h": HEIGHTS}
    axes |= {"own_rate": RATES, "intruder_rate": RATES}
    return Policy(axes, best.reshape(len(ADVISORIES), len(TAUS), *space.shape))


def _rates(advisory: Advisory, rate: Reals) -> Iterator[tuple[float, Reals]]:
    """The probability of each rate a step later, for a pilot who follows the advisory."""
    low, high = advisory.wrong_rates
    spread = ADVISED_SPREAD if advisory.sense else UNADVISED_SPREAD
    for error, chance in ERRORS.items():
        change = advisory.sense * advisory.acceleration + error * spread
        yield (
            chance,
            np.where((low < rate) & (rate < high), np.clip(rate + change, low, high), rate),
        )


def _outcomes(advisory: Advisory, height: Reals, own: Reals, intruder: Reals) -> Iterator[Outcome]:
    for own_chance, own_later in _rates(advisory, own):
        for chance, intruder_later in _rates(ADVISORIES[CLEAR], intruder):
            rise = (intruder + intruder_later) / 2 - (own + own_later) / 2
            yield own_chance * chance, (height + rise, own_later, intruder_later)


def _cost(advisory: Advisory, height: Reals, own: Reals, intruder: Reals) -> Reals:
    """What it costs to give an advisory, whichever came before."""
    apart, closure = np.abs(height), np.abs(intruder - own)
    costs = [2.3e-3 * (closure < 50)]
    if advisory.sense == CLEAR:
        return np.asarray(costs[0] - 1e-9)
    low, high = advisory.wrong_rates
    corrects = (low < own) & (own < high)
    crosses = advisory.sense * height > 0
    is_needless = (apart > 650) & (closure < 2000 / 60)
    is_early = (apart > 1000) & (closure < 4000 / 60)
    if_corrective = (
        1e-5 + 3e-5 * np.abs(advisory.target - own) + 0.1 * is_needless + 0.03 * is_early
    )
    costs += [
        np.where(corrects, if_corrective, 1.0 * crosses + 0.01 * is_needless),
        0.01 * (crosses & (apart > 500)),
        3e-3 * (closure > 50) if advisory.target else 1e-4 + 2e-3 * (closure > 50),
    ]
    return np.asarray(np.sum(costs, axis=0))


def _change_cost(previous: Advisory, advisory: Advisory) -> float:
    forbidden = 1.0 if advisory.level > previous.level + 1 else 0.0
    if advisory.sense == CLEAR or advisory == previous:
        return forbidden
    if advisory.sense == -previous.sense:
        return forbidden + 8e-3
    is_stronger = ADVISORIES.index(advisory) > ADVISORIES.index(previous)
    return forbidden + (5e-3 if is_stronger else 1e-3)


def _response(previous: Advisory, advisory: Advisory, is_following: bool) -> float:
    """The probability that the pilot follows the advisory in this step."""
    if advisory.sense == CLEAR or (is_following and advisory == previous):
        return 1.0
    return 1 / 4 if advisory.sense == previous.sense else 1 / 6
