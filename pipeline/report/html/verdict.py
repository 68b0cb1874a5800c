"""Judge a run from `report.json`: what was shown, what failed, and what was never tried."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Literal

from exactree.explain.wording import UNLISTED_WARNING
from exactree.support.text import counted

Report = Mapping[str, Any]

Level = Literal["passed", "failed", "open"]
"""`open`: nothing failed, but something was not shown."""

OTHER_TABLE = "a table that is not the very file it was generated from"


@dataclass(frozen=True)
class Finding:
    level: Level
    subject: str
    text: str


@dataclass(frozen=True)
class Verdict:
    level: Level
    headline: str
    summary: str
    findings: tuple[Finding, ...]
    limits: tuple[str, ...]
    """What even a pass does not show."""


def verdict_of(report: Report) -> Verdict:
    boards = report.get("boards", {})
    results = [board_result(report, name) for name in boards]
    budgets = [_budget_result(budget) for budget in report.get("budgets", [])]
    level, headline, summary = _outcome(report, results, budgets)
    return Verdict(level, headline, summary, (*results, *budgets), tuple(_limits(report)))


def board_result(report: Report, name: str) -> Finding:
    board, states = report["boards"][name], report["table"]["states"]
    replayed = board.get("replayed")
    other = ", from another table" if _is_other_table(report, board) else ""
    if board.get("mismatches"):
        wrong = counted(board["mismatches"], "mismatch")
        replayed += board.get("unlisted_replayed", 0)
        return Finding("failed", name, f"{wrong} in {counted(replayed, 'state')} replayed{other}.")
    if board.get("error") or board.get("passed") is False:
        return Finding("failed", name, f"Broke off: {board.get('error', 'the replay failed.')}")
    if replayed is None:
        return Finding("open", name, "Built, but not replayed.")
    if other:
        return Finding("open", name, f"{counted(replayed, 'state')} replayed{other}, 0 mismatches.")
    index, shards = board.get("shard", (1, 1))
    if shards > 1 or replayed < states:
        part = f"Shard {index} of {shards} only" if shards > 1 else "In part only"
        return Finding("open", name, f"{part}: {replayed:,} of {states:,} states, 0 mismatches.")
    text = f"{counted(replayed, 'state')} replayed, 0 mismatches."
    if unlisted := board.get("unlisted_replayed"):
        extent = " (a sample)" if board.get("whole_grid") is False else ""
        text += f" {counted(unlisted, 'unlisted state')}{extent} refused."
    return Finding("passed", name, text)


def _is_other_table(report: Report, board: Report) -> bool:
    """`replay` takes any table, but the page's figures are those of the one it was made from."""
    return "table_sha256" in board and board["table_sha256"] != report["hashes"]["table"]


def _budget_result(budget: Report) -> Finding:
    unit = "bytes of flash" if budget["what"] == "flash" else "instructions per decision"
    limit = f"the budget of {budget['limit']:,}"
    if budget["value"] is None:
        level: Level = "open" if budget["holds"] else "failed"
        return Finding(level, budget["board"], f"Not measured against {limit} {unit}.")
    if budget["holds"]:
        return Finding("passed", budget["board"], f"{budget['value']:,} {unit}, within {limit}.")
    return Finding("failed", budget["board"], f"{budget['value']:,} {unit}, over {limit}.")


def _outcome(
    report: Report, results: list[Finding], budgets: list[Finding]
) -> tuple[Level, str, str]:
    boards = report.get("boards", {})
    if wrong := [name for name, board in boards.items() if board.get("mismatches")]:
        if all(_is_other_table(report, boards[name]) for name in wrong):
            summary = f"On {_named(wrong)} the code differs from {OTHER_TABLE}."
            return "failed", "Does not match the table replayed", summary
        summary = f"On {_named(wrong)} the code differs from the table. Do not use it."
        return "failed", "Does not match the table", summary
    if broken := [result.subject for result in results if result.level == "failed"]:
        summary = f"The build or the replay did not finish on {_named(broken)}."
        return "failed", "The check broke off", summary
    passed = [result.subject for result in results if result.level == "passed"]
    replays = [board for board in boards.values() if "replayed" in board]
    if passed:
        states = counted(report["table"]["states"], "state")
        summary = f"The whole table, {states}, was replayed on {_named(passed)} with 0 mismatches."
    elif not replays:
        gap = "Not replayed"
        summary = "No state has been run through the compiled code. Run exactree replay."
    elif all(_is_other_table(report, board) for board in replays):
        gap = "Replayed with another table"
        summary = f"No mismatch was found, but the code was replayed with {OTHER_TABLE}."
    else:
        gap = "Replayed in part"
        summary = "No mismatch was found, but only a part of the table was replayed."
    if over := [budget.subject for budget in budgets if budget.level == "failed"]:
        return "failed", "Over budget", f"A budget does not hold on {_named(over)}. {summary}"
    if not passed:
        return "open", gap, summary
    if rest := [result.subject for result in results if result.level == "open"]:
        summary += f" That has not been shown on {_named(rest)}."
        return "open", "Matches the table where replayed in full", summary
    if all(_verification(name, boards[name]) == "host" for name in passed):
        return "open", "Matches the table on the host", f"{summary} No target was tried."
    return "passed", "Matches the table", summary


def _named(boards: list[str]) -> str:
    *others, last = dict.fromkeys(boards)
    return f"{', '.join(others)} and {last}" if others else last


def _verification(name: str, board: Report) -> str:
    return str(board.get("verification", "host" if name == "host" else "emulated"))


def _limits(report: Report) -> Iterator[str]:
    boards = report.get("boards", {})
    yield "This is a check against the table. Whether the table is safe is a matter for its proof."
    kinds = {n: _verification(n, board) for n, board in boards.items() if "replayed" in board}
    if emulated := [name for name, kind in kinds.items() if kind == "emulated"]:
        yield f"Emulated, not run on hardware: {_named(emulated)}."
    if borrowed := [name for name, kind in kinds.items() if kind == "same-object"]:
        yield (
            f"Image never run: {_named(borrowed)}. "
            "Its controller object was replayed on another, emulated core."
        )
    if serial := [name for name, kind in kinds.items() if kind == "serial"]:
        yield f"Replayed over a serial line, on whatever device answered there: {_named(serial)}."
    hashes = report.get("hashes", {})
    edited = [
        name
        for name, board in boards.items()
        for part in ("source", "header")
        if part in hashes and board.get(f"{part}_sha256", hashes[part]) != hashes[part]
    ]
    if edited:
        yield (
            f"The C was edited before it was built for {_named(edited)}. "
            "The tree, the map and the margins describe the code as generated."
        )
    yield report.get("unlisted_note", UNLISTED_WARNING)
    if how := report.get("determinize"):
        yield f"Determinised ({how}): a match is one action among those that the table allows."
    options = report.get("source", {}).get("options", {})
    if cuts := [f"--{option}" for option in ("where", "ignore") if options.get(option)]:
        yield f"The table is what remained of the file after {' and '.join(cuts)}."
