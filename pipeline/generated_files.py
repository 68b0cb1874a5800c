"""Make the files of an output folder, and tell them from the user's own."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path

from exactree.budgets import cost_limits
from exactree.codegen.generate import generate
from exactree.controller.model import Controller
from exactree.firmware.build.library_files import OPTIONAL_FILES, project_files
from exactree.firmware.workspace import PROJECT
from exactree.learner.tree.model import Tree
from exactree.learner.tree.storage import dump_tree
from exactree.report.schema import TREE_FILE, Report, new_report
from exactree.settings import Settings
from exactree.support.errors import BadInput
from exactree.support.files import holds, sha256_of
from exactree.support.progress import phase

_MARK = re.compile(
    rb"""(?:/\*|//|\#|;)\ Generated\ by\ exactree[ .:]
    | \{\s*"format":\s*"exactree-(?:tree|report)"
    | <!doctype\ html>\s*<html\ lang="en">\s*<head>\s*<meta\ charset="utf-8">\s*
      <meta\ name="generator"\ content="exactree">""",
    re.VERBOSE,
)
"""How the files of this and every earlier release begin. To mention exactree is not enough."""

_MARK_BYTES = 256


@dataclass
class Changes:
    """What generating into a folder would do to it."""

    writes: dict[Path, str | bytes] = field(default_factory=dict)
    obsolete: list[Path] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def generated(
    tree: Tree, controller: Controller, settings: Settings
) -> tuple[dict[str, str], Report]:
    """The folder's files by relative path, without the reports, and the report on them."""
    with phase("Generating C"):
        code = generate(tree, controller, settings.coding, cost_limits(settings.budgets))
    files = {
        f"{code.interface.name}.h": code.header,
        f"{code.interface.name}.c": code.source,
        TREE_FILE: dump_tree(tree),
        **project_files(code.interface),
    }
    return files, new_report(tree, controller, code, files)


def changes_for(directory: Path, files: Mapping[str, str], manifest: Mapping[str, str]) -> Changes:
    """How to bring in `files` and lose nothing. `manifest` has the last generation's hashes."""
    changes = Changes()
    for name, text in files.items():
        path = directory / name
        differs = path.is_file() and not holds(path, text.encode())
        if differs and sha256_of(path) != manifest.get(name):
            if name in OPTIONAL_FILES:
                changes.notes.append(f"{path} is yours, so it stays as it is")
                continue
            if name not in manifest and not has_mark(path):
                raise not_ours(path)
            backup = _free_name(path)
            changes.writes[backup] = path.read_bytes()
            changes.notes.append(
                f"{path} had changed since it was generated; kept as {backup.name}"
            )
        changes.writes[path] = text
    project = (directory / PROJECT).resolve()
    for name in manifest.keys() - files.keys():
        path = directory / name
        if (
            project in path.resolve().parents
            and path.is_file()
            and sha256_of(path) == manifest[name]
        ):
            changes.obsolete.append(path)
    return changes


def has_mark(path: Path) -> bool:
    """Whether this is a file that exactree wrote."""
    if not path.is_file():
        return False
    with path.open("rb") as stream:
        return _MARK.match(stream.read(_MARK_BYTES)) is not None


def not_ours(path: Path) -> BadInput:
    return BadInput(
        f"{path}: exactree did not write this file and will not replace it",
        "Move it, or choose another output folder.",
    )


def _free_name(path: Path) -> Path:
    names = (path.with_name(f"{path.name}.edited{n if n > 1 else ''}") for n in count(1))
    return next(name for name in names if not name.exists())
