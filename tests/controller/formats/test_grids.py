"""A grid is the table that its rows would be, at a few bytes a state."""

import io
import tracemalloc
from itertools import product

import numpy as np
import pytest

from exactree.controller.formats.numpy.arrays import from_arrays
from exactree.controller.formats.numpy.grids import from_grid
from exactree.controller.input_values import input_values, unlisted_states
from exactree.controller.relevance import importance, relevant_columns
from exactree.controller.statistics import summarize
from exactree.support.errors import BadInput
from tests.controller.writers import allows, grid_shield, meaning, names, npy, npz, zipped

AXES = {"gap": [1, 2, 5, 10.5], "mode": ["road", "city", "ramp"], "speed": [-1, 0, 1, 2, 3]}


def as_rows(actions, axes):
    return from_arrays(list(product(*axes.values())), np.ravel(actions), names=list(axes))


@pytest.mark.parametrize("count", [1, 3, 300])
def test_a_grid_equals_its_rows(count):
    axes = AXES | {"idle": range(2), "lane": [10 ** (k / 3) for k in range(9)]}
    actions = np.random.default_rng(0).integers(count, size=(4, 3, 5, 1, 9)).repeat(2, axis=3) / 4
    grid, rows = from_grid(actions, axes), as_rows(actions, axes)
    picked = np.array([0, 77, 1079])
    assert summarize(grid) == summarize(rows) and relevant_columns(grid) == relevant_columns(rows)
    assert 3 not in relevant_columns(grid) and unlisted_states(grid, range(5)) == 0
    assert (grid.actions, grid.labels) == (rows.actions, rows.labels)
    assert (grid.rows(picked)[0][:, :4] == rows.states[picked, :4]).all()
    assert (grid.samples_of(picked)[4] == rows.samples[4][picked]).all()
    assert input_values(grid, 4).values == input_values(rows, 4).values
    assert "states" not in vars(grid)
    assert (grid.label_of == rows.label_of).all() and (
        grid.states[:, :4] == rows.states[:, :4]
    ).all()


def test_importance_on_a_grid_is_the_share_of_states_on_mixed_lines():
    assert importance(from_grid([[0, 0, 0], [0, 0, 1]])) == [2 / 6, 3 / 6]


def test_the_last_axis_may_hold_several_outputs():
    controller = from_grid([[1, 2], [1, 3]], {"x": [0.5, 2]}, outputs=["a", "b"])
    assert meaning(controller) == {(0.5,): {("1", "2")}, (2,): {("1", "3")}}


@pytest.mark.parametrize(
    "options",
    [
        {"where": ("gap>1", "mode=city,road")},
        {"ignore": ("mode",)},
        {"where": ("speed!=0",), "ignore": ("speed", "gap")},
    ],
)
def test_where_and_ignore_keep_a_grid_and_agree_with_rows(folder, options):
    scores = np.random.default_rng(1).random((4, 3, 5, 12)).round(1).clip(max=0.1)
    scores[..., 0] = 1 / 10
    axes = {f"axis_{i}": axis for i, axis in enumerate(AXES.values())}
    grid = folder.read(npz(grid=scores, names=list(AXES), **axes), best="max", **options)
    states = list(product(*AXES.values()))
    pairs = [(*states[s], a) for s, a in np.argwhere(scores.reshape(60, 12) == 0.1).tolist()]
    text = "gap,mode,speed,u\n" + "".join("{},{},{},{}\n".format(*pair) for pair in pairs)
    assert "states" not in vars(grid)
    assert meaning(grid) == meaning(folder.read(text, **options))


def test_ignoring_an_axis_that_decides_names_the_state(folder):
    message = folder.refusal(npz(grid=[[0, 0, 0], [1, 1, 2]]), ignore=("x1",))
    assert "state 'x0=1': it has {'1'} at 'x1=0' and {'2'} at 'x1=2'" in message


