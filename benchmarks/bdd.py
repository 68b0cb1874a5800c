"""A reduced ordered decision diagram over the bits of a state, with labels as terminals."""

from collections.abc import Sequence
from itertools import permutations, zip_longest

import numpy as np
from numpy.typing import NDArray

from benchmarks.rivals import CLASSIFY, Classifier, Examples

Bit = tuple[int, int]
"""An input's index, and a bit of its position on the grid."""

ABSENT = -1


def bdd_classifier(examples: Examples) -> Classifier:
    """C for the smallest diagram among a few bit orders."""
    lows, strides = np.array([(i.min, i.variable.stride) for i in examples.inputs]).T
    table = np.column_stack([(examples.states - lows) // strides, examples.classes])
    rows = np.unique(table, axis=0).astype(np.int64)
    widths = [int(column.max()).bit_length() for column in rows.T[:-1]]
    first = int(examples.classes.max()) + 1
    nodes = min((_diagram(rows, order, first) for order in _orders(widths)), key=len)
    positions = (
        f"(uint32_t)(state->{i.name} - {i.min}) / {i.variable.stride}u" for i in examples.inputs
    )
    source = f"""
{_array("tests", nodes[:, 0])}
{_array("children", nodes[:, 1:].ravel())}
{CLASSIFY} {{
    const uint32_t position[] = {{{", ".join(positions)}}};
    int32_t node = {len(nodes) - 1};
    while (node >= 0) {{
        const uint32_t bit = (position[tests[node] >> 5] >> (tests[node] & 31u)) & 1u;
        node = (int32_t)children[2 * node + bit] - {first};
    }}
    return node + {first};
}}"""
    return Classifier(source)


def _orders(widths: list[int]) -> list[list[Bit]]:
    """Variable after variable, and interleaved; high bits first."""
    inputs = [[(i, bit) for bit in reversed(range(width))] for i, width in enumerate(widths)]
    turns = permutations(inputs) if len(inputs) <= 3 else [inputs, inputs[::-1]]
    return [
        [bit for group in groups for bit in group if bit]
        for turn in turns
        for groups in (turn, zip_longest(*turn))
    ]


def _diagram(table: NDArray[np.int64], order: Sequence[Bit], first: int) -> NDArray[np.int64]:
    """Rows of test, low child and high child, the root last. Node numbers start at `first`.

    A branch that no state takes is given its sibling's value, which removes the test.
    """
    if len(order) > 62:
        raise ValueError("the states do not fit 62 bits")
    keys = np.zeros(len(table), np.int64)
    for index, bit in order:
        keys = keys << 1 | table[:, index] >> bit & 1
    values, levels = table[:, -1], []
    for index, bit in reversed(order):
        parents, parent_of = np.unique(keys >> 1, return_inverse=True)
        children = np.full((len(parents), 2), ABSENT)
        children[parent_of, keys & 1] = values
        keys, values = parents, children.max(axis=1)
        tested = (children.min(axis=1) != ABSENT) & (children[:, 0] != children[:, 1])
        distinct, number = np.unique(children[tested], axis=0, return_inverse=True)
        values[tested] = first + number.ravel()
        first += len(distinct)
        levels.append(np.column_stack([np.full(len(distinct), index << 5 | bit), distinct]))
    return np.concatenate(levels)


def _array(name: str, values: NDArray[np.int64]) -> str:
    bits = next(bits for bits in (8, 16, 32) if values.max() < 1 << bits)
    return f"static const uint{bits}_t {name}[] = {{{', '.join(map(str, values))}}};"
