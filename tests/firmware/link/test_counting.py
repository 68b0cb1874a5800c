"""Calibration accepts any steady timer, and no other."""

import numpy as np
import pytest

from exactree.firmware.link.counting import calibrated
from exactree.support.errors import CheckFailed


@pytest.mark.parametrize("rate", [1, 8, 8.192, 10.752])
def test_counts_are_exact_whatever_the_timers_rate(rate):
    def ticks(instructions):
        return np.floor((instructions + 7) * rate).astype(int)

    clock = calibrated("board", lambda turns: ticks(2 * turns + 2))
    lengths = np.arange(1, 50_000)
    assert (clock.instructions(ticks(lengths)) == lengths).all()
    with pytest.raises(CheckFailed, match="too long to be counted"):
        clock.instructions(np.array([2**31 - 1]))


@pytest.mark.parametrize(
    "time_loop", [lambda _: 0, lambda turns: turns // 4, lambda turns: 9 * turns + turns % 7 * 50]
)
def test_a_stopped_coarse_or_unsteady_timer_is_refused(time_loop):
    with pytest.raises(CheckFailed, match="does not count instructions"):
        calibrated("board", time_loop)
