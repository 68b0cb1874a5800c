"""With a tolerance the tree is smaller, and never further from the table than was declared."""

from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from exactree import from_arrays
from exactree.learner.learn import learn
from exactree.learner.options import LearnOptions
from exactree.learner.tree.law import Tolerance
from exactree.support.errors import BadInput
from tests.learner.cases import label_at

SQUARE = np.array(list(product(range(40), repeat=2)))


def within(states, actions, limits, **options):
    """The tree, once each state's action has been compared with those that were put in."""
    names = [f"u{output}" for output in range(len(limits))]
    tolerance = [
        f"{name}={below}:{above}" for name, (below, above) in zip(names, limits, strict=True)
    ]
    controller = from_arrays(states, actions, outputs=names)
    tree = learn(controller, LearnOptions(tolerance=tuple(tolerance), jobs=1, **options))
    served = dict.fromkeys(map(tuple, states), False)
    for state, action in zip(states, np.reshape(actions, (len(states), -1)).tolist(), strict=True):
        [given] = label_at(tree, [int(k) for k in state])
        errors = [
            Fraction(a) - Fraction(repr(b))
            for a, b in zip(tree.actions[given], action, strict=True)
        ]
        served[tuple(state)] |= all(
            -Fraction(below) <= error <= Fraction(above)
            for error, (below, above) in zip(errors, limits, strict=True)
        )
    assert all(served.values())
    return tree


@given(
    seed=st.integers(0, 2**32),
    limits=st.lists(
        st.sampled_from([("0", "2"), ("1.5", "0"), ("3", "1")]), min_size=1, max_size=2
    ),
    noise=st.sampled_from([0.3, 30]),
    options=st.sampled_from(
        [{"effort": 0}, {"preset": "axis"}, {"effort": 0, "determinize": "max"}]
    ),
)
def test_random_tables_stay_within_it(seed, limits, noise, options):
    random = np.random.default_rng(seed)
    states = np.vstack([SQUARE[SQUARE.max(axis=1) < 10], random.integers(10, size=(seed % 3, 2))])
    values = states @ random.normal(size=(2, len(limits)))
    values += noise * random.normal(size=values.shape)
    within(states, values.round(seed % 2 * 2), limits, **options)


@pytest.mark.parametrize("digits", [0, 6])
def test_a_smooth_output_takes_a_few_laws(digits):
    values = (40 * np.sin(SQUARE[:, 0] / 12) * np.cos(SQUARE[:, 1] / 16)).round(digits)
    tree = within(SQUARE, values, [("0", "3")], effort=0)
    assert tree.scales and len(tree.nodes) < 30 and tree.determinize is None


def test_plain_leaves_use_it_too():
    tree = within(SQUARE, SQUARE[:, 0], [("2", "2")], objective="nodes")
    assert len(tree.nodes) == 2 * 8 - 1


def test_an_exact_tree_is_taken_if_it_is_as_cheap():
    tree = within(SQUARE, SQUARE.sum(axis=1), [("0", "3")])
    assert [tree.labels[k][0] for k in tree.decide(SQUARE)] == SQUARE.sum(axis=1).tolist()


def test_a_permissive_table_gets_one_action():
    assert within([[0], [0], [1]], [1, 5, 6], [("1", "0")]).determinize == "smallest"


MIXED = from_arrays([0, 1], [("1", "on"), ("2", "off")], outputs=["torque", "lamp"])


@pytest.mark.parametrize(
    ("text", "torque"),
    [("torque=0.5", ("0.5", "0.5")), ("torque = 0:1e-1", ("0", "0.1")), ("torque=0", None)],
)
def test_what_is_written_is_what_the_tree_records(text, torque):
    expected = (Tolerance(*map(Fraction, torque)), Tolerance()) if torque else ()
    assert learn(MIXED, LearnOptions(tolerance=text)).tolerance == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (0.1, "needs numbers, but the output 'lamp' has names"),
        ("lamp=1", "needs numbers, but the output 'lamp' has names"),
        ("torqe=1", "no output is called 'torqe'. Did you mean 'torque'"),
        (-1, "'-1' is negative"),
        ("torque=-0.2:0.1", "is negative"),
        ("torque=0,5", "'5' is a second one for the same output. Write decimals with a point"),
        *((text, "cannot read") for text in ("", "1:", "1:2:3", "nan", "5%", "torque")),
    ],
)
def test_a_senseless_tolerance_is_refused(text, cause):
    with pytest.raises(BadInput, match=cause):
        learn(MIXED, LearnOptions(tolerance=text))
