"""The fixed odds of each class of numbers in each context, which the decoder keeps in a table.

Code lengths are whole numbers from a table, so that every processor makes the same choices.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from exactree.codegen.layouts.coded._native import BIT, CLASSES, CONTEXTS, SKIP_CONTEXT
from exactree.codegen.layouts.coded.tokens import EXTRA_BITS, Table

WHOLE = 256
"""A class's share is out of this, and fits a byte."""
BYTE = 8 * BIT


@dataclass(frozen=True, eq=False)
class Odds:
    shares: Table

    def packed(self) -> tuple[list[int], list[int]]:
        """Where each context's shares start, and the shares. Equal rows are stored once."""
        starts, stored = [], bytearray()
        for row in self.shares:
            used = bytes(row.tolist()).rstrip(b"\0")
            stored += b"" if used in stored else used
            starts.append(stored.find(used))
        in_use = int(np.flatnonzero(self.shares.any(axis=1))[-1]) + 1
        return starts[:in_use], list(stored)


def first_lengths() -> Table:
    """What classes cost before anything is known: small numbers are the likelier."""
    row = np.array([BIT // 2, *(BIT * (3 + n) // 2 for n in range(1, CLASSES))])
    return np.tile(row, (CONTEXTS, 1))


def lengths_of(counts: Table) -> Table:
    """What classes cost if they are about as frequent as this."""
    return _share_lengths()[_shares(8 * counts + 1)]


def code_length(counts: Table) -> int:
    """The bytes of these tokens under their own odds, with those odds."""
    return int(_row_costs(counts).sum() + BIT * counts.sum(axis=0) @ EXTRA_BITS) // BYTE


def fit_odds(counts: Table) -> Odds:
    """Contexts are merged, two at a time, while a row less saves more than the code grows."""
    used = np.flatnonzero(counts.any(axis=1))
    rows, members = counts[used], [[context] for context in used.tolist()]
    costs = _row_costs(rows)
    savings = costs[:, None] + costs - _row_costs(rows[:, None] + rows)
    np.fill_diagonal(savings, 0)
    while savings.max() > 0:
        kept, gone = divmod(int(savings.argmax()), len(rows))
        rows[kept] += rows[gone]
        members[kept] += members[gone]
        members[gone] = []
        costs[kept] = _row_costs(rows[kept])
        is_other = np.array([bool(each) for each in members]) & (np.arange(len(rows)) != kept)
        savings[kept] = (costs[kept] + costs - _row_costs(rows[kept] + rows)) * is_other
        savings[:, kept] = savings[kept]
        savings[gone] = savings[:, gone] = 0
    shares = np.zeros_like(counts)
    for contexts, row in zip(members, _shares(rows), strict=True):
        shares[contexts] = row
    return Odds(shares)


def with_any_skip(counts: Table, most: int = CLASSES) -> Table:
    """The sizes to skip depend on the odds, so each class below `most` must stay possible."""
    widened = counts.copy()
    if counts[SKIP_CONTEXT].any():
        widened[SKIP_CONTEXT, :most] = np.maximum(counts[SKIP_CONTEXT, :most], 1)
    return widened


def _shares(counts: Table) -> Table:
    """Along the last axis. A class that occurs has at least 1; the commonest takes what is left."""
    totals = np.maximum(counts.sum(axis=-1, keepdims=True), 1)
    shares = np.maximum((WHOLE * counts + totals // 2) // totals, counts > 0)
    commonest = counts.argmax(axis=-1, keepdims=True)
    rest = shares.sum(axis=-1, keepdims=True) - np.take_along_axis(shares, commonest, -1)
    # Rounding up could leave nothing for the commonest of many classes that are about as frequent.
    shares = np.where(rest < WHOLE - 4, shares, np.maximum(shares - 1, counts > 0))
    rest = shares.sum(axis=-1, keepdims=True) - np.take_along_axis(shares, commonest, -1)
    np.put_along_axis(shares, commonest, np.minimum(WHOLE - rest, WHOLE - 1), -1)
    return np.where(counts > 0, shares, 0)


def _row_costs(counts: Table) -> NDArray[np.int64]:
    """The code length of each row's classes, with a byte for each share up to the last."""
    stored = ((counts > 0) * np.arange(1, CLASSES + 1)).max(axis=-1)
    return np.asarray((counts * _share_lengths()[_shares(counts)]).sum(axis=-1) + BYTE * stored)


@cache
def _share_lengths() -> NDArray[np.int64]:
    """`-log2(share / WHOLE)` in parts of a bit. A power's bit length is its logarithm."""
    return np.array([BYTE + 1 - (max(share, 1) ** BIT).bit_length() for share in range(WHOLE)])
