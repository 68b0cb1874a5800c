import gzip
from itertools import product

import numpy as np
import pytest

from exactree.examples.cruise import CruiseStates, as_csv, cruise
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


def allowed_by_state(controller, columns):
    labels = [{int(controller.actions[a][0]) for a in label} for label in controller.labels]
    states = map(tuple, controller.states[:, columns].tolist())
    return dict(zip(states, (labels[label] for label in controller.label_of), strict=True))


def test_no_allowed_action_leaves_the_winning_states():
    allowed = allowed_by_state(cruise(states=CruiseStates.WINNING), [0, 1, 2])
    assert (min(allowed)[0], max(allowed)[0]) == (6, 251)
    for (d, ego, front), actions in allowed.items():
        for own, other in product(actions, (-2, 0, 2)):
            if d <= 250 and -6 <= front + other <= 20:
                gap = d + front - ego + (other - own) // 2
                assert (min(gap, 251), ego + own, front + other) in allowed


def test_the_winning_states_include_the_reachable_ones():
    winning = allowed_by_state(cruise(states=CruiseStates.WINNING), [0, 1, 2])
    reachable = allowed_by_state(cruise(), [0, 1, 3])
    assert all(winning[state] == reachable[state] for state in reachable if state[0] <= 250)
    assert winning.keys() - reachable.keys()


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
