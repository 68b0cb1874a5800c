"""Faults that users of similar tools have reported, each through compiled C."""

import numpy as np
import pytest

import exactree
from exactree.codegen.generate import generate
from exactree.codegen.options import CodeOptions
from exactree.learner.tree.predicate import Polynomial
from exactree.support.errors import CheckFailed
from tests.codegen.cases import from_rules, halving_tree, random_labels
from tests.codegen.compiled import Compiled
from tests.tables import table


@pytest.fixture(params=["fixed", "float"])
def arithmetic(request):
    return request.param


@pytest.fixture
def learned(tmp_path):
    """The tree and the table for the text of a CSV file."""

    def learn(text, name="table.csv"):
        (tmp_path / name).write_text(text, "utf-8")
        controller = exactree.read_table(tmp_path / name)
        return exactree.learn(controller), controller

    return learn


def actions_for(compiled, fields):
    sets = compiled.allowed(compiled.decide(fields))
    return [[compiled.controller.actions[a][0] for a in allowed] for allowed in sets]


@pytest.mark.parametrize("layout", ["auto", "packed", "diagram"])
@pytest.mark.parametrize("others", ["", "0,1\n1,2\n", "-250.5,2\n0.12345678912345,1\n"])
def test_states_that_differ_in_the_seventh_digit(learned, arithmetic, layout, others):
    case = learned(f"x,u\n0.5154821,1\n0.5154824,2\n{others}")
    compiled = Compiled(*case, arithmetic=arithmetic, layout=layout).check_table()
    if arithmetic == "float":
        assert actions_for(compiled, [[0.5154821], [0.5154824]]) == [["1"], ["2"]]


def test_whole_numbers_that_only_fixed_point_tells_apart(learned):
    case = learned("x,u\n16777216,1\n16777217,2\n")
    assert actions_for(Compiled(*case), [[16777216], [16777217]]) == [["1"], ["2"]]
    message = r"predicate x > 16777216: x=16777216 allows \{1\} and x=16777217 .* shortfall of 1\."
    with pytest.raises(CheckFailed, match=message):
        generate(*case, CodeOptions(arithmetic="float"))


@pytest.mark.parametrize("unlisted", ["any", "reject"])
def test_whole_numbers_that_share_a_float_and_an_action(learned, arithmetic, unlisted):
    case = learned("x,u\n0,2\n16777216,1\n16777217,1\n16777218,2\n16777221,1\n")
    Compiled(*case, arithmetic=arithmetic, unlisted=unlisted).check_table()


def test_a_threshold_that_is_a_whole_number(learned, arithmetic):
    case = learned("x,u\n1.5,0\n2,0\n2.5,1\n3.5,1\n4.5,0\n")
    Compiled(*case, arithmetic=arithmetic, layout="branches").check_table()


@pytest.mark.parametrize("layout", ["auto", "diagram"])
def test_a_single_leaf(learned, arithmetic, layout):
    compiled = Compiled(*learned("x,u\n1,4\n2,4\n"), arithmetic=arithmetic, layout=layout)
    assert compiled.check_table().inputs == ()
    compiled.check_as_cpp()


@pytest.mark.parametrize("layout", ["branches", "packed"])
@pytest.mark.parametrize("nodes", [255, 257, 511, 513])
def test_node_counts_around_the_limits_of_a_byte(layout, nodes):
    controller = table({(k,): [k] for k in range((nodes + 1) // 2)})
    tree = halving_tree(controller)
    assert len(tree.nodes) == nodes
    Compiled(tree, controller, layout=layout).check_table()


def test_forty_thousand_nodes():
    controller = random_labels([range(150), range(140)], labels=50)
    tree = halving_tree(controller)
    assert len(tree.nodes) > 40_000
    Compiled(tree, controller, layout="packed").check_table()


def test_the_last_of_130_variables_decides(learned, arithmetic):
    rows = np.random.default_rng(0).integers(2, size=(40, 129)).tolist()
    lines = [",".join(map(str, [*row, last, 5 + last])) for row in rows for last in (0, 1)]
    header = ",".join([*(f"v{n}" for n in range(130)), "u"])
    compiled = Compiled(*learned("\n".join([header, *lines])), arithmetic=arithmetic)
    assert [(field.name, field.column) for field in compiled.check_table().inputs] == [
        ("v129", 129)
    ]


@pytest.mark.parametrize(("arithmetic", "layout"), [("float", "auto"), ("fixed", "branches")])
def test_1500_one_hot_variables(arithmetic, layout):
    rules = [0]
    for column in range(1, 1500):
        rules = (Polynomial.above(column, 0), [column % 7 + 1], rules)
    case = from_rules(list(map(tuple, np.eye(1500, dtype=int).tolist())), rules)
    compiled = Compiled(*case, arithmetic=arithmetic, layout=layout)
    states = case[1].states[:, [field.column for field in compiled.inputs]]
    expected = [case[1].labels[label] for label in case[1].label_of]
    assert compiled.allowed(compiled.decide(states)) == expected
    depth = np.cumsum([(c == "{") - (c == "}") for c in compiled.code.source]).max()
    assert depth < 63


def test_actions_5_and_9_keep_their_values(learned, arithmetic):
    compiled = Compiled(*learned("x,u\n0,9\n1,5\n"), arithmetic=arithmetic, name="ctl")
    actions = [allowed[0] for allowed in compiled.allowed(compiled.decide([[0], [1]]))]
    values = compiled.call("action_values", actions)[:, 1].view(compiled.dtype)
    assert values.tolist() == [9, 5]
    assert f"#define CTL_ACTION_9 {actions[0]} " in compiled.code.header


@pytest.mark.parametrize("layout", ["branches", "packed", "table"])
def test_names_that_are_no_identifiers(learned, arithmetic, layout):
    rows = [f"{','.join(f'{n:06b}')},{n.bit_count() % 2}" for n in range(64)]
    case = learned("\n".join(["a.b,a_b,int,#time,Ti[0],*/,/*??/", *rows]), "2d-ctl.csv")
    compiled = Compiled(*case, arithmetic=arithmetic, layout=layout).check_table()
    compiled.check_as_cpp()
    assert compiled.code.interface.name == "ctl_2d_ctl"
    names = ["a_b_2", "a_b", "int_value", "time", "Ti_0", "x5"]
    assert [field.name for field in compiled.inputs] == names


@pytest.mark.parametrize("layout", ["auto", "branches", "diagram"])
def test_samples_off_any_grid(learned, arithmetic, layout):
    points = np.random.default_rng(1).normal(size=(120, 2)).tolist()
    rows = [f"{x!r},{y!r},{int(x + 2 * y > 0.3)}" for x, y in points]
    case = learned("\n".join(["x,y,u", *rows]))
    assert case[1].samples
    Compiled(*case, arithmetic=arithmetic, layout=layout).check_table()
