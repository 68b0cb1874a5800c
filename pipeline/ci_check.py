"""Check a project: generated files are current, budgets hold and every state replays."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from msgspec import Struct

from exactree import stages, trees
from exactree.board_runs import replay_boards
from exactree.controller.model import Controller
from exactree.firmware.build.library_files import OPTIONAL_FILES
from exactree.generated_files import generated
from exactree.learner.tree.model import Tree
from exactree.learner.tree.verify import check_tree
from exactree.output_folder import OutputFolder
from exactree.project_file import FILE_NAME, Project, file_of, load_project, output_of
from exactree.report.findings import Finding, Level, board_finding, budget_finding
from exactree.report.schema import TREE_FILE, Command, Report, Unfinished
from exactree.report.storage import Json, json_of, report_json
from exactree.report.verdict import verdict_of
from exactree.settings import Settings
from exactree.support.errors import BadInput, CheckFailed, ExactreeError
from exactree.support.files import holds, write_file
from exactree.support.templating import render
from exactree.support.text import printable
from exactree.targets import prepare_replay

_CURRENT = "generated files are current"
_CHECKABLE = "the project can be checked"


class Check(Struct, frozen=True):
    """One test case."""

    name: str
    passed: bool
    message: str = ""
    """Why it failed."""
    details: tuple[str, ...] = ()


@dataclass(frozen=True)
class Checked:
    checks: Sequence[Check]
    report: Report | None = None
    """None if nothing was replayed."""

    @property
    def failures(self) -> list[str]:
        return [check.message for check in self.checks if not check.passed]

    def to_json(self) -> Json:
        return (report_json(self.report) if self.report else {}) | {"checks": json_of(self.checks)}


class _OutOfDate(CheckFailed):
    """The folder is not what the project file would generate."""

    def __init__(self, cause: str) -> None:
        super().__init__(cause, "Run `exactree check --update` and commit the result.")


def check(
    project: trees.PathName = FILE_NAME,
    *,
    update: bool = False,
    shard: tuple[int, int] = (1, 1),
    junit: trees.PathName | None = None,
) -> dict[str, Any]:
    """Run a project file; return the report with its "checks", or raise CheckFailed.

    With `update`, the output folder is generated afresh first.
    """
    result = checked(Path(project), update, shard, None if junit is None else Path(junit))
    return stages.published(result.to_json(), result.failures)


def checked(project: Path, update: bool, shard: tuple[int, int], junit: Path | None) -> Checked:
    path = file_of(project)
    if junit and junit.is_file() and not _is_xml(junit):
        raise BadInput(f"{junit}: --junit would replace a file that is not XML; name another")
    # An earlier file must not be taken for the result of this check, even if it is killed.
    if junit and junit.is_file():
        _write_junit(junit, path, _failed(_CHECKABLE, "the check has not finished, or was killed"))
    try:
        with OutputFolder(output_of(path)) as folder, folder.attempt(Command.CHECK):
            result = _checks_of(_replayed(load_project(path), folder, update, shard), shard)
    except _OutOfDate as error:
        result = _failed(_CURRENT, str(error))
    except ExactreeError as error:
        _write_junit(junit, path, _failed(_CHECKABLE, str(error)))
        raise
    _write_junit(junit, path, result)
    return result


def _replayed(
    project: Project, folder: OutputFolder, update: bool, shard: tuple[int, int]
) -> Report:
    settings, targets = project.settings, project.targets
    settings = replace(settings, replaying=replace(settings.replaying, shard=shard))
    prepare_replay(targets, settings.replaying)
    controller = trees.controller_of(project.table, settings.reading)
    if update:
        return stages.renew(folder, controller, targets, settings, Command.CHECK).report
    if not (stored := project.output / TREE_FILE).exists():
        raise _OutOfDate(f"{stored} does not exist")
    folder.lock()  # A fresh checkout has no report, so it is not locked yet.
    tree = _current_tree(stored, settings, controller)
    folder.save(_current_report(project, tree, controller).marked(Unfinished(Command.CHECK)))
    report = replay_boards(folder, controller, targets, settings.replaying)
    return folder.finish(report, controller, tree)


def _current_tree(stored: Path, settings: Settings, controller: Controller) -> Tree:
    """The stored tree, verified rather than learned again.

    That is quicker, and the search uses floating point, so another processor might find a
    different tree that is just as exact.
    """
    tree = trees.load_tree(stored)
    if dict(tree.options) != settings.learning.flags() | settings.hints.flags():
        raise _OutOfDate(f"{stored} was learned with other options or predicates")
    try:
        check_tree(tree, controller, str(stored))
    except BadInput as error:
        raise _OutOfDate(error.cause) from error
    return tree


def _current_report(project: Project, tree: Tree, controller: Controller) -> Report:
    files, report = generated(tree, controller, project.settings)
    stale = [
        name
        for name, text in files.items()
        if name not in OPTIONAL_FILES and not holds(project.output / name, text.encode())
    ]
    if stale:
        raise _OutOfDate(f"{project.output}: out of date: {', '.join(stale)}")
    return report


def _checks_of(report: Report, shard: tuple[int, int]) -> Checked:
    def case(what: str, finding: Finding) -> Check:
        part = f" (shard {shard[0]}/{shard[1]})" if shard[1] > 1 else ""
        failure = str(finding) if finding.level is Level.FAILED else ""
        return Check(f"{finding.board}: {what}{part}", not failure, failure, finding.details)

    replays = [case("replay", board_finding(report, board)) for board in report.boards]
    budgets = [case(f"{budget.what} budget", budget_finding(budget)) for budget in report.budgets]
    return Checked([Check(_CURRENT, True), *replays, *budgets], report)


def _failed(name: str, message: str) -> Checked:
    return Checked([Check(name, False, message)])


def _is_xml(path: Path) -> bool:
    with path.open("rb") as stream:
        return stream.read(1) in (b"<", b"")


def _write_junit(path: Path | None, project: Path, result: Checked) -> None:
    if path is not None:
        verdict = verdict_of(result.report) if result.report else None
        text = render("junit.xml.j2", suite=str(project), result=result, verdict=verdict)
        write_file(path, printable(text, keep="\n"))
