"""The types of the generated program."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Int64Array = NDArray[np.int64]
Interval = tuple[int, int]
"""The least and the greatest of some whole numbers."""

IN_FLASH = "EXACTREE_FLASH"
"""Qualifies constant data, and pointers to it. `templates/c/layouts/flash.c.j2` defines it."""

INT32_MIN, INT32_MAX = -(2**31), 2**31 - 1


@dataclass(frozen=True)
class Type:
    name: str
    """As C spells it."""
    bytes: int = 0
    bounds: Interval | None = None
    """What it can hold, if it is an integer type."""

    @property
    def bits(self) -> int:
        return 8 * self.bytes

    @property
    def is_unsigned(self) -> bool:
        return self.bounds is not None and self.bounds[0] == 0

    def holds(self, values: Interval) -> bool:
        return bool(self.bounds and self.bounds[0] <= values[0] and values[1] <= self.bounds[1])


def signed_type(bits: int) -> Type:
    return Type(f"int{bits}_t", bits // 8, (-(2 ** (bits - 1)), 2 ** (bits - 1) - 1))


def unsigned_type(bits: int) -> Type:
    return Type(f"uint{bits}_t", bits // 8, (0, 2**bits - 1))


I8, I16, I32, I64 = map(signed_type, (8, 16, 32, 64))
U8, U16, U32, U64 = map(unsigned_type, (8, 16, 32, 64))
BOOL = Type("bool", 1, (0, 1))
CHAR = Type("char", 1)
FLOAT = Type("float", 4)
VOID = Type("void")


def narrowest(low: int, high: int) -> Type:
    """The smallest integer type that holds the range, unsigned if it can be."""
    return next(t for t in (U8, I8, U16, I16, U32, I32, U64, I64) if t.holds((low, high)))


def pointer(target: Type | str, *, writable: bool = False) -> Type:
    name = target if isinstance(target, str) else target.name
    return Type(f"{name} *" if writable else f"const {name} *")
