"""Frames, numbers and walks, held against a plain reading of their definitions."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from exactree.firmware.link.protocol import (
    END,
    fold_sign,
    framed,
    pack,
    pack_array,
    unfold_sign,
    unframed,
    unpack_array,
)
from exactree.firmware.link.state_encoding import Limits, walks

WORD = 2**32
words = st.one_of(st.integers(0, 300), st.integers(0, WORD - 1), st.just(WORD // 2))
bodies = st.lists(st.sampled_from([0xC0, 0xDB, 0xDC, 0xDD, 0, 7]), min_size=1).map(bytes)


@given(bodies)
def test_a_frame_survives_its_own_special_bytes(body):
    inside = framed(body).strip(END)
    assert END not in inside
    assert unframed(inside) == body


def test_every_changed_or_lost_byte_spoils_a_frame():
    inside = framed(bytes(range(0xB8, 0xE0))).strip(END)
    for at in range(len(inside)):
        assert unframed(inside[:at] + inside[at + 1 :]) is None
        for change in range(1, 256):
            assert unframed(inside[:at] + bytes([inside[at] ^ change]) + inside[at + 1 :]) is None


@given(st.lists(words))
def test_numbers_pack_and_unpack(numbers):
    array = np.array(numbers, np.uint32)
    data, offsets = pack_array(array)
    assert data == pack(numbers)
    assert offsets.tolist() == [len(pack(numbers[:n])) for n in range(len(numbers) + 1)]
    assert unpack_array(data).tolist() == numbers
    assert unpack_array(data + b"\x81").tolist() == numbers
    assert unfold_sign(fold_sign(array)).view(np.uint32).tolist() == numbers


def visited(encoded, inputs):
    numbers, state, states = iter(unpack_array(encoded).tolist()), [0] * inputs, []
    for steps in numbers:
        visits = next(numbers)
        move = [(next(numbers), next(numbers)) for _ in range(next(numbers))]
        for _ in range(steps):
            for place, folded in move:
                state[place] = (state[place] + (folded >> 1 ^ -(folded & 1))) % WORD
            states += [list(state)] * visits
    return states


@given(st.data(), st.integers(0, 3), st.integers(1, 9), st.integers(25, 60))
def test_a_walk_visits_exactly_the_states_in_order(data, inputs, at_once, capacity):
    point = st.lists(st.one_of(st.integers(0, 2), words), min_size=inputs, max_size=inputs)
    lines = data.draw(st.lists(st.tuples(point, point, st.integers(1, 12), st.integers(1, 3))))
    rows = [
        [(start + n * step) % WORD for start, step in zip(first, move, strict=True)]
        for first, move, length, visits in lines
        for n in range(length)
        for _ in range(visits)
    ]
    states = np.array(rows, np.uint32).reshape(len(rows), inputs)
    walked = []
    for walk in walks(states, Limits(at_once, 20, capacity)):
        assert walk.first == len(walked)
        assert len(walk.encoded) <= capacity
        assert walk.stop - walk.first <= at_once
        walked += visited(walk.encoded, inputs)
        assert walk.stop == len(walked)
    assert walked == rows
