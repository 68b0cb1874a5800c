"""Tree sizes on the paper's controllers. The two slow ones are left to `make bench`."""

import pytest

from exactree import read_table
from exactree.learner.learn import learn
from exactree.learner.options import LearnOptions
from exactree.learner.tree.statistics import predicate_statistics

PUBLISHED_NODES = {
    "cartpole.scs": 169,
    "dcdc.scs": 25,
    "triangle-tireworld.9.storm.json": 17,
    "pacman.5.storm.json": 37,
    "rectangle-tireworld.11.storm.json": 481,
    "firewire_abst.3.rounds.storm.json": 25,
    "rabin.3.storm.json": 23,
    "ij.10.storm.json": 37,
    "blocksworld.5.storm.json": 367,
    "cdrive.10.storm.json": 1903,
    "consensus.2.disagree.storm.json": 29,
    "csma.2-4.some_before.storm.json": 65,
}


@pytest.fixture
def tree_of(shared):
    def tree(name, **options):
        controller = read_table(shared / "controllers" / f"{name}.gz")
        return learn(controller, LearnOptions(**options))

    return tree


@pytest.mark.parametrize(("name", "published"), PUBLISHED_NODES.items())
def test_a_minimal_tree_stays_so_and_another_within_a_tenth(tree_of, name, published):
    tree = tree_of(name, objective="nodes")
    is_minimal = published == 2 * len(tree.labels) - 1
    assert len(tree.nodes) <= published * (1 if is_minimal else 1.1)


def test_10rooms_is_minimal_and_plain(tree_of):
    tree = tree_of("10rooms.scs", objective="nodes")
    statistics = predicate_statistics(tree)
    assert len(tree.nodes) == 49
    assert statistics["most_terms"] <= 10 and statistics["largest_coefficient"] <= 10


@pytest.mark.parametrize(("name", "nodes"), [("dcdc.scs", 271), ("10rooms.scs", 17297)])
def test_axis_preset_matches_the_paper(tree_of, name, nodes):
    assert len(tree_of(name, preset="axis").nodes) == nodes


@pytest.mark.parametrize(
    ("name", "published"), [("cartpole.scs", 3), ("10rooms.scs", 7), ("dcdc.scs", 3)]
)
def test_determinised(tree_of, name, published):
    assert len(tree_of(name, objective="nodes", determinize="smallest").nodes) <= published
