"""Cut a grid of symbols into blocks and describe them by tokens: numbers, each in a context."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import prod

import numpy as np
from numpy.typing import NDArray

from exactree.codegen.layouts.coded import _native
from exactree.codegen.layouts.coded.symbols import Symbols

Table = NDArray[np.int64]
"""A number for each context and each class of values."""

_TOKEN = np.dtype([("value", np.uint32), ("context", np.uint16), ("work", np.uint16)])
_CLASS_STARTS = np.array(
    [
        *range(_native.DIRECT),
        *(_native.DIRECT << n for n in range(_native.CLASSES - _native.DIRECT)),
    ]
)
EXTRA_BITS = np.array(
    [int(size).bit_length() - 1 for size in np.diff(_CLASS_STARTS, append=1 << 25)]
)
"""For each class, the bits that tell its values apart."""
_USUAL_RANK = 7
"""What the rank of a symbol is taken to cost, until the ranks are known."""


@dataclass(frozen=True, eq=False)
class Successors:
    """For each symbol, those that follow it in a line against expectation, commonest first."""

    starts: NDArray[np.int64]
    """Where each symbol's list starts. The first list is for the start of a line."""
    symbols: NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class Tokens:
    items: NDArray[np.void]
    successors: Successors
    blocks: int
    most_runs: int
    most_lines: int
    """These two are what the decoder must have room for."""

    def counts(self) -> Table:
        classes = _CLASS_STARTS.searchsorted(self.items["value"], "right") - 1
        classes += self.items["context"].astype(np.int64) * _native.CLASSES
        counts = np.bincount(classes, minlength=_native.CONTEXTS * _native.CLASSES)
        return counts.reshape(_native.CONTEXTS, _native.CLASSES)

    @property
    def work(self) -> int:
        """The instructions that all blocks take, apart from decoding the numbers."""
        return int(self.items["work"].sum(dtype=np.int64))

    def encoded(self, shares: Table) -> tuple[bytes, int] | None:
        """The code and the most instructions that a look-up takes, unless a number is too large.

        Also sets the tokens that say how many bytes to skip, which until then are guesses.
        """
        backwards, work = _native.encode(self.items, np.ascontiguousarray(shares, np.uint8))
        return None if backwards is None else (bytes(backwards[::-1]), work)


@dataclass(frozen=True, eq=False)
class Lines:
    """A grid as runs along the first axis of `order`."""

    shape: tuple[int, ...]
    order: tuple[int, ...]
    """Within a block, the lines stand in rows along the second axis and columns along the third."""
    starts: NDArray[np.uint32]
    runs: bytearray
    symbol_count: int

    def arranged(self, inner: Sequence[int]) -> "Lines":
        """The same lines with these axes next in the order."""
        rest = [axis for axis in self.order[1:] if axis not in inner]
        return replace(self, order=(self.order[0], *inner, *rest))

    def tokens(self, lengths: Table, max_work: int | None) -> Tokens | None:
        """Blocks that take about `max_work` instructions at most, if there can be such.

        `lengths` are the code lengths to go by. With no `max_work`, the grid is one block.
        """
        across = [1 if axis == self.order[0] else size for axis, size in enumerate(self.shape)]
        raw, *extents = _native.partition(
            self.starts,
            self.runs,
            np.array([self.shape[axis] for axis in self.order], np.int64),
            np.array([prod(across[axis + 1 :]) for axis in self.order], np.int64),
            np.ascontiguousarray(lengths, np.int32),
            min(_USUAL_RANK, self.symbol_count // 3),
            max_work or 0,
        )
        if raw is None:
            return None
        items = np.frombuffer(raw, _TOKEN)
        return Tokens(items, _rank_successors(items, self.symbol_count), *extents)


def lines_along(symbols: Symbols, axis: int, order: Sequence[int]) -> Lines:
    """`order` is that of the other axes, which it may name along with this one."""
    shape = symbols.cells.shape
    outer, inner = prod(shape[:axis]), prod(shape[axis + 1 :])
    starts = np.empty(outer * inner + 1, np.uint32)
    runs = _native.find_runs(symbols.cells, (outer, shape[axis], inner), symbols.free, starts)
    others = (other for other in order if other != axis)
    return Lines(shape, (axis, *others), starts, runs, len(symbols.decisions))


def _rank_successors(items: NDArray[np.void], symbol_count: int) -> Successors:
    """Replace each token that holds two symbols by the second's rank in the first's list."""
    is_pair = (items["context"] >= _native.RANK_CONTEXT) & (items["context"] < _native.LINE_CONTEXT)
    pairs, index, counts = np.unique(
        items["value"][is_pair], return_inverse=True, return_counts=True
    )
    previous, following = np.divmod(pairs.astype(np.int64), 1 << 16)
    order = np.lexsort((-counts, previous))
    starts = previous.searchsorted(np.arange(symbol_count + 1))
    items["value"][is_pair] = (np.argsort(order) - starts[previous])[index]
    return Successors(starts[: previous[-1] + 1], following[order])
