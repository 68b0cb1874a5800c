"""The two kinds of reading, `float` and fixed point, as keys that sort as their numbers do.

A key is an int32. The next key is the next reading, so an edge lies between two keys.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from exactree.firmware.link.protocol import Words

Keys = NDArray[np.int64]

LEAST_KEY, GREATEST_KEY = -(2**31), 2**31 - 1

_INFINITY = 0x7F800000
_FRACTION_BITS = 23


class Readings(Protocol):
    """The reading with a key stands for `origin + count(key) * unit`."""

    @property
    def origin(self) -> Fraction: ...

    @property
    def unit(self) -> Fraction: ...

    @property
    def finite(self) -> range:
        """The keys that are numbers."""

    def count(self, key: int) -> int: ...

    def near(self, counts: Sequence[int]) -> Keys:
        """For each count, one of the two keys around it."""

    def extremes(self) -> Keys:
        """The readings at which shifts and conversions tend to go wrong."""

    def words(self, keys: Keys) -> Words: ...

    def keys(self, words: Words) -> Keys: ...

    def text(self, word: int) -> str: ...


class FloatReadings:
    """Binary32. Negative zero has the key -1, and beyond the infinities lie the NaNs."""

    origin = Fraction(0)
    unit = Fraction(1, 2**149)
    finite = range(-_INFINITY, _INFINITY)

    def count(self, key: int) -> int:
        exponent, fraction = divmod(key if key >= 0 else ~key, 1 << _FRACTION_BITS)
        size = (fraction + (1 << _FRACTION_BITS)) << (exponent - 1) if exponent else fraction
        return size if key >= 0 else -size

    def near(self, counts: Sequence[int]) -> Keys:
        greatest = self.count(self.finite[-1])
        numbers = [float(max(-greatest, min(greatest, count))) * 2.0**-149 for count in counts]
        with np.errstate(under="ignore"):
            return self.keys(np.array(numbers).astype(np.float32).view(np.uint32))

    def extremes(self) -> Keys:
        """Both ends of every exponent, which takes in zeros, infinities and two NaNs; then more."""
        powers = np.arange(256, dtype=np.int64) << _FRACTION_BITS
        others = [1, _INFINITY + 1, _INFINITY + (1 << _FRACTION_BITS - 1)]
        sizes = np.concatenate([powers, powers + (1 << _FRACTION_BITS) - 1, others])
        return np.concatenate([sizes, ~sizes])

    def words(self, keys: Keys) -> Words:
        return np.where(keys < 0, keys ^ GREATEST_KEY, keys).astype(np.int32).view(np.uint32)

    def keys(self, words: Words) -> Keys:
        signed = words.astype(np.int32).astype(np.int64)
        return np.where(signed < 0, signed ^ GREATEST_KEY, signed)

    def text(self, word: int) -> str:
        return str(np.uint32(word).view(np.float32))


@dataclass(frozen=True)
class FixedReadings:
    origin: Fraction
    unit: Fraction
    finite: range = range(LEAST_KEY, GREATEST_KEY + 1)

    def count(self, key: int) -> int:
        return key

    def near(self, counts: Sequence[int]) -> Keys:
        return np.array([max(LEAST_KEY, min(GREATEST_KEY, count)) for count in counts], np.int64)

    def extremes(self) -> Keys:
        powers = 1 << np.arange(31, dtype=np.int64)
        sizes = np.concatenate([powers, powers - 1, [GREATEST_KEY]])
        return np.concatenate([sizes, ~sizes])

    def words(self, keys: Keys) -> Words:
        return keys.astype(np.int32).view(np.uint32)

    def keys(self, words: Words) -> Keys:
        return words.astype(np.int32).astype(np.int64)

    def text(self, word: int) -> str:
        return str(np.uint32(word).view(np.int32))
