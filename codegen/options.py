"""Options of the code-generation stage."""

from dataclasses import dataclass

from exactree.codegen.emit.identifiers import check_prefix
from exactree.codegen.interface import MAX_PERIOD, MIN_PERIOD, Arithmetic, Unlisted
from exactree.codegen.layouts import registry
from exactree.codegen.layouts.registry import LAYOUT_NAMES
from exactree.support.choices import choice
from exactree.support.errors import BadInput, quoted

ARITHMETICS = tuple(map(str, Arithmetic))
LAYOUTS = LAYOUT_NAMES
UNLISTED = tuple(map(str, Unlisted))


@dataclass(frozen=True, kw_only=True)
class CodeOptions:
    """How to write the C."""

    name: str | None = None
    """The prefix of every C name; by default made from the table's file name."""
    arithmetic: Arithmetic = Arithmetic.FIXED
    layout: str = "auto"
    unlisted: Unlisted = Unlisted.ANY
    round: tuple[str, ...] = ()
    """Comma-separated lists of `NAME=RULE`, where the rule is a `Rounding`."""
    outside: tuple[str, ...] = ()
    """Likewise, where the rule is an `Outside`."""
    fallback: str | None = None
    """The action, written as in the table, for when the table has no answer."""
    period: float | None = None
    """The seconds between two steps that the table was made for."""


def validate(options: CodeOptions) -> None:
    """Raise BadInput for options that no table could be generated with."""
    if options.name is not None:
        check_prefix(options.name, "--name")
    choice(Arithmetic, options.arithmetic, "--arithmetic")
    choice(Unlisted, options.unlisted, "--unlisted")
    if options.layout not in LAYOUTS:
        raise BadInput(
            f"--layout: {quoted(str(options.layout))} is not one of {', '.join(LAYOUTS)}"
        )
    layout = registry.LAYOUTS.get(options.layout)
    if layout and not layout.can_reject and options.unlisted == Unlisted.REJECT:
        raise BadInput(
            f"--layout {layout.name} stores no states, so it cannot do --unlisted reject"
        )
    if options.period is not None and not MIN_PERIOD <= options.period <= MAX_PERIOD:
        raise BadInput(
            f"--period: {options.period:g} is not from {MIN_PERIOD:g} to {MAX_PERIOD:g} seconds"
        )
