"""The interface in `report.json`, whose names go into C and command lines when it is read back."""

from dataclasses import replace
from fractions import Fraction
from functools import reduce
from operator import getitem

import pytest

from exactree.codegen.generate import generate
from exactree.codegen.interface import Interface
from exactree.codegen.options import CodeOptions
from exactree.learner.tree.law import Tolerance
from exactree.support.errors import BadInput
from tests.codegen.cases import braking


@pytest.fixture(scope="module")
def interface():
    tree, controller = braking()
    tree = replace(tree, tolerance=(Tolerance(Fraction(1, 3), Fraction("0.1")),))
    options = CodeOptions(name="car", round=("gap=down",), fallback="0", period=0.1)
    return generate(tree, controller, options).interface


def test_it_survives_the_report(interface):
    assert Interface.from_json(interface.to_json() | {"boards": {}}, "report") == interface


def test_a_report_from_before_the_step_has_none(interface):
    stored = {
        k: v for k, v in interface.to_json().items() if k not in ("step", "tolerance", "period")
    }
    loaded = Interface.from_json(stored, "report")
    assert (loaded.step, loaded.tolerance, loaded.inputs) == (None, (), interface.inputs)


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        (["name"], "a b", "must start with a letter"),
        (["arithmetic"], "double", "arithmetic"),
        (["inputs", 0, "name"], "a; b", "cannot be the name of a C field"),
        (["inputs", 0, "column"], 1, "the same name or column"),
        (["inputs", 0, "step"], "1e999999999", "decimals or fractions"),
        (["actions", 0], ["0"], "an action twice"),
        (["tolerance", 0, "below"], "-1", "not negative"),
        (["step", "fallback"], 3, "the fallback is no action"),
        (["step", "inputs"], [], "rules for each input"),
        (["step", "inputs", 0, "spelling"], "gap; exit(0)", "cannot be the name of a macro"),
        (["step", "action_macros", 1], "CAR_A\n", "cannot be the name of a macro"),
        (["step", "value_fields", 0, "name"], "int", "cannot be the name of a C field"),
        (["step", "value_fields", 0, "output"], 1, "belongs to no output"),
    ],
)
def test_damage_is_named(interface, path, value, message):
    stored = interface.to_json()
    reduce(getitem, path[:-1], stored)[path[-1]] = value
    with pytest.raises(BadInput, match=f"^report.*{message}"):
        Interface.from_json(stored, "report")
