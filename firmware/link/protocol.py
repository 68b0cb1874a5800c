"""Frames and numbers on the line to the replay server; `src/frame.c` is the other end."""

import zlib
from collections.abc import Iterable
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

Words = NDArray[np.uint32]

PROTOCOL_VERSION = 2
END = b"\xc0"
NO_REQUEST = -2
NO_ACTION = -1
UNWRITTEN = 0x5A5AA5A5
"""What the server puts into a result before the call that may write it."""

_ESCAPE, _ESCAPED_END, _ESCAPED_ESCAPE = b"\xdb", b"\xdb\xdc", b"\xdb\xdd"
_CRC_BYTES = 4
_LONGEST_NUMBER = 5


class Kind(IntEnum):
    """The first number of a frame."""

    HELLO = 1
    CALL = 2
    TIME = 3
    ALLOWS = 4
    STACK = 5
    DAMAGED = 6
    FAULT = 7
    CALIBRATE = 8
    MACROS = 9
    VALUES = 10
    SWEEP = 11


class Entry(IntEnum):
    """A function of the controller that the server can call."""

    DECIDE = 0
    STEP = 1
    STEP_FIXED = 2


class StepResult(IntEnum):
    """What `P_step` returns."""

    REFUSED = -1
    ALLOWED = 0
    REPLACED = 1
    FALLBACK = 2


def step_answer(
    result: NDArray[np.integer] | int, action: NDArray[np.integer] | int
) -> NDArray[np.int32]:
    """A step's result and the action that it wrote, as the one number that the server sends."""
    return np.asarray((np.add(action, 1) << 2) | np.add(result, 1), np.int32)


def split_answer(answer: int) -> tuple[StepResult, int] | None:
    """The inverse; None if the step's result or action was out of range."""
    return None if answer < 0 else (StepResult((answer & 3) - 1), int(answer >> 2) - 1)


def framed(body: bytes) -> bytes:
    """The body and its CRC-32, escaped. With two ENDs, losing one costs no time-out."""
    data = body + zlib.crc32(body).to_bytes(_CRC_BYTES, "little")
    return END + data.replace(_ESCAPE, _ESCAPED_ESCAPE).replace(END, _ESCAPED_END) + END + END


def unframed(frame: bytes) -> bytes | None:
    """The body of what came between two ENDs, or None if it is damaged."""
    data = frame.replace(_ESCAPED_END, END).replace(_ESCAPED_ESCAPE, _ESCAPE)
    body, crc = data[:-_CRC_BYTES], data[-_CRC_BYTES:]
    return body if body and zlib.crc32(body) == int.from_bytes(crc, "little") else None


def pack(numbers: Iterable[int]) -> bytes:
    """A few numbers: seven bits a byte, low bits first, the top bit set if more follow."""
    data = bytearray()
    for number in numbers:
        while number >= 0x80:
            data.append(number & 0x7F | 0x80)
            number >>= 7
        data.append(number)
    return bytes(data)


def pack_array(numbers: Words) -> tuple[bytes, NDArray[np.int64]]:
    """Like `pack` for many numbers, with the offset of each and of the end."""
    lengths = np.ones(len(numbers), np.uint8)
    for place in range(1, _LONGEST_NUMBER):
        lengths += numbers >= 1 << 7 * place
    offsets = np.zeros(len(numbers) + 1, np.int64)
    np.cumsum(lengths, dtype=np.int64, out=offsets[1:])
    data = np.empty(offsets[-1], np.uint8)
    rest: NDArray[np.integer] = numbers
    where = offsets[:-1]
    while len(rest):
        more = rest >= 0x80
        data[where] = rest.astype(np.uint8) | (more.view(np.uint8) * np.uint8(0x80))
        longer = np.flatnonzero(more)
        rest, where = rest[longer] >> 7, where[longer] + 1
    return data.tobytes(), offsets


def unpack_array(data: bytes) -> Words:
    """The numbers in `data`; an unfinished last one is left out."""
    octets = np.frombuffer(data, np.uint8)
    if data.isascii():
        return octets.astype(np.uint32)
    ends = np.flatnonzero(octets < 0x80)
    extra = np.diff(ends, prepend=-1) - 1
    numbers = octets[ends].astype(np.uint32)
    for back in range(1, min(_LONGEST_NUMBER, extra.max(initial=0) + 1)):
        longer = np.flatnonzero(extra >= back)
        numbers[longer] = (numbers[longer] << 7) | (octets[ends[longer] - back] & 0x7F)
    return numbers


def fold_sign(words: Words) -> Words:
    """Two's complement words as 0, -1, 1, -2 ..., so that small ones pack short."""
    return np.asarray((words << 1) ^ (words.view(np.int32) >> 31).view(np.uint32), np.uint32)


def unfold_sign(numbers: Words) -> NDArray[np.int32]:
    """The inverse of `fold_sign`, as signed numbers."""
    return (numbers >> 1).view(np.int32) ^ -(numbers & 1).view(np.int32)
