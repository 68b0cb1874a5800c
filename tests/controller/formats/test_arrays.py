from fractions import Fraction as F
from pathlib import Path

import numpy as np
import pytest

from exactree.controller.formats.numpy.arrays import from_arrays
from exactree.controller.options import ReadOptions
from exactree.support.errors import BadInput
from tests.controller.writers import allows, meaning, names, npz


def test_lists_may_mix_numbers_booleans_and_names():
    controller = from_arrays(
        [[0.5, True, "city"], [0.5, True, "city"], [2, False, "road"]],
        ["brake", "coast", "coast"],
        names=["gap", "armed", "mode"],
    )
    assert meaning(controller) == {
        (0.5, "true", "city"): allows("brake", "coast"),
        (2, "false", "road"): allows("coast"),
    }


def test_a_float32_stands_for_its_shortest_decimal():
    controller = from_arrays(np.float32([0.1, 0.2, 0.4]), np.uint8([5, 9, 5]))
    assert meaning(controller) == {(F(k, 10),): allows(u) for k, u in ((1, 5), (2, 9), (4, 5))}


def test_the_hash_follows_the_content():
    hashes = [from_arrays([0, 1], actions).source.sha256 for actions in ([0, 1], [0, 1], [1, 0])]
    assert hashes[0] == hashes[1] != hashes[2]


@pytest.mark.parametrize(
    ("states", "actions", "cause"),
    [
        ([0, 1], [0], "states has 2 rows and actions 1"),
        (np.array([0, np.nan]), [0, 1], "row 1: 'x0' is nan"),
        ([[0, 1], [2]], [0, 1], "differ in length"),
        ([], [], "states is empty"),
        (np.zeros((2, 2, 2)), [0, 1], "3 dimensions"),
        (np.array([1j]), [0], "not numbers or names"),
        ([0], [{1, 2}], "Give a row for each action"),
    ],
)
def test_bad_arrays_are_refused(states, actions, cause):
    with pytest.raises(BadInput, match=cause):
        from_arrays(states, actions)


def test_npz_keeps_names_whatever_the_memory_layout(folder):
    states = np.asfortranarray(np.array([[1, 2], [3, 4]], ">i4"))
    controller = folder.read(npz(states=states, actions=["a", "b"], names=["d", "v"], outputs="go"))
    assert meaning(controller) == {(1, 2): allows("a"), (3, 4): allows("b")}
    assert (names(controller), controller.outputs) == (["d", "v"], ("go",))


def test_npz_is_never_unpickled(folder):
    class Touches:
        def __reduce__(self):
            return Path.touch, (folder.path / "ran",)

    assert "Python objects" in folder.refusal(npz(states=np.array([Touches()]), actions=[0]))
    assert not (folder.path / "ran").exists()


def test_npz_with_other_keys_says_which_are_needed(folder):
    assert "'states' and 'actions', found 'X', 'Y'" in folder.refusal(npz(X=[0], Y=[1]))


def test_reading_options_settle_a_caution_and_idle_ones_are_refused():
    gaps = [*range(8), *range(10, 20)]
    actions = [gap > 4 for gap in gaps]
    assert "--spacing gap=grid" in from_arrays(gaps, actions, names=["gap"]).cautions[0]
    settled = ReadOptions(spacing={"gap": "grid"}, shape="rows")
    assert from_arrays(gaps, actions, names=["gap"], reading=settled).cautions == ()
    with pytest.raises(BadInput, match="takes only where"):
        from_arrays(gaps, actions, reading=ReadOptions(shape="matrix"))
