"""The four collision-avoidance tables as grid files, solved once and then kept."""

import hashlib
from collections.abc import Callable
from pathlib import Path

import numpy as np

from benchmarks.collision import horizontal, vertical
from benchmarks.collision.space import Policy

_MODELS: dict[str, tuple[Callable[[], Policy], str, tuple[int, ...]]] = {
    "hcas": (horizontal.solve, "tau", horizontal.NETWORK_TAUS),
    "vcas": (vertical.solve, "previous", (vertical.CLEAR,)),
}
"""Each model's solver, and the part of its table that has the plain name."""


def collision_tables(cache: Path) -> dict[str, Path]:
    """Each table's file by name. A change to the solvers gives a new folder in `cache`."""
    sources = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    folder = cache / f"collision-{hashlib.sha256(sources).hexdigest()[:12]}"
    folder.mkdir(parents=True, exist_ok=True)
    paths: dict[str, Path] = {}
    for name, (solve, variable, values) in _MODELS.items():
        part, full = folder / f"{name}.npz", folder / f"{name}_full.npz"
        if not (part.exists() and full.exists()):
            policy = solve()
            save(policy, full)
            save(policy.only(variable, values), part)
        paths |= {part.stem: part, full.stem: full}
    return paths


def save(policy: Policy, path: Path) -> None:
    axes = {f"axis_{number}": np.array(axis) for number, axis in enumerate(policy.axes.values())}
    unfinished = path.with_suffix(".part.npz")
    names = {"names": np.array(list(policy.axes)), "outputs": np.array(["advisory"])}
    np.savez_compressed(unfinished, allow_pickle=False, grid=policy.advisories, **names, **axes)
    unfinished.replace(path)
