"""The stages that write a folder, as the Python API offers them: reports become dictionaries."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from exactree import stages
from exactree.budgets import Budgets
from exactree.codegen.options import CodeOptions
from exactree.controller.model import Controller
from exactree.controller.options import ReadOptions
from exactree.firmware.options import BuildOptions, FlashOptions, ReplayOptions
from exactree.hints import Hints
from exactree.learner.options import LearnOptions
from exactree.learner.tree.model import Tree
from exactree.project_file import find_targets
from exactree.report.schema import Command
from exactree.settings import Settings
from exactree.stages import Outcome
from exactree.support.errors import BadInput
from exactree.targets import Targets
from exactree.trees import PathName, Table, controller_of, load_tree


def generate(
    tree: Tree | PathName,
    table: Table,
    directory: PathName,
    options: CodeOptions = CodeOptions(),
    *,
    budgets: Budgets = Budgets(),
) -> dict[str, Any]:
    """Write the C, the firmware project and the reports into `directory`; return the report.

    The budgets steer the choice of a layout. Only a build or a replay can judge them.
    """
    settings = Settings(coding=options, budgets=budgets)
    loaded, name = (tree, "the tree") if isinstance(tree, Tree) else (load_tree(tree), str(tree))
    controller = controller_of(table)
    return _published(stages.generate(loaded, name, controller, Path(directory), settings))


def build(
    directory: PathName,
    boards: str | Sequence[str] = (),
    options: BuildOptions = BuildOptions(),
    *,
    budgets: Budgets = Budgets(),
    project: PathName | None = None,
) -> dict[str, Any]:
    """Build and measure the firmware for each board; return the report."""
    targets = _targets(boards, budgets, project, directory)
    return _published(stages.build(Path(directory), targets, options))


def replay(
    directory: PathName,
    table: Table,
    boards: str | Sequence[str] = (),
    options: ReplayOptions = ReplayOptions(),
    *,
    budgets: Budgets = Budgets(),
    project: PathName | None = None,
) -> dict[str, Any]:
    """Run every state through the C now in `directory`; return the report, or raise CheckFailed.

    A table given by path is read with the options that the code was generated with.
    """
    settings = Settings(replaying=options, budgets=budgets)
    with stages.preparing(Command.REPLAY, Path(directory), boards):
        targets = _targets(boards, budgets, project, directory)
    return _published(stages.replay(Path(directory), table, targets, settings))


def flash(
    directory: PathName,
    board: str,
    options: FlashOptions = FlashOptions(),
    *,
    project: PathName | None = None,
) -> None:
    """Upload an image to an attached board, if that very controller has passed a replay."""
    (target,) = _targets(board, Budgets(), project, directory).boards
    stages.flash(Path(directory), target, options)


def run(
    table: Table,
    directory: PathName,
    boards: str | Sequence[str] = (),
    *,
    reading: ReadOptions = ReadOptions(),
    learning: LearnOptions = LearnOptions(),
    hints: Hints = Hints(),
    coding: CodeOptions = CodeOptions(),
    replaying: ReplayOptions = ReplayOptions(),
    budgets: Budgets = Budgets(),
    project: PathName | None = None,
) -> dict[str, Any]:
    """Read, learn, generate, build and replay; return the report, or raise CheckFailed."""
    with stages.preparing(Command.RUN, Path(directory)):
        if isinstance(table, Controller) and reading != ReadOptions():
            raise BadInput("`reading` applies to a table given by path; this one is already read")
        settings = Settings(reading, learning, hints, coding, replaying, budgets)
        targets = _targets(boards, budgets, project, directory)
    return _published(stages.run(table, Path(directory), targets, settings))


def _targets(
    boards: str | Sequence[str], budgets: Budgets, project: PathName | None, directory: PathName
) -> Targets:
    return find_targets(
        boards, budgets, None if project is None else Path(project), Path(directory)
    )


def _published(outcome: Outcome) -> dict[str, Any]:
    return stages.published(outcome.to_json(), outcome.failures)
