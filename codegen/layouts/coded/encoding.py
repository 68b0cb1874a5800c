"""Search for the shortest code of a grid that decodes within a number of instructions."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from exactree.codegen.ir.types import narrowest
from exactree.codegen.layouts.coded._native import SKIP_CONTEXT
from exactree.codegen.layouts.coded.odds import (
    Odds,
    code_length,
    first_lengths,
    fit_odds,
    lengths_of,
    with_any_skip,
)
from exactree.codegen.layouts.coded.symbols import Symbols, count_changes
from exactree.codegen.layouts.coded.tokens import Lines, Table, Tokens, lines_along

MAX_RUNS = 1 << 26
"""Bounds the encoder's memory. The code of so many runs would fit no microcontroller."""

_LINE_AXES, _INNER_AXES = 3, 4
"""How many axes are tried as the direction of the lines, and as the two others of a block."""
_WORST_RUNS = 3
"""An axis with more than this many times the fewest runs is not tried."""
_CLOSE, _SMALL_CODE = 1.1, 100_000
"""For a small code, the second best order of the axes is tried too if its estimate is close."""
_BLOCK_BYTES = 8
"""What each block adds, for estimates."""
_NUMBER_WORK = 40
"""The instructions for decoding a usual number, for estimates."""
_MAX_ROUNDS = 6
_TOKENS_FOR_POLISH = 100_000
"""Further rounds save a few percent, so they are run only while they take little time."""


@dataclass(frozen=True, eq=False)
class Encoding:
    order: tuple[int, ...]
    """The grid's axes as the decoder numbers them. The lines lie along the first."""
    tokens: Tokens
    odds: Odds
    data: bytes
    work: int
    """The most instructions of a look-up, from the root of the tree to the symbol."""

    @property
    def bytes(self) -> int:
        successors = self.tokens.successors
        arrays = (*self.odds.packed(), successors.starts.tolist(), successors.symbols.tolist())
        return len(self.data) + sum(len(a) * narrowest(0, max(a)).bytes for a in arrays)


@dataclass(frozen=True, eq=False)
class _Estimate:
    lines: Lines
    counts: Table
    least_bytes: int
    """As one block. Cutting it up seldom saves anything, unless slices are repeated."""
    likely_bytes: int


def encode(symbols: Symbols, max_work: int, limit: int | None) -> Encoding | None:
    """None if there is no code within `max_work`, or no hope of one within `limit` bytes."""
    estimates = sorted(_estimates(symbols, max_work), key=lambda each: each.likely_bytes)
    del estimates[2 if estimates and estimates[0].likely_bytes < _SMALL_CODE else 1 :]
    encodings = (
        encoding
        for estimate in estimates
        if estimate.likely_bytes <= _CLOSE * estimates[0].likely_bytes
        and (limit is None or estimate.least_bytes <= 2 * limit)
        for encoding in _encodings(estimate, max_work)
    )
    return min(encodings, key=lambda encoding: encoding.bytes, default=None)


def _estimates(symbols: Symbols, max_work: int) -> Iterator[_Estimate]:
    """The most promising orders of the axes, each priced as one block."""
    cells = symbols.cells
    changes = count_changes(cells)
    runs = [count + cells.size // size for count, size in zip(changes, cells.shape, strict=True)]
    by_changes = sorted(range(cells.ndim), key=lambda axis: (changes[axis] == 0, changes[axis]))
    for axis in sorted(range(cells.ndim), key=runs.__getitem__)[:_LINE_AXES]:
        if runs[axis] > min(MAX_RUNS, _WORST_RUNS * min(runs)):
            return
        lines = lines_along(symbols, axis, by_changes)
        nearest = lines.order[1 : 1 + _INNER_AXES]
        for inner in combinations(nearest, min(2, len(nearest))):
            arranged = lines.arranged(inner)
            tokens = arranged.tokens(first_lengths(), None)
            assert tokens is not None
            counts = tokens.counts()
            least = code_length(counts) + len(tokens.successors.symbols)
            blocks = (tokens.work + _NUMBER_WORK * len(tokens.items)) // max_work
            yield _Estimate(arranged, counts, least, least + _BLOCK_BYTES * blocks)


def _encodings(estimate: _Estimate, max_work: int) -> Iterator[Encoding]:
    """Blocks are cut by guesses at the code. Each round corrects them by the last one's result."""
    counts, aim = estimate.counts, max_work - max_work // 100
    is_found, tokens_made = False, 0
    for _ in range(_MAX_ROUNDS):
        tokens = estimate.lines.tokens(lengths_of(counts), max(aim, 1))
        encoding = _coded(estimate.lines.order, tokens) if tokens else None
        if encoding is None:
            return
        if encoding.work <= max_work:
            is_found = True
            yield encoding
        tokens_made += len(encoding.tokens.items)
        if is_found and tokens_made > _TOKENS_FOR_POLISH:
            return
        counts = encoding.tokens.counts()
        aim += max_work - encoding.work - max_work // (400 if is_found else 60)


def _coded(order: tuple[int, ...], tokens: Tokens) -> Encoding | None:
    """The first time only shows how large the subtrees are, which the second has odds for."""
    if tokens.encoded(fit_odds(with_any_skip(tokens.counts())).shares) is None:
        return None
    counts = tokens.counts()
    largest = int(np.flatnonzero(counts[SKIP_CONTEXT]).max(initial=0))
    odds = fit_odds(with_any_skip(counts, largest + 2))
    code = tokens.encoded(odds.shares)
    return Encoding(order, tokens, odds, *code) if code else None
