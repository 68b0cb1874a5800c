"""Options of the code-generation stage."""

from dataclasses import dataclass

from exactree.codegen.emit.identifiers import check_prefix
from exactree.support.errors import BadInput, quoted

ARITHMETICS = ("fixed", "float")
LAYOUTS = ("auto", "branches", "packed", "diagram", "table", "hashed")
UNLISTED = ("any", "reject")


@dataclass(frozen=True, kw_only=True)
class CodeOptions:
    """How to write the C."""

    name: str | None = None
    """The prefix of every C name; by default made from the table's file name."""
    arithmetic: str = "fixed"
    layout: str = "auto"
    unlisted: str = "any"


def validate(options: CodeOptions) -> None:
    """Raise BadInput for options that no table could be generated with."""
    if options.name is not None:
        check_prefix(options.name, "--name")
    for flag, value, choices in (
        ("--arithmetic", options.arithmetic, ARITHMETICS),
        ("--layout", options.layout, LAYOUTS),
        ("--unlisted", options.unlisted, UNLISTED),
    ):
        if value not in choices:
            raise BadInput(f"{flag}: {quoted(str(value))} is not one of {', '.join(choices)}")
    if options.layout == "hashed" and options.unlisted == "reject":
        raise BadInput("--layout hashed stores no states, so it cannot do --unlisted reject")
