from dataclasses import replace
from fractions import Fraction

import pytest

from exactree.controller.model import Variable
from exactree.learner.tree.law import Tolerance
from exactree.learner.tree.model import Leaf, Split
from exactree.learner.tree.predicate import Polynomial
from exactree.learner.tree.verify import check_tree, wrong_rows
from exactree.support.errors import BadInput
from tests.tables import table, tree_over

ROWS = {(0,): [5], (1,): [5], (2,): [5, 9]}
TREE = tree_over(table(ROWS), [Split(Polynomial.above(0, 1), 1, 2), Leaf(1), Leaf(0)])


@pytest.mark.parametrize(
    ("other", "cause"),
    [
        (table({**ROWS, (1,): [5, 9]}), r"at x0=1 it allows \{5\} and the table \{5, 9\}"),
        (table({**ROWS, (3,): [5, 9]}), "from 0 to 2 in steps of 1, and the table from 0 to 3"),
        (table({**ROWS, (2,): [5, 8]}), "its actions are not the table's"),
        (table(ROWS, names=["y"]), "its variable 0 is 'x0' and the table's is 'y'"),
        (table(ROWS, variables=[Variable("x0", rounded=True)]), "spaced otherwise"),
        (table({(0, 0): [5]}), "it has 1 variables and the table 2"),
    ],
)
def test_another_table_is_refused(other, cause):
    check_tree(TREE, table(ROWS))
    with pytest.raises(BadInput, match=cause):
        check_tree(TREE, other)


def test_a_determinised_tree_must_choose_one_allowed_action():
    chosen = replace(TREE, determinize="max", decision_labels=((0,), (1,)))
    check_tree(chosen, table(ROWS))
    for labels in [((1,), (1,)), ((0,), (0, 1))]:
        with pytest.raises(BadInput, match="does not belong"):
            check_tree(replace(chosen, decision_labels=labels), table(ROWS))


@pytest.mark.parametrize(
    ("below", "above", "wrong"),
    [("4", "3", []), ("3.99", "3", [2]), ("4", "2.99", [0]), ("3", "4", [2]), ("0", "0", [0, 2])],
)
def test_each_side_of_a_tolerance_holds_to_the_last_digit(below, above, wrong):
    controller = table({(0,): [2], (1,): [5], (2,): [9, 20]})
    tolerance = (Tolerance(Fraction(below), Fraction(above)),)
    always_5 = replace(
        tree_over(controller, [Leaf(0)]), decision_labels=((1,),), tolerance=tolerance
    )
    assert [row for rows in wrong_rows(always_5, controller) for row in rows] == wrong