def test_memory_stays_within_a_few_bytes_a_state(folder):
    grid = np.broadcast_to(np.arange(400) // 100 / 2, (100, 400, 400))
    np.savez_compressed(folder.path / "t.npz", grid=grid)
    tracemalloc.start()
    try:
        controller = folder.read({"t.npz": (folder.path / "t.npz").read_bytes()})
        assert summarize(controller)["packed_bytes"] == 100 and importance(controller) == [0, 0, 1]
        assert tracemalloc.get_traced_memory()[1] < 2 * grid.size
    finally:
        tracemalloc.stop()


def test_a_grid_past_the_limit_is_refused_by_its_header_alone(folder):
    header = {"descr": "|i1", "fortran_order": False, "shape": (1001, 1000, 1000)}
    np.lib.format.write_array_header_1_0(stream := io.BytesIO(), header)
    for data in (stream.getvalue(), zipped({"grid.npy": stream.getvalue()})):
        assert "1,001,000,000 states, more than the limit" in folder.refusal(data)


@pytest.mark.parametrize(
    ("arrays", "cause"),
    [
        ({"axis_0": [0, 1, 2]}, "axis of 'x0' has the shape (3,), but the grid needs (2,)"),
        ({"axis_1": [0, 2, 1]}, "axis of 'x1' does not increase: 1 follows 2 at position 2"),
        ({"axis_0": [1, 1]}, "does not increase"),
        ({"axis_0": ["a", "a"]}, "has 'a' twice"),
        ({"axis_0": [0, np.nan]}, "axis position 1: 'x0' is nan"),
        ({"axis_2": [0]}, "has no axis 2"),
        ({"names": ["a"]}, "names for 1 of its axes. If its last axis holds a score"),
        ({"names": ["a", "a"]}, "two columns are called 'a'"),
        ({"outputs": ["a", "b"]}, "several outputs"),
        ({"grid": [[0, 1], [np.inf, 1]]}, "cell [1, 0]: 'u' is inf"),
        ({"grid": np.zeros((0, 3))}, "has no states"),
        ({"grid": 3}, "has no states"),
    ],
)
def test_a_grid_that_does_not_fit_its_axes_is_refused(folder, arrays, cause):
    assert cause in folder.refusal(npz(**{"grid": np.eye(2, 3)} | arrays))


@pytest.mark.parametrize(
    ("actions", "axes", "cause"),
    [
        ([[0], [1, 2]], None, "differ in length"),
        ([0, 1], [[0, 1]], "must map each variable's name"),
        (np.ma.masked_equal([0, 1], 1), None, "masked"),
        ([0, None], None, r"cell \[1\]: 'u' is empty"),
    ],
)
def test_from_grid_refuses_what_is_no_grid(actions, axes, cause):
    with pytest.raises(BadInput, match=cause):
        from_grid(actions, axes)


def test_axes_under_other_names_are_found_by_length_or_pointed_out(folder):
    controller = folder.read(npz(map=np.eye(2, 3), speed=[0, 5, 20], gap=[1, 3]))
    assert names(controller) == ["gap", "speed"] and meaning(controller)[3, 5] == allows(1)
    assert "axis_0" in folder.refusal(npz(map=np.eye(2), speed=[0, 5], gap=[1, 3]))
    assert "'speed' is as long" in folder.read(npz(grid=np.eye(2), speed=[0, 5])).cautions[0]


MATRIX = np.array([[0, 10, 20, 40], [1, 7, 7, 5], [2, 7, 5, 5], [4, 5, 5, 5]])
ROWS = np.array([(x, y, x > y) for x in range(3) for y in range(3)])


@pytest.mark.parametrize(
    ("array", "flag", "options", "state", "action"),
    [
        (MATRIX, "--shape matrix", {"shape": "matrix"}, (2, 20), 5),
        (ROWS, "--shape rows", {"shape": "rows"}, (2, 1), 1),
        (np.array([[[1.0, 0], [0, 1]], [[0, 2], [3, 1]]]), "--best", {"best": "min"}, (1, 1), 1),
        (np.array([[5, -3, 2], [0, 9, 1], [4, 4, 8]]), "--best", {"best": "max"}, (2,), 2),
    ],
)
def test_a_bare_array_that_may_have_another_shape_says_so(
    folder, array, flag, options, state, action
):
    assert flag in folder.read(npy(array)).cautions[0]
    assert not folder.read(npy(array), shape="grid").cautions
    controller = folder.read(npy(array), **options)
    assert meaning(controller)[state] == allows(action) and not controller.cautions


def test_a_bare_policy_needs_no_caution_and_an_empty_corner_shows_a_matrix(folder):
    assert not folder.read(npy(np.add.outer(range(20), range(12)) // 9)).cautions
    cells = np.where(MATRIX == 0, np.nan, MATRIX)
    assert meaning(folder.read(npy(cells)))[1, 40] == allows(5)


def test_an_array_of_strings_is_a_sheet_if_it_has_a_header(folder):
    sheet = folder.read(npy(np.array([["state", "u"], ["(0, 1)", "go"], ["(1, 1)", "stop"]])))
    assert meaning(sheet) == {(0, 1): allows("go"), (1, 1): allows("stop")}
    grid = folder.read(npy(np.array([["go", "stop"], ["go", "go"]])))
    assert meaning(grid)[0, 1] == allows("stop")


def test_a_record_array_is_rows_with_names(folder):
    rows = np.array([(0.5, "go"), (2, "stop")], [("gap", "f8"), ("pedal", "U4")])
    controller = folder.read(npy(rows))
    assert meaning(controller) == {(0.5,): allows("go"), (2,): allows("stop")}
    assert (names(controller), controller.outputs) == (["gap"], ("pedal",))


def test_a_shields_cells_are_whole_intervals_and_its_empty_cells_stay_unlisted(folder):
    cells = np.array([[1, 2], [0, 0], [2, 1], [0, 0], [0, 0], [1, 1]])
    meta = {"bounds": [[-1, 0], [2, 1]], "granularity": [0.5, 1], "bvars": [1]}
    controller = folder.read(grid_shield(cells, **meta))
    assert meaning(controller)[0.25, 0] == allows(0, 1) and controller.source.proves_cells
    assert unlisted_states(controller, [0, 1]) == 6
    assert "but the grid has 2 along it" in folder.refusal(grid_shield(cells.T, **meta))
    assert "which meta.json lacks" in folder.refusal(grid_shield(cells + 1, **meta))
