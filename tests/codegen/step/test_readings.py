"""From a reading to a field, in compiled C, against the manual's rules in exact fractions."""

from dataclasses import replace
from fractions import Fraction
from itertools import pairwise, product

import numpy as np
import pytest

from exactree.codegen.generate import generate
from exactree.codegen.options import CodeOptions
from exactree.controller.input_values import Spacing
from exactree.controller.model import Source, Variable
from exactree.learner.tree.predicate import Polynomial
from tests.codegen.cases import INT32_MAX, INT32_MIN, braking, from_rules, wide_case
from tests.codegen.compiled import UNTOUCHED, Compiled
from tests.codegen.step.cases import GRIDS, HALF, copies
from tests.codegen.step.oracle import cell_of, counts_near, floats_near, taken

WILD = np.array([0x7F800000, 0xFF800000, 0x7F800001, 0x7FC00000, 0xFFFFFFFF], np.uint32)
CELLS = {
    "clock": (Variable("x", step=HALF, clock=True, saturation=(None, 19)), 0, 19),
    "closed clock": (Variable("x", step=HALF, clock=True), 3, 18),
    "difference": (Variable("x", step=HALF, clock=True, saturation=(-5, None)), -5, 7),
    "long clock": (Variable("x", step=HALF, clock=True), INT32_MIN + 1, INT32_MAX - 1),
    "names": (Variable("x", categorical=True, categories=("a", "b", "c")), 0, 2),
    "samples": (Variable("x", Fraction("-0.00013"), Fraction("0.001"), rounded=True), -900, 7000),
    "fine samples": (Variable("x", Fraction("2.5"), Fraction("1e-9"), rounded=True), -7, 2 * 10**9),
    "tiny samples": (Variable("x", Fraction(0), Fraction("1e-32"), rounded=True), -500, 90_000),
    "int32": (Variable("x", rounded=True), INT32_MIN, INT32_MAX),
}


def fields(compiled, function, number, readings):
    """What the function gives for each reading of one input: its field, or None."""
    words = np.asarray(readings).view(np.int32)
    answers = compiled.call(function, np.stack([np.full_like(words, number), words], axis=1))
    assert (answers[answers[:, 0] == 0, 1] == UNTOUCHED).all()
    found = answers[:, 1].copy().view(compiled.dtype).tolist()
    return [field if ok else None for ok, field in zip(answers[:, 0], found, strict=True)]


def fixed_unit(rules, variable):
    if rules.decimals is None:
        return variable.origin, variable.step
    return 0, Fraction(10) ** -rules.decimals


