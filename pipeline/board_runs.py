"""Build or replay a folder on several boards, and record each result as it comes."""

import dataclasses
from collections.abc import Callable

from msgspec.structs import asdict, replace

from exactree.budgets import Cost
from exactree.controller.model import Controller
from exactree.firmware.boards import Board
from exactree.firmware.build.build import build
from exactree.firmware.build.result import Build
from exactree.firmware.build.toolchain import tool_versions
from exactree.firmware.options import BuildOptions, ReplayOptions
from exactree.firmware.replay.result import Replay
from exactree.firmware.replay.run import replay
from exactree.output_folder import OutputFolder
from exactree.report.schema import BoardResult, BudgetResult, Failure, Report
from exactree.support.errors import CheckFailed
from exactree.support.files import sha256_of
from exactree.support.text import printable
from exactree.targets import Targets


def build_boards(folder: OutputFolder, targets: Targets, options: BuildOptions) -> None:
    def result(board: Board) -> Build:
        built = build(folder.path, folder.report.interface, board, options)
        earlier = folder.report.replays.get(board.name)
        # A replay stays valid for as long as the image is the same.
        if earlier and earlier.image_sha256 == built.image_sha256:
            return replace(earlier, **asdict(built))
        return built

    _record(folder, targets, result)


def replay_boards(
    folder: OutputFolder, controller: Controller, targets: Targets, options: ReplayOptions
) -> Report:
    """Returns the final report. Until that is saved, the folder's says that work is under way."""

    def result(board: Board) -> Replay:
        measuring = dataclasses.replace(
            options, measure=options.measure or targets.counts_on(board.name)
        )
        return replay(folder.path, folder.report.interface, controller, board, measuring)

    # What passed against another version of the table says nothing about this one.
    report, table = folder.report, controller.source.sha256
    outdated = [name for name, done in report.replays.items() if done.table_sha256 != table]
    folder.save(report.with_boards({n: r for n, r in report.boards.items() if n not in outdated}))
    _record(folder, targets, result)
    stays_outdated = report.is_outdated and table != report.hashes.table
    return folder.report if stays_outdated else folder.report.marked(None)


def _record(folder: OutputFolder, targets: Targets, result_for: Callable[[Board], Build]) -> None:
    """Try every board, even after a failed check."""
    for board in targets.boards:
        result: BoardResult
        try:
            result = result_for(board)
        except CheckFailed as error:
            result = Failure(printable(str(error)))
        report = _of_current_sources(folder)
        report = report.with_boards(report.boards | {board.name: result})
        budgets = [budget for budget in report.budgets if budget.board != board.name]
        for (cost, name), limit in targets.limits.items():
            if name == board.name:
                budgets.append(_assess(cost, name, limit, result))
        tools = dict(sorted((report.tools | tool_versions([board])).items()))
        folder.save(replace(report, budgets=tuple(budgets), tools=tools))


def _of_current_sources(folder: OutputFolder) -> Report:
    """The report without results that were measured on other C than is in the folder now."""
    report = folder.report
    now = tuple(sha256_of(folder.path / f"{report.interface.name}.{end}") for end in "ch")
    edited = [n for n, b in report.builds.items() if (b.source_sha256, b.header_sha256) != now]
    return report.with_boards({n: r for n, r in report.boards.items() if n not in edited})


def _assess(cost: Cost, board: str, limit: int, result: BoardResult) -> BudgetResult:
    """A cost that was not measured does not hold."""
    value = None
    match cost, result:
        case Cost.FLASH, Build():
            value = result.controller_bytes
        case Cost.STEP_FLASH, Build():
            value = result.step_bytes
        case Cost.INSTRUCTIONS, Replay(instructions=instructions) if instructions:
            value = instructions.worst
    return BudgetResult(board, cost, limit, value, value is not None and value <= limit)
