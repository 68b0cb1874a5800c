"""Feature importance, predicate statistics and the compiled kernels, against their definitions."""

from collections import Counter
from math import log2

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

from exactree.controller.relevance import importance
from exactree.learner import _native
from exactree.learner.core.threshold import Measure, scorer_for
from exactree.learner.core.work_meter import WorkMeter
from exactree.learner.splits.solvers import separate, signs_of
from exactree.learner.tree.model import Leaf, Split
from exactree.learner.tree.predicate import Member, Polynomial
from exactree.learner.tree.statistics import predicate_statistics
from tests.learner.cases import grid
from tests.tables import table, tree_over


def test_importance_is_the_share_of_colliding_states():
    rows = grid(lambda x, y, z: [int(x == 0 and y < 2)], 2, 8, 3)
    assert importance(table(rows)) == [0.25, 0.5, 0.0]


def test_of_two_variables_that_stand_in_for_each_other_one_is_important():
    assert sorted(importance(table({(x, 9 - x): [x % 2] for x in range(6)}))) == [0.0, 1.0]
    assert importance(table({(1, 2): [0]})) == [0.0, 0.0]


def test_statistics():
    tests = [Polynomial.above(0, 1), Member(1, (2,)), Polynomial(((3, (0,)), (-7, (0, 1))), 99)]
    splits = [Split(test, 2 * at + 1, 2 * at + 2) for at, test in enumerate(tests)]
    assert predicate_statistics(tree_over(table({(0, 0): [0]}), [*splits, *[Leaf(0)] * 4])) == {
        "axis_predicates": 1,
        "categorical_predicates": 1,
        "linear_predicates": 0,
        "nonlinear_predicates": 1,
        "most_terms": 2,
        "mean_terms": 2.0,
        "largest_coefficient": 7,
        "laws": 0,
    }


def impurity(measure, sides):
    sizes = [side.total() for side in sides]
    if measure == Measure.GINI:
        parts = [n - n * n / side.total() for side in sides for n in side.values()]
        return sum(parts) / sum(sizes)
    bits = Counter()
    for side in sides:
        for label, n in side.items():
            bits[label] += n * log2(side.total() / n) / sum(sizes)
    return min(bits.values()) if measure == Measure.MIN_LABEL else sum(bits.values())


@pytest.mark.parametrize("measure", [Measure.ENTROPY, Measure.GINI, Measure.MIN_LABEL])
@given(seed=st.integers(0, 2**32), span=st.sampled_from([2, 5, 300, 2**62]))
def test_the_best_threshold_is_the_best_of_all(measure, seed, span):
    random = np.random.default_rng(seed)
    values, weights = random.integers(-span, span, 70), random.integers(1, 900, 70)
    labels = np.append([0, 1, 2], random.integers(3, size=67)).astype(np.int32)
    scores = {}
    for threshold in np.unique(values)[:-1].tolist():
        sides = Counter(), Counter()
        for value, label, weight in np.column_stack([values, labels, weights]).tolist():
            sides[value > threshold][label] += weight
        scores[threshold] = impurity(measure, sides)
    best = scorer_for(labels, weights, measure).best_threshold(values)
    assert best.score == pytest.approx(min(scores.values()), abs=1e-6)
    assert best.score == pytest.approx(scores[best.below], abs=1e-6)
    assert best.above == values[values > best.below].min()


@pytest.mark.parametrize("seed", range(40))
def test_separability_agrees_with_a_linear_program(seed):
    random = np.random.default_rng(seed)
    features = random.integers(-3, 4, (6, 12)).astype(float)
    signs = signs_of(random.random(12) < 0.5)

    def separable(points):
        rows = -(features * signs).T[points]
        return linprog(np.zeros(6), rows, -np.ones(len(rows)), bounds=(None, None)).status == 0

    found, direction, support = separate(features, signs, WorkMeter())
    assert found == separable(np.arange(12))
    assert (direction @ features * signs > 0).all() if found else not separable(support)


def test_kernels_refuse_arrays_of_another_type_or_shape():
    states, rows, one = np.zeros((2, 2), np.int32), np.arange(2), np.ones(1, np.int64)
    monomials = np.array([[0, -1, -1]])
    with pytest.raises(TypeError):
        _native.evaluate(states.astype(np.int64), rows, monomials, one, np.empty(2, np.int64))
    with pytest.raises(TypeError):
        _native.evaluate(states, rows, monomials, one, np.empty(1, np.int64))
