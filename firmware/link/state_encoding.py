"""Describe a list of states as a walk, which for a table on a grid is far shorter than the list.

A walk is a list of segments. Each says: `steps` times, add this move to the state and call the
controller `visits` times. So a line of the grid is one segment, and rows that differ only in
variables which are no inputs are visits.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from exactree.firmware.link.protocol import Words, fold_sign, pack, pack_array
from exactree.support.errors import BadInput

_SEGMENT_HEAD = 3  # steps, visits and the number of inputs that move


@dataclass(frozen=True)
class Walk:
    """The part of one frame that visits the states from `first` up to `stop`."""

    first: int
    stop: int
    encoded: bytes


@dataclass(frozen=True)
class Limits:
    states: int
    """The most states in a walk, which bounds the time and the size of its answer."""
    size: int
    """The bytes to aim for."""
    capacity: int
    """The bytes that the target can hold."""


def walks(states: Words, limits: Limits) -> Iterator[Walk]:
    """Visit the states in order, in walks that each start from all zeros."""
    if not len(states):
        return
    numbers, number_at, state_at = _segments(states, limits.states)
    data, offsets = pack_array(numbers)
    byte_at = offsets[number_at]
    segment = 0
    while segment < len(state_at) - 1:
        first = int(state_at[segment])
        jump = _from_zeros(states[first - 1], visits=0) if first else b""
        by_size = byte_at.searchsorted(byte_at[segment] + limits.size - len(jump), "right")
        by_count = state_at.searchsorted(first + limits.states, "right")
        stop = max(segment + 1, int(min(by_size, by_count)) - 1)
        encoded = jump + data[byte_at[segment] : byte_at[stop]]
        if len(encoded) > limits.capacity:
            yield from _one_by_one(states, first, int(state_at[stop]), limits.capacity)
        else:
            yield Walk(first, int(state_at[stop]), encoded)
        segment = stop


def _segments(states: Words, longest: int) -> tuple[Words, NDArray[np.intp], NDArray[np.intp]]:
    """The segments as numbers, and where each begins among the numbers and among the states."""
    moves = np.diff(states, axis=0, prepend=np.zeros_like(states[:1]))
    moved = np.asarray(moves.any(axis=1))
    moved[::longest] = True
    stops = np.flatnonzero(moved)
    moves, visits = moves[stops], np.diff(stops, append=len(states))

    turns = stops % longest == 0
    turns[1:] |= (moves[1:] != moves[:-1]).any(axis=1) | (visits[1:] != visits[:-1])
    starts = np.flatnonzero(turns)
    moves = moves[starts]

    segment_of, inputs = np.nonzero(moves)
    changes = np.bincount(segment_of, minlength=len(starts))
    number_at = np.concatenate([[0], np.cumsum(_SEGMENT_HEAD + 2 * changes)])
    numbers = np.empty(number_at[-1], np.uint32)
    for index, values in enumerate((np.diff(starts, append=len(stops)), visits[starts], changes)):
        numbers[number_at[:-1] + index] = values
    pair_at = _SEGMENT_HEAD * (segment_of + 1) + 2 * np.arange(len(inputs))
    numbers[pair_at] = inputs
    numbers[pair_at + 1] = fold_sign(moves[segment_of, inputs])
    return numbers, number_at, np.append(stops[starts], len(states))


def _from_zeros(state: Words, visits: int) -> bytes:
    """The segment that jumps from all zeros to this state."""
    pairs = [pair for pair in enumerate(fold_sign(state).tolist()) if pair[1]]
    return pack([1, visits, len(pairs), *(number for pair in pairs for number in pair)])


def _one_by_one(states: Words, first: int, stop: int, capacity: int) -> Iterator[Walk]:
    """For states so wide that two do not fit in a frame."""
    for index in range(first, stop):
        encoded = _from_zeros(states[index], visits=1)
        if len(encoded) > capacity:
            raise BadInput(
                f"a state with {states.shape[1]} inputs takes {len(encoded):,} bytes, "
                f"and the replay server can receive {capacity:,}"
            )
        yield Walk(index, index + 1, encoded)
