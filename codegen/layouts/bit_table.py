"""Constant tables of integers, stored in as few bits as their values need."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from exactree.codegen.emit import syntax
from exactree.codegen.layouts.base import render_c

Integers = NDArray[np.int64]

_ARRAY_CODE = 8
"""Bytes of code that index an array of whole words."""
_UNPACKING_CODE = 14
"""Further bytes of code when words do not end on byte boundaries."""


@dataclass(frozen=True)
class _Member:
    name: str
    type: str
    bias: int
    bits: int

    @property
    def wide(self) -> bool:
        """Too wide to share a word, so kept in an array of its own type."""
        return self.bits >= 32

    def literal(self, value: int) -> str:
        return syntax.literal(value, self.type)

    def extracted(self, word: str, shift: int) -> list[str]:
        """Its bits of the word; then, unless they are the value, the value in terms of `stored`."""
        bits = f"{f'({word} >> {shift}u)' if shift else word} & 0x{2**self.bits - 1:X}u"
        value = "stored" if self.type == "uint32_t" else f"({self.type})stored"
        if self.bias:
            value += f" + {syntax.enclosed(self.literal(self.bias))}"
        return [bits] if value == "stored" else [bits, value]


@dataclass(frozen=True)
class Records:
    """A table whose members C reads through `NAME_MEMBER(index)`.

    A member is a `uint32_t` unless `types` gives it a signed type. Members that fit are joined
    into words of up to 32 bits, and words are stored end to end.
    """

    members: Mapping[str, Integers]
    types: Mapping[str, str] = field(default_factory=dict)

    @property
    def length(self) -> int:
        return len(next(iter(self.members.values())))

    @cached_property
    def _members(self) -> list[_Member]:
        members = []
        for name, values in self.members.items():
            low, high = (int(values.min()), int(values.max())) if len(values) else (0, 0)
            saves_bits = low < 0 or (high - low).bit_length() + 1 < high.bit_length()
            bias = low if saves_bits or low == high else 0
            kind = self.types.get(name, "uint32_t")
            members.append(_Member(name, kind, bias, (high - bias).bit_length()))
        return members

    @cached_property
    def _words(self) -> list[list[_Member]]:
        words: list[list[_Member]] = []
        for member in self._members:
            if member.bits and not member.wide:
                if words and _bits(words[-1]) + member.bits <= 32:
                    words[-1].append(member)
                else:
                    words.append([member])
        return words

    @cached_property
    def bytes(self) -> int:
        """The data and the code that reads it."""
        total = sum(stored_bytes(self.length, _bits(w)) + 4 * (len(w) - 1) for w in self._words)
        for member in self._members:
            if member.wide:
                total += _ARRAY_CODE + self.length * (8 if member.type == "int64_t" else 4)
        return total

    def write(self, name: str) -> str:
        """A function for each member, with the data it reads."""
        words, readers = [], {m.name: [m.literal(m.bias)] for m in self._members}
        for number, word in enumerate(self._words, 1):
            word_name = f"{name}_word" + (str(number) if len(self._words) > 1 else "")
            values, shift = np.zeros(self.length, np.int64), 0
            for member in word:
                values |= (self.members[member.name] - member.bias) << shift
                readers[member.name] = member.extracted(f"{word_name}(index)", shift)
                shift += member.bits
            words.append(_word_array(word_name, values, shift))
        for member in self._members:
            if member.wide:
                literals = map(member.literal, self.members[member.name].tolist())
                readers[member.name] = syntax.initializer(literals)
        members = [(member, readers[member.name]) for member in self._members]
        text = render_c(
            "records.c", "", name=name, length=self.length, words=words, readers=members
        )
        return text.rstrip()


def _bits(word: Sequence[_Member]) -> int:
    return sum(member.bits for member in word)


def _stored_width(length: int, bits: int) -> int:
    """Bits per word: padded to a whole C type where that saves more code than it adds data."""
    padded = next(width for width in (8, 16, 32) if bits <= width)
    return padded if length * (padded - bits) <= 8 * _UNPACKING_CODE else bits


def _window(bits: int) -> int:
    """How many bytes to load so as to cover a word at any index."""
    touched = (max(index * bits % 8 for index in range(8)) + bits + 7) // 8
    # Processors load four bytes at once, but not three.
    return 4 if touched == 3 else touched


def stored_bytes(length: int, bits: int) -> int:
    """Flash for `length` words of `bits` bits, with the code that reads one."""
    if bits == 0:
        return 0
    width = _stored_width(length, min(bits, 32)) + max(bits - 32, 0)
    if width in (8, 16, 32):
        return _ARRAY_CODE + length * width // 8
    fifth_byte = 16 if _window(width) > 4 else 0
    return _ARRAY_CODE + _UNPACKING_CODE + fifth_byte + (length - 1) * width // 8 + _window(width)


def bits_of(values: Integers, width: int) -> NDArray[np.uint8]:
    """The low bits of each value, lowest first, one in each byte."""
    bits = np.empty((len(values), width), np.uint8)
    for place in range(width):
        bits[:, place] = values >> place & 1
    return bits.ravel()


def _word_array(name: str, values: Integers, bits: int) -> dict[str, object]:
    width = _stored_width(len(values), bits)
    if width in (8, 16, 32):
        window, element, data = 0, f"uint{width}_t", values.tolist()
    else:
        window, element = _window(width), "uint8_t"
        stream = np.packbits(bits_of(values, width), bitorder="little").tobytes()
        data = list(stream.ljust((len(values) - 1) * width // 8 + window, b"\0"))
    return {
        "name": name,
        "element": element,
        "size": len(data),
        "lines": syntax.initializer(map(syntax.unsigned, data)),
        "bits": width,
        "window": window,
    }
