"""Options of the learning stage, and the hook through which callers add predicates."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from exactree.controller.model import States
from exactree.learner.tree.predicate import Polynomial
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
FITTED_SPLITS = frozenset(("linear", "logistic", "oc1", "polynomial"))
MOST_JOBS = 1024


@dataclass(frozen=True)
class Recipe:
    """The settings of the greedy learner."""

    splits: tuple[str, ...]
    impurity: str = "entropy"
    priority: float = 1.0
    """A fitted predicate's impurity is divided by this before it is compared."""


_RECIPES = {
    "default": Recipe(("axis",)),
    "axis": Recipe(("axis",)),
    "paper": Recipe(("axis", "polynomial"), "min-label", 0.1),
}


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
        if self.priority is not None and not 0 < self.priority <= 1:
            raise BadInput(f"--priority must be above 0 and at most 1, not {self.priority}.")
        if self.jobs is not None and not 1 <= self.jobs <= MOST_JOBS:
            raise BadInput(f"--jobs must be from 1 to {MOST_JOBS}, not {self.jobs}.")
        self._refuse_idle_options()

    def _refuse_idle_options(self) -> None:
        recipe = self.recipe
        if recipe is None:
            for flag, value in (("--impurity", self.impurity), ("--priority", self.priority)):
                if value is not None:
                    raise BadInput(
                        f"{flag} is for the greedy learner. "
                        "Add --preset paper, --preset axis or --splits."
                    )
        elif self.effort is not None:
            raise BadInput(
                "--effort is for the default search. Leave it out, or --preset and --splits."
            )
        elif self.degree is not None and "polynomial" not in recipe.splits:
            raise BadInput("--degree has no effect unless --splits includes polynomial.")
        elif self.priority is not None and FITTED_SPLITS.isdisjoint(recipe.splits):
            kinds = ", ".join(kind for kind in SPLITS if kind in FITTED_SPLITS)
            raise BadInput(f"--priority has no effect unless --splits includes one of {kinds}.")

    @property
    def recipe(self) -> Recipe | None:
        """The preset with the options laid over it; None for the default search."""
        if self.preset == "default" and not self.splits:
            return None
        preset = _RECIPES[self.preset]
        kinds = {"axis", *(self.splits or preset.splits)}
        return Recipe(
            tuple(kind for kind in SPLITS if kind in kinds),
            self.impurity or preset.impurity,
            float(self.priority or preset.priority),
        )

    def flags(self) -> dict[str, str]:
        """The options that shape the tree, by command-line name. Defaults are left out."""
        given = {
            "objective": self.objective,
            "preset": None if self.preset == "default" else self.preset,
            "determinize": self.determinize,
            "effort": None if self.effort == DEFAULT_EFFORT else self.effort,
            "degree": None if self.degree == DEFAULT_DEGREE else self.degree,
            "splits": ",".join(kind for kind in SPLITS if kind in self.splits) or None,
            "impurity": self.impurity,
            "priority": self.priority and float(self.priority),
        }
        return {flag: str(value) for flag, value in given.items() if value is not None}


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
