"""Options of the learning stage, and the hook through which callers add predicates."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from exactree.controller.model import States
from exactree.learner.tree.law import Tolerance
from exactree.learner.tree.predicate import Polynomial
from exactree.support.choices import choice, set_lists
from exactree.support.errors import BadInput, quoted
from exactree.support.numbers import parse_number

EFFORTS = range(6)
DEGREES = range(1, 4)
JOBS = range(1, 1025)
DEFAULT_EFFORT = 2
DEFAULT_DEGREE = 2


class Objective(StrEnum):
    FLASH = "flash"
    NODES = "nodes"


class Preset(StrEnum):
    DEFAULT = "default"
    PAPER = "paper"
    AXIS = "axis"


class Determinizer(StrEnum):
    MIN = "min"
    MAX = "max"
    MIN_NORM = "min-norm"
    MAX_FREQ = "max-freq"
    SMALLEST = "smallest"


class SplitKind(StrEnum):
    AXIS = "axis"
    VALUE = "value"
    GROUPS = "groups"
    LINEAR = "linear"
    LOGISTIC = "logistic"
    OC1 = "oc1"
    POLYNOMIAL = "polynomial"

    @property
    def is_fitted(self) -> bool:
        return self not in (SplitKind.AXIS, SplitKind.VALUE, SplitKind.GROUPS)


class Impurity(StrEnum):
    ENTROPY = "entropy"
    MIN_LABEL = "min-label"
    GINI = "gini"


@dataclass(frozen=True)
class Recipe:
    """The settings of the greedy learner."""

    splits: tuple[SplitKind, ...] = (SplitKind.AXIS,)
    impurity: Impurity = Impurity.ENTROPY
    priority: float = 1.0
    """A fitted predicate's impurity is divided by this before it is compared."""


_PAPER = Recipe((SplitKind.AXIS, SplitKind.POLYNOMIAL), Impurity.MIN_LABEL, 0.1)


@dataclass(frozen=True, kw_only=True)
class LearnOptions:
    """How to learn. None, or an empty tuple, leaves a choice to the preset."""

    objective: Objective | str = Objective.FLASH
    preset: Preset | str = Preset.DEFAULT
    determinize: Determinizer | str | None = None
    tolerance: tuple[str, ...] | str | float = ()
    """The error allowed: `T` or `BELOW:ABOVE`, each for all outputs or as `OUTPUT=...`."""
    effort: int | None = None
    degree: int | None = None
    splits: tuple[SplitKind | str, ...] = ()
    """The kinds of predicate to try, for the greedy learner of the paper's comparisons."""
    impurity: Impurity | str | None = None
    priority: float | None = None
    jobs: int | None = None
    """Workers; all cores by default. The tree does not depend on it."""

    def __post_init__(self) -> None:
        choice(Objective, self.objective, "--objective")
        choice(Preset, self.preset, "--preset")
        if self.determinize is not None:
            choice(Determinizer, self.determinize, "--determinize")
        if self.impurity is not None:
            choice(Impurity, self.impurity, "--impurity")
        for kind in self.splits:
            choice(SplitKind, kind, "--splits")
        for flag, number, valid in (
            ("--effort", self.effort, EFFORTS),
            ("--degree", self.degree, DEGREES),
            ("--jobs", self.jobs, JOBS),
        ):
            if number is not None and number not in valid:
                raise BadInput(f"{flag} must be from {valid[0]} to {valid[-1]}, not {number!r}.")
        if self.priority is not None and not 0 < self.priority <= 1:
            raise BadInput(f"--priority must be above 0 and at most 1, not {self.priority}.")
        set_lists(self, "tolerance")
        _ = self.tolerances
        self._refuse_idle_options()

    def _refuse_idle_options(self) -> None:
        if (recipe := self.recipe) is None:
            for flag, value in (("--impurity", self.impurity), ("--priority", self.priority)):
                if value is not None:
                    advice = "Add --preset paper, --preset axis or --splits."
                    raise BadInput(f"{flag} is for the greedy learner", advice)
        elif self.effort is not None or self.objective == Objective.NODES:
            flag = "--objective" if self.effort is None else "--effort"
            advice = "Leave it out, or --preset and --splits."
            raise BadInput(f"{flag} is for the default search", advice)
        elif self.degree is not None and SplitKind.POLYNOMIAL not in recipe.splits:
            raise BadInput("--degree has no effect unless --splits includes polynomial.")
        elif self.priority is not None and not any(kind.is_fitted for kind in recipe.splits):
            kinds = ", ".join(kind for kind in SplitKind if kind.is_fitted)
            raise BadInput(f"--priority has no effect unless --splits includes one of {kinds}.")

    @property
    def recipe(self) -> Recipe | None:
        """The preset with the options laid over it; None for the default search."""
        if self.preset == Preset.DEFAULT and not self.splits:
            return None
        preset = _PAPER if self.preset == Preset.PAPER else Recipe()
        kinds = {SplitKind.AXIS, *(self.splits or preset.splits)}
        return Recipe(
            tuple(kind for kind in SplitKind if kind in kinds),
            Impurity(self.impurity or preset.impurity),
            float(self.priority or preset.priority),
        )

    @property
    def tolerances(self) -> dict[str | None, Tolerance]:
        """By the output's name; None stands for all."""
        found: dict[str | None, Tolerance] = {}
        for item in self._tolerance_items:
            name, equals, amount = item.rpartition("=")
            below, colon, above = amount.partition(":")
            ends = parse_number(below.strip()), parse_number((above if colon else below).strip())
            if ends[0] is None or ends[1] is None:
                cause = f"--tolerance: cannot read {quoted(item)}"
                raise BadInput(cause, "Write T, BELOW:ABOVE or OUTPUT=T, with decimal points.")
            if min(ends[0], ends[1]) < 0:
                cause = f"--tolerance: {quoted(item)} is negative"
                raise BadInput(cause, "Both sides are distances: 0.2:0.1 allows 0.2 less.")
            key = name.strip() if equals else None
            if key in found or None in found or (found and key is None):
                cause = f"--tolerance: {quoted(item)} is a second one for the same output"
                raise BadInput(cause, "Write decimals with a point." if key is None else "")
            found[key] = Tolerance(ends[0], ends[1])
        return found

    @property
    def _tolerance_items(self) -> list[str]:
        assert isinstance(self.tolerance, tuple)
        return [item.strip() for text in self.tolerance for item in text.split(",")]

    def flags(self) -> dict[str, str]:
        """The options that shape the tree, by command-line name. Defaults are left out."""
        given = {
            "objective": self.objective,
            "preset": None if self.preset == Preset.DEFAULT else self.preset,
            "determinize": self.determinize,
            "tolerance": ",".join(self._tolerance_items) or None,
            "effort": None if self.effort == DEFAULT_EFFORT else self.effort,
            "degree": None if self.degree == DEFAULT_DEGREE else self.degree,
            "splits": ",".join(kind for kind in SplitKind if kind in self.splits) or None,
            "impurity": self.impurity,
            "priority": self.priority and float(self.priority),
        }
        return {flag: str(value) for flag, value in given.items() if value is not None}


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
