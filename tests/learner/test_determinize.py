import pytest

from exactree.controller.formats.numpy.arrays import from_arrays
from exactree.examples.cruise import cruise
from exactree.learner.learn import learn
from exactree.learner.options import Determinizer, LearnOptions
from exactree.support.errors import BadInput
from tests.learner.cases import grid, learned, walked

ROWS = {(0,): [-10, -1, 2, 9], (1,): [-10, 9, 10], (2,): [2, 9], (3,): [-3, 2]}


@pytest.mark.parametrize(
    ("rule", "chosen"),
    [
        ("min", [-10, -10, 2, -3]),
        ("max", [9, 10, 9, 2]),
        ("min-norm", [-1, 9, 2, 2]),
        ("max-freq", [2, 9, 2, 2]),
    ],
)
def test_rules(rule, chosen):
    tree = learned(ROWS, determinize=rule)
    assert [walked(tree, state) for state in ROWS] == [{action} for action in chosen]
    assert tree.determinize == rule


def test_smallest_beats_every_rule():
    rows = grid(lambda x, y: [10 + (x > 5), (x * y) % 5 - 2, 20 + (x + y) % 3], 12, 12)
    sizes = {rule: len(learned(rows, determinize=rule, effort=0).nodes) for rule in Determinizer}
    assert sizes["smallest"] == 3 < min(sizes["min"], sizes["max"], sizes["min-norm"])


def test_the_fastest_safe_driving():
    controller = cruise(-4, 16, 150)
    tree = learn(controller, LearnOptions(determinize="max"))
    decisions = tree.decide(controller.states)
    for decision, label in set(zip(decisions, controller.label_of, strict=True)):
        assert tree.labels[decision] == controller.labels[label][-1:]
    assert len(tree.nodes) <= 7


def test_named_actions_have_no_order():
    controller = from_arrays([0, 0, 1], ["go", "stop", "stop"])
    with pytest.raises(BadInput, match="compares numbers, but the action 'go' is not one"):
        learn(controller, LearnOptions(determinize="max"))
    assert len(learn(controller, LearnOptions(determinize="smallest")).nodes) == 1
