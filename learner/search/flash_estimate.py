"""Estimate the flash that a tree takes on a Cortex-M4, in half bytes.

The search prices thousands of subtrees, so it cannot ask codegen, which chooses a layout for the
whole. This is the cost of a bit-packed tree, and a test compares it with the linker's figure.
"""

from collections import Counter
from collections.abc import Container
from enum import Enum, auto

import numpy as np

from exactree.learner.core.dataset import Dataset
from exactree.learner.core.monomials import PADDING, ArrayPolynomial
from exactree.learner.core.mutable_tree import AnyPredicate, MutableNode
from exactree.learner.tree.predicate import Member

SPLIT_PRICE = 6
"""A comparison and the links to its two children."""
TERM_PRICE = 5
WIDE_TERM_PRICE = 12
"""Of a term in a sum that needs 64 bits."""
FACTOR_PRICE = 1
"""Of each variable in a term after the first."""
MEMBER_PRICE = 1
BITS_PER_UNIT = 4

SumUses = Counter[bytes]
"""How many nodes compare each sum with a threshold."""


class Goal(Enum):
    NODES = auto()
    """The only goal for a tree whose predicates are still unrounded, and so have no price."""
    NODES_THEN_FLASH = auto()
    FLASH = auto()


def cost_of(
    data: Dataset, root: MutableNode, goal: Goal, paid: Container[bytes] = ()
) -> tuple[int, ...]:
    """The leaves and the price, whichever matters more first."""
    leaves = len(root.leaves())
    if goal is Goal.NODES:
        return (leaves,)
    price = flash_price(data, root, paid)
    return (price, leaves) if goal is Goal.FLASH else (leaves, price)


def flash_price(data: Dataset, root: MutableNode, paid: Container[bytes] = ()) -> int:
    """A sum is paid for once however many nodes compare it, and not at all if it is `paid`."""
    price, seen = 0, set()
    for node in root.walk():
        if node.predicate is not None:
            key = _sum_key(node.predicate)
            price += (
                SPLIT_PRICE
                if key and (key in seen or key in paid)
                else predicate_price(data, node.predicate)
            )
            seen.add(key)
    return price


def sums_in(root: MutableNode) -> SumUses:
    return Counter(key for node in root.walk() if (key := _sum_key(node.predicate)))


def _sum_key(predicate: AnyPredicate | None) -> bytes:
    if isinstance(predicate, ArrayPolynomial) and not _is_threshold(predicate):
        return predicate.monomials.tobytes() + predicate.coefficients.tobytes()
    return b""


def predicate_price(data: Dataset, predicate: AnyPredicate) -> int:
    """A proposed predicate counts as a threshold, since the user would rather read that one."""
    if isinstance(predicate, Member):
        return SPLIT_PRICE + MEMBER_PRICE * len(predicate.members)
    if not isinstance(predicate, ArrayPolynomial) or _is_threshold(predicate):
        return SPLIT_PRICE
    sizes = np.abs(predicate.coefficients)
    wide = (sizes * data.max_magnitude[predicate.monomials].prod(axis=1)).sum() >= 2**31
    factors = int(np.count_nonzero(predicate.monomials[:, 1:] != PADDING))
    bits = sum(size.bit_length() for size in sizes.tolist())
    term = WIDE_TERM_PRICE if wide else TERM_PRICE
    return SPLIT_PRICE + term * len(sizes) + FACTOR_PRICE * factors + bits // BITS_PER_UNIT


def _is_threshold(polynomial: ArrayPolynomial) -> bool:
    return len(polynomial.coefficients) == 1 and bool(polynomial.monomials[0, 1] == PADDING)
