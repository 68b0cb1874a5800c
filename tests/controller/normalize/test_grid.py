"""Values become grid coordinates, and states with different actions stay apart."""

import math
import random
from fractions import Fraction as F

import pytest

from exactree.controller.relevance import relevant_columns
from exactree.controller.statistics import summarize
from tests.controller.writers import allows, meaning


def column(*values):
    """A table in which neighbouring rows have different actions."""
    return "x,u\n" + "".join(f"{value},{row % 2}\n" for row, value in enumerate(values))


@pytest.mark.parametrize(
    "values",
    [
        ("0.5154821", "0.5154824"),
        ("0", "0.5154821", "0.5154824", "1"),
        ("16777216", "16777217"),
        ("-2147483648", "2147483646", "2147483647"),
        ("9007199254740992", "9007199254740993"),
        ("1e-9", "2e-9", "4e-9"),
        ("0", "10000000000", "30000000000"),
        ("0", "0.5", "2", "7.25", "100"),
        ("1", "1.0000000000000000001"),
    ],
)
def test_values_on_a_grid_are_kept_exactly(folder, values):
    expected = {(F(value),): allows(row % 2) for row, value in enumerate(values)}
    assert meaning(folder.read(column(*values))) == expected


def test_whole_numbers_are_their_own_coordinates(folder):
    controller = folder.read(column(-6, -2, 4))
    variable = controller.variables[0]
    assert (variable.origin, variable.step, variable.stride) == (0, 1, 2)
    assert controller.states.ravel().tolist() == [-6, -2, 4]


@pytest.mark.parametrize("step", [F(1, 10), F(2, 3), F(1, 7)])
def test_a_grid_is_found_through_summed_float_noise(folder, step):
    values = [-2.0]
    for _ in range(60):
        values.append(values[-1] + float(step))
    assert list(meaning(folder.read(column(*values)))) == [(-2 + k * step,) for k in range(61)]


@pytest.mark.parametrize("seed", range(12))
def test_samples_off_any_grid_round_to_cells_with_their_own_actions(folder, seed):
    rng = random.Random(seed)
    scale, offset = 10.0 ** rng.randint(-6, 9), rng.choice([0, 0, 1000])
    rows = [
        ((offset + rng.random()) * scale, rng.gauss(0, 1), rng.randrange(3)) for _ in range(200)
    ]
    controller = folder.read("x,y,u\n" + "".join("{},{},{}\n".format(*row) for row in rows))
    assert all(variable.rounded for variable in controller.variables)
    found = meaning(controller)
    for *state, action in rows:
        cell = tuple(
            v.origin + math.floor((F(value) - v.origin) / v.step + F(1, 2)) * v.step
            for value, v in zip(state, controller.variables, strict=True)
        )
        assert found[cell] == allows(action)
    assert sorted(controller.samples[0]) == sorted(row[0] for row in rows)


@pytest.mark.parametrize(
    "values",
    [("0", "0.1234567", "0.12345671", "1000.7"), ("0", "4000000000", "4000000001", "9e9")],
)
def test_states_that_32_bits_cannot_part_are_refused_by_their_rows(folder, values):
    message = folder.refusal(column(*values))
    assert "at line 3" in message and "at line 4" in message and values[2] in message


def test_close_states_with_one_action_may_share_a_cell(folder):
    controller = folder.read("x,u\n0,0\n0.1234567,1\n0.12345671,1\n1000.7,0\n")
    assert controller.label_of.tolist() == [0, 1, 1, 0]


def test_a_variable_that_decides_nothing_is_not_counted_in_the_packed_table(folder):
    rows = [(x, y, z) for x in range(8) for y in range(5) for z in range(4)]
    controller = folder.read(
        "x,y,z,u\n" + "".join(f"{x},{y},{z},{(x + z) % 3}\n" for x, y, z in rows)
    )
    assert relevant_columns(controller) == (0, 2)
    assert summarize(controller)["packed_bytes"] == 8 * 4 * 2 // 8


def test_one_of_two_variables_that_stand_in_for_each_other_stays(folder):
    assert relevant_columns(folder.read("x,y,u\n0,0,0\n1,2,1\n2,4,0\n")) == (0,)


def test_1500_one_hot_variables(folder):
    count = 1500
    rows = ("0," * i + "1," + "0," * (count - 1 - i) + f"{i}\n" for i in range(count))
    controller = folder.read(f"#PERMISSIVE\n#BEGIN {count} 1\n" + "".join(rows))
    assert (controller.states.argmax(axis=1) == controller.label_of).all()
    assert len(relevant_columns(controller)) == count - 1
