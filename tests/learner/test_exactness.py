"""Every strategy's tree equals its table."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from exactree.controller.formats.numpy.arrays import from_arrays
from exactree.controller.model import Variable
from exactree.learner import tuning
from exactree.learner.core.mutable_tree import MutableNode
from exactree.learner.learn import learn
from exactree.learner.options import Determinizer, Impurity, LearnOptions, SplitKind
from exactree.learner.search import boundary_sample
from exactree.support.errors import InternalError
from tests.learner.cases import grid, learned

LOW, HIGH = -(2**31), 2**31 - 1

STRATEGIES = [
    {},
    {"objective": "nodes"},
    {"effort": 0},
    {"degree": 1, "effort": 1},
    {"degree": 3, "effort": 1},
    {"preset": "paper"},
    {"preset": "paper", "degree": 3, "priority": 1.0},
    {"preset": "axis", "determinize": "smallest"},
    *({"preset": "axis", "impurity": impurity} for impurity in Impurity),
    *({"splits": (kind,)} for kind in list(SplitKind)[1:]),
    {"splits": tuple(SplitKind), "impurity": "gini"},
    *({"determinize": rule, "effort": 1} for rule in Determinizer),
]

COLUMNS = [
    st.just(7),
    st.integers(0, 1),
    st.integers(-4, 4),
    st.integers(-(10**6), 10**6),
    st.integers(HIGH - 5, HIGH),
    st.sampled_from([LOW, LOW + 1, -1, 0, HIGH - 1, HIGH]),
    st.integers(LOW, HIGH),
]


@st.composite
def tables(draw):
    columns = draw(st.lists(st.sampled_from(COLUMNS), min_size=1, max_size=4))
    actions = st.sets(st.integers(-2, draw(st.integers(-2, 2))), min_size=1, max_size=3)
    pairs = st.tuples(st.tuples(*columns), actions)
    rows = dict(draw(st.lists(pairs, min_size=draw(st.sampled_from([1, 12, 30])), max_size=40)))
    return rows, [Variable(f"x{at}", categorical=draw(st.booleans())) for at in range(len(columns))]


@pytest.mark.parametrize("options", STRATEGIES, ids=str)
@given(case=tables())
def test_random_tables(options, case):
    learned(*case, **options)


@pytest.mark.parametrize("options", STRATEGIES, ids=str)
def test_one_row_and_one_label_give_a_leaf(options):
    assert len(learned({(HIGH, LOW): [1, 2]}, **options).nodes) == 1
    assert len(learned(grid(lambda x, y: [3], 4, 4), **options).nodes) == 1


@pytest.mark.parametrize("options", STRATEGIES, ids=str)
def test_several_outputs(options):
    rows = [((x, y), (x // 2, (x + y + k) % 3)) for x in range(4) for y in range(4) for k in (0, x)]
    controller = from_arrays([state for state, _ in rows], [action for _, action in rows])
    tree = learn(controller, LearnOptions(**options))
    for state, decision in zip(controller.states, tree.decide(controller.states), strict=True):
        allowed = {tuple(map(str, action)) for at, action in rows if at == tuple(state)}
        given = {tree.actions[action] for action in tree.labels[decision]}
        assert given == allowed or (
            "determinize" in options and len(given) == 1 and given < allowed
        )


@pytest.mark.parametrize("rounds", [0, 1, tuning.REPAIR_ROUNDS])
@pytest.mark.parametrize("determinize", [None, "smallest"])
def test_rows_outside_the_sample_are_repaired(monkeypatch, rounds, determinize):
    monkeypatch.setattr(tuning, "SAMPLE_FROM_ROWS", 100)
    monkeypatch.setattr(tuning, "REPAIR_ROUNDS", rounds)
    monkeypatch.setattr(boundary_sample, "boundary", lambda data: data.rows % 37 == 0)
    rows = grid(lambda x, y: [int(y > 20 + 12 * np.sin(x / 6)) + (x * y > 900)], 45, 45)
    learned(rows, effort=1, determinize=determinize)


def test_the_last_of_130_variables_decides():
    states = np.random.default_rng(0).integers(2, size=(400, 130)).tolist()
    tree = learned({tuple(state): [state[-1]] for state in states})
    assert (len(tree.nodes), tree.columns) == (3, (129,))


def test_1500_one_hot_variables():
    controller = from_arrays(np.eye(1500, dtype=np.int8), np.arange(1500))
    tree = learn(controller, LearnOptions(objective="nodes", effort=0))
    assert (len(tree.nodes), tree.depth) == (2999, 1499)


def test_alternating_labels_do_not_make_a_chain():
    tree = learned(grid(lambda x: [x % 2], 3000), preset="axis")
    assert len(tree.nodes) == 5999 and tree.depth < 300


@pytest.mark.parametrize("objective", ["nodes", "flash"])
def test_random_labels(objective):
    random = np.random.default_rng(1)
    rows = grid(lambda *state: [int(random.integers(3))], 12, 12, 12)
    learned(rows, objective=objective, effort=0)


def test_a_fault_of_the_learner_is_not_blamed_on_the_table(monkeypatch):
    monkeypatch.setattr("exactree.learner.learn.search", lambda *arguments: MutableNode(0))
    with pytest.raises(InternalError, match=r"wrong: at x0=1 it allows \{0\}.*please report it"):
        learned({(0,): [0], (1,): [1]})
