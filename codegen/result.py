"""What the generator returns: the C, and its figures for the report."""

from dataclasses import dataclass

from msgspec import Struct

from exactree.codegen.interface import Interface, Rounding
from exactree.controller.describe import NamedState
from exactree.controller.options import Spacing


class PredicateMargin(Struct, frozen=True):
    """A margin in the table's names and units."""

    predicate: str
    states: int
    range: tuple[int | float, int | float]
    bits: int | None
    headroom_bits: int | None
    error_bound: int | float
    margin: int | float | None
    state: dict[str, str] | None


class InputTolerance(Struct, frozen=True):
    """How far a reading may stray from a value of the table with no decision changing."""

    name: str
    tolerance: float
    """If it is passed straight to `P_decide`, in a build that takes floats."""
    converted_tolerance: float


class Margins(Struct, frozen=True):
    predicates: tuple[PredicateMargin, ...]
    omitted: int
    inputs: tuple[InputTolerance, ...]
    repairs: tuple[str, ...]


class Alternative(Struct, frozen=True):
    """A layout that was priced, with the estimates for `P_decide` on a Cortex-M4."""

    layout: str
    bytes: int
    instructions: int
    chosen: bool


class ReadingSummary(Struct, frozen=True, omit_defaults=True):
    """An entry of `readings` in `report.json`. Exact numbers are text."""

    name: str
    rule: str
    """`clock` for a clock, and `cell` for any other input."""
    lowest_edge: str
    highest_edge: str
    """Readings beyond these two follow `--outside`."""
    cell: str
    """The least distance between two values."""
    float_edge_error: float
    float_resolves: bool
    """Whether each value of the table, as a float, takes that value."""
    fixed_unit: str | None = None
    fixed_zero: str | None = None
    fixed_edge_error: float | None = None
    spacing: Spacing | None = None


class RiskExample(Struct, frozen=True, kw_only=True):
    state: NamedState
    """The state that the reading is rounded to."""
    action: str
    """An action that this state allows."""
    other_value: str
    """The input's value on the other side of the reading, at which the action is not allowed."""
    other_listed: bool
    """False if the table has no row there at all."""


class RoundingRisk(Struct, frozen=True, kw_only=True):
    """What one input's rule lets through."""

    variable: str
    rule: Rounding
    forbidden: int
    """Intervals in which the rule takes an action that the table forbids at the other end."""
    unlisted: int
    """Intervals in which it takes an action although the other end is an unlisted state."""
    example: RiskExample | None
    """None if there is no risk, or if very many inputs before this one have an example."""


class CodeSummary(Struct, frozen=True, kw_only=True):
    """The code generator's keys of `report.json`, apart from the interface's."""

    layout: str
    follows_tree: bool
    layout_note: str
    estimated_bytes: int
    grid_states: int | str
    """The combinations of the inputs' values."""
    unlisted_states: int | str
    unlisted_note: str
    margins: Margins
    readings: tuple[ReadingSummary, ...]
    estimated_instructions: int | None = None
    alternatives: tuple[Alternative, ...] = ()
    rounding: tuple[RoundingRisk, ...] = ()
    cautions: tuple[str, ...] = ()
    """Whole sentences that must reach the verdict."""


@dataclass(frozen=True)
class Code:
    interface: Interface
    header: str
    source: str
    summary: CodeSummary
