"""Estimate the flash of a finished tree, in half bytes, to choose between laws and plain leaves."""

from dataclasses import replace

import numpy as np

from exactree.controller.model import Controller
from exactree.learner.laws.coding import Coding
from exactree.learner.laws.fit import is_wide
from exactree.learner.search.flash_estimate import SPLIT_PRICE, TERM_PRICE
from exactree.learner.tree.law import Law
from exactree.learner.tree.model import LawLeaf, Tree
from exactree.learner.tree.predicate import Polynomial, WholeTerms

LAW_PRICE = 24
"""The constant, the division and the two limits."""
TIE_PRICE = 32
"""For rounding ties to even."""
WIDE_FACTOR = 2
"""For a sum that needs 64 bits."""
WIDE_DIVISION_PRICE = 1600
"""The compiler's routine for dividing 64 bits, which is linked once."""
LOOKUP_PRICE = 100
"""The code that indexes a table."""
TYPICAL_LEAF_PRICE = LAW_PRICE + 3 * TERM_PRICE + SPLIT_PRICE


def tree_price(tree: Tree) -> int:
    """Of the splits, the laws, and the table from decisions to actions."""
    sums = {one.terms for one, _ in tree.predicate_uses if isinstance(one, Polynomial)}
    price = SPLIT_PRICE * (len(tree.nodes) // 2)
    price += sum(_sum_price(terms) for terms in sums if len(terms) > 1)
    leaves = {node for node in tree.nodes if isinstance(node, LawLeaf)} if tree.scales else ()
    laws = [law for leaf in leaves for law in leaf.laws if law.low < law.high]
    for law in laws:
        terms = _sum_price(law.numerator.terms + law.divisor.terms)
        terms += TIE_PRICE * (law.tie_parity is not None)
        price += (LAW_PRICE + terms) * (WIDE_FACTOR if is_wide(law, tree.ranges) else 1)
    if any(is_wide(law, tree.ranges) and not _is_shift(law) for law in laws):
        price += WIDE_DIVISION_PRICE
    if any(label != (index,) for index, label in enumerate(tree.decision_labels)):
        ends = 2 if any(len(label) > 1 for label in tree.decision_labels) else 1
        price += table_price(len(tree.decision_labels) * ends, len(tree.actions))
    return price


def plain_price(tree: Tree, table: Controller) -> int:
    """Codegen may store a tree of plain leaves as a table instead, with an entry for each state."""
    unsplit = replace(tree, nodes=tree.nodes[-1:])
    dense = (
        tree_price(unsplit)
        + table_price(table.state_count, len(tree.decision_labels))
        + LOOKUP_PRICE
    )
    return min(tree_price(tree), dense)


def least_plain_price(coding: Coding) -> int:
    """Below this, laws win without a search for plain leaves: a split for each leaf needed."""
    is_exact = (coding.low == coding.high).all()
    most = np.unique(coding.low, axis=1).shape[1] if is_exact else 0
    for low, high in zip(coding.low, coding.high, strict=True):
        order, reached, needed = np.argsort(high), -1, 0
        for least, greatest in zip(low[order].tolist(), high[order].tolist(), strict=True):
            if least > reached:
                reached, needed = greatest, needed + 1
        most = max(most, needed)
    return SPLIT_PRICE * (most - 1)


def table_price(entries: int, values: int) -> int:
    """Of a bit-packed table."""
    return entries * (values - 1).bit_length() // 4


def _sum_price(terms: WholeTerms) -> int:
    return sum(TERM_PRICE + len(monomial) - 1 + c.bit_length() // 4 for c, monomial in terms)


def _is_shift(law: Law) -> bool:
    return not law.divisor.terms and law.divisor.constant.bit_count() == 1
