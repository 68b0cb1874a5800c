"""Write `report.html`: one page that needs no network and no other file."""

import json
import re
from collections.abc import Iterator, Sequence
from importlib.resources import files
from typing import Any

from exactree.controller.model import Controller
from exactree.explain.drawing.svg import Drawing, draw
from exactree.explain.wording import leaves_text, numberings
from exactree.learner.tree.model import Split, Tree
from exactree.report.html import sections
from exactree.report.html.listed_states import listed_states
from exactree.report.html.tree_data import as_json, model_of
from exactree.report.html.verdict import Report, verdict_of
from exactree.support.templating import render
from exactree.support.text import listing

SCRIPTS = ("exact", "dom", "tree", "listed", "paint", "map", "controls", "path", "outline", "main")
"""In the order in which they are joined into one script."""

MAX_DRAWN_NODES = 31
MAX_DRAWN_VARIABLES = 6
"""In one predicate. A larger tree, or one with longer predicates, reads better as a list."""

MAX_DRAWING_BYTES = 100_000
MAX_DRAWING_WIDTH = 1_400
"""In pixels. A wider drawing would shrink until its text is too small."""

MAX_NUMBERINGS = 12

LISTED_BLOCK = re.compile(r'<script type="application/json" id="listed-data">([^<]*)</script>')


def report_html(
    report: Report, tree: Tree, controller: Controller | None, earlier: str = ""
) -> str:
    """The page for the contents of `report.json`.

    With no table at hand, the listed states are taken over from `earlier`, the page that this one
    replaces, if that was made from the same table and tree.
    """
    axes = sorted({entry["column"] for entry in report["inputs"]}.union(tree.columns))
    model = model_of(tree, axes)
    listed = _listed(report, axes, controller, earlier) if model else None
    refuses = report.get("unlisted") == "reject" and len(axes) == len(report["inputs"])
    verdict = verdict_of(report)
    margins = report.get("margins", {})
    return render(
        "report/report.html.j2",
        name=report.get("name", "controller"),
        source=sections.clipped(report.get("source", {}).get("file", "")),
        version=report.get("exactree", ""),
        verdict=verdict,
        clipped=sections.clipped,
        figures=sections.key_figures(report),
        drawing=_drawing(tree),
        leaves=sections.clipped(leaves_text(tree)),
        tree_notes=list(_tree_notes(report, tree, model)),
        numberings=_numberings(tree),
        has_map=bool(model and axes),
        map_notes=list(_map_notes(report, tree, axes, model, listed)),
        bars=sections.flash_bars(report),
        layout_note=report.get("layout_note", ""),
        costs=sections.cost_table(report),
        replays=sections.replay_table(report),
        mismatches=sections.mismatch_table(report, tree, axes),
        margins=sections.margin_table(report, tree, axes),
        follows_tree=report.get("follows_tree", True),
        repairs=margins.get("repairs", [])[: sections.MAX_ROWS],
        inputs=sections.input_table(report, tree),
        hashes=sections.hash_table(report),
        settings=sections.settings_table(report),
        model=as_json(model and model | {"refusesUnlisted": refuses}),
        listed=as_json(listed),
        style=_asset("report.css"),
        script="\n".join(_asset(f"{name}.js") for name in SCRIPTS),
    )


def _asset(name: str) -> str:
    return (files("exactree.templates") / "report" / name).read_text(encoding="utf-8")


def _listed(
    report: Report, axes: Sequence[int], controller: Controller | None, earlier: str
) -> dict[str, Any] | None:
    hashes = report.get("hashes", {})
    key = [report.get("exactree"), hashes.get("table"), hashes.get("tree"), list(axes)]
    key.append(as_json(report.get("source", {}).get("options", {})))
    if controller is not None:
        return {"key": key, **listed_states(controller, axes)}
    found = LISTED_BLOCK.search(earlier)
    try:
        listed = json.loads(found[1]) if found and hashes else None
    except (ValueError, RecursionError):
        return None
    return listed if isinstance(listed, dict) and listed.get("key") == key else None


def _drawing(tree: Tree) -> Drawing | None:
    if len(tree.nodes) > MAX_DRAWN_NODES:
        return None
    splits = (node for node in tree.nodes if isinstance(node, Split))
    if any(len(split.predicate.columns) > MAX_DRAWN_VARIABLES for split in splits):
        return None
    drawing = draw(tree)
    fits = len(drawing.svg) <= MAX_DRAWING_BYTES and drawing.width <= MAX_DRAWING_WIDTH
    return drawing if fits else None


def _numberings(tree: Tree) -> list[str]:
    sentences = numberings(tree, tree.nodes)
    if rest := sentences[MAX_NUMBERINGS:]:
        return [*sentences[:MAX_NUMBERINGS], f"exactree explain gives {len(rest):,} more of these."]
    return sentences


def _tree_notes(report: Report, tree: Tree, model: dict[str, Any] | None) -> Iterator[str]:
    if not report.get("follows_tree", True):
        yield (
            f"The C does not walk this tree: it uses the {report['layout']} layout. "
            "It is made to agree on the states that the table lists and may differ on any other."
        )
    if model is None:
        yield "The names are too long to embed the tree. exactree explain prints it."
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
    elif not report.get("follows_tree", True):
        yield "The map shows the tree. On unlisted states the C may answer otherwise."
    shown = set(axes)
    if rest := [v.name for column, v in enumerate(tree.variables) if column not in shown]:
        yield (
            f"The decision does not depend on {listing(rest)}. A state counts as listed here "
            "if the table has it with any value of those."
        )
