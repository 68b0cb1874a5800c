"""The cruise firmware on QEMU shields a driver who always accelerates.

The cars' motion is written out here afresh, and shares no code with the game that made the table.
"""

import random
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np
import pytest
from msgspec.structs import replace

import exactree
from exactree.codegen.interface import Interface
from exactree.firmware.build.build import build_in
from exactree.firmware.link.client import connected
from exactree.firmware.workspace import locked
from tests.firmware.samples import write_project

CRASH, RANGE, SLOWEST, FASTEST = 5, 250, -6, 20
ACCELERATIONS = (-2, 0, 2)

# The replay server calls this in place of a controller, so the shield itself runs on the target.
SHIELDED = """
#include "shielded.h"
#include "cruise.c"

int32_t shielded_decide(const shielded_state_t *s)
{
    const cruise_state_t state = {.d = s->d, .vE = s->vE, .vF = s->vF};
    cruise_action_t action = {99};

    (void)cruise_action_values(cruise_filter(cruise_decide(&state), CRUISE_ACTION_2), &action);
    return action.acceleration;
}

bool shielded_allows(int32_t decision, int32_t action) { return decision == action; }
"""


class Road(NamedTuple):
    d: int = 10
    vE: int = 0
    vF: int = 0
    far: bool = False


def possible(speed):
    return [a for a in ACCELERATIONS if SLOWEST <= speed + a <= FASTEST]


def outcomes(road, a_ego):
    """Every road a second later, the one on which the front car brakes hardest first."""
    assert a_ego in possible(road.vE)
    gone = [Road(RANGE + 1, road.vE + a_ego, road.vF, far=True)]
    if road.far:
        fronts = [(RANGE, speed) for speed in range(SLOWEST, road.vE + 1, 2)]
    elif road.d > RANGE:
        return gone
    else:
        fronts, gone = [(road.d, road.vF)], []
    return [
        Road(d + speed - road.vE + (a - a_ego) // 2, road.vE + a_ego, speed + a)
        for d, speed in fronts
        for a in possible(speed)
    ] + gone


@contextmanager
def shield_on(board, cruise, folder):
    """A function from roads to the accelerations that the running firmware lets through."""
    report = exactree.generate(cruise.tree, cruise.table, folder)
    interface = replace(Interface.from_json(report, "report"), name="shielded")
    assert [field.name for field in interface.inputs] == ["d", "vE", "vF"]
    write_project(folder, interface, SHIELDED)
    with locked(folder, interface, board) as workspace:
        build_in(workspace, exactree.BuildOptions())
        with connected(workspace, exactree.ReplayOptions()) as target:
            yield lambda roads: target.decisions(
                np.array([road[:3] for road in roads], np.int32).view(np.uint32)
            ).tolist()


def unshielded(roads):
    return [max(possible(road.vE)) for road in roads]


def drive(driver, front_car, seconds=2000):
    """The roads up to a crash or the end."""
    roads = [Road()]
    while len(roads) <= seconds and roads[-1].d > CRASH:
        roads.append(front_car(outcomes(roads[-1], *driver(roads[-1:]))))
    return roads


def least_gap_against_every_front_car(driver):
    seen = frontier = {Road()}
    while frontier and min(road.d for road in frontier) > CRASH:
        roads = sorted(frontier)
        moves = zip(roads, driver(roads), strict=True)
        frontier = {after for move in moves for after in outcomes(*move)} - seen
        seen = seen | frontier
    return min(road.d for road in seen)


def front_cars():
    return {"braking": lambda roads: roads[0], "random": random.Random(1).choice}


def test_with_the_shield_the_gap_never_falls_to_5(cruise, tmp_path, one_board):
    with shield_on(one_board, cruise, tmp_path) as shield:
        runs = {name: drive(shield, car) for name, car in front_cars().items()}
        assert least_gap_against_every_front_car(shield) == CRASH + 1
    for roads in runs.values():
        assert len(roads) == 2001
        assert min(road.d for road in roads) > CRASH
    assert max(road.vE for road in runs["random"]) >= 10, "the shield must let the car drive"


@pytest.mark.parametrize("front_car", ["braking", "random"])
def test_without_the_shield_it_does(front_car):
    assert drive(unshielded, front_cars()[front_car])[-1].d <= CRASH
