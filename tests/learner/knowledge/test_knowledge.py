"""Knowledge files: their laws, the expressions that these give, and the trees."""

import re
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
import sympy

from exactree.controller.model import Variable
from exactree.controller.read import read_table
from exactree.examples.cruise import cruise
from exactree.learner.knowledge.derive.expressions import combine
from exactree.learner.knowledge.derive.laws import identities
from exactree.learner.knowledge.derive.proposer import knowledge_proposer
from exactree.learner.knowledge.syntax.model import load_knowledge
from exactree.learner.learn import learn
from exactree.learner.options import LearnOptions
from exactree.support.errors import BadInput
from tests.controller.writers import notes
from tests.learner.knowledge.cases import EXAMPLES, by_sympy, proposed, ruled
from tests.tables import table

CRUISE = load_knowledge(EXAMPLES / "cruise.knowledge")
AXIS = LearnOptions(preset="axis")
CIRCUIT = """\
quantity voltage: V
quantity current: A
quantity power: V*A
quantity resistance: V/A
variable u: voltage
variable i: current
constant r: resistance = 1/2
law power = voltage * current
law voltage = resistance * current
"""
CIRCUIT_VARIABLES = (
    Variable("u", Fraction(-1), Fraction("0.5")),
    Variable("i", step=Fraction("0.1")),
)


def knowledge_of(tmp_path, text):
    (tmp_path / "k.txt").write_text(text)
    return load_knowledge(tmp_path / "k.txt")


def test_cruise_has_the_eight_identities_of_the_paper():
    d, v, a, t = sympy.symbols("distance speed acceleration time")
    root = sympy.sqrt(2 * a * d + v**2)
    paper = [(a, 2 * (d - t * v) / t**2), (a, v / t), (v, -a * t / 2 + d / t), (v, a * t)]
    paper += [(t, (root - v) / a), (t, -(v + root) / a), (t, v / a), (d, a * t**2 / 2 + v * t)]
    ours = [(identity.quantity, identity.formula.expand()) for identity in identities(CRUISE)]
    assert len(ours) == 8
    assert set(ours) == {(quantity.name, formula.expand()) for quantity, formula in paper}


@pytest.mark.parametrize(
    ("rounds", "sums", "said", "written"),
    [
        (1, False, "66 expressions (42 distinct)", 66),
        (1, True, "3,622 expressions (1,825 distinct)", 3604),
        (2, False, "10,584 expressions (9,586 distinct)", 10568),
    ],
)
def test_counts_equal_the_papers_once_repeats_are_merged(rounds, sums, said, written):
    with notes() as heard:
        knowledge_proposer(CRUISE, cruise(0, 4, 12), rounds, sums)
    assert said in heard[0]
    expressions = combine(CRUISE, identities(CRUISE), rounds, sums)
    assert len({expressions.symbolic(n) for n in np.flatnonzero(expressions.newest)}) == written


@pytest.mark.parametrize(
    ("rounds", "sums", "cause"),
    [
        (2, True, r"round 2 would form about 7\.8e\+17 expressions"),
        (3, False, r"round 3 would form about 6\.0e\+11 expressions"),
        (0, False, "--rounds must be from 1"),
        (10**9, False, "--rounds must be from 1"),
    ],
)
def test_a_round_that_would_explode_is_refused_with_its_size(rounds, sums, cause):
    with pytest.raises(BadInput, match=cause):
        knowledge_proposer(CRUISE, cruise(0, 4, 12), rounds, sums)


def test_one_round_gives_a_tree_no_larger_than_the_papers():
    controller = cruise()
    tree = learn(controller, AXIS, [knowledge_proposer(CRUISE, controller)])
    assert (tree.decide(controller.states) == controller.label_of).all()
    assert len(tree.nodes) <= 655


@pytest.mark.parametrize("seed", range(4))
def test_each_proposal_does_what_its_source_says(seed):
    rng = np.random.default_rng(seed)
    variables = [Variable("d", Fraction("0.3"), Fraction("0.5")), Variable("vE"), Variable("vF")]
    rows = {tuple(rng.integers(-9, 30, 3).tolist()): [int(rng.integers(3))] for _ in range(25)}
    controller = table(rows, variables=variables)
    constants = {constant.name: sympy.Rational(constant.value) for constant in CRUISE.constants}
    predicates = proposed(knowledge_proposer(CRUISE, controller, 2), controller)
    assert predicates
    for predicate in predicates:
        if match := re.fullmatch(r"(\S+) lies between the two values of (.*)", predicate.source):
            text = f"({match[2]} - {match[1]}) * ({match[2].replace('sqrt', 'minus')} - {match[1]})"
            product = by_sympy(text, controller, constants | {"minus": lambda x: -sympy.sqrt(x)})
            values = [complex(value.evalf(40)).real if value.is_finite else 0 for value in product]
            wanted = [value < 0 if abs(value) > 1e-20 else None for value in values]
        else:
            wanted = list(by_sympy(predicate.source, controller, constants))
        pairs = zip(wanted, predicate.holds(controller.states).tolist(), strict=True)
        checked = [bool(a) == b for a, b in pairs if a is not None]
        assert len(checked) > 15 and all(checked)


