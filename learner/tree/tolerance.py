"""Which of a table's actions lie within a tolerance of which, in exact arithmetic."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from exactree.controller.model import Action
from exactree.learner.tree.law import Tolerance
from exactree.support.numbers import parse_number


def numbers_of(actions: Sequence[Action], output: int) -> list[Fraction] | None:
    """Each action's value of one output; None if any of them is a name."""
    numbers = {text: parse_number(text) for text in {action[output] for action in actions}}
    found = [number for action in actions if (number := numbers[action[output]]) is not None]
    return found if len(found) == len(actions) else None


def ranked_values(actions: Sequence[Action], output: int) -> list[str]:
    """The different values of one output: ascending if all are numbers, and else by their text."""
    texts = sorted({action[output] for action in actions})
    numbers = numbers_of([(text,) for text in texts], 0)
    return [text for _, text in sorted(zip(numbers, texts, strict=True))] if numbers else texts


class Windows:
    """For each action and output: the rank of its value, and the ranks within the tolerance."""

    def __init__(self, actions: Sequence[Action], tolerance: Sequence[Tolerance]) -> None:
        shape = (len(actions), len(tolerance))
        self.rank, self.first, self.last = (np.empty(shape, np.int64) for _ in range(3))
        for output, limits in enumerate(tolerance):
            if (numbers := numbers_of(actions, output)) is None:
                rank_of = {text: k for k, text in enumerate(ranked_values(actions, output))}
                ranks = [rank_of[action[output]] for action in actions]
                self.rank[:, output] = self.first[:, output] = self.last[:, output] = ranks
                continue
            values = sorted(set(numbers))
            self.rank[:, output] = [bisect_left(values, x) for x in numbers]
            self.first[:, output] = [bisect_left(values, x - limits.below) for x in numbers]
            self.last[:, output] = [bisect_right(values, x + limits.above) - 1 for x in numbers]

    def admit(self, own: NDArray[np.int64] | int, given: NDArray[np.int64]) -> NDArray[np.bool_]:
        """Whether each action in `given` may stand in for the one in `own`."""
        rank = self.rank[given]
        return np.asarray(((self.first[own] <= rank) & (rank <= self.last[own])).all(axis=-1))
