"""Tree sizes on the paper's controllers. The two slow ones are left to `make bench`."""

import pytest

from exactree import read_table
from exactree.learner.learn import learn
from exactree.learner.options import LearnOptions
from exactree.learner.tree.statistics import predicate_statistics

MOST_NODES = {
    "cartpole.scs": 169,
    "dcdc.scs": 85,
    "triangle-tireworld.9.storm.json": 17,
    "pacman.5.storm.json": 37,
    "rectangle-tireworld.11.storm.json": 481,
    "firewire_abst.3.rounds.storm.json": 25,
    "rabin.3.storm.json": 23,
    "ij.10.storm.json": 99,
    "blocksworld.5.storm.json": 367,
    "cdrive.10.storm.json": 1903,
    "consensus.2.disagree.storm.json": 31,
    "csma.2-4.some_before.storm.json": 65,
}


@pytest.fixture
def tree_of(shared):
    def tree(name, **options):
        controller = read_table(shared / "controllers" / f"{name}.gz")
        return learn(controller, LearnOptions(objective="nodes", **options))

    return tree


@pytest.mark.parametrize("name", MOST_NODES)
def test_default_search(tree_of, name):
    assert len(tree_of(name).nodes) <= MOST_NODES[name]


def test_10rooms_is_minimal_and_plain(tree_of):
    tree = tree_of("10rooms.scs")
    statistics = predicate_statistics(tree)
    assert len(tree.nodes) == 49
    assert statistics["most_terms"] <= 10 and statistics["largest_coefficient"] <= 10


@pytest.mark.parametrize(("name", "nodes"), [("dcdc.scs", 271), ("10rooms.scs", 17297)])
def test_axis_preset_matches_the_paper(tree_of, name, nodes):
    assert len(tree_of(name, preset="axis").nodes) == nodes


@pytest.mark.parametrize(
    ("name", "most"), [("cartpole.scs", 7), ("10rooms.scs", 7), ("dcdc.scs", 5)]
)
def test_determinised(tree_of, name, most):
    assert len(tree_of(name, determinize="smallest").nodes) <= most
