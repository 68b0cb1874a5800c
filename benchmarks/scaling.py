"""How learning time and memory grow with the number of states, on tables generated here."""

import json
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from benchmarks.measuring import EXACTREE, markdown, measure, size

Grid = NDArray[np.int16]
Rule = Callable[[Grid, int], NDArray[np.int8]]

SIDES = (24, 42, 64)
"""Values of each of four variables: 0.3, 3 and 16 million states."""


def braking(states: Grid, side: int) -> NDArray[np.int8]:
    """How many of two quadratic stopping distances the gap exceeds."""
    gap, own, front, delay = states.T.astype(np.int32)
    slack = side * gap + front * front - own * own - own * delay
    return np.asarray((slack > 0).astype(np.int8) + (slack > 8 * own + 2 * side))


def pendulum(states: Grid, side: int) -> NDArray[np.int8]:
    """Five levels of a feedback law with sines in it, which no few polynomials match."""
    angle, spin, place, speed = states.T.astype(np.float32) * (2 / side) - 1
    force = 2 * np.sin(2 * angle) + spin + 0.5 * place + speed * np.cos(2 * angle)
    return np.asarray(np.rint(force).clip(-2, 2), np.int8)


def noise(states: Grid, _side: int) -> NDArray[np.int8]:
    return np.random.default_rng(0).integers(4, size=len(states), dtype=np.int8)


def _row(name: str, rule: Rule, side: int, variables: int, scratch: Path) -> list[object]:
    states = np.indices((side,) * variables, np.int16).reshape(variables, -1).T
    table = scratch / "table.npz"
    np.savez(table, states=states, actions=rule(states, side))
    flags = ["--objective", "nodes", "--json"]
    run = measure([*EXACTREE, "learn", table, "-o", scratch / "tree.json", *flags])
    return [name, len(states), size(json.loads(run.stdout)["tree"]["nodes"]), *run.cells]


def section(folder: Path) -> str:
    """`exactree learn --objective nodes` on `.npz` files. The folder's tables are not needed."""
    with tempfile.TemporaryDirectory() as scratch:
        rows = [
            _row(rule.__name__, rule, side, 4, Path(scratch))
            for rule in (braking, pendulum)
            for side in SIDES
        ]
        rows.append(_row("random labels", noise, 10, 5, Path(scratch)))
    return markdown(["Table", "States", "Nodes", "Time", "Peak memory"], rows)
