"""Leaves compute their outputs where that saves flash, and the tree stays exact."""

import re
from fractions import Fraction
from itertools import product
from math import floor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from exactree import from_arrays, from_grid, load_tree, read_table, save_tree
from exactree.controller.model import Variable
from exactree.learner import tuning
from exactree.learner.learn import learn
from exactree.learner.options import LearnOptions
from exactree.learner.tree.model import LawLeaf
from exactree.learner.tree.printing import describe_laws
from tests.codegen.compiled import Compiled
from tests.learner.cases import grid, learned
from tests.tables import table

ONE_JOB = LearnOptions(jobs=1)


def laws_in(tree):
    return [describe_laws(tree, node) for node in tree.nodes if isinstance(node, LawLeaf)]


def planted(seed, width):
    """Three affine laws, rounded and saturating, that meet in creases or jump at slanted lines."""
    random = np.random.default_rng(seed)
    side = {2: 40, 3: 14, 4: 8}[width]
    states = np.array(list(product(range(-side // 2, side // 2), repeat=width)))
    sums = states @ random.integers(-9, 10, (width, 3)) + random.integers(-20, 21, 3)
    sides = states @ random.integers(1, 4, (width, 2)) * [1, -1] > [2, 3]
    pieces = sums.argmax(axis=1) if seed % 2 else np.where(sides[:, 0], 0, 1 + sides[:, 1])
    values = sums[np.arange(len(states)), pieces] // random.integers(1, 5)
    return from_arrays(states, values.clip(*np.quantile(values, [0.05, 0.95]).astype(int)))


@pytest.mark.parametrize("width", [2, 3, 4])
@pytest.mark.parametrize(("seed", "arithmetic"), [(0, "fixed"), (1, "float")])
def test_planted_pieces_are_recovered_through_compiled_c(seed, arithmetic, width):
    controller = planted(seed, width)
    tree = learn(controller, ONE_JOB)
    assert len(tree.nodes) <= 9 and len({tuple(law) for law in laws_in(tree)}) <= 3
    Compiled(tree, controller, arithmetic=arithmetic, layout="branches").check_table()


@pytest.mark.parametrize(
    ("rule", "law"),
    [
        (lambda x, y: min(max((2 * x - y) // 3, -4), 12), "floor((2 x0 - x1) / 3), -4, 12"),
        (lambda x, y: (x * y + 3 * x) // 8, "floor((3 x0 + x0 x1) / 8), 0, 116"),
        (lambda x, y: min(x * x // (y + 1), 50), "floor((x0^2) / (x1 + 1)), 0, 50"),
        (lambda x, y: 5 * (x + y) + 2, "2 + 5 floor(x0 + x1), 2, 292"),
    ],
)
def test_one_law_is_found_with_its_own_coefficients(rule, law):
    tree = learned(grid(lambda x, y: [rule(x, y)], 30, 30))
    assert laws_in(tree) == [[f"u = clamp({law})"]] and len(tree.nodes) == 1


def test_pieces_whose_slopes_differ_by_a_few_percent_are_told_apart():
    x, y = np.ogrid[-80:80, -80:80]
    values = 1.5273 * x - 1.0311 * y + 0.0617 * np.clip(x + 0.7 * y, -31, 36)
    axes = {"x": range(160), "y": range(160)}
    tree = learn(from_grid(np.rint(values).astype(int).clip(-128, 128), axes), ONE_JOB)
    assert len(tree.nodes) <= 7


def mpc(hessian, gains):
    """The first move of a controller with limited inputs, in 1/64, from two 8-bit readings."""
    hessian, axis = np.array(hessian), np.arange(-128, 128)
    pulls = np.array(list(product(axis, axis))) * 1.5 / 128 @ np.transpose(gains)
    moves = np.zeros_like(pulls)
    for _, i in product(range(80), range(len(hessian))):
        moves[:, i] = (moves[:, i] - (pulls[:, i] + moves @ hessian[i]) / hessian[i, i]).clip(-2, 2)
    return from_grid(np.rint(moves[:, 0] * 64).reshape(256, 256), {"x": axis, "y": axis})


def test_pieces_in_narrow_strips_are_found():
    tree = learn(
        mpc([[1.6191, -0.5514], [-0.5514, 0.6264]], [[8.6929, 9.3893], [7.2465, 8.1065]]), ONE_JOB
    )
    assert len(tree.nodes) <= 7


@pytest.mark.parametrize(
    ("rule", "nodes"),
    [
        (lambda v, d: min(-(-5 * v * v // (4 * d)), 60) if d else 60, 3),
        (lambda v, d: min(-(-5 * v * v // (4 * d - 2 * v)), 60) if 2 * d > v else 60, 3),
        (lambda v, d: min(max(v - 15, 0) ** 2 * 5 // (d + 1), 60), 3),
    ],
)
def test_a_law_need_not_hold_where_the_output_is_saturated(rule, nodes):
    rows = grid(lambda v, d: [rule(v, d)], 40, 60)
    tree = learned(rows)
    assert len(tree.nodes) <= nodes and len(laws_in(tree)) == 1
    Compiled(tree, table(rows), layout="branches").check_table()


@pytest.mark.parametrize(
    ("rule", "law"),
    [
        (lambda x, y: round((3 * x + 2 * y) / 4), "round_even((3 x0 + 2 x1) / 4), 0, 36"),
        (lambda x, y: round((x - y) / 2) + 1, "round_odd((x0 - x1 + 2) / 2), -13, 15"),
        (lambda x, y: round(x * y / 10), "round_even((x0 x1) / 10), 0, 84"),
    ],
)
def test_ties_that_were_rounded_to_even_take_one_law(rule, law, tmp_path):
    rows = grid(lambda x, y: [rule(x, y)], 30, 30)
    save_tree(learned(rows), tmp_path / "tree.json")
    tree = load_tree(tmp_path / "tree.json")
    assert laws_in(tree) == [[f"u = clamp({law})"]]
    Compiled(tree, table(rows)).check_table()


@pytest.mark.parametrize("noise", [0, 0.004])
def test_rows_that_floating_point_or_a_solver_pushed_over_an_edge_get_a_variant_of_the_law(noise):
    v, d = np.meshgrid(np.arange(60) * 0.2, np.arange(2, 100) * 0.4, indexing="ij")
    errors = np.random.default_rng(0).uniform(-noise, noise, v.shape)
    counts = np.ceil((3.1 * v + 0.3 * d if noise else v**2 / (2 * d)) / 0.1 + errors).clip(0, 300)
    controller = from_grid(counts, {"v": range(60), "d": range(98)})
    tree = learn(controller, ONE_JOB)
    assert 2 <= len({tuple(law) for law in laws_in(tree)}) <= 4
    Compiled(tree, controller, layout="packed").check_table()


def test_an_interval_lies_between_two_laws():
    rows = grid(lambda x, y: range(max(x - y, 0) // 2, min((x + y) // 2 + 3, 25)), 40, 40)
    tree = learned(rows)
    assert len(tree.nodes) == 1 and re.match("u from clamp.* to clamp", laws_in(tree)[0][0])
    Compiled(tree, table(rows)).check_table()


def test_each_output_has_its_law_and_a_name_is_constant_in_a_leaf():
    states = list(product(range(24), range(24), range(8)))
    actions = [
        (str((x + z) // 2), str((y - z) // 3), "hi" if z > 4 else "lo") for x, y, z in states
    ]
    controller = from_arrays(states, actions, outputs=["a", "b", "mode"])
    tree = learn(controller, ONE_JOB)
    assert sorted(mode for _, _, mode in laws_in(tree)) == ["mode = hi", "mode = lo"]
    given = [tree.actions[tree.labels[k][0]] for k in tree.decide(np.array(states, np.int32))]
    assert given == actions
    Compiled(tree, controller).check_table()


def test_values_with_rounding_noise_still_lie_on_a_scale():
    states = np.array(list(product(range(30), repeat=2)))
    controller = from_arrays(states, np.round(states.sum(axis=1) / 3, 3))
    assert len(learn(controller, ONE_JOB).nodes) == 1


@pytest.mark.parametrize(
    "rule",
    [
        lambda x, y: 10 * min((x * x + 5) // (2 * y + 3), 40) - 7,
        lambda x, y: min(x * x // max(2 * y - x, 1), 30) if x else 0,
        lambda x, y: round((3 * x - y) / 4),
        lambda x, y: 5 * round((x + y) / 2) + 6,
    ],
)
def test_a_printed_law_gives_the_tables_values_in_its_units(rule):
    variables = [
        Variable("x", Fraction("-1.2"), Fraction("0.1")),
        Variable("y", Fraction(5), Fraction(1, 3)),
    ]
    rows = {(x, y): [rule(x, y)] for x in range(30) for y in range(30) if x > 5 or y > 3}
    [[text]] = laws_in(learned(rows, variables))
    formula = re.sub(r"(?<=[\dxy]) (?=[xyfr])", "*", text.removeprefix("u = ")).replace("^", "**")
    code = compile(re.sub(r"[\d.]+", r"Fraction('\g<0>')", formula), "law", "eval")
    names = {"Fraction": Fraction, "floor": floor, "clamp": lambda *three: sorted(three)[1]}
    names |= {"round_even": round, "round_odd": lambda value: round(value + 1) - 1}
    for state, values in rows.items():
        at = {
            variable.name: variable.value(k) for variable, k in zip(variables, state, strict=True)
        }
        assert [eval(code, names, at)] == values


@pytest.mark.parametrize(
    "options", [{"objective": "nodes"}, {"preset": "axis"}, {"preset": "paper"}]
)
def test_the_comparable_methods_keep_plain_leaves(options):
    rows = grid(lambda x, y: [(x + y) // 2], 12, 12)
    assert laws_in(learned(rows)) and not learned(rows, **options).scales


def test_degree_one_allows_only_affine_laws():
    tree = learned(grid(lambda x, y: [x * y // 40], 40, 40), degree=1, effort=0)
    assert not re.search(r"\^|x0 x1|/ \(", str(laws_in(tree)))


def test_noise_gets_no_laws():
    random = np.random.default_rng(0)
    assert not learned(grid(lambda x, y: [int(random.integers(20))], 20, 20), effort=0).scales


def test_a_grid_is_learned_from_a_sample_that_misses_an_exception(monkeypatch):
    monkeypatch.setattr(tuning, "LAW_FIRST_ROWS", 1000)
    monkeypatch.setattr(tuning, "LAW_REPAIR_ROWS", 2000)
    x, y = np.ogrid[:200, :200]
    values = (3 * x + 5 * y) // 7
    values[77, 131] = 0
    controller = from_grid(values, {"x": range(200), "y": range(200)})
    tree = learn(controller, ONE_JOB)
    assert "states" not in vars(controller) and len(tree.nodes) <= 9
    given = np.array([int(tree.actions[label[0]][0]) for label in tree.labels])
    assert (given[tree.decide(controller.states)] == values.ravel()).all()


@given(
    st.lists(st.integers(-9, 9), min_size=3, max_size=3),
    st.sampled_from([(1, 0), (3, 0), (100_000, -(2**31)), (1, 2**31 - 20)]),
    st.dictionaries(
        st.tuples(*[st.integers(0, 15)] * 2), st.sets(st.integers(-9, 9), min_size=1), max_size=2
    ),
)
def test_a_law_with_exceptions_at_any_coordinates_stays_exact(factors, spacing, exceptions):
    a, b, c = factors
    rows = grid(lambda x, y: [(a * x + b * y + c * x * y // 8) // 3], 16, 16) | exceptions
    stride, offset = spacing
    rows = {(x * stride + offset, y): actions for (x, y), actions in rows.items()}
    tree = learned(rows, effort=0)
    corners = np.array(list(product(*tree.ranges)), np.int32)
    assert (
        0
        <= tree.decisions(corners).min()
        <= tree.decisions(corners).max()
        < len(tree.decision_labels)
    )


@pytest.mark.parametrize(("name", "published"), [("mpc", 5), ("deceleration", 1)])
def test_the_published_trees(shared, name, published):
    assert len(learn(read_table(shared / "grids" / f"{name}.npz"), ONE_JOB).nodes) == published


def test_cheap_plain_leaves_cut_the_search_for_laws_short(monkeypatch):
    asked = []

    def no_pieces(problem, max_laws, *_):
        asked.append(max_laws)

    monkeypatch.setattr("exactree.learner.laws.learn.tree_of_pieces", no_pieces)
    x, y = np.meshgrid(*[np.linspace(-1, 1, 161)] * 2)
    tree = learn(from_grid(np.rint(6 * np.exp(x) * np.cos(y))), LearnOptions(jobs=1, effort=0))
    assert not tree.scales and max(asked) <= tuning.PIECES_AGAINST_BOXES < tuning.MAX_PIECES
