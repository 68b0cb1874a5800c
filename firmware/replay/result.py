"""What a replay found, as report.json records it for a board."""

import msgspec

from exactree.controller.describe import NamedState, describe_actions, state_text
from exactree.controller.model import Action
from exactree.firmware.boards import Verification
from exactree.firmware.build.result import Build
from exactree.support.text import counted, listing, printable


class Mismatch(msgspec.Struct, frozen=True):
    """An answer of the firmware that differs from the table's."""

    state: NamedState
    """The state, or for the step its readings."""
    expected: tuple[Action, ...]
    actual: tuple[Action, ...]
    remark: str = ""

    def __str__(self) -> str:
        parts = [state_text(self.state)] if self.state else []
        if not self.expected and not self.actual:
            return printable(": ".join([*parts, self.remark]))
        expected, actual = describe_actions(self.expected), describe_actions(self.actual)
        text = ": ".join([*parts, f"expected {expected}, actual {actual}"])
        return printable(f"{text} ({self.remark})" if self.remark else text)


class Instructions(msgspec.Struct, frozen=True):
    """Instructions per call, its return included."""

    worst: int
    mean: float
    worst_state: NamedState


class GreatestError(msgspec.Struct, frozen=True):
    """Where code with a tolerance is farthest from the table in one output."""

    output: str
    error: str
    """The code's value less the table's, exactly, in the output's units."""
    state: NamedState

    def __str__(self) -> str:
        where = "" if self.error == "0" else f" at {state_text(self.state)}"
        return printable(f"{self.output} is off by at most {self.error.lstrip('-')}{where}")


class StepCoverage(msgspec.Struct, frozen=True, kw_only=True):
    """How much of `P_step` and `P_step_fixed` a replay ran."""

    calls: int
    every_request: bool
    """Whether every state got every request. If not, a caution says how many did."""
    edges: int
    """Edges of cells that were probed on both sides."""
    swept: tuple[str, ...] = ()
    """The inputs whose conversion was run on all 2^32 bit patterns."""


class Replay(Build, frozen=True, kw_only=True):
    """A build, and its replay that ran to the end."""

    replayed: int
    """Rows of the table that went through `P_decide`."""
    mismatches: int
    passed: bool
    first_mismatches: tuple[Mismatch, ...]
    shard: tuple[int, int]
    verification: Verification
    ran_on: str
    unlisted_replayed: int
    """Points of the grid outside the table that were checked for refusal."""
    whole_grid: bool | None
    """Whether those are all there are; None unless the code rejects unlisted states."""
    stack_peak_bytes: int | None
    instructions: Instructions | None
    """Of `P_decide`."""
    step: StepCoverage | None = None
    """None if the code has no step, or if `P_decide` was wrong already."""
    step_stack_peak_bytes: int | None = None
    step_instructions: Instructions | None = None
    greatest_errors: tuple[GreatestError, ...] = ()
    """One for each numeric output, if the code has a tolerance."""
    cautions: tuple[str, ...] = ()
    table_sha256: str = ""

    @property
    def coverage(self) -> str:
        """What ran, in a sentence."""
        text = f"The decision ran on {counted(self.replayed, 'state')}"
        if self.unlisted_replayed:
            text += f" and {counted(self.unlisted_replayed, 'other point')} of its ranges"
        if self.step is None:
            return f"{text}; no reading or request was replayed."
        text += f", and the step on their readings and {counted(self.step.edges, 'cell edge')}"
        if self.step.every_request:
            text += ", for every request"
        if self.step.swept:
            text += f". Every bit pattern of {listing(self.step.swept)} was converted"
        return f"{text}."

    @property
    def failure(self) -> str | None:
        """Why the replay did not pass, as a clause."""
        if self.passed:
            return None
        if self.step is None:
            return f"the firmware differs from the table in {counted(self.mismatches, 'state')}"
        return f"the step differs from the table and rules in {counted(self.mismatches, 'case')}"

    @property
    def mismatch_lines(self) -> list[str]:
        """A line for each mismatch that was kept, and one that counts the rest."""
        more = self.mismatches - len(self.first_mismatches)
        return [*map(str, self.first_mismatches), *([f"and {more:,} more"] if more else [])]
