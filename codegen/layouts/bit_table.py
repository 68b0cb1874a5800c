"""Constant tables of integers, stored in as few bits as their values need."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from exactree.codegen.ir.cost import Cost
from exactree.codegen.ir.expression import Constant, Element, Expression, Hex, Name, Unary
from exactree.codegen.ir.program import (
    BLANK,
    Array,
    Assign,
    Block,
    Declare,
    Evaluate,
    Function,
    Return,
    Statement,
    note,
)
from exactree.codegen.ir.types import (
    IN_FLASH,
    U8,
    U32,
    VOID,
    Int64Array,
    Type,
    pointer,
    unsigned_type,
)

WINDOW = Name("window", U32)
_INDEX = Name("index", U32)
_BYTES = Name("bytes", pointer(f"{IN_FLASH} {U8.name}"))

_ARRAY_CODE = 6
"""Bytes of code that index an array of whole words."""
_UNPACKING = {1: Cost(10, 4), 2: Cost(20, 7), 4: Cost(32, 12), 5: Cost(48, 18)}
"""Further code when words do not end on byte boundaries, by the bytes that are loaded."""
_WHOLE_WIDTHS = (8, 16, 32)


@dataclass(frozen=True)
class _Member:
    name: str
    type: Type
    bias: int
    """What is taken off each value before it is stored."""
    bits: int

    @property
    def is_wide(self) -> bool:
        """Too wide to share a word, so kept in an array of its own type."""
        return self.bits >= 32

    def extracted(self, word: Expression, shift: int) -> Block:
        bits = (word >> shift if shift else word) & Hex(2**self.bits - 1)
        if self.type == U32 and not self.bias:
            return [Return(bits)]
        stored = Name("stored", U32)
        value = stored.to(self.type)
        return [Declare(stored, bits), BLANK, Return(value + self.bias if self.bias else value)]


@dataclass(frozen=True)
class Readers:
    """The C of a `BitPackedTable`. `readers["member"](index)` is a call that reads one value."""

    definitions: list[Function]
    _by_member: Mapping[str, Function]

    def __getitem__(self, member: str) -> Function:
        return self._by_member[member]


@dataclass(frozen=True)
class BitPackedTable:
    """Rows of named members, each a `uint32_t` unless `types` gives it a signed type.

    Members that fit are joined into words of up to 32 bits, and words are stored end to end.
    """

    members: Mapping[str, Int64Array]
    types: Mapping[str, Type] = field(default_factory=dict)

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
            kind = self.types.get(name, U32)
            members.append(_Member(name, kind, bias, (high - bias).bit_length()))
        return members

    @cached_property
    def _words(self) -> list[list[_Member]]:
        words: list[list[_Member]] = []
        for member in self._members:
            if member.bits and not member.is_wide:
                if words and _bits(words[-1]) + member.bits <= 32:
                    words[-1].append(member)
                else:
                    words.append([member])
        return words

    @cached_property
    def bytes(self) -> int:
        """The data and the code that reads it."""
        total = sum(stored_bytes(self.length, _bits(w)) + 3 * (len(w) - 1) for w in self._words)
        wide = [member for member in self._members if member.is_wide]
        return total + sum(_ARRAY_CODE + self.length * member.type.bytes for member in wide)

    @property
    def instructions(self) -> float:
        """To read every member of one row."""
        unpacking = sum(read_instructions(self.length, _bits(word)) for word in self._words)
        return unpacking + sum(1 + bool(member.bias) for member in self._members if member.bits)

    def readers(self, name: str) -> Readers:
        """A function `NAME_MEMBER(index)` for each member, with the data it reads."""
        words, bodies = [], dict[str, Block]()
        for number, word in enumerate(self._words, 1):
            shifts = np.cumsum([0, *(member.bits for member in word)]).tolist()
            values = np.zeros(self.length, np.int64)
            for member, shift in zip(word, shifts, strict=False):
                values |= (self.members[member.name].astype(np.int64) - member.bias) << shift
            suffix = str(number) if len(self._words) > 1 else ""
            words.append(_word_reader(f"{name}_word{suffix}", values, shifts[-1]))
            for member, shift in zip(word, shifts, strict=False):
                bodies[member.name] = member.extracted(words[-1](_INDEX), shift)
        readers = {}
        for member in self._members:
            body = bodies.get(member.name)
            if member.is_wide:
                data = Array("data", member.type, self.members[member.name].tolist())
                body = [data, BLANK, Return(data[_INDEX])]
            elif body is None:
                body = [Evaluate(_INDEX.to(VOID)), Return(Constant(member.bias, member.type))]
            readers[member.name] = Function(f"{name}_{member.name}", member.type, [_INDEX], body)
        return Readers([*words, *readers.values()], readers)


def stored_bytes(length: int, bits: int) -> int:
    """Flash for `length` words of `bits` bits, with the code that reads one."""
    if bits == 0:
        return 0
    width = _stored_width(length, min(bits, 32)) + max(bits - 32, 0)
    if width in _WHOLE_WIDTHS:
        return _ARRAY_CODE + length * width // 8
    code = _ARRAY_CODE + round(_UNPACKING[_window(width)].bytes)
    return code + (length - 1) * width // 8 + _window(width)


def read_instructions(length: int, bits: int) -> int:
    """To read one such word."""
    if bits == 0:
        return 0
    width = _stored_width(length, min(bits, 32))
    return 1 + (0 if width in _WHOLE_WIDTHS else round(_UNPACKING[_window(width)].instructions))


def bits_of(values: Int64Array, width: int) -> NDArray[np.uint8]:
    """The low bits of each value, lowest first, one in each byte."""
    bits = np.empty((len(values), width), np.uint8)
    for place in range(width):
        bits[:, place] = values >> place & 1
    return bits.ravel()


def load_window(data: Array, bit: Expression, count: int) -> list[Statement]:
    """Fill `WINDOW` with `count` bytes, from the one that holds this bit."""
    return [
        Declare(_BYTES, Unary("&", data[bit // 8])),
        Declare(WINDOW, _byte(0), is_mutable=True),
        BLANK,
        *(Assign(WINDOW, _byte(n).to(U32) << 8 * n, "|") for n in range(1, count)),
    ]


def _byte(number: int) -> Element:
    return Element(_BYTES.name, Constant(number), U8)


def _bits(word: Sequence[_Member]) -> int:
    return sum(member.bits for member in word)


def _stored_width(length: int, bits: int) -> int:
    """Bits per word: padded to a whole C type where that saves more code than it adds data."""
    padded = next(width for width in _WHOLE_WIDTHS if bits <= width)
    return padded if length * (padded - bits) <= 8 * _UNPACKING[_window(bits)].bytes else bits


def _window(bits: int) -> int:
    """How many bytes to load so as to cover a word at any index."""
    touched = (max(index * bits % 8 for index in range(8)) + bits + 7) // 8
    # Processors load four bytes at once, but not three.
    return 4 if touched == 3 else touched


def _word_reader(name: str, values: Int64Array, bits: int) -> Function:
    width = _stored_width(len(values), bits)
    if width in _WHOLE_WIDTHS:
        data = Array("data", unsigned_type(width), values.tolist())
        comment = note(f"Word `index` of {len(values)}.")
        return Function(name, U32, [_INDEX], [data, BLANK, Return(data[_INDEX])], comment)
    count, bit = _window(width), Name("bit", U32)
    stream = np.packbits(bits_of(values, width), bitorder="little").tobytes()
    data = Array("data", U8, stream.ljust((len(values) - 1) * width // 8 + count, b"\0"))
    body = [data, Declare(bit, _INDEX * width), *load_window(data, bit, min(count, 4))]
    body.append(Assign(WINDOW, bit % 8, ">>"))
    if count > 4:
        body.append(Assign(WINDOW, (_byte(4).to(U32) << 24) << (Constant(8, U32) - bit % 8), "|"))
    comment = note(
        f"Word `index` of {len(values)}, in the low {width} bits. "
        "Words lie end to end, lowest bit first."
    )
    return Function(name, U32, [_INDEX], [*body, Return(WINDOW)], comment)
