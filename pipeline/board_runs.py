"""Build or replay a folder on several boards, record the results and judge them."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from exactree.budgets import Budgets, assess, needs_counting, validate_budgets
from exactree.codegen.interface import Interface
from exactree.controller.model import Controller
from exactree.firmware.boards import HOST, board_named
from exactree.firmware.build.build import build
from exactree.firmware.build.toolchain import tool_versions
from exactree.firmware.options import BuildOptions, ReplayOptions
from exactree.firmware.replay.run import replay
from exactree.output_folder import update_reports
from exactree.report.schema import FILE_NAME, Report
from exactree.support.errors import BadInput, CheckFailed, ExactreeError
from exactree.support.files import sha256_of
from exactree.support.text import counted
from exactree.support.tools import require_tool


def chosen_boards(boards: str | Sequence[str], budgets: Budgets) -> list[str]:
    """The boards' names, each once; the host if there is none."""
    names = [boards] if isinstance(boards, str) else boards
    chosen = [board_named(name).name for name in dict.fromkeys(names)] or [HOST]
    validate_budgets(budgets, chosen)
    return chosen


def prepare_replay(boards: Sequence[str], options: ReplayOptions, budgets: Budgets) -> None:
    """Fail now, before any long step and before any file changes, if a replay could not start."""
    if options.port is None:
        for board in boards:
            for tool in board_named(board).tools:
                require_tool(tool)
    elif len(boards) > 1:
        raise BadInput("--port leads to one board; give one --board")
    elif budgets.max_instructions is not None:
        raise BadInput("--max-instructions counts on QEMU, so it cannot go with --port")


def interface_of(directory: Path, report: Report) -> Interface:
    return Interface.from_json(report, str(directory / FILE_NAME))


def build_boards(
    directory: Path, report: Report, boards: Sequence[str], options: BuildOptions, budgets: Budgets
) -> Report:
    interface = interface_of(directory, report)

    def result(board: str) -> Report:
        built = build(directory, interface, board, options).to_json()
        earlier = report["boards"].get(board, {})
        # A replay stays valid for as long as the image is the same.
        return earlier | built if earlier.get("image_sha256") == built["image_sha256"] else built

    results = _record(directory, report, None, boards, result, budgets)
    return _judged(report, [_error(b, r) for b, r in results.items() if "error" in r], boards)


def replay_boards(
    directory: Path,
    report: Report,
    controller: Controller,
    boards: Sequence[str],
    options: ReplayOptions,
    budgets: Budgets,
) -> Report:
    interface = interface_of(directory, report)

    def result(board: str) -> Report:
        measure = options.measure or needs_counting(budgets, board, boards)
        done = replay(directory, interface, controller, board, replace(options, measure=measure))
        return done.build.to_json() | done.to_json() | {"table_sha256": controller.source.sha256}

    results = _record(directory, report, controller, boards, result, budgets)
    failures = [replay_failure(board, outcome) for board, outcome in results.items()]
    return _judged(report, [failure for failure in failures if failure], boards)


def replay_failure(board: str, result: Report) -> str | None:
    if "error" in result:
        return _error(board, result)
    if result["passed"]:
        return None
    states = counted(result["mismatches"], "state")
    return f"{board}: the firmware differs from the table in {states}"


def budget_failure(row: Report) -> str | None:
    if row["holds"]:
        return None
    unit = "bytes of flash" if row["what"] == "flash" else "instructions"
    if row["value"] is None:
        return f"{row['board']}: the {unit} could not be measured against their budget"
    return f"{row['board']}: {row['value']:,} {unit} exceed the budget of {row['limit']:,}"


def _error(board: str, result: Report) -> str:
    message = str(result["error"])
    return message if board in message else f"{board}: {message}"


def _record(
    directory: Path,
    report: Report,
    controller: Controller | None,
    boards: Sequence[str],
    result_for: Callable[[str], Report],
    budgets: Budgets,
) -> dict[str, Report]:
    """Try every board, even after a failed check, and put the results into both reports."""
    results: dict[str, Report] = {}
    stopped: ExactreeError | None = None
    for board in boards:
        try:
            results[board] = result_for(board)
        except CheckFailed as error:
            results[board] = {"error": str(error)}
        except ExactreeError as error:
            stopped = error
            break
    if results:
        kept = _still_valid(directory, report)
        report["boards"] = dict(sorted((kept | results).items()))
        others = [row for row in report["budgets"] if row["board"] in kept.keys() - results.keys()]
        report["budgets"] = others + ([] if stopped else assess(budgets, results))
        report["tools"] |= tool_versions(list(results))
        update_reports(directory, report, controller)
    if stopped:
        raise stopped
    return results


def _still_valid(directory: Path, report: Report) -> dict[str, Report]:
    """Earlier results, without those that were measured on other sources than are here now."""
    now = {
        key: sha256_of(directory / f"{report['name']}{suffix}")
        for key, suffix in (("source_sha256", ".c"), ("header_sha256", ".h"))
    }
    return {
        board: result
        for board, result in report["boards"].items()
        if all(result.get(key, value) == value for key, value in now.items())
    }


def _judged(report: Report, failures: list[str], boards: Sequence[str]) -> Report:
    budgets = [budget_failure(row) for row in report["budgets"] if row["board"] in boards]
    if failures := failures + [failure for failure in budgets if failure]:
        error = CheckFailed("; ".join(failures))
        error.report = report
        raise error
    return report
