"""What a piece of the program is estimated to cost on a Cortex-M4, compiled by GCC at `-Os`.

The figures throughout the layouts were fitted to linked sizes and counted instructions of the
benchmarks in every layout. `tests/codegen/layouts/test_estimates.py` holds them to the linker.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Cost:
    bytes: float = 0
    instructions: float = 0
    """On the longest path."""

    def __add__(self, other: "Cost") -> "Cost":
        return Cost(self.bytes + other.bytes, self.instructions + other.instructions)

    def __mul__(self, times: float) -> "Cost":
        return Cost(self.bytes * times, self.instructions * times)


def immediate(value: int) -> Cost:
    """An addition or a comparison with this constant."""
    if 0 <= value < 256:
        return Cost(2, 1)
    return Cost(4, 1) if _fits_instruction(abs(value)) else loaded(value) + Cost(2, 1)


def loaded(value: int) -> Cost:
    """Putting this constant into a register, or into two."""
    if abs(value) >> 31:
        return Cost(14, 2)
    if 0 <= value < 256:
        return Cost(2, 1)
    return Cost(4, 1) if -256 <= value < 2**16 or _fits_instruction(abs(value)) else Cost(6, 1)


def _fits_instruction(value: int) -> bool:
    """Thumb-2 takes eight bits, shifted by any amount."""
    return value < 2**31 and value // (value & -value or 1) < 256
