"""Turn a timer's ticks into instructions, by timing loops whose lengths are known."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from exactree.support.errors import CheckFailed

_TIMER_WRAPPED = 1 << 30
_FITTED_TURNS = (1, 30_000)
_CHECKED_TURNS = (2, 3, 10, 777, 12_345)


@dataclass(frozen=True)
class InstructionClock:
    """An emulator's timer that advances by the same amount with every instruction."""

    board: str
    ticks_per_instruction: float
    overhead_ticks: float

    def instructions(self, ticks: NDArray[np.integer]) -> NDArray[np.int64]:
        if ticks.max(initial=0) >= _TIMER_WRAPPED or ticks.min(initial=0) < 0:
            raise CheckFailed(f"{self.board}: a call takes too long to be counted")
        return np.rint((ticks - self.overhead_ticks) / self.ticks_per_instruction).astype(np.int64)


def calibrated(board: str, time_loop: Callable[[int], int]) -> InstructionClock:
    """Fit the clock to two loops, and insist that it counts others exactly.

    `time_loop` gives the ticks of so many turns of the target's loop.
    """
    short, long = _FITTED_TURNS
    start = time_loop(short)
    rate = (time_loop(long) - start) / (_loop_length(long) - _loop_length(short))
    clock = InstructionClock(board, rate, start - rate * _loop_length(short))
    for turns in _CHECKED_TURNS:
        counted = clock.instructions(np.array([time_loop(turns)]))[0] if rate >= 1 else 0
        if counted != _loop_length(turns):
            raise CheckFailed(
                f"{board}: the emulator's timer does not count instructions: a loop of "
                f"{_loop_length(turns):,} came to {counted:,}",
                "Replay without --measure and --max-instructions, or with another QEMU.",
            )
    return clock


def _loop_length(turns: int) -> int:
    """The instructions of `target_loop`, its return included."""
    return 2 * turns + 2
