"""Rows with tuples, units and row labels, and the doubts that rows can raise."""

import json
import random
from itertools import product

import pytest

from tests.controller.writers import allows, meaning, names

STATES = list(product(range(4), range(3)))
MEANT = {(t, h): allows("cool" if t + h > 2 else "off") for t, h in STATES}


def rows(header, spell, kept=range(12)):
    lines = (f"{spell(i, *STATES[i])},{min(MEANT[STATES[i]])[0]}\n" for i in kept)
    return header + "\n" + "".join(lines)


@pytest.mark.parametrize(
    ("name", "cell", "expected"),
    [
        ("state", '"({}, {})"', ["state_0", "state_1"]),
        ("key", '"[{},{}]"', ["key_0", "key_1"]),
        ("state", '"{}, {}"', ["state_0", "state_1"]),
        ("obs", "[{} {}]", ["obs_0", "obs_1"]),
        ("s", '"(np.int64({}), np.int64({}))"', ["s_0", "s_1"]),
        ("s", '"(({},), {})"', ["s_0", "s_1"]),
        ('"(temp, humid)"', '"({}, {})"', ["temp", "humid"]),
    ],
)
def test_a_tuple_is_a_variable_for_each_value(folder, name, cell, expected):
    controller = folder.read(rows(f"{name},action", lambda _, *state: cell.format(*state)))
    assert (meaning(controller), names(controller), controller.cautions) == (MEANT, expected, ())


def test_a_tuple_may_hold_names_and_must_keep_its_length(folder):
    text = "state,u\n\"('a, b', True, 0.5)\",1\n\"('c', False, 1)\",2\n"
    assert list(meaning(folder.read(text))) == [("a, b", "true", 0.5), ("c", "false", 1)]
    assert "table:4: 'state' is '(1, 2)', but the first" in folder.refusal(text + '"(1, 2)",3\n')
    assert names(folder.read("move,u\n(left),1\n(right),2\n")) == ["move"]
    assert list(meaning(folder.read("state;u\n0,5;1\n1,5;2\n"))) == [(0.5,), (1.5,)]


@pytest.mark.parametrize(
    ("row", "units"),
    [
        ("°C,%,-", {"temp": "°C", "humid": "%"}),
        ("degC,g/m^3,", {"temp": "degC", "humid": "g/m^3"}),
        ("[notches],(grains),[-]", {"temp": "notches", "humid": "grains"}),
        (",kg/m³,", {"humid": "kg/m³"}),
        ("K,,", {"temp": "K"}),
    ],
)
def test_a_row_of_units_is_kept(folder, row, units):
    controller = folder.read(rows(f"temp,humid,action\n{row}", lambda _, t, h: f"{t},{h}"))
    assert (meaning(controller), controller.units, controller.cautions) == (MEANT, units, ())


def test_units_follow_a_renamed_column_and_a_header_is_not_taken_for_units(folder):
    files = {"t.csv": "a,b\nm,N\n1,2\n2,3\n", "t_config.json": '{"x_column_names": ["gap"]}'}
    assert folder.read(files).units == {"gap": "m", "b": "N"}
    assert "second line of names" in folder.refusal("Brakes,final,v2\nh,v,u\n1,0,1\n2,0,1\n")


@pytest.mark.parametrize("kept", [range(12), [0, 2, 3, 5, 6, 8, 9, 11], [7, 2, 11, 0, 5, 3, 9, 8]])
def test_pandas_row_labels_are_left_out(folder, kept):
    controller = folder.read(rows(",temp,humid,action", "{},{},{}".format, kept))
    assert meaning(controller) == {STATES[i]: MEANT[STATES[i]] for i in kept}
    assert not controller.cautions


@pytest.mark.parametrize("name", ["index", "case"])
@pytest.mark.parametrize("place", [0, 2])
def test_a_named_row_number_is_pointed_out(folder, name, place):
    order = [[0, 1, 2], None, [1, 2, 0]][place]
    header = ",".join([name, "temp", "humid"][i] for i in order) + ",action"
    text = rows(header, lambda *cells: ",".join(str(cells[i]) for i in order))
    [caution] = folder.read(text).cautions
    assert f"--ignore {name}" in caution and not folder.read(text, shape="rows").cautions
    controller = folder.read(text, ignore=(name,))
    assert (meaning(controller), controller.cautions) == (MEANT, ())


