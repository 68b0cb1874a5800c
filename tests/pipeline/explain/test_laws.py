"""Laws, tolerances, the border and a symmetry, as rules, paths and drawings show them."""

from dataclasses import replace
from fractions import Fraction
from math import floor

from exactree.controller.model import Variable
from exactree.controller.symmetry import Mirror
from exactree.explain.drawing.dot import to_dot
from exactree.explain.drawing.svg import to_svg
from exactree.explain.rules import rules, rules_json
from exactree.explain.trace import trace
from exactree.learner.tree.law import Law, Role, Scale, Sum, Tolerance
from exactree.learner.tree.model import LISTED, UNLISTED, LawLeaf, Leaf, Split, Tree
from exactree.learner.tree.predicate import Polynomial

LAW = "brake = clamp(0.5 floor((-gap + 8 speed + 1) / 4), 0, 2)"
TREE = Tree(
    variables=(Variable("gap"), Variable("speed", step=Fraction(1, 4))),
    ranges=((0, 20), (0, 12)),
    outputs=("brake",),
    actions=(("0",), ("0.5",), ("1",), ("1.5",), ("2",)),
    decision_labels=tuple((action,) for action in range(5)),
    nodes=(
        Split(Polynomial.above(0, 15), 1, 2),
        Leaf(0),
        LawLeaf((Law(Sum(((2, (1,)), (-1, (0,))), 1), Sum((), 4), 0, 4),)),
    ),
    scales=(Scale(0, Role.VALUE, 1, step=Fraction(1, 2)),),
)


def test_a_law_is_printed_in_the_tables_units():
    assert rules(TREE).endswith(f"if gap > 15:\n    brake = 0\nelse:\n    {LAW}")
    assert rules_json(TREE)["nodes"][2] == {"laws": [LAW]}
    assert "floor(" in to_svg(TREE) and "floor(" in to_dot(TREE)


def test_a_path_ends_in_the_value_that_the_printed_law_gives():
    for gap in range(16):
        for speed in (Fraction(quarters, 4) for quarters in range(13)):
            path = trace(TREE, {"gap": gap, "speed": speed})
            expected = min(max(Fraction(floor((8 * speed - gap + 1) / 4), 2), 0), 2)
            assert [Fraction(value) for (value,) in path.actions] == [expected]
    assert "Law: brake = clamp(" in str(path)


def test_a_tolerant_tree_is_never_said_to_give_what_the_table_allows():
    tree = replace(TREE, tolerance=(Tolerance(Fraction(0), Fraction(1, 2)),))
    for text in (rules(tree), str(trace(tree, "gap=3,speed=1")), to_svg(tree)):
        assert "ithin the tolerance" in text
        assert "llowed" not in text and "allows" not in text
    assert "brake at most 0 below and 0.5 above" in rules(tree)


def test_the_border_tells_an_unlisted_state():
    tree = replace(TREE, border=(Split(Polynomial.above(0, 2), 1, 2), LISTED, UNLISTED))
    assert rules(tree).endswith("if gap > 2:\n    listed\nelse:\n    unlisted")
    outside, inside = trace(tree, "gap=2,speed=1"), trace(tree, "gap=3,speed=1")
    assert (outside.actions, inside.actions) == ((), (("0.5",),))
    assert str(outside).endswith("The table does not list this state, so it allows no action here.")


def test_a_symmetry_is_named_with_its_exceptions():
    tree = replace(TREE, mirror=Mirror((1,), (), (((0,), (4,)),), states=273, exceptions=3))
    [sentence] = [line for line in rules(tree).splitlines() if "reversing speed" in line]
    assert "3 " in sentence
    assert sentence == f"# {rules_json(tree)['symmetry']}"
