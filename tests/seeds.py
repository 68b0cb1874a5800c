"""How many cases the property tests try, and what keeps those the same on every run."""

import os
from importlib import import_module
from pathlib import Path
from pkgutil import walk_packages

SEEDS = int(os.environ.get("EXACTREE_SEEDS", "15"))
"""Set the variable higher for a longer search."""


def import_every_module():
    """Hypothesis draws on the constants of loaded modules, and exactree loads many on first use.

    Without this, a test's cases would depend on which tests ran before it.
    """
    for marker in Path(__file__).parent.parent.glob("*/__init__.py"):
        if (folder := marker.parent.name) not in ("benchmarks", "tests"):
            package = import_module("exactree" if folder == "pipeline" else f"exactree.{folder}")
            for module in walk_packages(package.__path__, f"{package.__name__}."):
                if not module.name.endswith("__main__"):
                    import_module(module.name)
