"""Options of the reading stage."""

from dataclasses import dataclass
from enum import StrEnum
from math import inf

from exactree.support.choices import choice, set_lists
from exactree.support.errors import BadInput, quoted


class Shape(StrEnum):
    """How a sheet or an array holds the table."""

    ROWS = "rows"
    """A row for each allowed pair of state and action."""
    MATRIX = "matrix"
    """Breakpoints down the first column and along the first row; a cell is the action."""
    GRID = "grid"
    """Nothing but actions. A cell's position is its state."""
    SCORES = "scores"
    """A score for each state and action; the best actions are allowed."""


class Best(StrEnum):
    MAX = "max"
    MIN = "min"


class Spacing(StrEnum):
    """How a variable's values lie, which settles what a reading between two of them means."""

    GRID = "grid"
    """Evenly. Every point between the ends is a value, even one that no row has."""
    BREAKPOINTS = "breakpoints"
    """Unevenly, or evenly but printed with few digits. Nothing between them is a value."""
    SCATTERED = "scattered"
    """Samples that rows do not share. A reading takes the nearest coordinate."""
    CLOCK = "clock"
    CATEGORIES = "categories"


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """How to read a table. The defaults suit any file that describes itself."""

    format: str | None = None
    """A name from the registry of formats; overrides detection by content."""
    outputs: tuple[str, ...] = ()
    """The action columns of a sheet with a header; the last column if empty."""
    state_dims: int | None = None
    """How many leading dimensions of a SCOTS BDD are state."""
    states_file: str | None = None
    """PRISM's states file; by default the `.sta` file beside the strategy."""
    where: tuple[str, ...] = ()
    """Conditions such as `Ego=Choose`; only states that meet all are kept."""
    ignore: tuple[str, ...] = ()
    """Variables to hide; merged rows keep the actions common to all."""
    encoding: str | None = None
    """The code page of a text file that is not Unicode."""
    shape: Shape | None = None
    """By default the one that the file shows, and rows if it shows none."""
    best: Best | None = None
    """Which end of the scores is best. Giving it implies the shape `scores`."""
    within: float | None = None
    """Also allow the actions whose score is at most this far from the best."""
    sheet: str | None = None
    """Which sheet of a workbook, or which array of a MATLAB or NumPy file, is the table."""
    spacing: tuple[str, ...] = ()
    """Lists of `NAME=grid` or `NAME=breakpoints`: what a variable's uneven values are."""

    def __post_init__(self) -> None:
        set_lists(self, "spacing")
        for name, kind in (("shape", Shape), ("best", Best)):
            if (word := getattr(self, name)) is not None:
                object.__setattr__(self, name, choice(kind, word, f"--{name}"))
        if self.best and self.shape not in (None, Shape.SCORES):
            raise BadInput(f"--best is for scores, but --shape is {self.shape}")
        if not self.best and (self.shape is Shape.SCORES or self.within is not None):
            raise BadInput("scores do not say which end is best", "Give --best max or --best min.")
        if not (isinstance(self.within or 0, int | float) and 0 <= (self.within or 0) < inf):
            raise BadInput(f"--within: {quoted(str(self.within))} is no finite distance from 0 up")

    @property
    def chosen_shape(self) -> Shape | None:
        return Shape.SCORES if self.best else self.shape
