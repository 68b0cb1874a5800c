"""The replay's own reading of the rules, against answers worked out by hand."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from exactree.codegen.interface import InputRules, Outside, Rounding
from exactree.controller.input_values import InputValues, Spacing
from exactree.controller.model import Variable
from exactree.firmware.replay.step.conversion import FAR, REFUSED, Conversion
from exactree.firmware.replay.step.readings import GREATEST_KEY, LEAST_KEY, FloatReadings
from tests.seeds import SEEDS

NAN, INF = float("nan"), float("inf")
TENTHS = InputValues(Variable("x", step=Fraction(1, 10)), Spacing.BREAKPOINTS, (-10, 0, 1, 7, 30))
THIRDS = InputValues(Variable("x", step=Fraction(1, 3)), Spacing.GRID, range(4))
CLOCK = InputValues(
    Variable("t", step=Fraction(1, 2), clock=True, saturation=(None, 5)), Spacing.CLOCK, range(6)
)


def conversion(values, rounding="nearest", outside="refuse", fixed=False):
    rules = InputRules(
        name="x",
        spelling="x",
        values=len(values),
        round=Rounding(rounding),
        outside=Outside(outside),
        decimals=3,
        decimals_macro=None,
    )
    return Conversion(values, rules, fixed=fixed)


def taken(converting, values, reading):
    """The value, or the two values, that a reading takes; None for a refusal."""
    if isinstance(converting.readings, FloatReadings):
        (reading,) = converting.readings.keys(np.array([reading], np.float32).view(np.uint32))
    position = converting.position(int(reading))
    if position == REFUSED:
        return None
    below, above = (float(values.value(index)) for index in (position // 2, (position + 1) // 2))
    return below if below == above else (below, above)


def before(number):
    return np.nextafter(np.float32(number), np.float32(-INF))


@pytest.mark.parametrize(
    ("rounding", "outside", "answers"),
    [
        ("nearest", "refuse", {-1.5: None, -1.4: -1, before(-0.5): -1, -0.5: 0, 4.1: 3, 4.2: None}),
        # 0.7f is less than 0.7 and 0.1f is more than 0.1, yet each takes its value.
        ("down", "refuse", {0.7: 0.7, before(0.7): 0.1, -0.0: 0, before(0): -1, 3.01: None}),
        ("up", "clamp-low", {0.1: 0.1, 0.11: 0.7, -3e38: -1, -INF: None, 3.01: None}),
        ("both", "clamp", {0.1: 0.1, 0.2: (0.1, 0.7), 9: 3, INF: None, NAN: None}),
        ("nearest", "clamp-high", {-1.4: -1, -1.5: None, 1e30: 3}),
        ("down", "wrap", {3: 3, 3.5: -1, 7: -1, 4: 0, -1.25: 0.7, 2.0**100: 0}),
    ],
)
def test_floats_between_breakpoints(rounding, outside, answers):
    converting = conversion(TENTHS, rounding, outside)
    assert {reading: taken(converting, TENTHS, reading) for reading in answers} == answers


def test_a_fixed_reading_gets_no_allowance():
    converting = conversion(THIRDS, "down", fixed=True)
    answers = [taken(converting, THIRDS, reading) for reading in (-1, 333, 334, 1000, 1001)]
    assert answers == [None, 0, 1 / 3, 1, None]


def test_a_clock_is_not_rounded():
    answers = [taken(conversion(CLOCK), CLOCK, t) for t in (-0.1, 0, 0.9, 1, 1.01, 2, 1e9)]
    assert answers == [None, 0, 0.5, 1, 1.5, 2, 2.5]


@settings(max_examples=4 * SEEDS)
@given(
    st.lists(st.integers(-40, 40), min_size=1, max_size=5, unique=True),
    st.sampled_from([Fraction(1, 3), Fraction(1, 10**9), Fraction(10**7), Fraction(1, 2**150)]),
    st.sampled_from([0, 1, 2**24]),
    st.tuples(st.sampled_from(Rounding), st.sampled_from(Outside), st.booleans()),
)
@example([1, 14], Fraction(1, 2**150), 0, (Rounding.DOWN, Outside.REFUSE, False))
def test_zones_give_every_reading_its_own_position(coordinates, step, origin, rules):
    variable = Variable("x", Fraction(origin), step)
    values = InputValues(variable, Spacing.BREAKPOINTS, tuple(sorted(coordinates)))
    converting = conversion(values, *rules)
    zones = converting.zones(range(len(values)), turns=2)
    inside = np.random.default_rng(0).integers(
        zones.starts, zones.lasts + 1, (8, len(zones.starts))
    )
    near_edges = np.add.outer(np.arange(-4, 5), zones.starts).clip(LEAST_KEY, GREATEST_KEY)
    keys = np.append(inside, near_edges)
    for key, position in zip(keys.tolist(), zones.positions[zones.holding(keys)], strict=True):
        assert position in (FAR, converting.position(key))
