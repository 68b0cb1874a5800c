"""Judge a whole report: what was shown, what failed, and what was never tried."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from msgspec import Struct

from exactree.codegen.interface import OutputTolerance, Unlisted
from exactree.firmware.boards import Verification
from exactree.report.findings import Level, board_finding, faults, is_other_table
from exactree.report.schema import Failure, Report, Unfinished
from exactree.support.numbers import spell
from exactree.support.text import counted, listing

_OTHER_TABLE = "a table that is not the very file it was generated from"


class Verdict(Struct, frozen=True):
    level: Level
    headline: str
    summary: str
    tolerance: tuple[str, ...]
    """The error that was allowed and the greatest that was found; empty for exact code."""
    coverage: tuple[str, ...]
    """What the replays ran."""
    cautions: tuple[str, ...]
    """What this controller's user must know before relying on a pass."""
    limits: tuple[str, ...]
    """What a pass of this kind never shows."""


def verdict_of(report: Report) -> Verdict:
    level, headline, summary = _failure(report) or _result(report)
    cautions = tuple(_cautions(report))
    if cautions and level is Level.PASSED:
        headline += f", with {counted(len(cautions), 'caution')}"
    coverage = _by_board(report, ((n, replay.coverage) for n, replay in report.replays.items()))
    tolerance, limits = tuple(_tolerance(report)), tuple(_limits(report))
    return Verdict(level, headline, summary, tolerance, tuple(coverage), cautions, limits)


def _failure(report: Report) -> tuple[Level, str, str] | None:
    if report.unfinished:
        return Level.FAILED, *_unfinished(report.unfinished)
    if wrong := {name: replay for name, replay in report.replays.items() if not replay.passed}:
        headline = (
            "Beyond the tolerance" if report.interface.tolerance else "Does not match the table"
        )
        differs = f"On {_named(wrong)} the code differs from"
        if all(is_other_table(report, replay) for replay in wrong.values()):
            return Level.FAILED, f"{headline} replayed", f"{differs} {_OTHER_TABLE}."
        return Level.FAILED, headline, f"{differs} the table. Do not use it."
    if broken := [name for name, result in report.boards.items() if isinstance(result, Failure)]:
        summary = f"The build or the replay did not finish on {_named(broken)}."
        return Level.FAILED, "The check broke off", summary
    missed = [budget for budget in report.budgets if not budget.holds]
    if over := _named(budget.board for budget in missed if budget.value is not None):
        return Level.FAILED, "Over budget", f"A budget does not hold on {over}."
    if unmeasured := _named(budget.board for budget in missed):
        return Level.FAILED, "Budget not measured", f"Its cost is not known on {unmeasured}."
    return None


def _unfinished(mark: Unfinished) -> tuple[str, str]:
    if mark.cause is None:
        summary = f"`exactree {mark.command}` is still at work on this folder, or it was killed."
        return f"The {mark.command} has not finished", summary
    return f"The {mark.command} failed", f"`exactree {mark.command}` stopped: {mark.cause}"


def _result(report: Report) -> tuple[Level, str, str]:
    """The verdict where nothing failed."""
    replays, none_found = report.replays, f"There were 0 {faults(report)}, but"
    whole = [name for name in replays if board_finding(report, name).level is Level.PASSED]
    if not replays:
        summary = "No state has been run through the compiled code. Run `exactree replay`."
        return Level.OPEN, "Not replayed", summary
    if all(is_other_table(report, replay) for replay in replays.values()):
        summary = f"{none_found} the code was replayed with {_OTHER_TABLE}."
        return Level.OPEN, "Replayed with another table", summary
    if not whole:
        return (
            Level.OPEN,
            "Replayed in part",
            f"{none_found} only a part of the table was replayed.",
        )
    headline = "Within the tolerance" if report.interface.tolerance else "Matches the table"
    states = counted(report.table.states, "state")
    summary = f"The whole table, {states}, was replayed on {_named(whole)} with 0 {faults(report)}."
    if rest := [name for name in report.boards if name not in whole]:
        summary += f" That has not been shown on {_named(rest)}."
        return Level.OPEN, f"{headline} where replayed in full", summary
    if all(replay.verification is Verification.HOST for replay in replays.values()):
        return Level.OPEN, f"{headline} on the host", f"{summary} No target was tried."
    return Level.PASSED, headline, summary


def _tolerance(report: Report) -> Iterator[str]:
    interface = report.interface
    if not interface.tolerance:
        return
    allowed = [
        f"{output} may be {_sides(ends)}"
        for output, ends in zip(interface.outputs, interface.tolerance, strict=True)
        if ends.below or ends.above
    ]
    yield f"The code need not be exact: by --tolerance, {listing(allowed)} the table's value."
    found = [(n, listing([*map(str, r.greatest_errors)])) for n, r in report.replays.items()]
    yield from _by_board(report, ((n, f"As replayed, {errors}.") for n, errors in found if errors))


def _sides(ends: OutputTolerance) -> str:
    sides = {"below": ends.below, "above": ends.above}
    return " or ".join(
        f"up to {spell(distance)} {side}" for side, distance in sides.items() if distance
    )


def _cautions(report: Report) -> Iterator[str]:
    yield from report.code.cautions
    if _has_unpromised_states(report):
        yield report.code.unlisted_note
    replays = report.replays.items()
    yield from _by_board(report, ((n, text) for n, replay in replays for text in replay.cautions))
    for kind in Verification:
        if (boards := _verified(report, kind)) and (caution := kind.caution(boards)):
            yield caution
    generated = report.hashes.source, report.hashes.header
    builds = report.builds.items()
    if edited := [n for n, b in builds if (b.source_sha256, b.header_sha256) != generated]:
        yield (
            f"The C was edited before it was built for {_named(edited)}. "
            "The tree, the map and the margins describe the code as generated."
        )


def _limits(report: Report) -> Iterator[str]:
    yield "This is a check against the table. Whether the table is safe is a matter for its proof."
    if boards := _verified(report, Verification.EMULATED):
        yield f"Emulated, not run on hardware: {boards}."
    if boards := _verified(report, Verification.SERIAL):
        yield f"Replayed over a serial line, on whatever device answered there: {boards}."
    if not _has_unpromised_states(report):
        yield report.code.unlisted_note
    if how := report.interface.determinize:
        yield f"Determinised ({how}): the code gives one action among those that the table allows."
    options = report.source.options
    if cuts := [
        f for f, used in (("--where", options.where), ("--ignore", options.ignore)) if used
    ]:
        yield f"The table is what remained of the file after {' and '.join(cuts)}."


def _has_unpromised_states(report: Report) -> bool:
    return bool(report.code.unlisted_states) and report.interface.unlisted == Unlisted.ANY


def _by_board(report: Report, sentences: Iterable[tuple[str, str]]) -> Iterator[str]:
    """Each sentence once, with the names of its boards unless it holds for every replay."""
    boards = defaultdict(list)
    for board, sentence in sentences:
        boards[sentence].append(board)
    for sentence, names in boards.items():
        yield sentence if len(names) == len(report.replays) else f"{_named(names)}: {sentence}"


def _verified(report: Report, kind: Verification) -> str:
    return _named(name for name, replay in report.replays.items() if replay.verification is kind)


def _named(boards: Iterable[str]) -> str:
    names = list(dict.fromkeys(boards))
    return f"{', '.join(names[:-1])} and {names[-1]}" if len(names) > 1 else "".join(names)
