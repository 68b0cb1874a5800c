"""Even grids, breakpoints and samples are told apart, and a hole is never taken for a gap."""

import math
import random
from fractions import Fraction as F
from itertools import product

import pytest

from exactree.controller.input_values import Spacing, input_values, unlisted_states
from tests.controller.writers import scots_text


def csv(xs, ys=range(4), without=()):
    rows = (f"{x},{y},{i % 3}\n" for i, (x, y) in enumerate(product(xs, ys)) if i not in without)
    return "x,y,u\n" + "".join(rows)


@pytest.mark.parametrize(
    "xs",
    [
        [0, 5, 10, 20, 30],
        [1, 2, 5, 10, 20, 50, 100],
        [0, 25, 50, 75, 100, 150, 200, 300, 400, 500, 510, 750],
        [-30, -20, -10, -5, 0, 5, 10, 20, 30],
        ["0", "0.5", "2", "7.25"],
        [f"{k / 3.6:.6f}" for k in range(0, 140, 10)],
        [f"{k * math.pi / 16:g}" for k in range(-8, 9)],
        [f"{k / 30:.2f}" for k in range(10)],
        [f"{k / 3.6:.6f}" for k in (0, 10, 20, 40, 60)],
        [repr(10 ** (k / 3)) for k in range(-9, 10)],
    ],
)
def test_breakpoints_and_printed_grids_give_the_tables_own_values(folder, xs):
    controller = folder.read(csv(xs))
    values = input_values(controller, 0)
    assert (values.spacing, values.values) == (Spacing.BREAKPOINTS, tuple(map(F, xs)))
    assert list(values.coordinates) == sorted(set(controller.states[:, 0].tolist()))
    assert unlisted_states(controller, [0, 1]) == 0 and not controller.cautions


@pytest.mark.parametrize("xs", [[0, 1, 2, 5, 6, 7], [*range(0, 20, 2), *range(30, 50, 2)]])
def test_a_gap_amid_even_steps_is_a_hole_until_the_user_says_otherwise(folder, xs):
    controller = folder.read(csv(xs))
    step = xs[1] - xs[0]
    assert input_values(controller, 0).coordinates == range(0, xs[-1] + 1, step)
    assert unlisted_states(controller, [0, 1]) == 4 * (xs[-1] // step + 1 - len(xs))
    assert "--spacing x=breakpoints" in controller.cautions[0]
    assert not folder.read(csv(xs), spacing=("x=grid",)).cautions
    settled = folder.read(csv(xs), spacing=("x=breakpoints",))
    assert list(input_values(settled, 0).coordinates) == xs and not settled.cautions


def test_a_printed_grid_keeps_its_holes(folder):
    controller = folder.read(csv([f"{k / 3.6:.6f}" for k in (0, 10, 20, 50, 60, 70)], without=[0]))
    assert [round(v * F("3.6")) for v in input_values(controller, 0).values] == [*range(0, 80, 10)]
    assert unlisted_states(controller, [0, 1]) == 9


@pytest.mark.parametrize("text", [csv([0, 5, 10, 20, 30], without=[3]), csv([*range(9), 10])])
def test_breakpoints_that_could_be_holes_are_pointed_out(folder, text):
    controller = folder.read(text)
    assert input_values(controller, 0).spacing is Spacing.BREAKPOINTS
    assert "--spacing x=grid" in controller.cautions[0]
    assert input_values(folder.read(text, spacing=("x=grid",)), 0).spacing is Spacing.GRID


def test_a_ragged_region_of_a_grid_has_holes_and_needs_no_caution(folder):
    controller = folder.read(csv([0, 1, 2, 4, 7, 8, 9], without=[0, 1, 5, 27]))
    assert input_values(controller, 0).coordinates == range(10) and not controller.cautions


def test_a_tools_own_grid_always_has_holes(folder):
    rows = "".join(f"{k} 0\n" for k in (0, 1, 2, 5, 10, 20))
    controller = folder.read(scots_text([(0, 1, 21)], [(0, 1, 1)], rows))
    assert unlisted_states(controller, [0]) == 15 and controller.source.proves_cells


@pytest.mark.parametrize(
    "xs", [[0, 1, 2, 3], [1, 2, 5, 10], [repr(2 ** (k / 2) + 0.1) for k in range(4)]]
)
def test_a_value_that_where_drops_stays_unlisted(folder, xs):
    controller = folder.read(csv(xs), where=(f"x!={xs[2]}",))
    assert input_values(controller, 0).values == tuple(map(F, xs))
    assert unlisted_states(controller, [0, 1]) == 4


def test_a_tools_grid_is_never_taken_for_a_coarser_one_with_few_digits(folder):
    rows = "".join(f"{round(k * 10 / 3)} 0\n" for k in range(10))
    controller = folder.read(scots_text([(0, F("0.1"), 31)], [(0, 1, 1)], rows))
    assert unlisted_states(controller, [0]) == 21


def test_a_breakpoint_with_no_action_stays_unlisted(folder):
    matrix = folder.read("gap,0,5\n1,go,go\n2,,\n7,stop,stop\n")
    scores = folder.read("gap,a,b\n1,0.5,1\n2,,\n7,1,0.5\n", best="max")
    assert input_values(matrix, 0).values == input_values(scores, 0).values == (1, 2, 7)


@pytest.mark.parametrize("digits", [6, 17])
def test_samples_are_scattered(folder, digits):
    rng = random.Random(0)
    rows = (f"{rng.random():.{digits}g},{rng.random():.{digits}g},{k % 2}\n" for k in range(50))
    controller = folder.read("x,y,u\n" + "".join(rows))
    assert input_values(controller, 0).spacing is Spacing.SCATTERED and not controller.cautions


def test_spacing_takes_only_known_names_and_words(folder):
    assert "Did you mean 'x'" in folder.refusal(csv([0, 1]), spacing=("X=grid",))
    assert "NAME=grid or NAME=breakpoints" in folder.refusal(csv([0, 1]), spacing=("x=clock",))
