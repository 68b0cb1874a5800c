"""The report as typed values, and how it is made from a controller, a tree and its code."""

import hashlib
from collections.abc import Mapping
from enum import StrEnum

import msgspec
from msgspec import Struct

from exactree.budgets import Cost
from exactree.codegen.interface import Interface
from exactree.codegen.result import Code, CodeSummary
from exactree.controller.model import Controller
from exactree.controller.options import ReadOptions
from exactree.controller.statistics import summarize
from exactree.controller.symmetry import describe_mirror
from exactree.firmware.build.result import Build
from exactree.firmware.replay.result import Replay
from exactree.learner.tree.model import Tree
from exactree.learner.tree.statistics import predicate_statistics
from exactree.support.version import VERSION

PAGE_FILE = "report.html"
TREE_FILE = "tree.json"


class TableSource(Struct, frozen=True):
    file: str
    format: str
    sha256: str
    options: ReadOptions
    proves_cells: bool = False


class TableFigures(Struct, frozen=True):
    states: int
    pairs: int
    labels: int
    file_bytes: int
    packed_bytes: int


class TreeFigures(Struct, frozen=True, kw_only=True):
    nodes: int
    min_nodes: int
    """The lower bound for a tree whose leaves are the table's labels."""
    depth: int
    axis_predicates: int
    categorical_predicates: int
    linear_predicates: int
    nonlinear_predicates: int
    most_terms: int
    mean_terms: float
    largest_coefficient: int
    laws: int = 0
    """Leaves that compute their outputs."""
    symmetry: str | None = None
    """A sentence on the table's mirror symmetry, if one was found."""
    options: dict[str, str]

    @property
    def is_bounded(self) -> bool:
        """Whether `min_nodes` applies to this tree."""
        return not self.laws and self.options.keys().isdisjoint(("determinize", "tolerance"))


class Hashes(Struct, frozen=True):
    table: str
    tree: str
    header: str
    source: str


class Failure(Struct, frozen=True):
    """A build or a replay that broke off."""

    error: str
    passed: bool = False


BoardResult = Build | Replay | Failure
"""How far a board got. A `Replay` is a `Build` too."""


class BudgetResult(Struct, frozen=True):
    board: str
    what: Cost
    limit: int
    value: int | None
    holds: bool


class Command(StrEnum):
    """The commands that can end with a report that says "passed"."""

    RUN = "run"
    REPLAY = "replay"
    CHECK = "check"


class Unfinished(Struct, frozen=True):
    """A command that began on the folder and has not come to a result."""

    command: Command
    cause: str | None = None
    """None while it runs, and so also if it was killed."""


class Report(Struct, frozen=True, kw_only=True):
    """What is known about an output folder."""

    exactree: str
    unfinished: Unfinished | None = None
    source: TableSource
    table: TableFigures
    tree: TreeFigures
    interface: Interface
    code: CodeSummary
    """Its cautions include those about how the table was read."""
    units: dict[str, str] = {}
    hashes: Hashes
    files: dict[str, str]
    """The SHA-256 of each generated file, by its path in the folder."""
    boards: dict[str, BoardResult] = {}
    tools: dict[str, str] = {}
    budgets: tuple[BudgetResult, ...] = ()

    @property
    def builds(self) -> dict[str, Build]:
        return {name: done for name, done in self.boards.items() if isinstance(done, Build)}

    @property
    def replays(self) -> dict[str, Replay]:
        return {name: done for name, done in self.boards.items() if isinstance(done, Replay)}

    @property
    def is_outdated(self) -> bool:
        """Whether a command failed that would have renewed the code, or shown it to be current."""
        return self.unfinished is not None and self.unfinished.command is not Command.REPLAY

    def marked(self, unfinished: Unfinished | None) -> "Report":
        return msgspec.structs.replace(self, unfinished=unfinished)

    def with_boards(self, boards: Mapping[str, BoardResult]) -> "Report":
        """The report with these results only, and no budget of any other board."""
        budgets = tuple(budget for budget in self.budgets if budget.board in boards)
        return msgspec.structs.replace(self, boards=dict(sorted(boards.items())), budgets=budgets)


def min_nodes(controller: Controller) -> int:
    return 2 * len(controller.labels) - 1


def table_figures(controller: Controller) -> TableFigures:
    return TableFigures(**summarize(controller))


def tree_figures(tree: Tree, controller: Controller) -> TreeFigures:
    figures = {
        "nodes": len(tree.nodes),
        "min_nodes": min_nodes(controller),
        "depth": tree.depth,
        "symmetry": tree.mirror and describe_mirror(tree.mirror, tree.variables, tree.actions),
        "options": dict(sorted(tree.options.items())),
    }
    return msgspec.convert(figures | predicate_statistics(tree), TreeFigures)


def new_report(tree: Tree, controller: Controller, code: Code, files: Mapping[str, str]) -> Report:
    """The report on freshly generated `files`."""
    source, name = controller.source, code.interface.name
    digests = {path: hashlib.sha256(files[path].encode()).hexdigest() for path in sorted(files)}
    cautions = tuple(dict.fromkeys((*controller.cautions, *code.summary.cautions)))
    return Report(
        exactree=VERSION,
        source=TableSource(
            source.name, source.format, source.sha256, source.options, source.proves_cells
        ),
        table=table_figures(controller),
        tree=tree_figures(tree, controller),
        interface=code.interface,
        code=msgspec.structs.replace(code.summary, cautions=cautions),
        units=dict(controller.units),
        hashes=Hashes(
            source.sha256, digests[TREE_FILE], digests[f"{name}.h"], digests[f"{name}.c"]
        ),
        files=digests,
    )
