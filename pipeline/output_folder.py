"""An output folder while one command works on it: its lock, and reports that are never stale.

A command first withdraws the results that it is about to renew, and only then starts to work. So
whenever it stops, even by a signal that cannot be caught, the reports say that it did not finish.
"""

import os
from collections.abc import Collection, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from exactree.controller.model import Controller
from exactree.firmware.build.platformio_project import write_project
from exactree.firmware.workspace import PROJECT
from exactree.generated_files import changes_for, has_mark, not_ours
from exactree.learner.tree.model import Tree
from exactree.learner.tree.storage import load_tree
from exactree.report.html.page import report_html
from exactree.report.html.tree_view import TreeView, read_view, store_view, tree_view
from exactree.report.schema import PAGE_FILE, TREE_FILE, Command, Report, Unfinished
from exactree.report.storage import REPORT_FILE, dump_report, load_report
from exactree.support.errors import BadInput, ExactreeError
from exactree.support.files import sha256_of, write_files
from exactree.support.locks import exclusive
from exactree.support.progress import note, phase
from exactree.support.text import printable

# These lie among the build products, which version control ignores.
_LOCK = Path(PROJECT, ".pio", "folder.lock")
_VIEW = Path(PROJECT, ".pio", "view.json")


class OutputFolder(ExitStack):
    """Use it in a `with` block, for the length of which no other command changes the folder.

    A folder that holds no report is neither made nor locked until there is something to write.
    """

    def __init__(self, path: Path) -> None:
        super().__init__()
        self.path = path
        self._report: Report | None = None

    def __enter__(self) -> "OutputFolder":
        if self.path.exists() and not self.path.is_dir():
            raise BadInput(f"{self.path}: the output must be a folder, and this is a file")
        if _sound_report(self.path):
            self.lock()
        return self

    @property
    def report(self) -> Report:
        """What the folder says now. If it has no sound report, this raises the reason."""
        return self._report or load_report(self.path)

    @contextmanager
    def attempt(self, command: Command, boards: Collection[str] | None = None) -> Iterator[None]:
        """Withdraw the results of these boards, or of all. If the block fails, record why."""
        self.withdraw(command, None, boards)
        try:
            self.refuse_users_reports()
            yield
        except BaseException as error:
            with suppress(BadInput):  # The first error is the one to report.
                self.withdraw(command, error, ())
            raise

    def withdraw(
        self, command: Command, error: BaseException | None, boards: Collection[str] | None
    ) -> None:
        if (report := self._report) is None:
            # A page cannot be brought up to date without its report.
            if has_mark(page := self.path / PAGE_FILE):
                page.unlink()
            return
        mark = Unfinished(command, None if error is None else printable(_cause(error)))
        if command is Command.REPLAY and report.is_outdated:
            mark = report.unfinished or mark
        kept = {} if boards is None else {b: r for b, r in report.boards.items() if b not in boards}
        self.save(report.with_boards(kept).marked(mark))

    def write(self, files: Mapping[str, str], report: Report) -> None:
        """Write generated files and their report, or nothing."""
        if self._report is None:
            # Refuse a folder of the user's before the lock leaves a file in it.
            self.refuse_users_reports()
            changes_for(self.path, files, {})
            self.lock()
        self.refuse_users_reports()
        changes = changes_for(self.path, files, self._report.files if self._report else {})
        if self._report and self._report.boards:
            self.save(self._report.with_boards({}))
        write_files(self._reports(report, None) | changes.writes)
        self._report = report
        for path in changes.obsolete:
            path.unlink()
            with suppress(OSError):  # Only folders that are now empty go.
                os.removedirs(path.parent)
        write_project(self.path, report.interface)
        for message in changes.notes:
            note(message)

    def save(self, report: Report, view: TreeView | None = None) -> None:
        """Write both reports. Without a view the page leaves out the tree, and takes no time."""
        write_files(self._reports(report, view))
        self._report = report

    def finish(
        self, report: Report, controller: Controller | None = None, tree: Tree | None = None
    ) -> Report:
        """Write the whole page. The tree, if given, is the one that the report is about."""
        self.save(report, self._view(controller, tree))
        return report

    def lock(self) -> None:
        """Wait for other commands, and read the report as they left it."""
        self.enter_context(exclusive(self.path / _LOCK, str(self.path)))
        self._report = _sound_report(self.path)

    def _reports(self, report: Report, view: TreeView | None) -> dict[Path, str | bytes]:
        files: dict[Path, str | bytes] = {self.path / REPORT_FILE: dump_report(report)}
        if not _is_users(page := self.path / PAGE_FILE):
            files[page] = report_html(report, view)
        return files

    def refuse_users_reports(self) -> None:
        if self._report is None and _is_users(self.path / REPORT_FILE):
            raise not_ours(self.path / REPORT_FILE)
        if _is_users(self.path / PAGE_FILE):
            raise not_ours(self.path / PAGE_FILE)

    def _view(self, controller: Controller | None, tree: Tree | None) -> TreeView | None:
        """The page's tree and map. They are kept, since a later `build` is given no table."""
        report, stored, kept = self.report, self.path / TREE_FILE, self.path / _VIEW
        own_table = report.source.sha256, report.source.options
        if controller and (controller.source.sha256, controller.source.options) != own_table:
            controller = None
        if tree is None:
            if view := read_view(kept, report):
                return view
            if not stored.is_file() or sha256_of(stored) != report.hashes.tree:
                note(f"{stored} is missing or changed, so {PAGE_FILE} does not show the tree")
                return None
            tree = load_tree(stored)
        with phase("Drawing the report"):
            view = tree_view(report, tree, controller)
        if controller:
            store_view(kept, view)
        return view


def _sound_report(directory: Path) -> Report | None:
    try:
        return load_report(directory)
    except BadInput:
        return None


def _is_users(path: Path) -> bool:
    return path.is_file() and path.stat().st_size > 0 and not has_mark(path)


def _cause(error: BaseException) -> str:
    if isinstance(error, KeyboardInterrupt | SystemExit):
        return "it was interrupted"
    return str(error) if isinstance(error, ExactreeError) else repr(error)
