import pytest

from exactree.learner.options import LearnOptions, Recipe
from exactree.support.errors import BadInput


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"effort": 6}, "--effort must be from 0 to 5, not 6"),
        ({"splits": ("cubic",)}, "--splits: 'cubic' is not one of axis, "),
        ({"jobs": 0}, "--jobs must be from 1"),
        ({"preset": "paper", "priority": 0.0}, "--priority must be above 0"),
        ({"preset": "paper", "priority": 1.5}, "--priority must be above 0"),
        ({"preset": "paper", "priority": float("nan")}, "--priority must be above 0"),
        ({"priority": 0.5}, "--priority is for the greedy learner"),
        ({"impurity": "gini"}, "--impurity is for the greedy learner"),
        ({"preset": "axis", "effort": 1}, "--effort is for the default search"),
        ({"preset": "axis", "objective": "nodes"}, "--objective is for the default search"),
        ({"splits": ("linear",), "objective": "nodes"}, "--objective is for the default search"),
        ({"preset": "axis", "degree": 2}, "--degree has no effect"),
        ({"splits": ("groups",), "priority": 0.5}, "--priority has no effect"),
    ],
)
def test_senseless_options_are_refused(options, message):
    with pytest.raises(BadInput, match=message):
        LearnOptions(**options)


def test_options_are_laid_over_the_preset():
    assert LearnOptions().recipe is None
    assert LearnOptions(preset="paper").recipe == Recipe(("axis", "polynomial"), "min-label", 0.1)
    changed = LearnOptions(preset="paper", splits=("oc1",), priority=1)
    assert changed.recipe == Recipe(("axis", "oc1"), "min-label", 1.0)


def test_flags_hold_what_shapes_the_tree():
    assert LearnOptions(jobs=3, effort=2, degree=2).flags() == {"objective": "flash"}
    options = LearnOptions(splits=("oc1", "value"), priority=1, determinize="max")
    assert options.flags() == {
        "objective": "flash",
        "determinize": "max",
        "splits": "value,oc1",
        "priority": "1.0",
    }
