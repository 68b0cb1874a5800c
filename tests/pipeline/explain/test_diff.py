"""`diff` finds exactly the states in which two trees give different actions."""

from dataclasses import replace
from fractions import Fraction

import pytest

from exactree.controller.model import Variable
from exactree.explain import diff as diff_module
from exactree.explain.diff import diff
from exactree.learner.tree.model import Leaf, Split
from exactree.learner.tree.predicate import Member, Polynomial
from exactree.support.errors import BadInput
from tests.pipeline.cases import GAP, ROAD, SPEED, braking, random_case

TREE, TABLE = braking()


def with_node(tree, index, node):
    return replace(tree, nodes=(*tree.nodes[:index], node, *tree.nodes[index + 1 :]))


def test_a_tree_agrees_with_itself():
    found = diff(TREE, TREE, TABLE, names=("a", "b"))
    assert str(found) == f"a and b agree in all {len(TABLE.states)} states."


def test_a_moved_threshold_is_found_with_its_states():
    bolder = with_node(TREE, 2, Split(replace(TREE.nodes[2].predicate, threshold=3), 3, 4))
    found = diff(TREE, bolder, TABLE, names=("old", "new"), limit=3)
    moved = [s for s in TABLE.states.tolist() if s[0] - s[1] ** 2 == 4 and s[2] != 1]
    assert (found.differing, found.forbidden) == (len(moved), (0, len(moved)))
    assert len(found.differences) == 3
    assert found.to_json()["differences"][0] == {
        "state": {"gap": "4", "speed": "-0.5", "road": "dry", "lamp": "0"},
        "first": [["-2"]],
        "second": [["-2"], ["0"], ["2"]],
        "table": [["-2"]],
    }
    assert f"new allows an action that the table does not in {len(moved)} states" in str(found)
    assert str(found).endswith(f"and {len(moved) - 3} more")


def test_actions_are_compared_by_their_text_not_their_numbers():
    renumbered = replace(
        TREE, actions=TREE.actions[::-1], decision_labels=((2,), (1, 2), (0, 1, 2))
    )
    assert diff(TREE, renumbered, TABLE).differing == 0
    assert diff(TREE, replace(TREE, actions=TREE.actions[::-1]), TABLE).differing > 0


def test_a_determinised_tree_differs_but_allows_nothing_forbidden():
    cautious = replace(TREE, nodes=(Leaf(0),), determinize="min")
    found = diff(TREE, cautious, TABLE)
    assert (found.differing, found.forbidden) == ((TABLE.label_of != 0).sum(), (0, 0))


def test_a_tree_over_another_grid_is_matched_by_names_and_values():
    finer = replace(SPEED, origin=Fraction(-1), step=Fraction(1, 8))
    other = replace(
        TREE,
        variables=(replace(ROAD, categories=("ice", "wet")), finer, GAP),
        ranges=((0, 1), (0, 16), (0, 30)),
        nodes=(
            Split(Member(0, (0,)), 1, 2),
            Leaf(0),
            Split(Polynomial(((4, (2,)), (-1, (1, 1)), (8, (1,))), 32), 3, 4),
            Split(Polynomial(((-1, (1,)),), -10), 5, 6),
            *TREE.nodes[4:],
        ),
    )
    found = diff(TREE, other, TABLE)
    assert found.differing == sum(s[0] > 30 or s[2] == 0 for s in TABLE.states.tolist())
    assert {kind.second for kind in found.kinds} == {None}
    assert "not covered" in str(found)


def test_blocks_do_not_change_the_result(monkeypatch):
    first, table = random_case(1)
    second = replace(first, nodes=random_case(2)[0].nodes)
    whole = diff(first, second, table)
    monkeypatch.setattr(diff_module, "BLOCK_CELLS", 50)
    assert diff(first, second, table) == whole
    assert whole.differing == (first.decide(table.states) != second.decide(table.states)).sum()
    assert whole.differing == sum(kind.states for kind in whole.kinds)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"variables": (Variable("d"), *TREE.variables[1:])}, "second tests 'd'"),
        ({"variables": (GAP, SPEED, Variable("road"), Variable("lamp"))}, "named values"),
        ({"outputs": ("u", "v")}, "second has 2 outputs"),
    ],
)
def test_a_tree_of_another_system_is_refused(change, cause):
    with pytest.raises(BadInput, match=cause):
        diff(TREE, replace(TREE, **change), TABLE)
