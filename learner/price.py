"""Estimate the flash that a tree takes, in half bytes on a Cortex-M4."""

import numpy as np

from exactree.learner.dataset import Dataset
from exactree.learner.draft import Draft, Test
from exactree.learner.features import NONE, Form
from exactree.learner.predicate import Member

TEST = 6
"""A comparison and its two ways on, bit-packed."""

TERM = 5
FACTOR = 1
WIDE_TERM = 12
"""A term of a sum that needs 64 bits."""

MEMBER = 1
COEFFICIENT_BITS = 4
"""So many bits of a coefficient take a half byte."""


def flash_price(data: Dataset, root: Draft) -> int:
    """A sum that several nodes compare is paid for once."""
    price, sums = 0, set()
    for node in root.walk():
        test = node.test
        if isinstance(test, Form) and not _is_threshold(test):
            terms = test.monomials.tobytes(), test.coefficients.tobytes()
            price += TEST if terms in sums else price_of(data, test)
            sums.add(terms)
        elif test is not None:
            price += price_of(data, test)
    return price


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