def check_rules(compiled, grid):
    """Every input has the grid's values, and each has rules of its own."""
    variable, coordinates = GRIDS[grid]
    values = [variable.value(k) for k in coordinates]
    is_float = compiled.dtype is np.float32
    stored = compiled.fields_at([[k] * len(compiled.inputs) for k in coordinates])[:, 0]
    field_of = dict(zip(values, stored.tolist() if is_float else coordinates, strict=True))
    cell, period = variable.step * variable.stride, values[-1] - values[0]
    some = sorted({*values[:3], *values[:: 1 + len(values) // 10], *values[-2:]})
    beyond = [2 * some[end] - some[inner] for end, inner in ((0, 1), (-1, -2))] if period else []
    marks = sorted({*some, *(beyond or [values[0] - cell, values[0] + cell])})
    marks += [(a + b) / 2 for a, b in pairwise(marks)] + [value + cell / 2 for value in some]

    inputs = compiled.code.interface.step.inputs
    uppers = iter(range(len(inputs), 2 * len(inputs)))
    for number, rules in enumerate(inputs):
        numbers = [number, next(uppers)] if rules.round == "both" else [number]
        turns = (0, -1, 7) if rules.outside == "wrap" else (0,)
        moved = [mark + turn * period for mark in marks for turn in turns]
        floats, (zero, unit) = floats_near(moved), fixed_unit(rules, variable)
        counts = counts_near(moved, zero, unit)
        for function, given, readings in (
            ("field_from_reading", floats, list(map(Fraction, floats.tolist()))),
            ("field_from_fixed", np.int32(counts), [zero + count * unit for count in counts]),
        ):
            how = {"is_float": given is floats, "cell": cell}
            expected = [taken(values, x, rules.round, rules.outside, **how) for x in readings]
            for side, side_number in enumerate(numbers):
                found = fields(compiled, function, side_number, given)
                wanted = [both and field_of[both[side]] for both in expected]
                wrong = [
                    case for case in zip(given, found, wanted, strict=True) if case[1] != case[2]
                ]
                assert not wrong, (function, rules.round, rules.outside)
        assert fields(compiled, "field_from_reading", number, WILD) == [None] * len(WILD)


@pytest.mark.parametrize("grid", GRIDS)
def test_every_rule_is_exact(grid):
    rules = [("nearest", "refuse"), ("both", "refuse"), ("down", "clamp"), ("up", "clamp-low")]
    rules.append(("nearest", "clamp-high"))
    if grid not in ("single", "lone pi", "tiny"):
        rules += [("nearest", "wrap"), ("both", "wrap")]
    case, options = copies(grid, rules)
    check_rules(Compiled(*case, **options), grid)


@pytest.mark.parametrize(
    ("grid", "rounding", "outside", "arithmetic"),
    [
        ("whole", "up", "clamp-low", "fixed"),
        ("even", "down", "clamp-high", "float"),
        ("decimal", "nearest", "refuse", "float"),
        ("thirds", "both", "refuse", "float"),
        ("pi", "down", "wrap", "float"),
        ("many pi", "nearest", "refuse", "fixed"),
        ("breakpoints", "up", "wrap", "float"),
        ("kmh", "down", "refuse", "float"),
        ("lone pi", "nearest", "clamp", "fixed"),
    ],
)
def test_code_that_is_specialised_to_one_rule(grid, rounding, outside, arithmetic):
    case, options = copies(grid, [(rounding, outside)])
    compiled = Compiled(*case, arithmetic=arithmetic, **options).check_table()
    compiled.check_as_cpp()
    check_rules(compiled, grid)
    for number in (-1, 2, INT32_MIN):
        assert fields(compiled, "field_from_fixed", number, np.int32([0])) == [None]


@pytest.mark.parametrize(("grid", "resolves"), [("pi", True), ("kmh", True), ("far", False)])
def test_a_grid_that_floats_cannot_resolve_gets_a_caution(grid, resolves):
    case, options = copies(grid, [("nearest", "refuse")])
    code = generate(*case, CodeOptions(**options))
    assert code.summary.readings[0].float_resolves == resolves
    assert any("too coarse" in caution for caution in code.summary.cautions) != resolves
    assert ("CAUTION: binary32" in code.header) != resolves


@pytest.mark.parametrize("kind", CELLS)
def test_clocks_names_and_samples_keep_their_cells(kind):
    variable, low, high = CELLS[kind]
    states = [(k,) for k in (*range(low, min(high, low + 20)), high)]
    compiled = Compiled(*from_rules(states, (Polynomial.above(0, low + 1), [1], [2]), [variable]))
    (summary,), (rules,) = compiled.code.summary.readings, compiled.code.interface.step.inputs
    assert summary.spacing not in (Spacing.GRID, Spacing.BREAKPOINTS)
    assert (summary.float_edge_error > 0) == (kind == "tiny samples")
    assert summary.float_edge_error < variable.step / 10**9 and summary.fixed_edge_error == 0

    centres = (low, 0, (low + high) // 2, high)
    marks = [variable.value(k) + h * variable.step / 2 for k in centres for h in range(-9, 10)]
    floats, error = floats_near(marks), Fraction(summary.float_edge_error)
    found = fields(compiled, "field_from_reading", 0, floats)
    for reading, k in zip(map(Fraction, floats.tolist()), found, strict=True):
        assert k in {cell_of(variable, low, high, reading + off) for off in (-error, 0, error)}
    assert fields(compiled, "field_from_reading", 0, WILD) == [None] * len(WILD)
    zero, unit = fixed_unit(rules, variable)
    counts = counts_near(marks, zero, unit)
    expected = [cell_of(variable, low, high, zero + count * unit) for count in counts]
    assert fields(compiled, "field_from_fixed", 0, np.int32(counts)) == expected


@pytest.mark.parametrize("arithmetic", ["fixed", "float"])
def test_inputs_of_every_kind_share_one_function(arithmetic):
    sample = Variable("y", step=Fraction("0.001"), rounded=True)
    variables = [
        CELLS["clock"][0],
        sample,
        Variable("n"),
        Variable("even", stride=6),
        Variable("k"),
    ]
    rules = (Polynomial.above(0, 4), [1], (Polynomial.above(1, 500), [2], [3]))
    states = list(product((0, 5, 19), (0, 2000), range(3), (0, 6, 12), (1, 2, 5, 20)))
    tree, controller = from_rules(states, rules, variables)
    controller = replace(controller, source=Source(spacing=Spacing.BREAKPOINTS))
    options = {"unlisted": "reject", "outside": ("n=clamp",), "arithmetic": arithmetic}
    compiled = Compiled(tree, controller, **options).check_table()
    # A float state gets a clock's half, and a sample itself.
    state = [5, 125, 2, 6, 5] if arithmetic == "fixed" else [2.5, 0.125, 2, 6, 5]
    readings = np.array([[2.2, 0.125, 99, 8.9, 12.4], [2.2, 2.1, 99, 8.9, 12.4]])
    scales = [10**rules.decimals for rules in compiled.code.interface.step.inputs]
    for call in (
        ("state_from_readings", readings, np.float32),
        ("state_from_fixed", np.rint(readings * scales), np.int32),
    ):
        answers = compiled.call(*call)
        assert answers[:, 0].tolist() == [1, 0]
        assert answers[0, 1:].copy().view(compiled.dtype).tolist() == state
    warned = any("step_fixed cannot give" in caution for caution in compiled.code.summary.cautions)
    assert warned == (arithmetic == "float")


def test_one_bad_reading_leaves_the_whole_state_unwritten():
    compiled = Compiled(*braking())
    answers = compiled.call("state_from_readings", [[40.4, 11], [40.4, 21]], np.float32)
    assert answers.tolist() == [[1, 40, 12], [0, UNTOUCHED, UNTOUCHED]]
    assert "#define CONTROLLER_SPEED_DECIMALS 3\n" in compiled.code.header
    answers = compiled.call("state_from_fixed", [[40500, 10999], [40500, -5000]])
    assert answers.tolist() == [[1, 41, 10], [0, UNTOUCHED, UNTOUCHED]]


def test_two_values_are_no_state():
    compiled = Compiled(*braking(), round=("speed=both",))
    answers = compiled.call("state_from_readings", [[40.4, 12], [40.4, 11]], np.float32)
    assert answers.tolist() == [[1, 40, 12], [0, UNTOUCHED, UNTOUCHED]]


@pytest.mark.parametrize("arithmetic", ["fixed", "float"])
def test_a_wide_state_is_converted_field_by_field(arithmetic):
    options = {"arithmetic": arithmetic, "layout": "packed", "round": ("x3=both",)}
    compiled = Compiled(*wide_case(), **options).check_table()
    compiled.check_as_cpp()
    cells = np.arange(40) % 3
    good = np.arange(40) + cells / 2 + np.where(np.arange(40) == 3, 0, 0.2)
    readings = np.array([good, [*good[:-1], 41]])
    for call in (
        ("state_from_readings", readings, np.float32),
        ("state_from_fixed", np.rint(readings * 1000), np.int32),
    ):
        accepted, refused = compiled.call(*call).tolist()
        assert accepted == [1, *compiled.fields_at([cells])[0].view(np.int32)]
        assert refused == [0, *[UNTOUCHED] * 40]
