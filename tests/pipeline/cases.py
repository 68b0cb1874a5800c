"""Trees, tables and reports for the tests of explanations and pages, made with no other stage."""

import random
from dataclasses import replace
from fractions import Fraction
from itertools import product
from pathlib import Path

import numpy as np
from msgspec import structs

from exactree.codegen.interface import Input
from exactree.controller.model import Controller, Variable
from exactree.learner.tree.model import Leaf, Split, Tree
from exactree.learner.tree.predicate import Member, Polynomial
from exactree.report.html.page import report_html
from exactree.report.html.tree_view import tree_view
from exactree.report.schema import TableFigures
from exactree.report.storage import parse_report
from tests.tables import table, tree_over

MARKUP = "</script><img src=x onerror=\"window.broken=1\"><!-- &amp; \\n '{{7*7}}'"

GAP = Variable("gap", stride=2)
SPEED = Variable("speed", origin=Fraction(-1, 2), step=Fraction(1, 4))
ROAD = Variable("road", categorical=True, categories=("dry", "ice", "wet"))


def braking():
    """A tree with every kind of predicate, and a table that lacks the states near a crash.

    In units: on ice always brake; else go on where `gap - 16 speed^2 - 16 speed > 8`.
    """
    nodes = (
        Split(Member(2, (1,)), 1, 2),
        Leaf(0),
        Split(Polynomial(((1, (0,)), (-1, (1, 1))), 4), 3, 4),
        Split(Polynomial(((-1, (1,)),), -3), 5, 6),
        Leaf(0),
        Leaf(2),
        Leaf(1),
    )
    tree = Tree(
        variables=(GAP, SPEED, ROAD, Variable("lamp")),
        ranges=((0, 40), (0, 6), (0, 2), (0, 1)),
        outputs=("pedal",),
        actions=(("-2",), ("0",), ("2",)),
        decision_labels=((0,), (0, 1), (0, 1, 2)),
        nodes=nodes,
    )
    grid = product(range(0, 41, 2), range(7), range(3), range(2))
    return tree, table_of(tree, [state for state in grid if state[0] >= 2 * state[1]])


def table_of(tree, states):
    """The table that a tree is exact for, over these states."""
    rows = np.unique(np.array(states, np.int32), axis=0)
    return Controller(
        tree.variables, tree.outputs, tree.actions, tree.labels, rows, tree.decide(rows)
    )


def with_markup():
    """The braking case with markup in every kind of name."""
    tree, controller = braking()
    road = replace(ROAD, name=f"road{MARKUP}", categories=("dry", f"ice{MARKUP}", "wet"))
    names = {
        "variables": (replace(GAP, name=f"gap{MARKUP}"), SPEED, road, Variable(f"lamp{MARKUP}")),
        "outputs": (f"pedal{MARKUP}",),
        "actions": ((f"brake{MARKUP}",), ("0",), ("2",)),
    }
    return replace(tree, **names), replace(controller, **names)


def chain(depth):
    """A tree `depth` deep that leans to the `yes` side, over one variable."""
    controller = table({(k,): [k % 2] for k in range(depth + 1)})
    nodes = []
    for k in range(depth):
        nodes += [Split(Polynomial.above(0, k), 2 * k + 2, 2 * k + 1), Leaf(k % 2)]
    return tree_over(controller, [*nodes, Leaf(depth % 2)]), controller


def random_case(seed, splits=20):
    """A tree of any shape, with shifted and scaled grids, and a table of half its box."""
    pick = random.Random(seed)
    variables = (
        Variable("a", Fraction(pick.randint(-9, 9), 10), Fraction(pick.choice([1, 3, 8]), 100)),
        Variable("b", Fraction(pick.randint(-3, 3)), Fraction(2, 3)),
        Variable("c"),
        ROAD,
    )
    ranges = ((0, 7), (0, 5), (-4, 4), (0, 2))
    grid = list(product(*(range(low, high + 1) for low, high in ranges)))
    nodes = [Leaf(0)]
    for _ in range(splits):
        index = pick.choice([i for i, node in enumerate(nodes) if isinstance(node, Leaf)])
        nodes[index] = Split(_random_predicate(pick, grid), len(nodes), len(nodes) + 1)
        nodes += [Leaf(pick.randrange(4)), Leaf(pick.randrange(4))]
    actions = (("0", "off"), ("1", "off"), ("1", "on"))
    tree = Tree(variables, ranges, ("u", "v"), actions, ((0,), (0, 1), (1, 2), (2,)), tuple(nodes))
    return tree, table_of(tree, [grid[0], grid[-1], *pick.sample(grid, len(grid) // 2)])


def _random_predicate(pick, grid):
    if pick.random() < 0.1:
        return Member(3, tuple(sorted(pick.sample(range(3), pick.randint(1, 2)))))
    if pick.random() < 0.1:
        return Polynomial.above(3, pick.randint(0, 1))
    monomials = pick.sample([(0,), (1,), (2,), (0, 0), (0, 1), (1, 2, 2)], pick.randint(1, 3))
    terms = tuple((pick.choice([-7, -2, -1, 1, 3]), monomial) for monomial in monomials)
    through = Polynomial(terms, 0).values(np.array([pick.choice(grid)], np.int32))
    return Polynomial(terms, int(through[0]))


SAMPLE = parse_report((Path(__file__).parent / "report/version1.json").read_bytes(), "the sample")


def replayed(controller, **changes):
    """The boards of a report after a whole replay on one of them."""
    figures = {"controller_bytes": 96, "image_bytes": 1500, "replayed": controller.state_count}
    return {"microbit": structs.replace(SAMPLE.boards["microbit"], **figures | changes)}


def report_of(tree, controller, *, unlisted="any", code=None, **changes):
    """A real report, with the parts that the page's map depends on made to fit this tree."""
    inputs = tuple(Input(f"x{c}", c, tree.variables[c], *tree.ranges[c]) for c in tree.columns)
    parts = {
        "table": TableFigures(controller.state_count, 0, len(controller.labels), 90_000, 2_000),
        "interface": structs.replace(SAMPLE.interface, inputs=inputs, unlisted=unlisted),
        "code": structs.replace(SAMPLE.code, **code or {}),
        "boards": replayed(controller),
        "budgets": (),
    }
    return structs.replace(SAMPLE, **parts | changes)


def page_of(tree, controller, **changes):
    report = report_of(tree, controller, **changes)
    return report_html(report, tree_view(report, tree, controller))
