"""The sweep over intervals, against trying every number."""

import math
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from exactree.learner.knowledge.fit.interval_sweep import best_gaps, node_rows, simplest
from tests.seeds import SEEDS

ENDS = st.sampled_from([-math.inf, math.inf, math.nan, 0.0, 1.0, 2.0, 3.0, 4.0])
ROWS = st.tuples(ENDS, ENDS, st.integers(0, 3), st.sampled_from([1, 2, 7, 20_000]))


def bits(rows):
    counts = Counter()
    for _, _, label, weight in rows:
        counts[label] += weight
    return sum(n * math.log2(counts.total() / n) for n in counts.values())


def gain(rows, number):
    sides = [[row for row in rows if (row[0] < number < row[1]) == side] for side in (True, False)]
    return bits(rows) - sum(map(bits, sides)) if all(sides) else -math.inf


@settings(max_examples=14 * SEEDS)
@given(st.lists(ROWS, min_size=1, max_size=12))
def test_the_best_gap_has_the_greatest_gain(rows):
    low, high, labels, weights = map(np.array, zip(*rows, strict=True))
    node = node_rows(np.zeros((len(rows), 1), np.int32), labels, weights)
    (score,), (start,), (end,) = best_gaps(low, high, node, 0.0)
    best = max(gain(rows, whole + 0.5) for whole in range(-1, 5))
    assert -score / 1e6 == pytest.approx(best, abs=1e-3)
    if best > -math.inf:
        assert gain(rows, (max(start, -1) + min(end, 5)) / 2) == pytest.approx(best, abs=1e-3)


@given(st.fractions(-5, 5, max_denominator=40), st.fractions(0, 1, max_denominator=400))
def test_the_simplest_number_has_the_least_denominator(low, width):
    number = simplest(low, low + width)
    assert low <= number <= low + width
    assert all(Fraction(math.ceil(low * q), q) > low + width for q in range(1, number.denominator))
