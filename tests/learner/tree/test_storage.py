import json
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from exactree.controller.model import Variable
from exactree.learner.tree.law import Tolerance
from exactree.learner.tree.model import Leaf, Split, Tree
from exactree.learner.tree.predicate import Member, Polynomial
from exactree.learner.tree.printing import describe_laws
from exactree.learner.tree.storage import dump_tree, load_tree
from exactree.support.errors import BadInput
from tests.seeds import SEEDS

# Released files: never edit them. A new format version gets a file of its own.
VERSION_1 = Path(__file__).with_name("version1.json")
VERSION_2 = Path(__file__).with_name("version2.json")


def test_version_1_opens_whole():
    tree = load_tree(VERSION_1)
    assert tree == Tree(
        variables=(
            Variable("gap", stride=2),
            Variable("speed", Fraction(-1, 2), Fraction(2, 3)),
            Variable("road", categorical=True, categories=("dry", "ice", "wet")),
            Variable("slope", Fraction(1, 10), Fraction(1, 1000), rounded=True),
            Variable("time", step=Fraction(1, 2), clock=True, saturation=(None, 19)),
        ),
        ranges=((0, 8), (0, 3), (0, 2), (0, 900), (0, 19)),
        outputs=("pedal", "lamp"),
        actions=(("-2", "on"), ("0", "off")),
        decision_labels=((0,), (0, 1)),
        nodes=(
            Split(Member(2, (0, 2)), 1, 4),
            Split(Polynomial(((4, (0,)), (-1, (1, 1))), 7), 2, 3),
            Leaf(1),
            Leaf(0),
            Leaf(0),
        ),
        options={"objective": "nodes"},
    )
    assert tree.nodes[1].predicate.source == "stopping distance"
    assert dump_tree(tree) == VERSION_1.read_text()


