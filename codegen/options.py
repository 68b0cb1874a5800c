"""Options of the code-generation stage."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class CodeOptions:
    """How to write the C."""

    name: str | None = None
    """The prefix of every C name; by default made from the table's file name."""
    arithmetic: str = "fixed"
    layout: str = "auto"
    unlisted: str = "any"
