"""The page's tree and decision map: the part that takes long and does not depend on any board."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import msgspec
from msgspec import Struct

from exactree.codegen.interface import Unlisted
from exactree.controller.model import Controller
from exactree.explain.drawing.svg import Drawing, draw
from exactree.explain.wording import leaves_text, numberings
from exactree.learner.tree.model import Split, Tree
from exactree.report.html.listed_states import listed_states
from exactree.report.html.tree_data import model_of, script_json
from exactree.report.schema import Hashes, Report, TableSource
from exactree.support.files import write_file
from exactree.support.text import listing

MAX_DRAWN_NODES = 31
MAX_DRAWN_VARIABLES = 6
"""In one predicate. A larger tree, or one with longer predicates, reads better as a list."""

MAX_DRAWING_BYTES = 100_000
MAX_DRAWING_WIDTH = 1_400
"""In pixels. A wider drawing would shrink until its text is too small."""

MAX_NUMBERINGS = 12


class TreeView(Struct, frozen=True, kw_only=True):
    made_for: tuple[str, TableSource, Hashes]
    """The version of exactree, and all that the view was made from."""
    axes: tuple[int, ...]
    """The columns that the map has an axis for; none if there is no map."""
    drawing: Drawing | None
    leaves: str
    numberings: tuple[str, ...]
    tree_notes: tuple[str, ...]
    map_notes: tuple[str, ...]
    model: str
    """JSON for the page's scripts, as is `listed`."""
    listed: str


def tree_view(report: Report, tree: Tree, controller: Controller | None) -> TreeView:
    """With no table at hand, the map cannot show which states are listed."""
    inputs = report.interface.inputs
    axes = sorted({field.column for field in inputs}.union(tree.columns))
    model = model_of(tree, axes, report.units)
    listed = listed_states(controller, axes) if model and controller else None
    refuses = report.interface.unlisted == Unlisted.REJECT and len(axes) == len(inputs)
    return TreeView(
        made_for=_subject(report),
        axes=tuple(axes) if model else (),
        drawing=_drawing(tree),
        leaves=leaves_text(tree),
        numberings=_numberings(tree),
        tree_notes=tuple(_tree_notes(report, tree, model)),
        map_notes=tuple(_map_notes(report, tree, axes, model, listed)),
        model=script_json(model and model | {"refusesUnlisted": refuses}),
        listed=script_json(listed),
    )


def store_view(path: Path, view: TreeView) -> None:
    write_file(path, msgspec.json.encode(view))


def read_view(path: Path, report: Report) -> TreeView | None:
    """The stored view, unless it is missing, damaged or of another tree, table or code."""
    try:
        view = msgspec.json.decode(path.read_bytes(), type=TreeView)
    except (OSError, ValueError, RecursionError):
        return None
    return view if view.made_for == _subject(report) else None


def _subject(report: Report) -> tuple[str, TableSource, Hashes]:
    return report.exactree, report.source, report.hashes


def _drawing(tree: Tree) -> Drawing | None:
    if len(tree.nodes) > MAX_DRAWN_NODES:
        return None
    splits = (node for node in tree.nodes if isinstance(node, Split))
    if any(len(split.predicate.columns) > MAX_DRAWN_VARIABLES for split in splits):
        return None
    drawing = draw(tree)
    fits = len(drawing.svg) <= MAX_DRAWING_BYTES and drawing.width <= MAX_DRAWING_WIDTH
    return drawing if fits else None


def _numberings(tree: Tree) -> tuple[str, ...]:
    has_names = any(variable.categories for variable in tree.variables)
    sentences = numberings(tree, tree.nodes) if has_names else []
    if rest := sentences[MAX_NUMBERINGS:]:
        sentences[MAX_NUMBERINGS:] = [f"exactree explain gives {len(rest):,} more of these."]
    return tuple(sentences)


def _tree_notes(report: Report, tree: Tree, model: dict[str, Any] | None) -> Iterator[str]:
    if not report.code.follows_tree:
        yield (
            f"The C does not walk this tree: it uses the {report.code.layout} layout. "
            "It is made to agree on the states that the table lists and may differ on any other."
        )
    if model is None:
        yield "The tree's names and labels are too large to embed. exactree explain prints it."
    elif model["folded"]:
        yield (
            f"Only the top {len(model['nodes']):,} of {len(tree.nodes):,} nodes fit in this page. "
            "exactree explain prints them all."
        )


def _map_notes(
    report: Report,
    tree: Tree,
    axes: Sequence[int],
    model: dict[str, Any] | None,
    listed: dict[str, Any] | None,
) -> Iterator[str]:
    if model is None:
        yield "There is no map, because the tree is not embedded."
        return
    if not axes:
        yield "There is no map: the decision is the same in every state."
        return
    if listed is None or listed["runs"] is None:
        cause = "was not at hand" if listed is None else "is too large to embed"
        yield (
            f"The table {cause}, so this map cannot tell the states that it lists from those "
            "that it does not. Nothing is promised for the latter, whatever their colour."
        )
    elif report.code.unlisted_states and not report.code.follows_tree:
        yield "The map shows the tree. On unlisted states the C may answer otherwise."
    shown = set(axes)
    if rest := [v.name for column, v in enumerate(tree.variables) if column not in shown]:
        yield (
            f"The decision does not depend on {listing(rest)}. A state counts as listed here "
            "if the table has it with any value of those."
        )
