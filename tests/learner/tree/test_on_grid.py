"""Deciding by boxes agrees with deciding state by state."""

from itertools import product

import numpy as np
import pytest

from exactree.learner.tree import on_grid
from exactree.learner.tree.on_grid import decide_grid
from tests.codegen.cases import halving_tree, random_case, random_labels


def check(tree, axes):
    states = np.array(list(product(*axes)), np.int32)
    assert decide_grid(tree, axes).ravel().tolist() == tree.decisions(states).tolist()


@pytest.mark.parametrize("seed", range(25))
def test_trees_of_every_kind_of_predicate(seed, monkeypatch):
    monkeypatch.setattr(on_grid, "_CELLS_AT_A_TIME", 16)
    tree, controller = random_case(seed)
    check(tree, controller.coordinates)


def test_thresholds_between_and_beyond_the_values():
    tree = halving_tree(random_labels([range(-9, 9), range(40)], 300))
    check(tree, [np.array([-4, -3, 5], np.int32), np.array([0, 7, 8, 39], np.int32)])