@pytest.mark.parametrize(
    ("rule", "rounds", "sums", "source"),
    [
        (lambda u, i: u * i > 2, 1, False, "i*u > 2"),
        (lambda u, i: u * u > 4 * i, 3, False, ""),
        (lambda u, i: u - i / 2 > 1, 2, True, ""),
    ],
)
def test_another_field(tmp_path, rule, rounds, sums, source):
    controller = ruled(rule, CIRCUIT_VARIABLES, range(3, 20), range(1, 30))
    proposer = knowledge_proposer(knowledge_of(tmp_path, CIRCUIT), controller, rounds, sums)
    tree = learn(controller, AXIS, [proposer])
    assert len(tree.nodes) == 3
    assert source in tree.nodes[0].predicate.source


def test_a_law_may_use_constants_and_a_cube_is_not_solved(tmp_path):
    text = CIRCUIT + "quantity odd: V*A^2\nlaw odd = r * current^3\n"
    with notes() as said:
        found = [str(identity) for identity in identities(knowledge_of(tmp_path, text))]
    assert found[6:] == ["odd = current^3*r"]
    assert "k.txt:11: not solved for 'current'" in said[0]


def test_nested_roots_are_left_out_with_a_note(tmp_path):
    text = "quantity l: m\nquantity w: m\nquantity area: m^2\nvariable x0: l\nvariable x1: area\n"
    knowledge = knowledge_of(tmp_path, text + "law area = l^2 + w^2")
    controller = table({(a, b): [int(a * b > 9)] for a in range(6) for b in range(6)})
    with notes() as said:
        proposer = knowledge_proposer(knowledge, controller, 2)
    assert "more than one square root" in said[1]
    assert len(learn(controller, AXIS, [proposer]).nodes) > 1


def test_columns_with_no_names_go_by_their_second_name():
    named = cruise(0, 4, 12)
    bare = [replace(variable, name=f"x{at}") for at, variable in enumerate(named.variables)]
    with notes() as said:
        proposer = knowledge_proposer(CRUISE, replace(named, variables=tuple(bare)))
    assert proposer.columns == {0, 1, 3}
    assert said[0].endswith("took 'x0' as 'd', 'x1' as 'vE', 'x3' as 'vF'")


def test_the_papers_own_table(shared):
    controller = read_table(shared / "controllers" / "cruise_250.csv.gz")
    assert proposed(knowledge_proposer(CRUISE, controller), controller)


def test_a_variable_that_the_table_lacks(tmp_path):
    knowledge = knowledge_of(tmp_path, CIRCUIT)
    with pytest.raises(BadInput, match=r"k.txt:5: 'u' is no variable.*go by x0 to x1"):
        knowledge_proposer(knowledge, table({(0, 0): [0], (1, 1): [1]}))
    with pytest.raises(BadInput, match=r"k.txt:6: 'i' is no variable.*Did you mean 'I'"):
        knowledge_proposer(knowledge, table({(0, 0): [0], (1, 1): [1]}, ["u", "I"]))


def test_knowledge_that_gives_nothing(tmp_path):
    with pytest.raises(BadInput, match="declares no variable"):
        knowledge_of(tmp_path, "")
    knowledge = knowledge_of(tmp_path, "quantity length: m\nvariable x0: length")
    with pytest.raises(BadInput, match="no expression can be formed"):
        knowledge_proposer(knowledge, table({(0,): [0], (1,): [1]}))


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("power = voltage * current", "expected quantity, variable, constant or law"),
        ("quantity power: W", "'power' is declared twice"),
        ("quantity speed: km/h + 1", "a unit is a product of base units"),
        ("quantity speed: 1000*m", "a unit is a product of base units"),
        ("quantity speed", "the line ends where ':' should follow"),
        ("variable p: Power", "Did you mean 'power'"),
        ("variable p or u: power", "'u' is declared twice"),
        ("constant p: power = 1,5", "decimals with a point"),
        ("constant p: power = 5 W", "'W' is no constant"),
        ("constant p: power = sqrt(2)", "must be a rational number"),
        ("constant p: power = 1e200", "at most 40 digits"),
        ("law power = voltage / current", r"left side is in A\*V but the right side is in V/A"),
        ("law power = voltage * (current + 1)", "adds a term in"),
        ("law power = u * i", "'u' is no quantity or constant"),
        ("law voltage = sqrt(power * resistance)", "square both sides"),
        ("law power = power", "says nothing"),
        ("law power^16 = (power + voltage * current)^16", "each of 60 symbols"),
    ],
)
def test_a_bad_line_gets_its_number_and_cause(tmp_path, line, cause):
    with pytest.raises(BadInput, match=f"k.txt:10: .*{cause}"):
        knowledge_of(tmp_path, CIRCUIT + line)


@pytest.mark.parametrize("step", [Fraction(1, 10**15), Fraction(10**15)])
def test_very_small_and_very_large_units(tmp_path, step):
    variables = Variable("u", step=step), Variable("i", step=step)
    controller = ruled(lambda u, i: u * i > 40 * step**2, variables, range(1, 15), range(1, 15))
    proposer = knowledge_proposer(knowledge_of(tmp_path, CIRCUIT), controller)
    assert len(learn(controller, AXIS, [proposer]).nodes) == 3
