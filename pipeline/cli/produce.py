"""The commands that carry a table towards a board."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from exactree import api
from exactree.budgets import Budgets
from exactree.cli import flags, text_output
from exactree.codegen.options import CodeOptions
from exactree.controller.options import ReadOptions
from exactree.firmware.options import BuildOptions, FlashOptions, ReplayOptions
from exactree.hints import Hints
from exactree.learner.options import LearnOptions
from exactree.settings import pick
from exactree.support.errors import CheckFailed
from exactree.support.files import keep_apart


def _show_report(
    stage: Callable[[], dict[str, Any]], as_json: bool, text: Callable[[dict[str, Any]], str]
) -> None:
    """A failed check has a report too, and that is when it matters most."""
    try:
        report = stage()
    except CheckFailed as error:
        if (failed := error.report) is not None:
            flags.show(as_json, failed, lambda: text(failed))
        raise
    flags.show(as_json, report, lambda: text(report))


@click.command()
@flags.table
@flags.output("DIR", "The folder for the C, the firmware and the reports.")
@flags.boards
@flags.coding
@flags.learning
@flags.reading
@flags.building
@flags.replaying
@flags.max_flash
@flags.max_instructions
@flags.as_json
def run(table: Path, output: Path, boards: tuple[str, ...], as_json: bool, **given: Any) -> None:
    """Run every stage: read, learn, generate, build and replay."""
    _show_report(
        lambda: api.run(
            table,
            output,
            boards,
            reading=pick(ReadOptions, given),
            learning=pick(LearnOptions, given),
            hints=pick(Hints, given),
            coding=pick(CodeOptions, given),
            replaying=pick(ReplayOptions, given),
            budgets=pick(Budgets, given),
        ),
        as_json,
        lambda report: text_output.whole(report, output),
    )


@click.command()
@flags.table
@flags.output("TREE.json", "Where to save the tree.")
@flags.learning
@flags.reading
@flags.as_json
def learn(table: Path, output: Path, as_json: bool, **given: Any) -> None:
    """Learn an exact tree for a table."""
    from exactree.report.schema import learned

    read = {f"--{flag}": given[flag.replace("-", "_")] for flag in flags.FILES}
    keep_apart({"the table": table, **read}, {"-o": output})
    options, hints = pick(LearnOptions, given), pick(Hints, given)
    controller = api.read_table(table, pick(ReadOptions, given))
    tree = api.learn(controller, options, hints=hints)
    api.save_tree(tree, output)
    result = learned(tree, controller)
    flags.show(as_json, result, lambda: text_output.learned(result, controller.source.name, output))


@click.command()
@click.argument("tree", metavar="TREE.json", type=flags.PATH)
@flags.table
@flags.output("DIR", "The folder for the C, the firmware and the reports.")
@flags.coding
@flags.reading
@flags.as_json
def codegen(tree: Path, table: Path, output: Path, as_json: bool, **given: Any) -> None:
    """Write the C and the firmware project for a tree."""
    controller = api.read_table(table, pick(ReadOptions, given))
    report = api.generate(tree, controller, output, pick(CodeOptions, given))
    flags.show(as_json, report, lambda: text_output.whole(report, output))


@click.command()
@flags.directory
@flags.boards
@flags.building
@flags.max_flash
@flags.as_json
def build(directory: Path, boards: tuple[str, ...], as_json: bool, **given: Any) -> None:
    """Build the firmware and measure it."""
    options, budgets = pick(BuildOptions, given), pick(Budgets, given)
    _show_report(
        lambda: api.build(directory, boards, options, budgets=budgets),
        as_json,
        lambda report: text_output.on_boards(report, boards),
    )


@click.command()
@flags.directory
@flags.table
@flags.boards
@click.option("--port", metavar="DEVICE", help="Replay on an attached board, over this line.")
@flags.building
@flags.replaying
@flags.max_flash
@flags.max_instructions
@flags.reading
@flags.as_json
def replay(
    directory: Path, table: Path, boards: tuple[str, ...], as_json: bool, **given: Any
) -> None:
    """Run every state of a table through the C that is in DIR now.

    The table is read as it was for generating the code, unless reading options are given.
    """
    reading = pick(ReadOptions, given)
    options, budgets = pick(ReplayOptions, given), pick(Budgets, given)
    source = table if reading == ReadOptions() else api.read_table(table, reading)
    _show_report(
        lambda: api.replay(directory, source, boards, options, budgets=budgets),
        as_json,
        lambda report: text_output.on_boards(report, boards),
    )


@click.command()
@flags.directory
@click.option("--board", metavar="NAME", required=True, help="A board of `exactree boards`.")
@click.option(
    "--port", help="A serial device, a probe's serial number or a gdb server's HOST:PORT."
)
@click.option("--force", is_flag=True, help="Upload even with no passing replay.")
@flags.building
@flags.as_json
def flash(directory: Path, board: str, as_json: bool, **given: Any) -> None:
    """Upload an image that has passed its replay to a board."""
    api.flash(directory, board, pick(FlashOptions, given))
    flags.show(as_json, {"flashed": board}, lambda: f"Flashed {board}.")


@click.command()
@click.argument("project", type=flags.PATH, default="exactree.toml")
@click.option("--update", is_flag=True, help="Learn and generate afresh before checking.")
@flags.shard
@click.option("--junit", metavar="FILE", type=flags.PATH, help="Write the outcome as JUnit XML.")
@flags.as_json
def check(project: Path, as_json: bool, **given: Any) -> None:
    """Check a project file in CI: files current, budgets kept, every state replayed."""
    from exactree import ci_check

    _show_report(lambda: ci_check.check(project, **given), as_json, text_output.checked)


COMMANDS = (run, learn, codegen, build, replay, flash, check)
