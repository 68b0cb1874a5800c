"""Describe a list of states as a walk, which for a table on a grid is far shorter than the list.

A leg says: `steps` times, add this move to the state and decide `visits` times. Rows that differ
only in variables which are no inputs are visits, and a line of the grid is one leg.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from exactree.firmware.link.protocol import Words, fold_sign, pack, pack_array
from exactree.support.errors import BadInput

_LEG_HEAD = 3  # steps, visits and the number of inputs that move


@dataclass(frozen=True)
class Stage:
    """The arguments of one request, which covers the states from `first` up to `stop`."""

    first: int
    stop: int
    legs: bytes


@dataclass(frozen=True)
class Limits:
    states: int
    """The most states in a stage, which bounds the time and the size of its answer."""
    size: int
    """The bytes to aim for."""
    capacity: int
    """The bytes that the target can hold."""


def stages(states: Words, limits: Limits) -> Iterator[Stage]:
    """Cut the walk through these states into stages that each start from all zeros."""
    if not len(states):
        return
    numbers, number_at, state_at = _legs(states, limits.states)
    data, offsets = pack_array(numbers)
    byte_at = offsets[number_at]
    leg = 0
    while leg < len(state_at) - 1:
        first = int(state_at[leg])
        approach = _approach(states[first - 1]) if first else b""
        by_size = byte_at.searchsorted(byte_at[leg] + limits.size - len(approach), "right")
        by_count = state_at.searchsorted(first + limits.states, "right")
        stop = max(leg + 1, int(min(by_size, by_count)) - 1)
        legs = approach + data[byte_at[leg] : byte_at[stop]]
        if len(legs) > limits.capacity:
            yield from _one_by_one(states, first, int(state_at[stop]), limits.capacity)
        else:
            yield Stage(first, int(state_at[stop]), legs)
        leg = stop


def _legs(states: Words, longest: int) -> tuple[Words, np.ndarray, np.ndarray]:
    """The legs as numbers, and where each begins among the numbers and among the states."""
    moves = np.diff(states, axis=0, prepend=np.zeros_like(states[:1]))
    moved = np.asarray(moves.any(axis=1))
    moved[::longest] = True
    stops = np.flatnonzero(moved)
    moves, visits = moves[stops], np.diff(stops, append=len(states))

    turns = stops % longest == 0
    turns[1:] |= (moves[1:] != moves[:-1]).any(axis=1) | (visits[1:] != visits[:-1])
    starts = np.flatnonzero(turns)
    moves = moves[starts]

    leg_of, inputs = np.nonzero(moves)
    changes = np.bincount(leg_of, minlength=len(starts))
    number_at = np.concatenate([[0], np.cumsum(_LEG_HEAD + 2 * changes)])
    numbers = np.empty(number_at[-1], np.uint32)
    for place, values in enumerate((np.diff(starts, append=len(stops)), visits[starts], changes)):
        numbers[number_at[:-1] + place] = values
    pair_at = _LEG_HEAD * (leg_of + 1) + 2 * np.arange(len(inputs))
    numbers[pair_at] = inputs
    numbers[pair_at + 1] = fold_sign(moves[leg_of, inputs])
    return numbers, number_at, np.append(stops[starts], len(states))


def _approach(state: Words, visits: int = 0) -> bytes:
    """The leg from all zeros to this state."""
    pairs = [pair for pair in enumerate(fold_sign(state).tolist()) if pair[1]]
    return pack([1, visits, len(pairs), *(number for pair in pairs for number in pair)])


def _one_by_one(states: Words, first: int, stop: int, capacity: int) -> Iterator[Stage]:
    """For states so wide that two do not fit in a request."""
    for index in range(first, stop):
        legs = _approach(states[index], visits=1)
        if len(legs) > capacity:
            raise BadInput(
                f"a state with {states.shape[1]} inputs takes {len(legs):,} bytes, "
                f"and the replay server can receive {capacity:,}"
            )
        yield Stage(index, index + 1, legs)
