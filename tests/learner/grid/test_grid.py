"""Learning straight from a grid."""

import numpy as np
import pytest

import exactree
from exactree import LearnOptions
from exactree.controller.formats.numpy.grids import from_grid
from exactree.learner.core.dataset import dataset_of
from exactree.learner.grid import learn, samples
from exactree.learner.tree.model import Split


@pytest.fixture(autouse=True)
def small_grids_count_as_large(monkeypatch):
    monkeypatch.setattr(learn, "LEAST_STATES", 1)


@pytest.fixture
def searched(monkeypatch):
    """The number of states of each table that the usual search is given."""
    counts = []

    def counting(table):
        counts.append(table.state_count)
        return dataset_of(table)

    monkeypatch.setattr("exactree.learner.learn.dataset_of", counting)
    return counts


def grid_of(cells):
    axes = {f"x{n}": np.arange(size) ** (1 + n % 2) for n, size in enumerate(cells.shape)}
    return from_grid(cells, axes=axes)


def ripples(shape):
    waves = sum(np.sin(index / (2 + n)) for n, index in enumerate(np.indices(shape)))
    return np.rint(waves).astype(int)


def given(tree, controller):
    """Each state's actions by the tree, walked state by state."""
    decisions = tree.decide(controller.rows(slice(None))[0]).tolist()
    return [[int(tree.actions[action][0]) for action in tree.labels[d]] for d in decisions]


def is_of_thresholds(tree):
    predicates = (node.predicate for node in tree.nodes if isinstance(node, Split))
    return all(len(p.terms) == 1 and p.degree == 1 for p in predicates)


@pytest.mark.parametrize(
    "cells",
    [
        ripples((12, 9, 14)),
        ripples((300,)),
        np.zeros((4, 5), int),
        np.indices((70, 2, 70)).sum(axis=0) % 2,
        np.random.default_rng(0).integers(700, size=(6, 7, 5, 8)),
    ],
    ids=["ripples", "one axis", "one label", "chequered", "two-byte labels"],
)
def test_a_tree_of_thresholds_is_exact_and_makes_no_rows(cells, searched):
    controller = grid_of(cells)
    tree = exactree.learn(controller, LearnOptions(preset="axis"))
    assert "states" not in vars(controller)
    assert not searched
    assert given(tree, controller) == cells.reshape(-1, 1).tolist()


def test_it_is_about_as_small_as_the_one_from_rows(monkeypatch):
    cells, options = ripples((20, 15, 25)), LearnOptions(preset="axis")
    direct = exactree.learn(grid_of(cells), options)
    monkeypatch.setattr(learn, "LEAST_STATES", cells.size + 1)
    from_rows = exactree.learn(grid_of(cells), options)
    assert len(direct.nodes) == pytest.approx(len(from_rows.nodes), rel=0.02)


def test_a_table_with_no_short_description_gets_thresholds_after_one_small_trial(searched):
    assert is_of_thresholds(exactree.learn(grid_of(ripples((40, 40, 40)))))
    assert len(searched) == 1
    assert searched[0] < 3_000


@pytest.mark.parametrize("relearned_leaves", [0, 16])
def test_samples_find_a_polynomial_and_a_lone_exception(relearned_leaves, searched, monkeypatch):
    monkeypatch.setattr(samples, "_MAX_LEAVES_TO_RELEARN", relearned_leaves)
    monkeypatch.setattr(samples, "_MAX_EDGE_STATES", 500)
    monkeypatch.setattr(samples, "_INNER_STATES", 500)
    gap, own, front = np.indices((60, 25, 25))
    cells = (8 * gap + front**2 - own**2 > 100).astype(int)
    cells[59, 0, 24] = 0
    axes = {"gap": range(60), "own": range(25), "front": range(25)}
    controller = from_grid(cells, axes=axes)
    tree = exactree.learn(controller)
    assert max(searched) < cells.size // 4
    assert len(tree.nodes) <= 25
    assert given(tree, controller) == cells.reshape(-1, 1).tolist()


@pytest.mark.parametrize("preset", ["default", "axis"])
def test_any_allowed_action_will_do_for_the_smallest_tree(preset, tmp_path):
    row, column = np.indices((60, 70))
    lead = (row + 2 * column - 100) // 20
    np.save(tmp_path / "scores.npy", np.stack([lead, 0 * lead], axis=-1))
    controller = exactree.read_table(tmp_path / "scores.npy", exactree.ReadOptions(best="max"))
    tree = exactree.learn(controller, LearnOptions(determinize="smallest", preset=preset))
    [chosen] = np.array(given(tree, controller)).T
    is_strict = lead.ravel() != 0
    assert chosen[is_strict].tolist() == (lead.ravel()[is_strict] < 0).tolist()


def test_the_fewest_nodes_are_sought_on_all_rows(searched):
    gap, own = np.indices((200, 100))
    exactree.learn(from_grid((gap > own).astype(int)), LearnOptions(objective="nodes"))
    assert searched == [20_000]
