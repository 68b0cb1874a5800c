"""The size of learned trees and the time to learn them, beside the paper's and dtControl's."""

import json
from pathlib import Path
from typing import Any

from benchmarks.dtcontrol import DtControl
from benchmarks.measuring import EXACTREE, Run, markdown, measure, size
from benchmarks.published import CYBER_PHYSICAL, PAPER_AXIS_NODES, PAPER_NODES
from benchmarks.tables import unpacked
from exactree.learner.options import Determinizer


def section(folder: Path, rival: DtControl) -> str:
    sizes, times = [], []
    with unpacked(folder) as tables:
        # Whatever is compiled or cached on first use belongs to installation, for both tools.
        _learn(tables["cruise_250"], "--objective", "nodes")
        for name, table in tables.items():
            ours, result = _learn(table, "--objective", "nodes")
            theirs = rival.learn(table)
            tree = result["tree"]
            sizes.append(
                [
                    name,
                    result["table"]["states"],
                    tree["min_nodes"],
                    size(tree["nodes"]),
                    PAPER_NODES.get(name),
                    int(theirs.stdout.split()[-1]) if theirs else "fails",
                    tree["most_terms"],
                    tree["largest_coefficient"],
                ]
            )
            ratio = f"{theirs.seconds / ours.seconds:.1f}" if theirs else None
            times.append([name, *ours.cells, *(theirs.cells if theirs else ["fails", ""]), ratio])
    nodes = ["Minimum", "exactree", "Paper", "dtControl", "Most terms", "Largest coefficient"]
    costs = ["exactree", "Memory", "dtControl", "Memory", "Times faster"]
    return "\n\n".join(
        [markdown(["Controller", "States", *nodes], sizes), markdown(["Controller", *costs], times)]
    )


def determinised(folder: Path) -> str:
    with unpacked(folder) as tables:
        rows = [
            [
                name,
                *(
                    _nodes(tables[name], "--objective", "nodes", "--determinize", how)
                    for how in Determinizer
                ),
            ]
            for name in ("cruise_250", "cartpole", "10rooms", "dcdc")
            if name in tables
        ]
    return markdown(["Controller", *(f"`{how}`" for how in Determinizer)], rows)


def presets(folder: Path) -> str:
    rows = []
    with unpacked(folder) as tables:
        for name in (name for name in CYBER_PHYSICAL[:-1] if name in tables):
            axis = _nodes(tables[name], "--preset", "axis")
            run, paper = _learn(tables[name], "--preset", "paper")
            nodes = size(paper["tree"]["nodes"])
            rows.append(
                [name, axis, PAPER_AXIS_NODES.get(name), nodes, run.cells[0], PAPER_NODES[name]]
            )
    header = ["`axis`", "Paper's axis-aligned", "`paper`", "Its time", "Paper's best"]
    return markdown(["Controller", *header], rows)


def _learn(table: Path, *flags: str) -> tuple[Run, dict[str, Any]]:
    run = measure([*EXACTREE, "learn", table, "-o", table.with_name("tree"), "--json", *flags])
    return run, json.loads(run.stdout)


def _nodes(table: Path, *flags: str) -> str:
    return size(_learn(table, *flags)[1]["tree"]["nodes"])
