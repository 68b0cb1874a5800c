"""Inputs and actions that between them need every part of the step."""

import random
from dataclasses import replace
from fractions import Fraction
from itertools import product

from exactree.controller.input_values import Spacing
from exactree.controller.model import Source, Variable
from exactree.learner.tree.predicate import Polynomial
from tests.codegen.cases import from_rules, halving_tree
from tests.tables import table

HALF, PI_16 = Fraction(1, 2), Fraction("0.19634954084936207")
GRIDS = {
    "whole": (Variable("x"), range(-5, 251)),
    "even": (Variable("x", stride=2), range(-7, 22, 2)),
    "degrees": (Variable("x", stride=9), range(-180, 181, 9)),
    "decimal": (Variable("x", Fraction("-0.72"), Fraction("0.08")), range(19)),
    "fine": (Variable("x", Fraction("-1.15"), Fraction("0.0001")), range(800)),
    "thirds": (Variable("x", Fraction(-1), Fraction(1, 3)), range(10)),
    "pi": (Variable("x", -16 * PI_16, PI_16), range(33)),
    "many pi": (Variable("x", Fraction("-3.141592653589793"), PI_16), range(100)),
    "far": (Variable("x", Fraction(10**12), Fraction(1, 4)), range(10)),
    "past 2^24": (Variable("x", stride=2), range(2**24 - 9, 2**24 + 200, 2)),
    "ties": (Variable("x", stride=10), range(2**24 + 1, 2**24 + 99, 10)),
    "tiny": (Variable("x", Fraction(0), Fraction(1, 2**150)), range(10)),
    "breakpoints": (Variable("x", step=Fraction("0.1")), [-300, -7, -1, 0, 1, 2, 5, 100, 56000]),
    "kmh": (Variable("x", step=Fraction("1e-6")), [round(k * 1e7 / 3.6) for k in range(14)]),
    "close": (Variable("x", step=Fraction("1e-8")), [0, 99_999_996, 100_000_005, 2 * 10**8]),
    "single": (Variable("x"), [3]),
    "lone pi": (Variable("x", 16 * PI_16), [0]),
}
ACTIONS = {
    "few": [("-2",), ("0",), ("2",)],
    "uneven": [("-10",), ("-1",), ("0",), ("0.25",), ("0.5",), ("100",)],
    "wide": [("0",), ("0.000000001",), ("0.000000003",), ("0.000000004",), ("1000000",)],
    "pairs": list(product(("-1", "0", "2"), ("0.1", "0.5", "3"))),
    "even pairs": list(product(map(str, range(5)), ("-0.5", "0", "0.5", "1"))),
    "many": [(str(n * n),) for n in range(90)],
    "names": [("brake",), ("coast",), ("go */ \\",), ("é",), ("!",), ("?",)],
    "mixed": [("left", "0"), ("left", "4"), ("right", "1"), ("right", "3")],
    "two names": list(product("ab", "xyz")),
}


def copies(grid, rules):
    """A case with a copy of the grid for each `(round, outside)`, and the options that say so."""
    variable, coordinates = GRIDS[grid]
    variables = [replace(variable, name=f"x{n}") for n in range(len(rules))]
    split = (Polynomial.above(0, coordinates[0]), [1], [2]) if len(coordinates) > 1 else [1]
    tree, controller = from_rules([(k,) * len(rules) for k in coordinates], split, variables)
    options = {
        "round": tuple(f"x{n}={rounding}" for n, (rounding, _) in enumerate(rules)),
        "outside": tuple(f"x{n}={outside}" for n, (_, outside) in enumerate(rules)),
        "unlisted": "reject",
    }
    return (tree, replace(controller, source=Source(spacing=Spacing.BREAKPOINTS))), options


def with_sets(actions, shape):
    """Two small inputs with holes, and sets that are `single`, `interval`, `few` or `half`."""
    rng, count = random.Random(0), len(actions)

    def drawn():
        first = rng.randrange(count)
        if shape == "interval":
            return range(first, rng.randrange(first, count) + 1)
        size = {"single": 1, "few": 2, "half": (count + 1) // 2}[shape]
        return rng.sample(range(count), size)

    sets = [[n] for n in range(count)] + [drawn() for _ in range(60)]
    states = [(k // 4, k % 4) for k in range(len(sets) + 2) if k not in (5, len(sets))]
    controller = table(dict(zip(states, sets, strict=True)))
    controller = replace(controller, actions=tuple(actions), outputs=("u", "w")[: len(actions[0])])
    return halving_tree(controller), controller
