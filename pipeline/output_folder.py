"""Write the output folder without losing anything of the user's."""

from itertools import count
from pathlib import Path

from exactree.codegen.generate import generate
from exactree.codegen.options import CodeOptions
from exactree.controller.model import Controller
from exactree.firmware.build.platformio_project import OPTIONAL_FILES, project_files
from exactree.learner.tree.model import Tree
from exactree.learner.tree.storage import dump_tree, load_tree
from exactree.report.html.page import report_html
from exactree.report.schema import FILE_NAME, Report, dump_report, load_report, new_report
from exactree.support.errors import BadInput
from exactree.support.files import holds, sha256_of, write_files
from exactree.support.progress import note, phase

PAGE_NAME = "report.html"
BANNER_BYTES = 2048


def generated(
    tree: Tree, controller: Controller, options: CodeOptions
) -> tuple[dict[str, str], Report]:
    """The folder's files by relative path, without the reports, and the report on them."""
    with phase("Generating C"):
        code = generate(tree, controller, options)
    files = {
        f"{code.interface.name}.h": code.header,
        f"{code.interface.name}.c": code.source,
        "tree.json": dump_tree(tree),
        **project_files(code.interface),
    }
    return files, new_report(tree, controller, code.interface.to_json() | code.report, files)


def write_folder(
    directory: Path, tree: Tree, controller: Controller, options: CodeOptions
) -> Report:
    """Generate and write everything, or nothing."""
    files, report = generated(tree, controller, options)
    writes: dict[Path, str | bytes] = {}
    notes = []
    written_before = _manifest(directory)
    for name, text in files.items():
        path = directory / name
        differs = path.is_file() and not holds(path, text.encode())
        if differs and sha256_of(path) != written_before.get(name):
            if name in OPTIONAL_FILES:
                notes.append(f"{path} is yours, so it stays as it is")
                continue
            if name in written_before or _has_banner(path):
                backup = _free_name(path)
                writes[backup] = path.read_bytes()
                notes.append(f"{path} had changed since it was generated; kept as {backup.name}")
            else:
                raise _foreign(path)
        writes[path] = text
    write_files(writes | _reports(directory, report, tree, controller))
    for message in notes:
        note(message)
    return report


def update_reports(directory: Path, report: Report, controller: Controller | None) -> None:
    """Record new board results. The page is drawn only from the report's own tree and table."""
    page, stored = directory / PAGE_NAME, directory / "tree.json"
    if controller is not None and controller.source.sha256 != report["hashes"]["table"]:
        controller = None
    if stored.is_file() and sha256_of(stored) == report["hashes"]["tree"]:
        write_files(_reports(directory, report, load_tree(stored), controller))
        return
    write_files({directory / FILE_NAME: dump_report(report)})
    if page.is_file() and _has_banner(page):
        page.unlink()
        note(f"{stored} is missing or changed, so the outdated {PAGE_NAME} was removed")


def _reports(
    directory: Path, report: Report, tree: Tree, controller: Controller | None
) -> dict[Path, str | bytes]:
    data, page = directory / FILE_NAME, directory / PAGE_NAME
    for path in (data, page):
        if path.is_file() and path.stat().st_size and not _has_banner(path):
            raise _foreign(path)
    earlier = page.read_text("utf-8", "replace") if controller is None and page.is_file() else ""
    return {data: dump_report(report), page: report_html(report, tree, controller, earlier)}


def _manifest(directory: Path) -> dict[str, str]:
    try:
        return dict(load_report(directory)["files"])
    except BadInput:
        return {}


def _has_banner(path: Path) -> bool:
    with path.open("rb") as stream:
        return b"exactree" in stream.read(BANNER_BYTES)


def _free_name(path: Path) -> Path:
    names = (path.with_name(f"{path.name}.edited{n if n > 1 else ''}") for n in count(1))
    return next(name for name in names if not name.exists())


def _foreign(path: Path) -> BadInput:
    return BadInput(
        f"{path}: exactree did not write this file and will not replace it. "
        "Move it, or choose another output folder."
    )
