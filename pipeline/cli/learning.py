"""The command that learns a tree."""

from pathlib import Path
from typing import Any

import click

from exactree import trees
from exactree.cli import flags, text_output
from exactree.controller.options import ReadOptions
from exactree.hints import Hints
from exactree.learner.options import LearnOptions
from exactree.report.schema import table_figures, tree_figures
from exactree.report.storage import json_of
from exactree.settings import FILE_OPTIONS, key_of, settings_of
from exactree.support.files import keep_apart


@click.command(cls=flags.Sectioned)
@flags.table
@flags.output("TREE.json", "Where to save the tree.")
@flags.of(LearnOptions, Hints, ReadOptions)
@flags.as_json
def learn(table: Path, output: Path, as_json: bool, **given: Any) -> None:
    """Learn an exact tree for a table."""
    read = {f"--{key_of(name)}": given[name] for name in FILE_OPTIONS}
    keep_apart({"the table": table, **read}, {"-o": output})
    settings = settings_of(given)
    controller = trees.read_table(table, settings.reading)
    tree = trees.learn(controller, settings.learning, hints=settings.hints)
    trees.save_tree(tree, output)
    figures = table_figures(controller), tree_figures(tree, controller)
    result = json_of({"table": figures[0], "tree": figures[1]})
    flags.show(as_json, result, lambda: text_output.learn_text(controller, *figures, output))


COMMANDS = (learn,)
