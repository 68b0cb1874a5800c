"""What the code takes in flash, measured by linking it for Arm cores."""

import random
import re
import shutil

import pytest

from exactree.codegen.generate import generate
from exactree.codegen.layouts.registry import LAYOUTS
from exactree.codegen.options import CodeOptions
from exactree.controller.statistics import packed_bytes
from exactree.learner.tree.predicate import Polynomial
from tests.codegen.cases import (
    LAWS,
    braking,
    from_rules,
    halving_tree,
    on_breakpoints,
    random_labels,
    staircase,
    with_laws,
)
from tests.codegen.compiled import Compiled, link, run, save

FLOAT_ROUTINE = re.compile(r"__aeabi_(c?[fd]|u?[il]2[fd])|[sd]f\d?$")
DOUBLE_ROUTINE = re.compile(r"__aeabi_(c?d|\w+2d)|df\d?$")


def uneven(count, spread, seed):
    return sorted(random.Random(seed).sample(range(-spread, spread), count))


NO_STRUCTURE = {
    "square": ([range(40)] * 2, 5),
    "two labels": ([range(7)] * 4, 2),
    "binary": ([range(2)] * 12, 3),
    "line": ([range(-900, 900, 3)], 200),
    "strides": ([range(0, 50, 5), range(-21, 21, 3), range(7), range(100, 200, 10)], 2),
    "offsets": ([range(-70000, -69990), range(1000, 1021, 7), range(5), range(300, 303)], 8),
    "mixed": ([range(n, n + 2 + n % 2) for n in range(9)], 4),
    "uneven": ([uneven(30, 200, 1), uneven(30, 5000, 2)], 4),
    "uneven line": ([uneven(400, 10**6, 3)], 2),
    "breakpoints": ([[0, 5, 20, 100, 250]] * 3 + [[1, 2, 4, 8, 16, 32]], 4),
    "tiny": ([uneven(3, 10**6, 4), uneven(3, 10**6, 5)], 3),
}


@pytest.mark.parametrize("kind", NO_STRUCTURE)
def test_a_table_with_no_structure_stays_within_128_bytes_of_the_packed_table(kind, tmp_path):
    controller = random_labels(*NO_STRUCTURE[kind])
    code = Compiled(halving_tree(controller), controller).check_table().code
    assert link(code, tmp_path, "m4")[0] <= packed_bytes(controller) + 128


def test_equal_subtrees_are_stored_once():
    def parity(depth, odd=0):
        if depth == 0:
            return [odd]
        return (Polynomial.above(depth - 1, 0), parity(depth - 1, 1 - odd), parity(depth - 1, odd))

    states = [tuple(n >> bit & 1 for bit in range(10)) for n in range(1024)]
    tree, controller = from_rules(states, parity(10))
    assert len(tree.nodes) == 2047
    for layout in ("branches", "packed"):
        assert "19 splits" in Compiled(tree, controller, layout=layout).check_table().code.source


def test_common_terms_are_computed_once():
    source = generate(*braking()).source
    assert len(re.findall(r"state->speed\s+\*\s+state->speed", source)) == 1


@pytest.mark.parametrize("unlisted", ["any", "reject"])
def test_a_large_diagram_gives_each_level_its_own_widths(unlisted):
    *case, holes = staircase()
    compiled = Compiled(*case, layout="diagram", unlisted=unlisted)
    assert "edge_bits" in compiled.check_table().code.source
    assert ((compiled.decide(holes) < 0) == (unlisted == "reject")).all()


@pytest.mark.parametrize("layout", ["branches", "packed", "diagram"])
def test_fixed_point_links_no_floating_point_routine(layout, tmp_path):
    code = generate(*braking(), CodeOptions(layout=layout))
    everything = ("decide", "filter", "action_values", "state_from_readings", "state_from_fixed")
    assert not list(filter(FLOAT_ROUTINE.search, link(code, tmp_path, "m0", *everything)[1]))


@pytest.mark.parametrize("layout", ["branches", "packed"])
def test_float_links_no_double_routine(layout, tmp_path):
    code = generate(*braking(), CodeOptions(layout=layout, arithmetic="float"))
    symbols = link(code, tmp_path, "m0", "decide", "action_values", "state_from_readings")[1]
    assert list(filter(FLOAT_ROUTINE.search, symbols))
    assert not list(filter(DOUBLE_ROUTINE.search, symbols))


@pytest.mark.parametrize("layout", LAYOUTS)
def test_on_avr_all_constants_stay_in_flash(layout, tmp_path):
    if not shutil.which("avr-gcc"):
        pytest.skip("needs avr-gcc")
    cases = [(braking(), {"arithmetic": "float"}), (with_laws(LAWS["wide"], LAWS["ratio"]), {})]
    if LAYOUTS[layout].can_reject:
        cases.append((on_breakpoints(), {"unlisted": "reject"}))
    for case, options in cases:
        source = save(generate(*case, CodeOptions(layout=layout, **options)), tmp_path)
        flags = ("-mmcu=atmega328p", "-std=gnu99", "-Os", "-Wall", "-Wextra", "-Werror")
        run("avr-gcc", *flags, "-Waddr-space-convert", "-c", source, "-o", tmp_path / "avr.o")
        sections = run("avr-size", "-A", tmp_path / "avr.o").decode()
        assert not re.search(r"^\.(rodata|data|bss)\S* +[1-9]", sections, re.M)
