"""Write `report.html`: one page that needs no network and no other file."""

from importlib.resources import files

from exactree.report.findings import faults, findings_of
from exactree.report.html import costs, sections
from exactree.report.html.cells import MAX_ROWS, clipped
from exactree.report.html.tree_view import TreeView
from exactree.report.schema import Report
from exactree.report.verdict import verdict_of
from exactree.report.wording import fallback_text
from exactree.support.templating import render

SCRIPTS = (
    "exact",
    "dom",
    "tree",
    "listed",
    "paint",
    "scale",
    "map",
    "controls",
    "path",
    "outline",
    "main",
)
"""In the order in which they are joined into one script."""


def report_html(report: Report, view: TreeView | None) -> str:
    """The page. Without a view it has no tree and no map."""
    axes = view.axes if view else ()
    return render(
        "report/report.html.j2",
        report=report,
        view=view,
        verdict=verdict_of(report),
        findings=findings_of(report),
        faults=faults(report),
        clipped=clipped,
        figures=costs.key_figures(report),
        bars=costs.flash_bars(report),
        costs=costs.cost_table(report),
        layouts=costs.layout_table(report),
        replays=sections.replay_table(report),
        mismatches=sections.mismatch_table(report, axes),
        margins=sections.margin_table(report, axes),
        repairs=report.code.margins.repairs[:MAX_ROWS],
        rules=sections.rule_table(report),
        fallback=fallback_text(report),
        inputs=sections.input_table(report),
        hashes=sections.hash_table(report),
        settings=sections.settings_table(report),
        style=_asset("report.css"),
        script="\n".join(_asset(f"{name}.js") for name in SCRIPTS) if view else "",
    )


def _asset(name: str) -> str:
    return (files("exactree.templates") / "report" / name).read_text(encoding="utf-8")
