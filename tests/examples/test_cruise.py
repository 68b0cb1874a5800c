import gzip

import numpy as np
import pytest

from exactree.examples.cruise import as_csv, cruise
from exactree.support.errors import BadInput


@pytest.mark.parametrize(
    ("model", "states"),
    [((-6, 20, 250), 320_523), ((-10, 20, 300), 500_920), ((-10, 20, 200), 295_615)],
)
def test_state_counts_are_the_published_ones(model, states):
    assert len(cruise(*model).states) == states


def test_accelerating_follows_the_stopping_distance():
    controller = cruise()
    d, v_ego, _, v_front, _ = controller.states.T
    accelerate = controller.actions.index(("2",))
    allowed = np.array([accelerate in label for label in controller.labels])[controller.label_of]
    room = 4 * d + v_front**2 + 12 * v_front - v_ego**2 - 20 * v_ego > 76
    assert np.array_equal(allowed, room & (v_ego < 20))


def test_rows_equal_the_reference_table(shared):
    reference = gzip.decompress((shared / "controllers/cruise_250.csv.gz").read_bytes()).decode()
    header, *rows = as_csv(cruise()).splitlines()
    assert header == "d,vE,aE,vF,aF,acceleration"
    assert rows == reference.splitlines()[2:]


@pytest.mark.parametrize(
    ("model", "cause"),
    [
        ((-5, 20, 250), "even"),
        ((2, 20, 250), "start at rest"),
        ((-6, 20, 9), "at least 10"),
        ((-6, 20, 10**30), "the limit is"),
    ],
)
def test_impossible_models_are_refused(model, cause):
    with pytest.raises(BadInput, match=cause):
        cruise(*model)
