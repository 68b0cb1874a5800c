import hashlib
from fractions import Fraction as F

import pytest

from tests.controller.random_tables import random_case
from tests.controller.writers import allows, bdd_grid, dddmp, meaning, notes, scots_grid, scots_text

STATES, INPUTS = [(0, F(2, 3), 31), (-1, F(1, 10), 3)], [(1, 1, 3)]
TEXT = scots_text(STATES, INPUTS, "0 0\n30 1 2 \n31 2\n")

AXES, DIGITS = [(0, F(1, 2), 3), (5, 1, 2)], [[0, 1], [4]]
PAIR = {
    "t.scs": bdd_grid(AXES, DIGITS),
    "t.bdd": dddmp([1, 4, 0], [(0, 0, 0), (0, 1, 0), (0, 1, 1), (1, 0, 1)]),
}


def test_dimension_0_runs_fastest_and_a_step_of_two_thirds_loses_no_point(folder):
    assert meaning(folder.read(TEXT)) == {
        (0, F("-0.1")): allows(1),
        (20, F("-0.1")): allows(2, 3),
        (0, 0): allows(3),
    }


def test_a_grid_printed_with_six_digits_has_all_its_points(folder):
    controller = folder.read(TEXT.replace("0.66666666666666663", "0.666667"))
    assert controller.states.tolist() == [[0, 0], [0, 1], [30, 0]]


def test_a_reachability_result_bounds_inputs_by_their_grid(folder):
    text = scots_text(STATES, INPUTS, "4 2\n", width=1)
    assert meaning(folder.read(text)) == {(F(8, 3), F("-0.1")): allows(3)}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (TEXT.replace("31 2", "31 3"), "table:44: input id 3 is outside the 3-point input grid"),
        (TEXT.replace("31 2", "93 2"), "table:44: state id 93 is outside the 93-point state grid"),
        (TEXT.replace("31 2", "31 -1"), "table:44: expected a state or input id, found '-1'"),
        (TEXT.replace("31 2", "30 0"), "SCOTS lists each state once"),
        (TEXT.replace("#BEGIN:93", "#BEGIN:90"), "must start with 93"),
        (TEXT.removesuffix("#END\n"), "cut short"),
        (TEXT + TEXT, "follows the closing #END"),
        (TEXT.replace("0.66666666666666663", "0"), "ETA must be positive"),
        (TEXT.replace("0.66666666666666663", "nan"), "not a finite number"),
        (scots_text(STATES, INPUTS, ""), "no states"),
        ("#TYPE:WINNINGDOMAIN\n#MATRIX:DATA\n#BEGIN:4 2\n0 1\n#END\n", "with no grids"),
        (f"#SCOTS:v0.2\n#TYPE:UNIFORMGRID\n{scots_grid(STATES)}", "not a controller"),
    ],
)
def test_refusals_name_the_place_and_the_cause(folder, text, cause):
    assert cause in folder.refusal(text)


def test_a_bdd_is_read_in_its_own_order_and_codes_past_the_grid_are_dropped(folder):
    assert meaning(folder.read(PAIR, state_dims=1)) == {(0,): allows(5, 6), (1,): allows(6)}


def test_both_files_of_a_pair_count_in_its_size_and_hash(folder):
    source = folder.read(PAIR, state_dims=1).source
    both = b"".join((folder.path / name).read_bytes() for name in ("t.scs", "t.bdd"))
    assert (source.file_bytes, source.sha256) == (len(both), hashlib.sha256(both).hexdigest())


def test_a_bdd_expanded_in_small_batches_is_the_same(folder, monkeypatch):
    whole = meaning(folder.read(PAIR, state_dims=1))
    monkeypatch.setattr("exactree.controller.formats.scots.bdd._BATCH", 0)
    assert meaning(folder.read(PAIR, state_dims=1)) == whole


@pytest.mark.parametrize("given", [None, 0, 2, -1])
def test_the_split_of_a_bdd_must_be_given(folder, given):
    assert "suggest --state-dims 1" in folder.refusal(PAIR, state_dims=given)


def test_a_bdd_that_may_be_a_plain_set_is_pointed_out(folder):
    files = {"t.scs": bdd_grid(AXES, [[0, 1], [2]]), "t.bdd": dddmp([0, 1, 2], [(0, 0, 0)])}
    with notes() as said:
        folder.read(files, state_dims=1)
    assert "plain set of states" in said[0]


def test_a_split_that_the_bdd_speaks_against_is_a_caution(folder):
    axes, bdd = [(0, 1, 2)] * 3, dddmp([0, 1, 4], [(0, 0, 0)])
    files = {"t.scs": bdd_grid(axes, [[0], [1], [4]]), "t.bdd": bdd}
    assert "--state-dims 2" in folder.read(files, state_dims=1).cautions[0]
    assert not folder.read(files, state_dims=2).cautions


@pytest.mark.parametrize("kind", ["scots-bdd", "scots-v0.1"])
def test_a_bdd_may_have_windows_line_ends(folder, kind):
    for seed in range(8):
        case = random_case(kind, seed)
        files = {
            name: data.encode() if isinstance(data, str) else data
            for name, data in case.files.items()
        }
        files = {name: data.replace(b"\n", b"\r\n") for name, data in files.items()}
        assert meaning(folder.read(files, **case.options)) == case.meaning


def text_bdd(old, new):
    return {"t.bdd": dddmp([0, 1, 4], [(0, 0, 0)], binary=False).replace(old, new)}


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"t.bdd": PAIR["t.bdd"][:-5]}, "t.bdd: the nodes have no closing .end"),
        ({"t.bdd": dddmp([0, 9], [(0, 1)])}, "BDD variable 9 is not in t.scs"),
        ({"t.bdd": dddmp([0], [])}, "the BDD is empty"),
        ({"t.scs": bdd_grid(AXES, [[0], [4]])}, "3 points, but only 1 BDD variables"),
        ({"t.scs": bdd_grid(AXES, [[0, 1], [1]])}, "listed twice"),
        (text_bdd(b"3 1 1 1 2", b"3 1 1 1 3"), "not the 4 nodes of an ordered BDD"),
        (text_bdd(b".nnodes 4", b".nnodes 5"), "not the 5 nodes"),
    ],
)
def test_a_damaged_pair_is_refused(folder, change, cause):
    assert cause in folder.refusal(PAIR | change, state_dims=1)


def test_half_a_pair_says_which_half_is_missing(folder):
    assert "its .bdd file is not beside" in folder.refusal({"a.scs": PAIR["t.scs"]}, state_dims=1)
    assert "Give the .scs file" in folder.refusal({"b.bdd": PAIR["t.bdd"]})
