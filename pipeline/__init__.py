"""Turn a controller table into a small, exact decision tree and into firmware.

The names in `__all__` are the public API. Every module below this one is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from exactree.api import build, flash, generate, replay, run
    from exactree.budgets import Budgets
    from exactree.ci_check import check
    from exactree.codegen.options import CodeOptions
    from exactree.controller.formats.numpy.arrays import from_arrays
    from exactree.controller.formats.numpy.grids import from_grid
    from exactree.controller.model import Controller
    from exactree.controller.options import ReadOptions
    from exactree.firmware.options import BuildOptions, FlashOptions, ReplayOptions
    from exactree.hints import Hints
    from exactree.learner.options import LearnOptions
    from exactree.learner.tree.model import Tree
    from exactree.trees import learn, load_tree, read_table, save_tree

from exactree.support.errors import BadInput, CheckFailed, ExactreeError, MissingTool
from exactree.support.version import VERSION as __version__

__all__ = [
    "BadInput", "Budgets", "BuildOptions", "CheckFailed", "CodeOptions", "Controller",
    "ExactreeError", "FlashOptions", "Hints", "LearnOptions", "MissingTool", "ReadOptions",
    "ReplayOptions", "Tree", "__version__", "build", "check", "flash", "from_arrays", "from_grid",
    "generate", "learn", "load_tree", "read_table", "replay", "run", "save_tree",
]  # fmt: skip

# Importing any stage runs this module first, so it may import none of them until asked.
_HOMES = {
    "check": "ci_check",
    "from_arrays": "controller.formats.numpy.arrays",
    "from_grid": "controller.formats.numpy.grids",
    **dict.fromkeys(("learn", "load_tree", "read_table", "save_tree"), "trees"),
    **dict.fromkeys(("Controller", "Hints", "LearnOptions", "ReadOptions", "Tree"), "trees"),
}


def __getattr__(name: str) -> object:
    if name not in __all__:
        raise AttributeError(f"module 'exactree' has no attribute {name!r}")
    return getattr(import_module(f"exactree.{_HOMES.get(name, 'api')}"), name)


def __dir__() -> list[str]:
    return list(__all__)
