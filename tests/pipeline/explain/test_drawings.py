"""DOT and SVG hold the whole tree, keep names as text, and overlap nowhere."""

import shutil
import subprocess
from dataclasses import replace
from itertools import combinations
from xml.etree import ElementTree

import pytest

from exactree.controller.model import Variable
from exactree.explain.drawing import svg
from exactree.explain.drawing.dot import to_dot
from exactree.explain.drawing.palette import label_colours
from exactree.explain.drawing.svg import to_svg
from exactree.learner.tree.model import Leaf
from tests.pipeline.cases import MARKUP, braking, chain, random_case, with_markup


def groups(drawing, *kinds):
    found = ElementTree.fromstring(drawing).iterfind(".//{*}g")
    return [group for group in found if group.get("class") in kinds]


def words(group):
    return " ".join(text.text for text in group.iterfind("{*}text"))


def test_svg_shows_every_node_breadth_first():
    assert [words(group) for group in groups(to_svg(braking()[0]), "split", "leaf")] == [
        "road = ice",
        "{-2}",
        "gap - 16 speed^2 - 16 speed > 8",
        "speed < 0.25",
        "{-2}",
        "{-2, 0, 2}",
        "{-2, 0}",
    ]


@pytest.mark.parametrize("seed", range(10))
def test_boxes_stay_apart_and_on_the_page(seed):
    drawing = to_svg(random_case(seed, splits=40)[0])
    page = ElementTree.fromstring(drawing)
    boxes = [
        [int(group.find("{*}rect").get(key)) for key in ("x", "y", "width", "height")]
        for group in groups(drawing, "split", "leaf")
    ]
    assert len(boxes) == 81
    for x, y, width, height in boxes:
        assert 0 < x < x + width < int(page.get("width"))
        assert 0 < y < y + height < int(page.get("height"))
    for (x, y, w, h), (other_x, other_y, other_w, other_h) in combinations(boxes, 2):
        assert x + w < other_x or other_x + other_w < x or y + h < other_y or other_y + other_h < y


def test_svg_keeps_markup_and_control_characters_as_text():
    assert words(groups(to_svg(with_markup()[0]), "split")[0]) == f"road{MARKUP} = ice{MARKUP}"
    tree = replace(chain(1)[0], variables=(Variable("a\x00b"),))
    assert words(groups(to_svg(tree), "split")[0]) == r"a\x00b > 0"


def test_deep_trees_and_single_leaves_are_drawn():
    assert len(groups(to_svg(chain(1500)[0]), "leaf")) == 1501
    assert len(groups(to_svg(replace(braking()[0], nodes=(Leaf(0),))), "leaf")) == 1


def test_what_is_left_out_of_a_huge_tree_is_counted(monkeypatch):
    monkeypatch.setattr(svg, "MAX_NODES", 11)
    assert [words(g) for g in groups(to_svg(chain(50)[0]), "folded")] == ["91 nodes not drawn"]


@pytest.mark.skipif(not shutil.which("dot"), reason="needs Graphviz to read the DOT back")
def test_graphviz_reads_the_same_words_and_edges():
    tree, _ = with_markup()
    drawn = subprocess.run(
        ["dot", "-Tsvg"], input=to_dot(tree), capture_output=True, text=True, check=True
    ).stdout
    theirs = {group.find("{*}title").text: words(group) for group in groups(drawn, "node", "edge")}
    ours = [words(group) for group in groups(to_svg(tree), "split", "leaf")]
    assert [theirs[f"n{index}"] for index in range(7)] == ours
    assert (theirs["n2->n3"], theirs["n2->n4"]) == ("yes", "no")


@pytest.mark.parametrize("action", [str, "go{}".format])
def test_many_labels_get_as_many_colours(action):
    actions, labels = zip(*(((action(k),), (k,)) for k in range(100)), strict=True)
    colours = label_colours(replace(braking()[0], actions=actions, decision_labels=labels))
    assert len(set(colours)) == 100