@pytest.mark.parametrize("sparse", [False, True])
def test_a_variable_that_stands_in_for_the_state_is_pointed_out(folder, sparse):
    states = [(a, b) for a, b in product(range(8), repeat=2) if not sparse or abs(a - b) < 2]
    entries = [
        {
            "s": {"a": a, "b": b, "odd": bool((a + b) % 2)},
            "c": [{"labels": ["go", "turn"][(a + b) % 2 :][:1]}],
        }
        for a, b in states
    ]
    [caution] = folder.read(json.dumps(entries)).cautions
    assert "--ignore odd" in caution and "in place of 'a', 'b'" in caution
    assert not folder.read(json.dumps(entries), ignore=("odd",)).cautions


@pytest.mark.parametrize(
    ("text", "flag"),
    [
        ("gap,slow,medium,fast\nnear,2,3,3\nmid,0,1,2\nfar,0,0,1\n", "--shape matrix"),
        ("e,NB,ZO,PB\n-1,0.5,0.25,0.5\n0,0.25,0,0.25\n1,1,0.5,0.75\n", "--shape matrix"),
        ("temp,dry,wet\n0,off,off\n1,off,cool\n2,cool,cool\n", "--shape matrix"),
        ("rpm,p20,p60\n1000,18,14\n2000,26,22\n3000,32,28\n", "--shape matrix"),
        (",dry,wet\n0,off,off\n1,off,cool\n2,cool,cool\n", "--shape matrix"),
        ("x,y,gas,steer\n0,0,0.5,0.1\n0,1,0.25,0.2\n1,0,0.1,0.4\n1,1,0.5,0.3\n", "--outputs"),
        ("rpm,20kPa,60kPa,note\n1000,18,14,a\n2000,26,22,b\n3000,32,28,a\n", "--shape matrix"),
        ("left,stay,right\n0.9,0.1,0.2\n0.3,0.8,0.1\n0.5,0.2,0.7\n", "--best"),
    ],
)
def test_rows_that_may_be_something_else_say_so_until_it_is_settled(folder, text, flag):
    [caution] = folder.read(text).cautions
    assert flag in caution and "--shape rows" in caution and "--ignore" not in caution
    assert not folder.read(text, shape="rows").cautions


def test_unnamed_breakpoints_are_not_dropped_as_row_labels(folder):
    for text in (",slow,fast\n1000,18,14\n2000,26,22\n", ",slow,fast\nnear,2,3\nfar,0,1\n"):
        assert "--shape matrix" in folder.refusal(text)


def _samples(action):
    rng = random.Random(0)
    points = sorted((round(rng.random(), 4), round(rng.gauss(0, 1), 4)) for _ in range(40))
    return "x,y,u\n" + "".join(f"{x},{y},{action(x, y)}\n" for x, y in points)


@pytest.mark.parametrize(
    "text",
    [
        "x,u\n0,0.5\n1,0.25\n2,0.75\n",
        ",x,u\n0,0.5,1\n1,1,0\n2,1.5,1\n",
        "level,door,heater\n0,closed,off\n1,closed,on\n",
        "level,gear,u\n0,1,0\n1,1,5\n2,1,7\n3,1,7\n",
        "x,y,u\n" + "".join(f"{x / 2},{y / 4},{x * y / 8}\n" for x, y in STATES),
        "x,last,u\n" + "".join(f"{x},{a},{b}\n" for x in range(4) for a, b in ("ab", "ba")),
        "x,y,u\n" + "".join(f"{x},{y},{u}\n" for x, y in STATES for u in range(x + 1) if x >= y),
        _samples(lambda x, y: int(x > y)),
        _samples(lambda x, y: "go" if x > y else "stop"),
    ],
)
def test_ordinary_tables_get_no_caution(folder, text):
    assert folder.read(text).cautions == ()


def test_units_are_not_taken_for_the_header_when_a_column_is_empty(folder):
    assert "table:3: 'u' is empty" in folder.refusal("gap,speed,u\nm,m/s,\n5,0,\n5,10,\n")


def test_an_empty_last_cell_is_reported_as_empty(folder):
    message = folder.refusal("state,left,right\n0,1,0.5\n1,0.25,\n2,0.5,0.75\n")
    assert "table:3: 'right' is empty" in message and "--best" in message
