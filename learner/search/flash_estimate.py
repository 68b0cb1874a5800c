"""Estimate the flash that a tree takes, in half bytes on a Cortex-M4."""

from collections import Counter
from collections.abc import Container

import numpy as np

from exactree.learner.core.dataset import Dataset
from exactree.learner.core.mutable_tree import Draft, Test
from exactree.learner.splits.monomials import NONE, Form
from exactree.learner.tree.predicate import Member

TEST = 6
"""A comparison and its two ways on, bit-packed."""

TERM = 5
FACTOR = 1
WIDE_TERM = 12
"""A term of a sum that needs 64 bits."""

MEMBER = 1
COEFFICIENT_BITS = 4
"""So many bits of a coefficient take a half byte."""

Sums = Counter[bytes]


def cost_of(data: Dataset, root: Draft, goal: str, paid: Container[bytes] = ()) -> tuple[int, ...]:
    """The goal is "nodes", or for a simplified tree "plain" (nodes, then flash) or "flash"."""
    leaves = len(root.leaves())
    if goal == "nodes":
        return (leaves,)
    price = flash_price(data, root, paid)
    return (price, leaves) if goal == "flash" else (leaves, price)


def flash_price(data: Dataset, root: Draft, paid: Container[bytes] = ()) -> int:
    """A sum is paid for once however many nodes compare it, and not at all if it is `paid`."""
    price, seen = 0, set()
    for node in root.walk():
        if node.test is not None:
            key = _sum_key(node.test)
            price += TEST if key and (key in seen or key in paid) else price_of(data, node.test)
            seen.add(key)
    return price


def sums_in(root: Draft) -> Sums:
    """How many nodes compare each sum."""
    return Counter(key for node in root.walk() if (key := _sum_key(node.test)))


def _sum_key(test: Test | None) -> bytes:
    if isinstance(test, Form) and not _is_threshold(test):
        return test.monomials.tobytes() + test.coefficients.tobytes()
    return b""


def price_of(data: Dataset, test: Test) -> int:
    """A proposed predicate counts as a bare test, since the user would rather read that one."""
    if isinstance(test, Member):
        return TEST + MEMBER * len(test.members)
    if not isinstance(test, Form) or _is_threshold(test):
        return TEST
    sizes = np.abs(test.coefficients)
    wide = (sizes * data.reach[test.monomials].prod(axis=1)).sum() >= 2**31
    factors = int(np.count_nonzero(test.monomials[:, 1:] != NONE))
    bits = sum(size.bit_length() for size in sizes.tolist())
    term = WIDE_TERM if wide else TERM
    return TEST + term * len(sizes) + FACTOR * factors + bits // COEFFICIENT_BITS


def _is_threshold(form: Form) -> bool:
    return len(form.coefficients) == 1 and bool(form.monomials[0, 1] == NONE)
