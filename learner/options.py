"""Options of the learning stage, and the hook through which callers add predicates."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from exactree.controller.model import States
from exactree.learner.predicate import Polynomial


@dataclass(frozen=True, kw_only=True)
class LearnOptions:
    """How to learn. None, or an empty tuple, leaves a choice to the preset."""

    objective: str = "flash"
    preset: str = "default"
    determinize: str | None = None
    effort: int | None = None
    degree: int | None = None
    splits: tuple[str, ...] = ()
    """The kinds of predicate to try, for the greedy learner of the paper's comparisons."""
    impurity: str | None = None
    priority: float | None = None
    jobs: int | None = None
    """Workers; all cores by default. The tree does not depend on it."""


class Proposer(Protocol):
    """A source of predicates from outside the search, such as the user's expressions."""

    @property
    def columns(self) -> frozenset[int]:
        """The variables it reads, which the learner must not drop as irrelevant."""

    def propose(
        self, states: States, labels: NDArray[np.int32], weights: NDArray[np.int64]
    ) -> Sequence[Polynomial]:
        """Its few best predicates for one node, each with its threshold and each fitting 64 bits.

        `states` has all the table's columns. A row stands for `weights` rows of the table.
        """
