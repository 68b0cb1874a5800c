"""Files that the real tools wrote, each against a naive reading that shares no code."""

import csv
import gzip
import json
import re
from collections import defaultdict
from fractions import Fraction

import numpy as np
import pytest

from exactree.controller.options import ReadOptions
from exactree.controller.read import read_table
from exactree.controller.statistics import summarize
from exactree.support.errors import BadInput
from tests.controller.writers import meaning


def sample(shared, name, **options):
    return read_table(shared / "samples" / name, ReadOptions(**options))


def rounded(values):
    return tuple(round(float(value), 9) for value in values)


def in_floats(controller):
    return {rounded(s): set(map(rounded, allowed)) for s, allowed in meaning(controller).items()}


@pytest.mark.parametrize("name", ["dcdc_small", "vehicle_small"])
def test_scots_text(shared, name):
    head, rows = (shared / f"samples/scots/cotonn_{name}.scs").read_text().split("#MATRIX:DATA\n")
    vectors = [list(map(float, v.split())) for v in re.findall(r"#BEGIN:\d+\n([^#]*)", head)]

    def point(index, grid):
        values = []
        for eta, low, high in zip(*grid, strict=True):
            index, k = divmod(index, round((high - low) / eta) + 1)
            values.append(low + k * eta)
        return rounded(values)

    expected = {
        point(state, vectors[:3]): {point(u, vectors[3:]) for u in inputs}
        for state, *inputs in (map(int, row.split()) for row in rows.splitlines()[1:-1])
    }
    assert in_floats(sample(shared, f"scots/cotonn_{name}.scs")) == expected


@pytest.mark.parametrize(("name", "dimensions"), [("dcdc", 2), ("vehicle", 3)])
def test_a_bdd_holds_what_another_tool_took_from_it(shared, name, dimensions):
    whole = meaning(sample(shared, f"scots_bdd/cotonn_{name}_small.scs", state_dims=dimensions))
    converted = meaning(sample(shared, f"scots/cotonn_{name}_from_bdd.scs"))
    assert whole.keys() == converted.keys()
    assert all(converted[state] <= whole[state] for state in whole)


def uppaal_rules(path):
    """Each state's values, and its pairs of zones and action."""
    for part in path.read_text().split("State: ( ")[1:]:
        places, values = re.match(r"(.*?) \)(.*?)\s*Wh", part).groups()
        state = [place.split(".")[1] for place in places.split()]
        state += [int(value.split("=")[1]) for value in values.split()]
        yield tuple(state), re.findall(r"you are in\s(.*?), (?:take transition )?(.*\}|wait)", part)


@pytest.mark.parametrize(
    "name", ["autoscene_safeCar.json", "goat_strat.txt", "goat_one_user_v2.txt"]
)
def test_uppaal_without_deciding_clocks(shared, name):
    states = dict(uppaal_rules(shared / "samples/uppaal_text" / name))
    assert all(len({zones for zones, _ in rules}) == 1 for rules in states.values())
    expected = {state: {(action,) for _, action in rules} for state, rules in states.items()}
    assert meaning(sample(shared, f"uppaal_text/{name}")) == expected


def test_the_last_train_is_at_time_9(shared):
    rows = meaning(sample(shared, "uppaal_text/strategyviz_gosafe.txt"))
    assert {state[:2] for state in rows} == set(
        dict(uppaal_rules(shared / "samples/uppaal_text/strategyviz_gosafe.txt"))
    )
    moves = {
        time: {re.search(r"->Kim\.(\w+)", a)[1] for (a,) in rows.get(("Wait", 1, time), ())}
        for time in (6, 6.5, 9, 9.5, 15, 15.5)
    }
    both, back = {"GoBack", "Train"}, {"GoBack"}
    assert list(moves.values()) == [set(), both, both, back, back, set()]


@pytest.mark.parametrize("name", ["firewire", "obstacles", "obstacles_smaller", "pacman_relevant"])
def test_storm_actions_are_the_distinct_origins(shared, name):
    controller = sample(shared, f"storm/paynt_{name}.storm.json")
    found, origins = meaning(controller), defaultdict(set)
    entries = json.loads((shared / f"samples/storm/paynt_{name}.storm.json").read_text())
    for entry in entries:
        values = (entry["s"][variable.name] for variable in controller.variables)
        [action] = found[tuple(json.dumps(v) if isinstance(v, bool) else v for v in values)]
        origins[action].add(json.dumps(entry["c"][0]["origin"], sort_keys=True))
    assert len(found) == len(entries)
    assert all(len(texts) == 1 for texts in origins.values())
    assert len(set().union(*origins.values())) == len(origins)


