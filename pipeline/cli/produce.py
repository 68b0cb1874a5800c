"""The commands that carry a table towards a board."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from exactree import ci_check, stages, trees
from exactree.budgets import Budgets
from exactree.cli import flags, text_output
from exactree.codegen.options import CodeOptions
from exactree.controller.options import ReadOptions
from exactree.firmware.options import FlashOptions, ImageOptions, ReplayOptions
from exactree.hints import Hints
from exactree.learner.options import LearnOptions
from exactree.project_file import FILE_NAME, find_targets
from exactree.report.schema import Command
from exactree.settings import pick, settings_of
from exactree.targets import Targets

_FOLDER = flags.output("DIR", "The folder for the C, the firmware and the reports.")


def _targets(directory: Path, given: dict[str, Any]) -> Targets:
    return find_targets(given["boards"], pick(Budgets, given), given["project"], directory)


def _conclude(
    result: stages.Outcome | ci_check.Checked, as_json: bool, text: Callable[[], str]
) -> None:
    """A failed check has a report too, and that is when it matters most."""
    content = result.to_json()
    flags.show(as_json, content, text)
    stages.published(content, result.failures)


@click.command(cls=flags.Sectioned)
@flags.table
@_FOLDER
@flags.boards
@flags.project
@flags.of(ReadOptions, LearnOptions, Hints, CodeOptions, ReplayOptions, Budgets, without=["port"])
@flags.as_json
def run(table: Path, output: Path, as_json: bool, **given: Any) -> None:
    """Run every stage: read, learn, generate, build and replay."""
    with stages.preparing(Command.RUN, output):
        targets, settings = _targets(output, given), settings_of(given)
    outcome = stages.run(table, output, targets, settings)
    _conclude(outcome, as_json, lambda: text_output.run_text(outcome, output))


@click.command(cls=flags.Sectioned)
@click.argument("tree", metavar="TREE.json", type=flags.PATH)
@flags.table
@_FOLDER
@flags.of(CodeOptions, Budgets, ReadOptions)
@flags.as_json
def codegen(tree: Path, table: Path, output: Path, as_json: bool, **given: Any) -> None:
    """Write the C and the firmware project for a tree.

    Here the budgets only steer the choice of a layout; `build` and `replay` judge them.
    """
    settings = settings_of(given)
    controller = trees.read_table(table, settings.reading)
    outcome = stages.generate(trees.load_tree(tree), str(tree), controller, output, settings)
    _conclude(outcome, as_json, lambda: text_output.run_text(outcome, output))


@click.command()
@flags.directory
@flags.boards
@flags.project
@flags.of(ImageOptions, Budgets, without=["max_instructions"])
@flags.as_json
def build(directory: Path, as_json: bool, **given: Any) -> None:
    """Build the firmware and measure it."""
    outcome = stages.build(directory, _targets(directory, given), pick(ImageOptions, given))
    _conclude(outcome, as_json, lambda: text_output.boards_text(outcome))


@click.command(cls=flags.Sectioned)
@flags.directory
@flags.table
@flags.boards
@flags.project
@flags.of(ReplayOptions, Budgets, ReadOptions)
@flags.as_json
def replay(directory: Path, table: Path, as_json: bool, **given: Any) -> None:
    """Run every state of a table through the C that is in DIR now.

    The table is read as it was for generating the code, unless reading options are given.
    """
    with stages.preparing(Command.REPLAY, directory, given["boards"]):
        targets, settings = _targets(directory, given), settings_of(given)
    outcome = stages.replay(directory, table, targets, settings)
    _conclude(outcome, as_json, lambda: text_output.boards_text(outcome))


@click.command()
@flags.directory
@click.option("--board", metavar="NAME", required=True, help="A board of `exactree boards`.")
@flags.project
@flags.of(FlashOptions)
@flags.as_json
def flash(directory: Path, board: str, project: Path | None, as_json: bool, **given: Any) -> None:
    """Upload the replay image, or your application, once its controller has passed a replay."""
    (target,) = find_targets(board, Budgets(), project, directory).boards
    uploaded = stages.flash(directory, target, pick(FlashOptions, given))
    flags.show(as_json, {"flashed": board, "image": uploaded.image}, lambda: uploaded.text)


@click.command()
@click.argument("project", type=flags.PATH, default=FILE_NAME)
@click.option("--update", is_flag=True, help="Learn and generate afresh before checking.")
@flags.of(ReplayOptions, only=["shard"])
@click.option("--junit", metavar="FILE", type=flags.PATH, help="Write the outcome as JUnit XML.")
@flags.as_json
def check(project: Path, update: bool, junit: Path | None, as_json: bool, **given: Any) -> None:
    """Check a project file in CI: files current, budgets kept, every state replayed."""
    result = ci_check.checked(project, update, pick(ReplayOptions, given).shard, junit)
    _conclude(result, as_json, lambda: text_output.check_text(result))


COMMANDS = (run, codegen, build, replay, flash, check)
