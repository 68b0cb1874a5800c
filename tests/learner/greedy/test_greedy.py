"""The methods that the paper compares."""

import numpy as np
import pytest

from exactree.controller.model import Variable
from exactree.examples.cruise import cruise
from exactree.learner.core import grow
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
    ("kind", "solver"),
    [
        ("polynomial", "liblinear.liblinearutil.train"),
        ("linear", "liblinear.liblinearutil.train"),
        ("logistic", "sklearn.linear_model.LogisticRegression.fit"),
    ],
)
def test_the_named_library_does_the_fitting(monkeypatch, kind, solver):
    def called(*arguments):
        raise LookupError

    monkeypatch.setattr(solver, called)
    with pytest.raises(LookupError):
        learned(grid(lambda x, y: [int(x > y)], 5, 5), splits=(kind,))


@pytest.mark.parametrize("sides", [(9, 7, 8), (700,)])
def test_compiled_growth_is_the_same_as_node_by_node(monkeypatch, sides):
    random = np.random.default_rng(0)
    rows = grid(lambda x, *rest: [int(random.integers(5)) if rest else x % 2], *sides)
    whole = learned(rows, preset="axis")
    monkeypatch.setattr(grow, "SMALL_CELLS", 0)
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
