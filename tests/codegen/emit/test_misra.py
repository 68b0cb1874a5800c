"""cppcheck and its MISRA addon find nothing but the deviations that the manual explains."""

import re
import subprocess
from fractions import Fraction
from itertools import product
from pathlib import Path

import pytest
from jinja2 import Environment
from jinja2.nodes import TemplateData

from exactree.codegen.generate import generate
from exactree.codegen.layouts.registry import LAYOUTS
from exactree.codegen.options import CodeOptions
from exactree.controller.model import Variable
from exactree.learner.tree.predicate import Polynomial
from tests.codegen.cases import (
    LAWS,
    braking,
    from_rules,
    halving_tree,
    random_case,
    random_labels,
    staircase,
    wide_case,
    with_laws,
)
from tests.codegen.compiled import save
from tests.codegen.step.cases import ACTIONS, copies, with_sets

ROOT = Path(__file__).parents[3]

FALSE_ALARMS = {
    "5.7": r"EXACTREE_FLASH struct \{",  # The struct has no tag that could be repeated.
    "10.4": r"\.rule == '.'",  # Both sides are characters.
    "10.6": r"\? (1u? : 0u?|\w+_ALLOWED : \w+_REPLACED);",  # A choice of two constants.
    "12.1": r"\) \? \([^()]+\) : ",  # The operand has its parentheses.
}
"""Rules, with the lines on which Debian's cppcheck 2.10 reports them and 2.20 does not."""


def samples():
    for number, layout in enumerate(LAYOUTS):
        yield braking(), {"layout": layout, "arithmetic": ("fixed", "float")[number % 2]}
    yield braking(), {"layout": "branches", "arithmetic": "float"}
    for layout in ("branches", "packed"):
        yield random_case(3), {"layout": layout, "unlisted": "reject"}
        yield with_laws(LAWS["affine"], LAWS["wide ratio"]), {"layout": layout}
    yield with_laws(LAWS["ties to even"], LAWS["wide pole"]), {"layout": "branches"}
    yield with_laws(LAWS["wide ties"], LAWS["pole"]), {"layout": "branches"}
    for layout in ("branches", "packed", "diagram", "hashed"):
        yield random_case(102, extreme=True), {"layout": layout}
    yield wide_case(), {"arithmetic": "float", "layout": "packed"}
    yield mixed_rules(), {"arithmetic": "float"}
    yield staircase()[:2], {"layout": "diagram"}
    for axes in ([[0, 5, 20, 100]] * 3, [[n * n for n in range(60)], range(4)]):
        controller = random_labels(axes, 3)
        yield (halving_tree(controller), controller), {"layout": "table"}
    yield (halving_tree(controller), controller), {"layout": "packed", "unlisted": "reject"}
    yield with_sets(ACTIONS["many"], "few"), {}
    yield with_sets(ACTIONS["mixed"], "half"), {"round": ("x0=both",), "arithmetic": "float"}
    yield with_sets(ACTIONS["uneven"], "interval"), {"round": ("x0=both",)}
    yield copies("many pi", [("nearest", "wrap"), ("down", "clamp")])
    yield copies("decimal", [("up", "clamp")])
    split = (Polynomial.above(0, 0), [1], [2])
    yield from_rules([(0,), (1,)], split, [Variable("SP")]), {"fallback": "1"}
    yield from_rules([(0,)], [1]), {}


def mixed_rules():
    """A clock, an input that is finer than binary32, and a plain one."""
    variables = [Variable("t", step=Fraction(1, 2), clock=True), Variable("n"), Variable("x")]
    tests = [Polynomial.above(column, 1) for column in range(3)]
    rules = (tests[0], (tests[1], [1], [2]), (tests[2], [3], [4]))
    return from_rules(list(product(range(4), (0, 2**30), range(3))), rules, variables)


def is_false_alarm(rule, file, line):
    pattern = FALSE_ALARMS.get(rule)
    return pattern and re.search(pattern, Path(file).read_text().splitlines()[int(line) - 1])


def findings(source):
    """The rule, file, line number and message of each finding."""
    done = subprocess.run(
        [
            *("cppcheck", "--quiet", "--std=c99", "--addon=misra"),
            *("--platform=arm32-wchar_t4", "-D__STDC__"),
            *("--enable=warning,style,portability", "--template={id} {file} {line} {message}"),
            source,
        ],
        capture_output=True,
        text=True,
        check=True,
    )
    lines = (done.stdout + done.stderr).splitlines()
    found = [line.removeprefix("misra-c2012-").split(" ", 3) for line in lines]
    version = re.findall(r"\d+", subprocess.check_output(["cppcheck", "--version"], text=True))
    if tuple(map(int, version[:2])) >= (2, 20):
        return found
    return [finding for finding in found if not is_false_alarm(*finding[:3])]


@pytest.fixture(scope="module")
def codes():
    return [
        generate(*case, CodeOptions(name=f"sample{number}", **options))
        for number, (case, options) in enumerate(samples())
    ]


@pytest.fixture(scope="module")
def found(codes, tmp_path_factory):
    folder = tmp_path_factory.mktemp("misra")
    for code in codes:
        save(code, folder)
    return findings(folder)


def test_the_samples_hold_all_the_text_of_every_template(codes):
    written = " ".join("".join(code.header + code.source for code in codes).split())
    missing = []
    for path in sorted((ROOT / "templates/c").rglob("*.j2")):
        for text in Environment().parse(path.read_text()).find_all(TemplateData):
            lines = (" ".join(line.split()) for line in text.data.splitlines())
            missing += [(path.name, line) for line in lines if line not in written]
    assert not missing, "\n".join(map(str, missing))


def test_the_findings_are_just_the_explained_deviations(found):
    manual = (ROOT / "docs/generated-c.md").read_text()
    explained = re.findall(r"^\| (\d+\.\d+) \|", manual, re.M)
    unexplained = [" ".join(finding) for finding in found if finding[0] not in explained]
    assert not unexplained, "\n".join(unexplained)
    assert {rule for rule, *_ in found} == set(explained)


def test_each_cast_from_void_is_explained_where_it_stands(found):
    casts = [(file, int(line)) for rule, file, line, _ in found if rule == "11.5"]
    assert casts
    for file, line in casts:
        assert "MISRA 11.5" in Path(file).read_text().splitlines()[line - 2]
