"""The demo's compiled step shields a driver who always accelerates, at real speeds and gaps.

The cars' motion is written out here afresh, and shares no code with the game that made the table.
"""

from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pytest

import exactree
from exactree.codegen.interface import Interface
from exactree.examples.cruise import CruiseStates, cruise
from exactree.firmware.build.build import build_in
from exactree.firmware.link.client import connected
from exactree.firmware.link.protocol import Entry, StepResult, split_answer
from exactree.firmware.workspace import locked

CRASH, SLOWEST, FASTEST = 5, -6, 20
SECONDS = 60

CAUTIOUS = exactree.CodeOptions(
    name="cruise",
    round=("d=down,vE=up,vF=down",),
    outside=("d=clamp-high",),
    unlisted="reject",
    fallback="-2",
)
NEAREST = replace(CAUTIOUS, round=("d=nearest,vE=nearest,vF=nearest",))


class Roads(NamedTuple):
    """Many roads at once, each with our car and one in front."""

    gap: np.ndarray
    own: np.ndarray
    front: np.ndarray


class Outcome(NamedTuple):
    least_gaps: np.ndarray
    fallbacks: int
    end: Roads


@pytest.fixture(scope="module")
def table():
    return cruise(states=CruiseStates.WINNING)


@pytest.fixture(scope="module")
def shield_on(table, tmp_path_factory):
    """From roads to the accelerations that the step lets through, and its fallbacks."""
    tree, folders = exactree.learn(table), {}

    @contextmanager
    def shield_on(board, options):
        if options not in folders:
            folder = tmp_path_factory.mktemp("demo")
            report = exactree.generate(tree, table, folder, options)
            folders[options] = folder, Interface.from_json(report, "report")
        folder, interface = folders[options]
        assert [field.name for field in interface.inputs] == ["d", "vE", "vF"]
        with locked(folder, interface, board) as workspace:
            build_in(workspace, exactree.BuildOptions())
            with connected(workspace, exactree.ReplayOptions()) as client:
                values = client.values(range(3), 1)[:, 1].view(np.int32)
                assert values.tolist() == [-2, 0, 2]

                def shield(roads):
                    readings = np.column_stack(roads).astype(np.float32).view(np.uint32)
                    (answers,) = client.answers(Entry.STEP, readings, [values.argmax()])
                    distinct, inverse = np.unique(answers, return_inverse=True)
                    results, actions = np.array(list(map(split_answer, distinct)))[inverse].T
                    return values[actions], np.count_nonzero(results == StepResult.FALLBACK)

                yield shield

    return shield_on


def moved(speed, acceleration):
    """The distance covered in a second, and the new speed. A car at a limit stays at it."""
    reached = np.clip(speed + acceleration, SLOWEST, FASTEST)
    changing = (reached - speed) / np.where(acceleration == 0, 1, acceleration)
    return reached - (reached - speed) * changing / 2, reached


def drive(shield, roads, front_car, seconds=SECONDS):
    least, fallbacks = roads.gap, 0
    for second in range(seconds):
        acceleration, fell_back = shield(roads)
        own_way, own = moved(roads.own, acceleration)
        front_way, front = moved(roads.front, front_car(second))
        roads = Roads(roads.gap + front_way - own_way, own, front)
        least, fallbacks = np.minimum(least, roads.gap), fallbacks + fell_back
    return Outcome(least, fallbacks, roads)


def random_traffic(table, count):
    """Safe starts, and front cars that drive at random but brake hard for a while."""
    chance = np.random.default_rng(0)
    gap, own, front = table.states[chance.integers(table.state_count, size=count)].T
    # Each start is at least as good as a winning state, by less than a cell.
    roads = Roads(
        gap + chance.random(count),
        np.maximum(own - 2 * chance.random(count), SLOWEST),
        np.minimum(front + 2 * chance.random(count), FASTEST),
    )
    brakes = chance.integers(SECONDS // 2, size=count)
    releases = brakes + chance.integers(SECONDS, size=count)

    def front_car(second):
        return np.where((brakes <= second) & (second < releases), -2, chance.uniform(-2, 2, count))

    return roads, front_car


def braking_from_the_third_second():
    roads = Roads(np.array([100.0]), np.array([10.9]), np.array([9.1]))
    return roads, lambda second: np.array([-2 if second >= 2 else 0])


def test_100_000_runs_never_come_within_5_m_and_never_fall_back(table, shield_on):
    with shield_on("host", CAUTIOUS) as shield:
        outcome = drive(shield, *random_traffic(table, 100_000))
    assert outcome.least_gaps.min() > CRASH
    assert outcome.fallbacks == 0
    assert np.median(outcome.least_gaps) < 2 * CRASH, "the runs must come close to be a test"


def test_on_the_board_cautious_rounding_is_safe_and_nearest_is_not(table, shield_on, one_board):
    def outcomes(options):
        with shield_on(one_board, options) as shield:
            traffic = (random_traffic(table, 1000), braking_from_the_third_second())
            return [drive(shield, *roads) for roads in traffic]

    for outcome in outcomes(CAUTIOUS):
        assert outcome.least_gaps.min() > CRASH
        assert outcome.fallbacks == 0
    for outcome in outcomes(NEAREST):
        assert outcome.least_gaps.min() <= CRASH


def test_on_an_open_road_the_car_reaches_top_speed(shield_on, one_board):
    """Speeds change by 2 and round up, so any above 18 is the table's top speed."""
    own = np.linspace(SLOWEST, FASTEST, 131)
    roads = Roads(np.full_like(own, 1000), own, np.full_like(own, FASTEST))
    with shield_on(one_board, CAUTIOUS) as shield:
        outcome = drive(shield, roads, np.zeros_like, seconds=14)
    assert outcome.fallbacks == 0
    assert (outcome.end.own > FASTEST - 2).all()
    assert outcome.end.own[0] == FASTEST