def test_version_2_opens_whole():
    tree = load_tree(VERSION_2)
    states = np.array([[2, 0], [3, 5], [5, 0], [8, 0]], np.int32)
    assert tree.decisions(states).tolist() == [0, 3, 5, 5]
    assert tree.border_tree.decide(states).tolist() == [1, 1, 1, 0]
    assert describe_laws(tree, tree.nodes[1]) == [
        "brake = clamp(0.5 floor((speed^2 + 0.75) / (2 gap)), 0.5, 1)",
        "lamp = on",
    ]
    assert tree.tolerance == (Tolerance(0, Fraction(1, 2)), Tolerance())
    assert (tree.mirror.reversed_columns, tree.mirror.exceptions) == ((1,), 4)
    assert dump_tree(tree) == VERSION_2.read_text()


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"version": 2', '"version": 1', "version 1 has no such key"),
        ('"divisor": 1', '"divisor": 0', "divisor is neither affine nor a positive constant"),
        ('"divisor": 8', '"divisor": 8, "tie_parity": 2', "tie_parity"),
        ("[[8, [1]]]", "[[8, [1, 1]]]", "divisor is neither affine nor a positive constant"),
        ("[[8, [1]]]", "[[8, [2]]]", "there is no variable 2"),
        ('"constant": 3', f'"constant": {2**63 - 9}', "overflow"),
        ('"high": 2', '"high": 3', "can give 7, but there is no such label"),
        ('"high": 2', '"high": 0', "low must be at most high"),
        ('"low": 1, "high": 1', '"low": 0, "high": 1', "a scale with no step"),
        ('"output": 1', '"output": 2', "each output in turn"),
        ('"above": "0.5"', '"above": "-1"', "none may be negative"),
        ('{"label": 1}', '{"label": 2}', r"no label 2 - at `\$.border\[2\]`"),
        ('"reversed_columns": [1]', '"reversed_columns": [2]', "does not exist"),
    ],
)
def test_damage_to_what_version_2_adds_is_named(tmp_path, old, new, cause):
    path = tmp_path / "tree.json"
    path.write_text(VERSION_2.read_text().replace(old, new, 1))
    with pytest.raises(BadInput, match=f"tree.json: .*{cause}"):
        load_tree(path)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_a_file_saved_by_a_windows_tool_opens(tmp_path, encoding):
    path = tmp_path / "tree.json"
    path.write_text(VERSION_1.read_text(), encoding, newline="\r\n")
    assert load_tree(path) == load_tree(VERSION_1)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"yes": 2', '"yes": 0', r"cycle - at `\$.nodes\[1\]`"),
        ('"yes": 2', '"yes": 3', "second parent"),
        ('"no": 4', '"no": 9', "there is no node 9"),
        ('{"label": 1},', '{"label": 1}, {"label": 1},', "no node leads here"),
        ('{"label": 1}', '{"label": 2}', "there is no label 2"),
        ('{"label": 1}', '{"label": -1}', r"nodes\[2\].label"),
        ('{"label": 1}', '{"label": 1, "yes": 3}', "a node is a label, or"),
        ("[4, [0]]", "[4, [7]]", "there is no variable 7"),
        ("[4, [0]]", "[4.5, [0]]", "Expected `int`"),
        ("[4, [0]]", f"[{2**62}, [0]]", "overflow"),
        ('"step": "2/3"', '"step": "1e999999999"', "decimals or fractions"),
        ('"step": "2/3"', '"step": "2/0"', "decimals or fractions"),
        ('"step": "2/3"', '"step": "0"', "must be positive"),
        ('"clock": true, ', "", "only a clock"),
        ('"threshold"', '"treshold"', "unknown field `treshold`"),
        ("[0, 1]\n", "[0, 2]\n", "existing actions"),
        ('"version": 1', '"version": 3', "Upgrade exactree"),
        ('"version": 1', '"version": 0', "no format version 0"),
        ("exactree-tree", "other", "not a tree written by"),
        ('"nodes"}', "[" * 100_000, "not a valid tree"),
    ],
    ids=lambda text: text[:20],
)
def test_damage_is_named(tmp_path, old, new, cause):
    path = tmp_path / "tree.json"
    path.write_text(VERSION_1.read_text().replace(old, new, 1))
    with pytest.raises(BadInput, match=f"tree.json: .*{cause}"):
        load_tree(path)


def test_a_file_cut_short_never_loads(tmp_path):
    path, data = tmp_path / "tree.json", VERSION_1.read_bytes().rstrip()
    for length in range(len(data)):
        path.write_bytes(data[:length])
        with pytest.raises(BadInput):
            load_tree(path)


@settings(max_examples=20 * SEEDS)
@given(
    st.sampled_from([VERSION_1, VERSION_2]),
    st.integers(0, 10**4),
    st.sampled_from(b'0159-."[]{},\xff\n'),
)
def test_a_changed_byte_gives_a_usable_tree_or_one_line(tmp_path, sample, position, byte):
    path, data = tmp_path / "tree.json", bytearray(sample.read_bytes())
    data[position % len(data)] = byte
    path.write_bytes(data)
    try:
        tree = load_tree(path)
    except BadInput as error:
        assert len(str(error).splitlines()) == 1
    else:
        assert tree.decide(np.array(tree.ranges, np.int32).T).max() < len(tree.labels)


def test_a_chain_thousands_deep_survives(tmp_path):
    nodes = []
    for k in range(5000):
        nodes += [Split(Polynomial.above(0, k), 2 * k + 2, 2 * k + 1), Leaf(k % 2)]
    actions = (("a",), ("b",))
    tree = Tree((Variable("x"),), ((0, 5000),), ("u",), actions, ((0,), (1,)), (*nodes, Leaf(0)))
    path = tmp_path / "tree.json"
    path.write_text(dump_tree(tree))
    assert len(json.loads(path.read_text())["nodes"]) == 10_001
    assert load_tree(path) == tree
    assert tree.depth == 5000
