"""Check a project: generated files are current, budgets hold and every state replays."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from exactree import api, board_runs
from exactree.cli.text_output import mismatch_lines
from exactree.controller.model import Controller
from exactree.firmware.build.platformio_project import OPTIONAL_FILES
from exactree.learner.tree.verify import check_tree
from exactree.output_folder import generated, write_folder
from exactree.project_file import FILE_NAME, Project, load_project
from exactree.report.schema import Report
from exactree.support.errors import BadInput, CheckFailed, ExactreeError
from exactree.support.files import holds, write_file
from exactree.support.templating import render
from exactree.support.text import printable

CURRENT = "generated files are current"


def check(
    project: api.PathName = FILE_NAME,
    *,
    update: bool = False,
    shard: tuple[int, int] = (1, 1),
    junit: api.PathName | None = None,
) -> dict[str, Any]:
    """Run a project file; return the report with its "checks", or raise CheckFailed.

    With `update`, the output folder is generated afresh first.
    """
    path = Path(project) / FILE_NAME if Path(project).is_dir() else Path(project)
    if junit is not None and Path(junit).is_file() and not _is_xml(Path(junit)):
        raise BadInput(f"{junit}: --junit would replace a file that is not XML; name another")
    try:
        report = _checked(load_project(path), update, shard)
    except ExactreeError as error:
        # An earlier run's file must not be taken for this run's result.
        _write_junit(junit, path, [_outcome("the project can be checked", str(error))])
        raise
    _write_junit(junit, path, report["checks"])
    if failures := [outcome["message"] for outcome in report["checks"] if not outcome["passed"]]:
        failed = CheckFailed("; ".join(failures))
        failed.report = report
        raise failed
    return report


def _checked(project: Project, update: bool, shard: tuple[int, int]) -> Report:
    replaying = replace(project.replaying, shard=shard)
    board_runs.prepare_replay(project.boards, replaying, project.budgets)
    controller = api.read_table(project.table, project.reading)
    if update:
        tree = api.learn(controller, project.learning, hints=project.hints)
        report = write_folder(project.output, tree, controller, project.coding)
    elif isinstance(current := _current_report(project, controller), str):
        advice = "Run `exactree check --update` and commit the result."
        return {"checks": [_outcome(CURRENT, f"{current}. {advice}")]}
    else:
        report = current
    try:
        board_runs.replay_boards(
            project.output, report, controller, project.boards, replaying, project.budgets
        )
    except CheckFailed as error:
        if error.report is None:
            raise
    part = f" (shard {shard[0]}/{shard[1]})" if shard[1] > 1 else ""
    outcomes = [_outcome(CURRENT, None)]
    for board, result in report["boards"].items():
        failure = board_runs.replay_failure(board, result)
        outcomes.append(_outcome(f"{board}: replay{part}", failure, mismatch_lines(result)))
    for row in report["budgets"]:
        name = f"{row['board']}: {row['what']} budget{part}"
        outcomes.append(_outcome(name, board_runs.budget_failure(row)))
    return report | {"checks": outcomes}


def _current_report(project: Project, controller: Controller) -> Report | str:
    """A fresh report on the folder, or why the folder is out of date.

    The stored tree is verified rather than learned again: that is quicker, and the search uses
    floating point, so another processor might find a different tree that is just as exact.
    """
    stored = project.output / "tree.json"
    if not stored.exists():
        return f"{stored} does not exist"
    tree = api.load_tree(stored)
    if dict(tree.options) != project.learning.flags() | project.hints.flags():
        return f"{stored} was learned with other options or predicates"
    try:
        check_tree(tree, controller, str(stored))
    except BadInput as error:
        return str(error).partition(". Learn it")[0]
    files, report = generated(tree, controller, project.coding)
    stale = [
        name
        for name, text in files.items()
        if name not in OPTIONAL_FILES and not holds(project.output / name, text.encode())
    ]
    return f"{project.output}: out of date: {', '.join(stale)}" if stale else report


def _outcome(name: str, failure: str | None, details: list[str] | None = None) -> Report:
    return {"name": name, "passed": not failure, "message": failure or "", "details": details or []}


def _is_xml(path: Path) -> bool:
    with path.open("rb") as stream:
        return stream.read(1) in (b"<", b"")


def _write_junit(path: api.PathName | None, project: Path, outcomes: list[Report]) -> None:
    if path is not None:
        failures = sum(not outcome["passed"] for outcome in outcomes)
        text = render("junit.xml.j2", suite=str(project), outcomes=outcomes, failures=failures)
        write_file(Path(path), printable(text, keep="\n"))
