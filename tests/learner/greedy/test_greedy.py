"""The methods that the paper compares."""

import numpy as np
import pytest
from scipy.optimize import minimize

from exactree.controller.model import Variable
from exactree.examples.cruise import cruise
from exactree.learner import tuning
from exactree.learner.greedy import classifiers
from exactree.learner.learn import learn
from exactree.learner.options import LearnOptions
from exactree.learner.tree.predicate import Member
from tests.learner.cases import grid, learned, predicates


@pytest.mark.parametrize(
    ("options", "nodes"),
    [
        ({"preset": "axis"}, 869),
        ({"preset": "axis", "impurity": "min-label"}, 1067),
        ({"preset": "paper"}, 11),
    ],
)
def test_the_papers_sizes_for_cruise(options, nodes):
    assert len(learn(cruise(), LearnOptions(**options)).nodes) == nodes


@pytest.mark.parametrize("kind", ["linear", "logistic", "polynomial"])
def test_each_fitted_kind_finds_a_slanted_line(kind):
    rows = grid(lambda x, y: [int(x + 2 * y > 16)], 12, 12)
    [line] = predicates(learned(rows, splits=(kind,)))
    assert line.terms == ((1, (0,)), (2, (1,)))


def test_oc1_tilts_its_splits():
    rows = grid(lambda x, y: [int(x + 2 * y > 40)], 30, 30)
    assert 3 * len(learned(rows, splits=("oc1",)).nodes) < len(learned(rows, preset="axis").nodes)


@pytest.mark.parametrize(
    ("solver", "loss"),
    [
        (classifiers.support_vector_machine, lambda margins: np.maximum(1 - margins, 0) ** 2),
        (classifiers.logistic_regression, lambda margins: np.logaddexp(0, -margins)),
    ],
)
def test_each_classifier_minimises_the_loss_that_it_is_named_for(solver, loss):
    random = np.random.default_rng(0)
    points = np.column_stack([np.ones(300), random.normal(size=(300, 2))])
    yes = points @ [0.3, 1, -2] + random.normal(size=300) > 0
    best = minimize(lambda w: loss(np.where(yes, 1, -1) * (points @ w)).sum(), np.zeros(3))
    assert solver(points, yes) == pytest.approx(best.x, rel=1e-3)


@pytest.mark.parametrize("sides", [(9, 7, 8), (700,)])
def test_compiled_growth_is_the_same_as_node_by_node(monkeypatch, sides):
    random = np.random.default_rng(0)
    rows = grid(lambda x, *rest: [int(random.integers(5)) if rest else x % 2], *sides)
    whole = learned(rows, preset="axis")
    monkeypatch.setattr(tuning, "NATIVE_SUBTREE_CELLS", 0)
    assert learned(rows, preset="axis") == whole


def test_single_values_and_groups():
    rows = grid(lambda place: [int(place in (1, 3, 6))], 9)
    variables = [Variable("place", categorical=True)]
    singly = predicates(learned(rows, variables, splits=("value",)))
    assert {len(test.members) for test in singly if isinstance(test, Member)} == {1}
    assert predicates(learned(rows, variables, splits=("groups",))) == [Member(0, (1, 3, 6))]


def test_a_low_priority_keeps_imperfect_polynomials_out():
    rows = grid(lambda x, y: [int(y > x + 6 * np.sin(x / 2))], 30, 30)
    eager, shy = (learned(rows, splits=("linear",), priority=value) for value in (1.0, 0.01))
    assert len(predicates(eager)[0].terms) == 2
    assert len(predicates(shy)[0].terms) == 1
