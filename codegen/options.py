"""Options of the code-generation stage."""

from dataclasses import dataclass

from exactree.codegen.emit.identifiers import check_prefix
from exactree.codegen.interface import (
    MAX_PERIOD,
    MIN_PERIOD,
    Arithmetic,
    Outside,
    Rounding,
    Unlisted,
)
from exactree.codegen.step.rules import Declarations, declarations, parse_rules
from exactree.controller.model import Controller
from exactree.support.choices import choice, set_lists
from exactree.support.errors import BadInput, quoted

AUTO = "auto"


@dataclass(frozen=True, kw_only=True)
class CodeOptions:
    """How to write the C."""

    name: str | None = None
    """The prefix of every C name; by default made from the table's file name."""
    arithmetic: Arithmetic = Arithmetic.FIXED
    layout: str = AUTO
    unlisted: Unlisted = Unlisted.ANY
    round: tuple[str, ...] = ()
    """Comma-separated lists of `NAME=RULE`, where the rule is a `Rounding`."""
    outside: tuple[str, ...] = ()
    """Likewise, where the rule is an `Outside`."""
    fallback: str | None = None
    """The action, written as in the table, for when the table has no answer."""
    period: float | None = None
    """The seconds between two steps that the table was made for."""

    def __post_init__(self) -> None:
        set_lists(self, "round", "outside")


@dataclass(frozen=True, kw_only=True)
class CostLimits:
    """The user's budgets. They steer the choice of a layout; a board's figures judge it later."""

    flash: int | None = None
    step_flash: int | None = None
    instructions: int | None = None


def layout_names() -> tuple[str, ...]:
    """What `--layout` takes."""
    from exactree.codegen.layouts.registry import LAYOUTS  # Slow, and most commands need none.

    return AUTO, *LAYOUTS


def validate(options: CodeOptions) -> None:
    """Raise BadInput for options that no table could be generated with."""
    if options.name is not None:
        check_prefix(options.name, "--name")
    choice(Arithmetic, options.arithmetic, "--arithmetic")
    choice(Unlisted, options.unlisted, "--unlisted")
    if options.layout != AUTO:
        _validate_layout(options)
    parse_rules(options.round, Rounding, "--round")
    parse_rules(options.outside, Outside, "--outside")
    if options.period is not None and not MIN_PERIOD <= options.period <= MAX_PERIOD:
        raise BadInput(
            f"--period: {options.period:g} is not from {MIN_PERIOD:g} to {MAX_PERIOD:g} seconds"
        )


def _validate_layout(options: CodeOptions) -> None:
    from exactree.codegen.layouts.registry import LAYOUTS

    if not (layout := LAYOUTS.get(options.layout)):
        names = ", ".join(layout_names())
        raise BadInput(f"--layout: {quoted(str(options.layout))} is not one of {names}")
    if not layout.can_reject and options.unlisted == Unlisted.REJECT:
        raise BadInput(
            f"--layout {layout.name} stores no states, so it cannot do --unlisted reject"
        )


def validate_for(options: CodeOptions, controller: Controller) -> Declarations:
    """Raise BadInput, too, for rules and a fallback that do not suit this table."""
    validate(options)
    return declarations(controller, options.round, options.outside, options.fallback)
