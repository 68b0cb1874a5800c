"""The conversions from readings, held against the cell rule in exact fractions."""

from fractions import Fraction
from math import ceil, floor

import numpy as np
import pytest

from exactree.controller.model import Variable
from exactree.learner.tree.predicate import Polynomial
from tests.codegen.cases import INT32_MAX, INT32_MIN, braking, from_rules, wide_case
from tests.codegen.compiled import UNTOUCHED, Compiled

HALF = Fraction(1, 2)
GRIDS = {
    "whole": (Variable("x"), -5, 250),
    "even": (Variable("x", stride=2), -7, 21),
    "decimal": (Variable("x", Fraction("-0.72"), Fraction("0.08")), 0, 18),
    "fine": (Variable("x", Fraction("1.15"), Fraction("0.0005")), 0, 800),
    "thirds": (Variable("x", Fraction(-1), Fraction(1, 3)), 0, 9),
    "pi": (Variable("x", Fraction("-3.141592653589793"), Fraction("0.19634954084936207")), 0, 32),
    "far": (Variable("x", Fraction(10**12), Fraction(1, 4)), 0, 9),
    "tiny": (Variable("x", Fraction(0), Fraction(1, 10**30)), 0, 9),
    "int32": (Variable("x"), INT32_MIN, INT32_MAX),
    "clock": (Variable("x", step=HALF, clock=True, saturation=(None, 19)), 0, 19),
    "closed clock": (Variable("x", step=HALF, clock=True), 3, 18),
    "difference": (Variable("x", step=HALF, clock=True, saturation=(-5, None)), -5, 7),
}


def compiled_for(grid, **options):
    variable, low, high = GRIDS[grid]
    states = [(k,) for k in (*range(low, min(high, low + 1000), variable.stride), high)]
    rules = (Polynomial.above(0, low + (min(high, low + 1000) - low) // 2), [1], [2])
    return Compiled(*from_rules(states, rules, [variable]), **options)


def cell_of(reading, grid):
    """The coordinate, or None for a reading that must be refused."""
    variable, low, high = GRIDS[grid]
    if variable.clock:
        least, most = variable.saturation
        k = floor(reading) + ceil(reading)
        k = k if least is None else max(k, least)
        k = k if most is None else min(k, most)
    else:
        cells = (reading - variable.value(low)) / (variable.step * variable.stride) + HALF
        k = low + floor(cells) * variable.stride if cells else low - 1
    return k if low <= k <= high else None


def landmarks(grid):
    """Centres and edges near both ends of the range, and just beyond."""
    variable, low, high = GRIDS[grid]
    halves = [*range(2 * low - 6, 2 * low + 40), *range(2 * high - 40, 2 * high + 6)]
    return [variable.origin + half * variable.step / 2 for half in halves]


def converted(compiled, function, readings, dtype):
    answers = compiled.call(function, np.array(readings, dtype)[:, None], dtype)
    assert (answers[answers[:, 0] == 0, 1] == UNTOUCHED).all()
    fields = answers[:, 1].copy().view(compiled.dtype).tolist()
    return [field if ok else None for ok, field in zip(answers[:, 0], fields, strict=True)]


def float_probes(grid):
    near = np.array([float(value) for value in landmarks(grid)], np.float32)
    around = [np.nextafter(near, np.float32(end)) for end in (-np.inf, np.inf)]
    return np.concatenate([near, *around, np.float32([0, -0.0, 1e-45, -1e-45, 3e38, -3e38])])


@pytest.mark.parametrize("grid", GRIDS)
def test_readings_follow_the_cell_rule(grid):
    compiled = compiled_for(grid)
    (entry,) = compiled.report["readings"]
    assert entry["float_resolves"] == (grid not in ("far", "int32"))
    assert ("CAUTION" in compiled.code.header) != entry["float_resolves"]
    assert entry["float_edge_error"] < Fraction(entry["cell"]) / 10**4
    assert entry["float_edge_error"] == 0 or grid in ("pi", "tiny")

    probes = float_probes(grid)
    error = Fraction(entry["float_edge_error"])
    found = converted(compiled, "state_from_readings", probes, np.float32)
    for reading, k in zip(map(Fraction, probes.tolist()), found, strict=True):
        assert k in (cell_of(reading, grid), cell_of(reading + error, grid))
    wild = [np.nan, -np.nan, np.inf, -np.inf]
    assert converted(compiled, "state_from_readings", wild, np.float32) == [None] * 4

    zero, unit = Fraction(entry["fixed_zero"]), Fraction(entry["fixed_unit"])
    counts = {floor((value - zero) / unit) + d for value in landmarks(grid) for d in (-1, 0, 1)}
    counts = sorted({INT32_MIN, 0, INT32_MAX} | {n for n in counts if INT32_MIN <= n <= INT32_MAX})
    assert entry["fixed_edge_error"] < unit / 10**6
    found = converted(compiled, "state_from_fixed", counts, np.int32)
    assert found == [cell_of(zero + count * unit, grid) for count in counts]


@pytest.mark.parametrize("layout", ["branches", "packed"])
@pytest.mark.parametrize("grid", ["even", "decimal", "pi", "clock", "closed clock"])
def test_a_float_state_gets_the_centre_of_the_cell(grid, layout):
    compiled, variable = compiled_for(grid, arithmetic="float", layout=layout), GRIDS[grid][0]
    probes = float_probes(grid)
    cells = [cell_of(Fraction(reading), grid) for reading in probes.tolist()]
    found = converted(compiled, "state_from_readings", probes, np.float32)
    assert [x is None for x in found] == [k is None for k in cells]
    pairs = [(k, x) for k, x in zip(cells, found, strict=True) if k is not None]
    centres = compiled.fields_at([[k] for k, _ in pairs])
    given = np.float32([[x] for _, x in pairs])
    assert (np.abs(given - centres) <= (1e-6 if grid == "pi" else 0)).all()
    if variable.clock:
        direct = [x for x in probes.tolist() if GRIDS[grid][1] <= 2 * x <= GRIDS[grid][2]]
        halves = [[cell_of(Fraction(x), grid) / 2] for x in direct]
        assert (compiled.decide([[x] for x in direct]) == compiled.decide(halves)).all()


def test_one_bad_reading_leaves_the_whole_state_unwritten():
    compiled = Compiled(*braking())
    answers = compiled.call("state_from_readings", [[40.4, 11], [40.4, 21]], np.float32)
    assert answers.tolist() == [[1, 40, 12], [0, UNTOUCHED, UNTOUCHED]]
    assert "#define CONTROLLER_SPEED_DECIMALS 3\n" in compiled.code.header
    answers = compiled.call("state_from_fixed", [[40500, 10999], [40500, -5000]])
    assert answers.tolist() == [[1, 41, 10], [0, UNTOUCHED, UNTOUCHED]]


@pytest.mark.parametrize("arithmetic", ["fixed", "float"])
def test_a_wide_state_is_converted_field_by_field(arithmetic):
    compiled = Compiled(*wide_case(), arithmetic=arithmetic, layout="packed").check_table()
    compiled.check_as_cpp()
    cells = np.arange(40) % 3
    good = np.arange(40) + cells / 2 + 0.2
    readings = np.array([good, [*good[:-1], 41]])
    calls = [("state_from_readings", readings, np.float32)]
    calls += [("state_from_fixed", np.rint(readings * 1000), np.int32)] * (arithmetic == "fixed")
    for call in calls:
        accepted, refused = compiled.call(*call).tolist()
        assert accepted == [1, *compiled.fields_at([cells])[0].view(np.int32)]
        assert refused == [0, *[UNTOUCHED] * 40]
