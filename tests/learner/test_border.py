"""The border tells listed from unlisted states, for every combination of the values."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from exactree.learner.border import with_border
from exactree.learner.options import LearnOptions
from exactree.learner.tree.model import LISTED, UNLISTED, Split
from exactree.learner.tree.predicate import Polynomial
from exactree.learner.tree.storage import dump_tree, load_tree
from exactree.learner.tree.verify import check_tree
from exactree.support.errors import BadInput
from tests.learner.cases import grid, learned, walked
from tests.tables import table


def region(inside, *sides):
    return {state: [state[0] % 2] for state in product(*map(range, sides)) if inside(*state)}


def bordered(rows):
    return with_border(learned(rows, preset="axis"), table(rows), LearnOptions(jobs=1))


DISC = region(lambda x, y, z: (x - 12) ** 2 + (y - 12) ** 2 <= 144, 25, 25, 3)


@pytest.mark.parametrize(
    ("rows", "splits"),
    [
        (DISC, 1),
        (region(lambda x, y: x < 5 or y < 7, 20, 20), 2),
        (region(lambda x, y: abs(2 * x - 3 * y) < 12, 30, 20), 2),
    ],
)
def test_a_simple_region_gets_a_small_exact_border(rows, splits):
    tree = bordered(rows)
    assert len(tree.border) <= 2 * splits + 1
    for state in product(*(range(low, high + 1) for low, high in tree.ranges)):
        assert walked(tree.border_tree, state) == {int(state in rows)}


def test_a_variable_that_bounds_nothing_is_not_read():
    assert bordered(DISC).border_tree.columns == (0, 1)


def test_no_border_for_a_complete_table_for_noise_or_for_a_huge_grid():
    random = np.random.default_rng(0)
    complete = grid(lambda x, y: [x % 2], 5, 5)
    noise = region(lambda x, y: random.random() < 0.5, 50, 50)
    huge = {(x,) * 8: [x % 2] for x in range(20)}
    assert [bordered(rows).border for rows in (complete, noise, huge)] == [()] * 3


def test_a_stored_border_is_refused_once_the_table_lists_other_states(tmp_path):
    (tmp_path / "tree.json").write_text(dump_tree(bordered(DISC)))
    tree = load_tree(tmp_path / "tree.json")
    check_tree(tree, table(DISC))
    fewer = {state: actions for state, actions in DISC.items() if state != (12, 12, 1)}
    with pytest.raises(BadInput, match="takes in x0=12, x1=12, x2=1, which the table does not"):
        check_tree(tree, table(fewer))
    narrow = replace(tree, border=(Split(Polynomial.above(0, 0), 1, 2), UNLISTED, LISTED))
    with pytest.raises(BadInput, match=r"takes in x0=0, x1=0, x2=0"):
        check_tree(narrow, table(DISC))
    with pytest.raises(BadInput, match="leaves out x0=0, x1=0, x2=0, which the table lists"):
        check_tree(tree, table(DISC | {(0, 0, 0): [0]}))