def test_off_grid_samples_keep_their_actions(shared):
    for path in (shared / "samples/dtcontrol_csv").iterdir():
        controller = read_table(path)
        found = meaning(controller)
        for row in path.read_text().split()[4:]:
            *state, action = row.split(",")
            cell = tuple(
                v.value(round((Fraction(text) - v.origin) / v.step))
                for text, v in zip(state, controller.variables, strict=True)
            )
            assert found[cell] == {(action,)}


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("scots/cotonn_dcdc_simple.scs", ":57: input id 3 is outside the 2-point input grid"),
        ("scots_bdd/s2fpga_vehicle_target_NOT_A_CONTROLLER.scs", "plain set of states"),
        ("uppaal_text/py2uppaal_safe.txt", "R117_s0.* depend on the clock 'ControlLoop1.c'"),
        ("uppaal_text/py2uppaal_test.txt", "R117_s0.* depend on the clock 'ControlLoop1.c'"),
        ("uppaal_json/strategyviz_gofastsafe.json", "cost trees"),
        ("uppaal_json/stratetrees_random_walk.json", "cost trees"),
        ("storm_generated/bare.storm.json", "--buildstateval"),
        ("storm_generated/memory.storm.json", "with memory"),
        ("prism/advgenexplicit.adv.tra", "-exportstates"),
        ("prism/stratgenreach_new.strat", "-exportstates"),
        ("prism/stratgenreach_old.strat", "-exportstates"),
        ("prism/robot_model_NOT_A_STRATEGY.tra", "a whole model"),
        ("prism_lists/robot_NOT_A_STRATEGY.pexp", "a whole model"),
        ("prism/dtu_adv.tra", "has 10 states, but .* lists 32"),
    ],
)
def test_files_that_must_be_refused(shared, name, cause):
    with pytest.raises(BadInput, match=cause):
        sample(shared, name)


@pytest.mark.parametrize(
    ("name", "states", "labels", "packed"),
    [
        ("cruise_250.csv.gz", 320_523, 5, 19_919),
        ("cartpole.scs.gz", 271, 85, 316),
        ("10rooms.scs.gz", 26_244, 25, 16_403),
        ("dcdc.scs.gz", 593_089, 3, 159_601),
        ("helicopter.scs.gz", 280_539, 238, 468_342),
        ("rabin.3.storm.json.gz", 704, 12, None),
        ("ij.10.storm.json.gz", 1_013, 10, None),
    ],
)
def test_the_published_benchmarks_have_their_published_sizes(shared, name, states, labels, packed):
    controller = read_table(shared / "controllers" / name)
    table = summarize(controller)
    assert not controller.cautions
    assert (table["states"], table["labels"]) == (states, labels)
    assert packed in (None, table["packed_bytes"])


def test_a_real_prism_list_pairs_with_its_states(shared):
    def lines(ending):
        return (
            gzip.decompress((shared / f"samples/prism_lists/offload.{ending}.gz").read_bytes())
            .decode()
            .split("\n")
        )

    states = dict(line[:-1].split(":(") for line in lines("sta")[1:] if line)
    expected = {
        tuple(map(int, states[number].split(","))): {(label,)}
        for number, label in (line.split() for line in lines("tra") if line)
        if label != "-"
    }
    controller = sample(shared, "prism_lists/offload.tra.gz")
    assert meaning(controller) == expected and not controller.cautions


def csv_rows(path):
    return list(csv.reader(path.read_text("utf-8-sig").splitlines()))


@pytest.mark.parametrize(("name", "kind"), [("autoware_accel_map", Fraction), ("blackjack", str)])
def test_real_matrices(shared, name, kind):
    header, *rows = csv_rows(shared / f"samples/matrix/{name}.csv")
    expected = {
        (kind(row[0]), kind(across)): kind(cell)
        for row in rows
        for across, cell in zip(header[1:], row[1:], strict=True)
    }
    found = meaning(sample(shared, f"matrix/{name}.csv"))
    assert {state: kind(action) for state, [(action,)] in found.items()} == expected


@pytest.mark.parametrize("name", ["presence.csv", "smartcab.csv", "tuple_keys.csv", "maze.npy"])
def test_real_scores(shared, name):
    path = shared / "samples/scores" / name
    if name.endswith("npy"):
        array = np.load(path)
        table = {str(cell): dict(enumerate(array[cell])) for cell in np.ndindex(array.shape[:2])}
    else:
        header, *rows = csv_rows(path)
        pairs = {row[0]: zip(header[1:], row[1:], strict=True) for row in rows}
        table = {state: {a: float(q) for a, q in pairs[state] if q} for state in pairs}
    expected = {
        state.strip("()"): {(str(a),) for a, q in scores.items() if q == max(scores.values())}
        for state, scores in table.items()
    }
    found = meaning(sample(shared, f"scores/{name}", best="max"))
    assert {", ".join(map(str, state)): allowed for state, allowed in found.items()} == expected


def test_a_real_grid_shield(shared):
    grid = np.load(shared / "samples/grid_shield/random_walk.zip")["grid"]
    expected = {
        (Fraction(2 * x + 1, 400), Fraction(2 * t + 1, 400)): {("1",), (str(2 - grid[x, t]),)}
        for x, t in np.argwhere(grid).tolist()
    }
    found = meaning(sample(shared, "grid_shield/random_walk.zip"))
    assert found == expected
    # The walk must reach x = 1 by t = 1, so it is lost when it is late, not when it is far along.
    early, late = Fraction(1, 400), Fraction(399, 400)
    assert (late, early) in found and (early, late) not in found


def test_a_real_scots_v01_robot_only_moves_to_winning_cells(shared):
    """With the digits of an index in the other order, a move would land on an obstacle."""
    found = meaning(sample(shared, "scots_v01/robot.bdd", state_dims=2))
    assert len(found) == 240
    for (x, y), moves in found.items():
        assert all((x + int(dx), y + int(dy)) in found for dx, dy in moves)
