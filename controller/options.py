"""Options of the reading stage."""

from dataclasses import dataclass
from enum import StrEnum

FORMATS = ("csv", "scots", "scots-bdd", "storm", "prism", "uppaal", "npz")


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
    """One of `FORMATS`; overrides detection by content."""
    outputs: tuple[str, ...] = ()
    """The action columns of a CSV with a header; the last column if empty."""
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
