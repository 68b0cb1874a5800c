"""What a rounding rule lets through, against a count over every pair of neighbours."""

import random
from itertools import pairwise, product

import pytest

from exactree.codegen.interface import Rounding
from exactree.codegen.step import rounding_risk
from exactree.codegen.step.rounding_risk import rounding_risks
from tests.tables import table


def counted_by_hand(rows, axes, column, rule):
    forbidden = unlisted = 0
    for rest in product(*(axis for c, axis in enumerate(axes) if c != column)):
        for ends in pairwise(axes[column]):
            low, high = (set(rows.get((*rest[:column], k, *rest[column:]), ())) for k in ends)
            extra = {"down": low - high, "up": high - low, "nearest": low ^ high, "both": ()}[rule]
            forbidden += bool(extra and low and high)
            unlisted += bool(extra and not (low and high))
    return forbidden, unlisted


def random_rows(axes, kept):
    draw = random.Random(0)
    return {
        state: draw.sample(range(3), draw.randint(1, 3)) for state in product(*axes) if kept(state)
    }


SHAPES = {
    "complete": ([range(5), range(4), range(3)], lambda state: True),
    "ragged": ([range(5), range(4), range(3)], lambda state: sum(state) % 4 != 1),
    "breakpoints": ([(1, 2, 5, 10, 20), range(4)], lambda state: True),
    "a missing value": ([range(3), range(12)], lambda state: state[1] != 5),
}


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("rule", Rounding)
def test_counts_and_examples(monkeypatch, shape, rule):
    monkeypatch.setattr(rounding_risk, "CHUNK_STATES", 7)
    axes, kept = SHAPES[shape]
    rows = random_rows(axes, kept)
    risks = rounding_risks(table(rows), dict.fromkeys(range(len(axes)), rule))
    assert len(risks) == len(axes)
    for column, risk in enumerate(risks):
        assert (risk.forbidden, risk.unlisted) == counted_by_hand(rows, axes, column, rule)
        assert (risk.example is None) == (risk.forbidden + risk.unlisted == 0)
        if example := risk.example:
            state = [int(value) for value in example.state.values()]
            assert int(example.action) in rows[tuple(state)]
            ends = sorted((state[column], int(example.other_value)))
            assert tuple(ends) in pairwise(axes[column])
            state[column] = int(example.other_value)
            assert int(example.action) not in rows.get(tuple(state), ())
            assert example.other_listed == (tuple(state) in rows)


@pytest.mark.parametrize("copies", [range(3), range(1)])
def test_the_cautious_side_has_no_risk_and_idle_variables_count_once(copies):
    rows = {(gap, idle): [0] if gap < 3 else [0, 1] for gap in range(6) for idle in copies}
    [down], [up] = (rounding_risks(table(rows), {0: rule}) for rule in (Rounding.DOWN, Rounding.UP))
    assert (down.forbidden, down.example) == (0, None)
    assert up.forbidden == 1
    assert (up.example.state, up.example.action, up.example.other_value) == ({"x0": "3"}, "1", "2")
