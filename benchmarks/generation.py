"""How long a very large tree takes to become C and a linked image."""

import json
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.measuring import EXACTREE, markdown, measure, size

STATES = 400_000
BOARD = "mps2-an385"


def section(folder: Path) -> str:
    """Random actions on a sparse grid, which only a tree stores well. The folder is not needed."""
    random = np.random.default_rng(0)
    states = np.unique(random.integers(40, size=(STATES, 6)), axis=0)
    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        table, tree, output = (Path(scratch, name) for name in ("random.npz", "tree.json", "out"))
        np.savez(table, states=states, actions=random.integers(8, size=len(states)))
        measure([*EXACTREE, "learn", table, "-o", tree, "--preset", "axis"])
        for arithmetic in ("fixed", "float"):
            options = ("-o", output, "--arithmetic", arithmetic)
            generated = measure([*EXACTREE, "codegen", tree, table, *options])
            built = measure([*EXACTREE, "build", output, "--board", BOARD])
            report = json.loads((output / "report.json").read_text())
            sizes = map(
                size, (report["tree"]["nodes"], report["boards"][BOARD]["controller_bytes"])
            )
            rows.append([arithmetic, report["layout"], *sizes, *generated.cells, built.cells[0]])
    header = ["Arithmetic", "Layout", "Nodes", "Bytes", "`codegen`", "Memory", "`build`"]
    return markdown(header, rows)
