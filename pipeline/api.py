"""The stages as the Python API offers them. Each imports only what it needs, for a quick start."""

from collections.abc import Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from exactree.budgets import Budgets
from exactree.codegen.options import CodeOptions, validate
from exactree.controller import read
from exactree.controller.model import Controller
from exactree.controller.options import ReadOptions
from exactree.firmware.options import BuildOptions, FlashOptions, ReplayOptions
from exactree.hints import Hints
from exactree.learner.options import LearnOptions
from exactree.learner.tree import storage
from exactree.learner.tree.model import Tree
from exactree.learner.tree.verify import check_tree
from exactree.support.errors import BadInput
from exactree.support.files import write_file
from exactree.support.progress import note

PathName = str | PathLike[str]
Table = Controller | PathName


def read_table(path: PathName, options: ReadOptions = ReadOptions()) -> Controller:
    """Read a table in any supported format."""
    return read.read_table(Path(path), options)


def learn(table: Table, options: LearnOptions = LearnOptions(), *, hints: Hints = Hints()) -> Tree:
    """Learn a tree that is exact for the table."""
    from exactree.learner.learn import learn as learn_tree

    controller = _controller(table)
    tree = learn_tree(controller, options, hints.proposers(controller))
    return replace(tree, options={**tree.options, **hints.flags()})


def save_tree(tree: Tree, path: PathName) -> None:
    """Write the tree as `tree.json`."""
    write_file(Path(path), storage.dump_tree(tree))


def load_tree(path: PathName) -> Tree:
    """Read a `tree.json` of this or any earlier release, or the one in an output folder."""
    return storage.load_tree(tree_file(path))


def tree_file(path: PathName) -> Path:
    return Path(path, "tree.json") if Path(path).is_dir() else Path(path)


def generate(
    tree: Tree | PathName, table: Table, directory: PathName, options: CodeOptions = CodeOptions()
) -> dict[str, Any]:
    """Write the C, the firmware project and the reports into `directory`; return the report."""
    from exactree.output_folder import write_folder

    validate(options)
    name = "the tree" if isinstance(tree, Tree) else str(tree)
    loaded = tree if isinstance(tree, Tree) else load_tree(tree)
    controller = _controller(table)
    check_tree(loaded, controller, name)
    return write_folder(Path(directory), loaded, controller, options)


def build(
    directory: PathName,
    boards: str | Sequence[str] = (),
    options: BuildOptions = BuildOptions(),
    *,
    budgets: Budgets = Budgets(),
) -> dict[str, Any]:
    """Build and measure the firmware for each board; return the report."""
    from exactree import board_runs
    from exactree.report.schema import load_report

    if budgets.max_instructions is not None:
        raise BadInput("max-instructions needs a replay; a build counts no instructions")
    chosen, folder = board_runs.chosen_boards(boards, budgets), Path(directory)
    return board_runs.build_boards(folder, load_report(folder), chosen, options, budgets)


def replay(
    directory: PathName,
    table: Table,
    boards: str | Sequence[str] = (),
    options: ReplayOptions = ReplayOptions(),
    *,
    budgets: Budgets = Budgets(),
) -> dict[str, Any]:
    """Run every state through the C now in `directory`; return the report, or raise CheckFailed.

    A table given by path is read with the options that the code was generated with.
    """
    from exactree import board_runs
    from exactree.report.schema import load_report, reading_of

    chosen, folder = board_runs.chosen_boards(boards, budgets), Path(directory)
    report = load_report(folder)
    board_runs.prepare_replay(chosen, options, budgets)
    controller = _controller(table, reading_of(report))
    if controller.source.sha256 != report["hashes"]["table"]:
        note(f"{controller.source.name} is not the very file that {folder} was generated from")
    return board_runs.replay_boards(folder, report, controller, chosen, options, budgets)


def flash(directory: PathName, board: str, options: FlashOptions = FlashOptions()) -> None:
    """Upload the image to an attached board, if that very image has passed a replay."""
    from exactree.board_runs import interface_of
    from exactree.firmware.upload import flash as upload
    from exactree.report.schema import load_report

    folder = Path(directory)
    report = load_report(folder)
    table = report["hashes"]["table"], report["table"]["states"]
    upload(folder, interface_of(folder, report), table, board, options)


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
) -> dict[str, Any]:
    """Read, learn, generate, build and replay; return the report, or raise CheckFailed."""
    from exactree import board_runs
    from exactree.output_folder import write_folder

    validate(coding)
    chosen, folder = board_runs.chosen_boards(boards, budgets), Path(directory)
    board_runs.prepare_replay(chosen, replaying, budgets)
    if folder.exists() and not folder.is_dir():
        raise BadInput(f"{folder}: the output must be a folder, and this is a file")
    if isinstance(table, Controller) and reading != ReadOptions():
        raise BadInput("`reading` applies to a table given by path; this one is already read")
    controller = _controller(table, reading)
    report = write_folder(folder, learn(controller, learning, hints=hints), controller, coding)
    return board_runs.replay_boards(folder, report, controller, chosen, replaying, budgets)


def _controller(table: Table, options: ReadOptions = ReadOptions()) -> Controller:
    return table if isinstance(table, Controller) else read_table(table, options)
