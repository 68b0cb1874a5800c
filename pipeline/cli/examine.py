"""The commands that help a person understand a table or a tree."""

from pathlib import Path
from typing import Any

import click

from exactree import trees
from exactree.cli import flags
from exactree.cli.inspection import inspected
from exactree.controller.options import ReadOptions
from exactree.hints import Hints
from exactree.report.storage import json_of
from exactree.settings import pick
from exactree.support.errors import CheckFailed
from exactree.support.files import keep_apart, write_files
from exactree.support.text import counted


@click.command()
@flags.table
@flags.of(ReadOptions)
@flags.as_json
def inspect(table: Path, as_json: bool, **given: Any) -> None:
    """Show how a table is read: its size, variables and actions."""
    result = inspected(trees.read_table(table, pick(ReadOptions, given)))
    flags.show(as_json, json_of(result), lambda: str(result))


@click.command()
@click.argument("path", metavar="TREE.json", type=flags.PATH)
@click.option("--state", metavar="NAME=VALUE,...", help="Show this state's path instead.")
@click.option("--dot", metavar="FILE", type=flags.PATH, help="Also write the tree for Graphviz.")
@click.option("--svg", metavar="FILE", type=flags.PATH, help="Also draw the tree.")
@flags.of(Hints, only=["knowledge"])
@flags.as_json
def explain(
    path: Path,
    state: str | None,
    dot: Path | None,
    svg: Path | None,
    knowledge: str | None,
    as_json: bool,
) -> None:
    """Print a tree as rules in the table's names and units.

    With --knowledge, also propose where each coefficient comes from.
    """
    from exactree.explain.drawing.dot import to_dot
    from exactree.explain.drawing.svg import to_svg
    from exactree.explain.rules import rules, rules_json
    from exactree.explain.trace import trace

    path = trees.tree_file(path)
    keep_apart({"the tree": path, "--knowledge": knowledge}, {"--dot": dot, "--svg": svg})
    tree = trees.load_tree(path)
    if state is None:
        result, text = (rules_json(tree), "") if as_json else ({}, rules(tree))
    else:
        taken = trace(tree, state)
        result, text = taken.to_json(), str(taken)
    if knowledge is not None:
        from exactree.learner.knowledge.origins.origins import explain_coefficients
        from exactree.learner.knowledge.syntax.model import load_knowledge

        origins = explain_coefficients(tree, load_knowledge(Path(knowledge)))
        result, text = result | {"coefficients": origins.to_json()}, f"{text}\n\n{origins}"
    write_files({file: draw(tree) for file, draw in ((dot, to_dot), (svg, to_svg)) if file})
    flags.show(as_json, result, lambda: text)


@click.command()
@click.argument("first", metavar="A.json", type=flags.PATH)
@click.argument("second", metavar="B.json", type=flags.PATH)
@flags.table
@click.option("--limit", type=click.IntRange(0), default=20, help="States to list. [default: 20]")
@flags.of(ReadOptions)
@flags.as_json
def diff(first: Path, second: Path, table: Path, limit: int, as_json: bool, **given: Any) -> None:
    """List the table's states where two trees differ; exit 1 if there are any."""
    from exactree.explain.diff import diff as compare

    pair = trees.load_tree(first), trees.load_tree(second)
    controller = trees.read_table(table, pick(ReadOptions, given))
    result = compare(*pair, controller, names=(str(first), str(second)), limit=limit)
    flags.show(as_json, result.to_json(), lambda: str(result))
    if result.differing:
        raise CheckFailed(f"the trees differ in {counted(result.differing, 'state')}")


COMMANDS = (inspect, explain, diff)
