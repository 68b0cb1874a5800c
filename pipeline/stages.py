"""The commands that change an output folder, on typed values. The API and the CLI share them."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from exactree.board_runs import build_boards, replay_boards
from exactree.codegen.interface import Unlisted
from exactree.codegen.options import validate_for
from exactree.controller.model import Controller
from exactree.controller.options import ReadOptions
from exactree.firmware import upload
from exactree.firmware.boards import Board
from exactree.firmware.build.app import App, app_period, build_app
from exactree.firmware.options import BuildOptions, FlashOptions, Image, ImageOptions
from exactree.generated_files import generated
from exactree.learner.tree.model import Tree
from exactree.learner.tree.verify import check_tree
from exactree.output_folder import OutputFolder
from exactree.report.findings import Finding, Level, board_finding, findings_of
from exactree.report.schema import Command, Report, Unfinished
from exactree.report.storage import Json, report_json
from exactree.settings import Settings
from exactree.support.errors import BadInput, CheckFailed
from exactree.support.progress import note
from exactree.targets import Targets, board_names, prepare_replay
from exactree.trees import Table, controller_of, learn


@dataclass(frozen=True)
class Outcome:
    """A folder's report after a command, and the boards that the command worked on."""

    report: Report
    boards: tuple[str, ...] = ()
    replayed: bool = True
    """A command that only builds does not fail for an earlier replay that it kept."""
    apps: Sequence[App] = ()

    @property
    def findings(self) -> list[Finding]:
        return [finding for finding in findings_of(self.report) if finding.board in self.boards]

    @property
    def failures(self) -> list[str]:
        kept = () if self.replayed else self.report.replays
        earlier = [board_finding(self.report, board) for board in kept]
        return [str(f) for f in self.findings if f.level is Level.FAILED and f not in earlier]

    def to_json(self) -> Json:
        return report_json(self.report)


def published(content: Json, failures: Sequence[str]) -> Json:
    """How the public API ends: it returns the report, or raises CheckFailed with it."""
    if failures:
        error = CheckFailed("; ".join(failures))
        error.report = content
        raise error
    return content


def _bordered(tree: Tree, controller: Controller, settings: Settings) -> Tree:
    """Code that refuses unlisted states is smaller with a learned border, which the tree keeps."""
    from exactree.learner.border import with_border

    if settings.coding.unlisted == Unlisted.REJECT and not tree.border:
        return with_border(tree, controller, settings.learning)
    return tree


def generate(
    tree: Tree, tree_name: str, controller: Controller, directory: Path, settings: Settings
) -> Outcome:
    validate_for(settings.coding, controller)
    check_tree(tree, controller, tree_name)
    tree = _bordered(tree, controller, settings)
    with OutputFolder(directory) as folder:
        folder.write(*generated(tree, controller, settings))
        return Outcome(folder.finish(folder.report, controller, tree))


def build(directory: Path, targets: Targets, options: BuildOptions) -> Outcome:
    if any(map(targets.counts_on, targets.names)):
        raise BadInput("max-instructions needs a replay; a build counts no instructions")
    app = options if isinstance(options, ImageOptions) and options.image == Image.APP else None
    with OutputFolder(directory) as folder:
        folder.refuse_users_reports()
        if app:
            app_period(directory, folder.report.interface, app)
        try:
            build_boards(folder, targets, options)
        finally:
            report = folder.finish(folder.report)
        built = [board for board in targets.boards if board.name in report.builds]
        apps = [build_app(directory, report.interface, board, app) for board in built if app]
    return Outcome(report, targets.names, replayed=False, apps=apps)


@contextmanager
def preparing(
    command: Command, directory: Path, boards: str | Sequence[str] = ()
) -> Iterator[None]:
    """For a block that checks a command's options. To be refused is a failure like any other."""
    try:
        yield
    except BadInput as error:
        renewed = None if command is Command.RUN else board_names(boards)
        with suppress(BadInput), OutputFolder(directory) as folder:
            folder.withdraw(command, error, renewed)
        raise


def replay(directory: Path, table: Table, targets: Targets, settings: Settings) -> Outcome:
    """With no reading options, a table given by path is read as it was for generating the code."""
    with OutputFolder(directory) as folder, folder.attempt(Command.REPLAY, targets.names):
        source, reading = folder.report.source, settings.reading
        prepare_replay(targets, settings.replaying)
        controller = controller_of(table, source.options if reading == ReadOptions() else reading)
        if controller.source.sha256 != folder.report.hashes.table:
            name = controller.source.name
            note(f"{name} is not the very file that {directory} was generated from")
        report = replay_boards(folder, controller, targets, settings.replaying)
        return Outcome(folder.finish(report, controller), targets.names)


def run(table: Table, directory: Path, targets: Targets, settings: Settings) -> Outcome:
    with OutputFolder(directory) as folder, folder.attempt(Command.RUN):
        prepare_replay(targets, settings.replaying)
        controller = controller_of(table, settings.reading)
        return renew(folder, controller, targets, settings, Command.RUN)


def renew(
    folder: OutputFolder,
    controller: Controller,
    targets: Targets,
    settings: Settings,
    command: Command,
) -> Outcome:
    """Learn, generate and replay."""
    validate_for(settings.coding, controller)
    tree = learn(controller, settings.learning, hints=settings.hints)
    tree = _bordered(tree, controller, settings)
    files, report = generated(tree, controller, settings)
    folder.write(files, report.marked(Unfinished(command)))
    del files  # For a large tree they take gigabytes.
    report = replay_boards(folder, controller, targets, settings.replaying)
    return Outcome(folder.finish(report, controller, tree), targets.names)


def flash(directory: Path, board: Board, options: FlashOptions) -> upload.Uploaded:
    with OutputFolder(directory) as folder:
        report = folder.report
        if report.unfinished and report.is_outdated and not options.force:
            command = report.unfinished.command
            raise CheckFailed(
                f"{directory}: nothing is flashed, because the last `exactree {command}` on it "
                "failed or was killed, so the code may be out of date",
                "Run it again, or give --force.",
            )
        table = report.hashes.table, report.table.states
        return upload.flash(directory, report.interface, table, board, options)
