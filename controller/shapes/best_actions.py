"""Turn scores into sets of allowed actions."""

from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from exactree.controller.normalize.raw_table import Numbering, RawTable
from exactree.controller.options import Best, ReadOptions
from exactree.controller.row_keys import Integers, first_rows, rank, row_keys
from exactree.support.progress import note
from exactree.support.text import counted


class BestActions:
    """Numbers the sets of best actions, for one batch of states after another."""

    def __init__(self, options: ReadOptions) -> None:
        self.sets = Numbering[tuple[int, ...]]()
        self._best, self._within = options.best, Fraction(str(options.within or 0))
        self._all_equal = 0

    def codes(self, scores: NDArray[Any]) -> Integers:
        """For each row of scores, an index into `sets`.

        NaN, or the infinity at the bad end, marks an action that is not available. A row with no
        other score gets the empty set.
        """
        if scores.dtype.kind == "f":
            gains = scores if self._best is Best.MAX else -scores
            available = gains > -np.inf
            gains = np.where(available, gains, -np.inf)
        else:
            # Inverting the bits reverses the order as negating does, but cannot overflow.
            gains = scores if self._best is Best.MAX else ~scores
            available = np.ones(scores.shape, bool)
        best = np.broadcast_to(gains.max(axis=1, keepdims=True), gains.shape)
        allowed = (gains == best) & available
        self._all_equal += int(allowed.all(axis=1).sum())
        if self._within:
            allowed |= available & self._is_near(gains, best)
        distinct, codes = rank(row_keys(np.packbits(allowed, axis=1).T, len(allowed)))
        examples = allowed[first_rows(codes, len(distinct))]
        return self.sets.codes(tuple(np.flatnonzero(row).tolist()) for row in examples)[codes]

    def note_ties(self, file: str) -> None:
        if self._all_equal:
            note(
                f"{file}: in {counted(self._all_equal, 'state')} all scores are equal, as in a "
                "state that was never visited, so every action is allowed there"
            )

    def _is_near(self, gains: NDArray[Any], best: NDArray[Any]) -> NDArray[np.bool_]:
        """Scores count as the decimals that they print as, so 0.7 is within 0.1 of 0.8."""
        if gains.dtype.kind != "f":
            distances = best.astype(np.uint64) - gains.astype(np.uint64)
            return distances <= min(int(self._within), 2**64 - 1)
        with np.errstate(invalid="ignore", over="ignore"):
            excess = best.astype(np.float64) - gains - float(self._within)
            close = np.abs(excess) <= 4 * np.spacing(np.maximum(np.abs(best), np.abs(gains)))
        near: NDArray[np.bool_] = excess <= 0
        pairs, pair_of = np.unique(
            np.stack((best[close], gains[close]), 1), axis=0, return_inverse=True
        )
        exact = [Fraction(str(high)) - Fraction(str(low)) <= self._within for high, low in pairs]
        near[close] = np.array(exact, bool)[pair_of.reshape(-1)]
        return near


def without_unscored(table: RawTable, file: str) -> RawTable:
    """The table less the states in which no action has a score."""
    if () not in table.sets:
        return table
    scored = np.flatnonzero(table.set_of != table.sets.index(()))
    note(f"{file}: left out {counted(len(table.set_of) - len(scored), 'state')} with no score")
    return table.take(scored)
