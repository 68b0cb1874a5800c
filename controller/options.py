"""Options of the reading stage."""

from dataclasses import dataclass

FORMATS = ("csv", "scots", "scots-bdd", "storm", "prism", "uppaal", "npz")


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
