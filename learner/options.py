"""Options of the learning stage, and the hook through which callers add predicates."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from exactree.controller.model import States
from exactree.learner.predicate import Polynomial
from exactree.support.errors import BadInput, quoted

OBJECTIVES = ("flash", "nodes")
PRESETS = ("default", "paper", "axis")
DETERMINIZERS = ("min", "max", "min-norm", "max-freq", "smallest")
SPLITS = ("axis", "value", "groups", "linear", "logistic", "oc1", "polynomial")
IMPURITIES = ("entropy", "min-label", "gini")
EFFORTS = range(6)
DEGREES = range(1, 4)
DEFAULT_EFFORT = 2
DEFAULT_DEGREE = 2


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

    def __post_init__(self) -> None:
        _one_of("--objective", self.objective, OBJECTIVES)
        _one_of("--preset", self.preset, PRESETS)
        _one_of("--determinize", self.determinize, DETERMINIZERS)
        _one_of("--effort", self.effort, EFFORTS)
        _one_of("--degree", self.degree, DEGREES)
        _one_of("--impurity", self.impurity, IMPURITIES)
        for kind in self.splits:
            _one_of("--splits", kind, SPLITS)


def _one_of(flag: str, value: object, valid: Sequence[object]) -> None:
    if value is not None and value not in valid:
        choices = ", ".join(map(str, valid))
        raise BadInput(f"{flag} cannot be {quoted(str(value))}. Choose from {choices}.")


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
