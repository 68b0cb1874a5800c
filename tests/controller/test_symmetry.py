"""A mirror symmetry is found where one was built in, and nowhere else."""

import numpy as np
import pytest

import exactree
from exactree.controller.formats.numpy.grids import from_grid
from exactree.controller.symmetry import count_pairs, describe_mirror, mirror_of

NAMES = ["previous", "range", "bearing", "heading"]
OTHER_SIDE = np.array([0, 2, 1, 4, 3])
"""Straight on stays; the two left turns change places with the two right turns."""


def turns(lean=0.0):
    """Turn away from a near intruder, more readily to the side of the previous turn."""
    previous, distance, bearing, heading = np.meshgrid(
        [0, 3, -3, 7, -7], range(24), range(-10, 11), range(-9, 10), indexing="ij"
    )
    push = 2 * bearing + heading + previous + lean * (distance + bearing * heading)
    strength = np.digitize(np.abs(push) - distance + heading**2 // 9, [4, 15]) * (push != 0)
    return np.where(strength > 0, 2 * strength - (push > 0), 0)


def table_of(cells):
    axes = {name: np.arange(size) for name, size in zip(NAMES, cells.shape, strict=False)}
    return from_grid(cells, axes=axes)


def sentence(controller):
    return describe_mirror(mirror_of(controller), controller.variables, controller.actions)


def test_reversed_axes_swapped_values_and_swapped_actions_are_named():
    cells = turns()
    assert (OTHER_SIDE[cells[OTHER_SIDE, :, ::-1, ::-1]] == cells).all()
    assert sentence(table_of(cells)) == (
        "The table has a mirror symmetry: reversing bearing, heading and swapping previous "
        "(1 with 2, 3 with 4) swaps the actions (1 with 2, 3 with 4), in all its 47,880 states."
    )


def test_both_states_of_a_pair_that_breaks_the_symmetry_are_exceptions():
    cells = turns()
    cells[1, 5:8, 2, 3] = (cells[1, 5:8, 2, 3] + 1) % 5
    assert "in all but 6 of its 47,880 states" in sentence(table_of(cells))


def test_a_symmetry_may_leave_the_actions_alone():
    row, column = np.indices((150, 120))
    text = sentence(table_of(((2 * column - 119) ** 2 // 40 + row) // 90))
    assert "reversing range leaves the actions as they are" in text


@pytest.mark.parametrize(
    "cells",
    [
        turns(lean=0.3),
        np.random.default_rng(0).integers(2, size=(30, 30, 30)),
        np.random.default_rng(0).integers(3000, size=(30, 30, 30)),
        np.broadcast_to(np.random.default_rng(0).integers(3, size=(40, 40)), (9, 40, 40)),
        np.pad(np.random.default_rng(0).integers(3, size=(12, 12, 12)), (0, 40)),
        turns()[0, :5],
    ],
    ids=["lopsided", "noise", "many labels", "idle axis", "mostly one label", "small"],
)
def test_no_symmetry_is_claimed(cells):
    assert mirror_of(table_of(cells)) is None


@pytest.mark.parametrize("values", [7, 5000])
def test_pairs_are_counted_in_any_view(values):
    first = np.random.default_rng(1).integers(values, size=(20, 30)).astype(np.uint16)
    second = first[::-1, ::-1]
    expected = np.unique(np.c_[first.ravel(), second.ravel()], axis=0, return_counts=True)
    for found, wanted in zip(count_pairs(first, second, values), expected, strict=True):
        assert found.tolist() == wanted.tolist()


def test_the_collision_avoidance_tables_are_symmetric(shared):
    mirror = mirror_of(exactree.read_table(shared / "grids" / "hcas.npz"))
    assert mirror.reversed_columns == (3, 4)
    assert mirror.swapped_values == ((1, 1, 2), (1, 3, 4))
    assert mirror.exceptions < mirror.states // 1000
