"""The page as a file: the same bytes each time, small, and honest about what it leaves out."""

import json
import re
from dataclasses import replace

import numpy as np
import pytest

from exactree import from_grid
from exactree.controller.model import Variable
from exactree.learner.tree.model import Leaf, Split, Tree
from exactree.learner.tree.predicate import Polynomial
from exactree.report.html import listed_states as listed
from exactree.report.html import tree_data
from exactree.report.html.listed_states import listed_states
from tests.pipeline.cases import braking, chain, page_of, random_case, table_of

TREE, TABLE = braking()


def block(page, name):
    return json.loads(re.search(f'id="{name}-data">(.*?)</script>', page)[1])


def unpack(runs, axes):
    """The positions that the runs stand for."""
    states, start, numbers = [], [], iter(runs)
    for shared in numbers:
        start = start[:shared] + [next(numbers) for _ in range(axes - shared)]
        states += [(*start[:-1], start[-1] + step) for step in range(next(numbers))]
    return states


def test_the_page_is_reproducible_and_refers_to_nothing_outside():
    page = page_of(TREE, TABLE)
    assert page == page_of(*braking())
    targets = re.findall(r'(?:src|href)="([^"]*)"', page)
    assert {target[0] for target in targets if target != "data:,"} == {"#"}
    assert "url(" not in page


@pytest.mark.parametrize("columns", [(0,), (3,), (0, 2), (1, 2, 3), (0, 1, 2, 3)])
def test_runs_hold_exactly_the_projected_states(columns):
    _, table = random_case(3)
    lows = np.array([table.ranges[column][0] for column in columns])
    expected = sorted(set(map(tuple, (table.states[:, columns] - lows).tolist())))
    packed = listed_states(table, columns)
    assert unpack(packed["runs"], len(columns)) == expected
    assert tuple(packed["start"]) in expected


def test_runs_over_a_box_too_large_for_one_number():
    states = np.random.default_rng(0).integers(0, 2, (200, 71))
    states[:100, :70] = states[100:, :70]
    variables = tuple(Variable(f"x{column}") for column in range(71))
    table = table_of(replace(TREE, variables=variables, nodes=(Leaf(0),)), states)
    runs = listed_states(table, range(70))["runs"]
    assert unpack(runs, 70) == sorted(set(map(tuple, states[:, :70].tolist())))


def test_a_grid_is_packed_without_making_its_rows():
    actions = np.zeros((50, 3, 40), np.uint8)
    actions[:25, 2] = 1
    table = from_grid(actions, {"a": range(50), "b": [1, 2, 70], "c": range(40)})
    packed = listed_states(table, (0, 1, 2))
    assert (packed["complete"], packed["view"], packed["start"][1]) == (True, [0, 2], 2)
    assert "states" not in vars(table)


def test_a_table_too_large_to_embed_is_said_to_be(monkeypatch):
    monkeypatch.setattr(listed, "LISTED_BYTES", 200)
    page = page_of(TREE, TABLE)
    assert block(page, "listed")["runs"] is None
    assert "too large to embed" in page


def test_the_top_of_a_tree_too_large_to_embed_is_kept(monkeypatch):
    monkeypatch.setattr(tree_data, "TREE_BYTES", 2000)
    tree, table = chain(100)
    page = page_of(tree, table)
    packed = block(page, "model")
    assert len(packed["nodes"]) - 1 + sum(packed["folded"]) == 201
    assert len(packed["predicates"]) == len(packed["nodes"]) // 2
    assert f"Only the top {len(packed['nodes'])} of 201 nodes" in page


def test_half_a_million_nodes_fit_in_five_megabytes():
    splits = 250_000
    predicates = [Polynomial.above(k % 3, k // 3) for k in range(900)]
    nodes = [Split(predicates[k * 7 % 900], 2 * k + 1, 2 * k + 2) for k in range(splits)]
    nodes += [Leaf(k % 3) for k in range(splits + 1)]
    variables = tuple(map(Variable, "xyz"))
    tree = Tree(variables, ((0, 300),) * 3, ("u",), TREE.actions, TREE.labels, tuple(nodes))
    states = np.random.default_rng(0).integers(0, 301, (100_000, 3))
    table = table_of(replace(tree, nodes=(Leaf(0),)), states)
    page = page_of(tree, table)
    assert len(page.encode()) < 5_000_000
    assert len(block(page, "model")["nodes"]) == len(nodes)


def test_very_long_names_do_not_break_the_size_limit():
    tree, table = chain(40)
    variables = (Variable("<" * 1_000_000),)
    tree, table = replace(tree, variables=variables), replace(table, variables=variables)
    page = page_of(tree, table)
    assert len(page.encode()) < 5_000_000
    assert "There is no map" in page


def test_code_that_does_not_follow_the_tree_is_said_not_to():
    page = page_of(TREE, TABLE, code={"layout": "diagram", "follows_tree": False})
    assert "does not walk this tree: it uses the diagram layout" in page
    assert "does not walk" not in page_of(TREE, TABLE)


def test_a_drawing_too_wide_to_read_gives_way_to_the_list():
    assert 'id="drawing"' in page_of(TREE, TABLE)
    wide = replace(TREE, actions=(("x" * 90,), ("0",), ("2",)))
    page = page_of(wide, TABLE)
    assert 'id="drawing"' not in page
    assert '<details id="listing" open' in page
