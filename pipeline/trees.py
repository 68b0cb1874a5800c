"""From a table to a stored tree. This part of the API starts without the generator."""

from dataclasses import replace
from os import PathLike
from pathlib import Path

from exactree.controller import read
from exactree.controller.model import Controller
from exactree.controller.options import ReadOptions
from exactree.hints import Hints
from exactree.learner.options import LearnOptions
from exactree.learner.tree import storage
from exactree.learner.tree.model import Tree
from exactree.report.schema import TREE_FILE
from exactree.support.files import write_file

PathName = str | PathLike[str]
Table = Controller | PathName


def controller_of(table: Table, options: ReadOptions = ReadOptions()) -> Controller:
    return table if isinstance(table, Controller) else read.read_table(Path(table), options)


def read_table(path: PathName, options: ReadOptions = ReadOptions()) -> Controller:
    """Read a table in any supported format."""
    return controller_of(path, options)


def learn(table: Table, options: LearnOptions = LearnOptions(), *, hints: Hints = Hints()) -> Tree:
    """Learn a tree that is exact for the table."""
    from exactree.learner.learn import learn as learn_tree

    controller = controller_of(table)
    tree = learn_tree(controller, options, hints.proposers(controller))
    return replace(tree, options={**tree.options, **hints.flags()})


def save_tree(tree: Tree, path: PathName) -> None:
    """Write the tree as `tree.json`."""
    write_file(Path(path), storage.dump_tree(tree))


def load_tree(path: PathName) -> Tree:
    """Read a `tree.json` of this or any earlier release, or the one in an output folder."""
    return storage.load_tree(tree_file(path))


def tree_file(path: PathName) -> Path:
    return Path(path, TREE_FILE) if Path(path).is_dir() else Path(path)
