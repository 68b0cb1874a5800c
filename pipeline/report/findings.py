"""Judge one board's result, or one budget. Terminal, page, JUnit and exit status all use this."""

from enum import StrEnum

from msgspec import Struct

from exactree.budgets import Cost
from exactree.firmware.replay.result import Replay
from exactree.report.schema import BudgetResult, Failure, Report
from exactree.support.text import counted

_UNITS = {
    Cost.FLASH: "bytes of flash",
    Cost.STEP_FLASH: "bytes of flash for the step",
    Cost.INSTRUCTIONS: "instructions",
}


class Level(StrEnum):
    PASSED = "passed"
    OPEN = "open"
    """Nothing failed, but something was not shown."""
    FAILED = "failed"


class Finding(Struct, frozen=True):
    level: Level
    board: str
    text: str
    """A clause that follows the board's name."""
    details: tuple[str, ...] = ()
    """The first mismatches, a line each."""

    def __str__(self) -> str:
        return f"{self.board}: {self.text}"


def agreement(report: Report) -> str:
    """What a passed replay shows of the firmware, as a predicate of a sentence."""
    return "is within the tolerance" if report.interface.tolerance else "matches the table"


def faults(report: Report) -> str:
    """What to call the wrong answers that a replay counts."""
    return "violations" if report.interface.tolerance else "mismatches"


def is_other_table(report: Report, replay: Replay) -> bool:
    """A replay takes any table, but the report describes the one that the code was made from."""
    return replay.table_sha256 != report.hashes.table


def board_finding(report: Report, board: str) -> Finding:
    result = report.boards[board]
    if isinstance(result, Failure):
        return Finding(Level.FAILED, board, result.error.removeprefix(f"{board}: "))
    if not isinstance(result, Replay):
        return Finding(Level.OPEN, board, "built, not replayed")
    if result.failure:
        return Finding(Level.FAILED, board, result.failure, tuple(result.mismatch_lines))
    part, parts = result.shard
    if is_other_table(report, result):
        scope = " that was replayed, which is not the very file that the code was generated from"
        scope = f" of the table{scope}" if report.interface.tolerance else scope
    elif parts > 1:
        scope = f" in shard {part}/{parts} only"
    elif result.replayed < report.table.states:
        scope = f" in {result.replayed:,} of {counted(report.table.states, 'state')} only"
    else:
        scope = ""
    text = f"{agreement(report)}{scope} (ran {result.ran_on})"
    return Finding(Level.OPEN if scope else Level.PASSED, board, text)


def budget_finding(budget: BudgetResult) -> Finding:
    unit, limit = _UNITS[budget.what], f"the budget of {budget.limit:,}"
    if budget.value is None:
        text = f"the {unit} could not be measured against {limit}"
    else:
        text = f"{budget.value:,} {unit} {'are within' if budget.holds else 'exceed'} {limit}"
    return Finding(Level.PASSED if budget.holds else Level.FAILED, budget.board, text)


def findings_of(report: Report) -> list[Finding]:
    boards = [board_finding(report, board) for board in report.boards]
    return [*boards, *map(budget_finding, report.budgets)]
