"""What the step and the decision cost: our C beside its rivals', built and run the same way."""

import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

import exactree
from benchmarks import numeric_tables, rivals
from benchmarks.bdd import bdd_classifier
from benchmarks.cost import cost_of
from benchmarks.dtcontrol import DtControl
from benchmarks.measuring import markdown, size
from benchmarks.published import CYBER_PHYSICAL, PAPER_NODES
from benchmarks.tables import unpacked
from exactree.codegen.generate import generate
from exactree.codegen.interface import Unlisted
from exactree.controller.model import Controller
from exactree.controller.statistics import packed_bytes
from exactree.examples.cruise import CruiseStates, cruise
from exactree.firmware.build.result import Build
from exactree.firmware.replay.result import Replay
from exactree.learner.border import with_border
from exactree.support.errors import CheckFailed

BOARD = "netduinoplus2"
SMALL_BOARD = "microbit"
RIVALS = ("Packed table", "emlearn", "BDD")

_PLAIN = exactree.CodeOptions(name=rivals.NAME)
_REFUSING = replace(_PLAIN, unlisted=Unlisted.REJECT)
DEMO_RULES = replace(
    _REFUSING, round=("d=down,vE=up,vF=down",), outside=("d=clamp-high",), fallback="-2"
)


@dataclass(frozen=True)
class Case:
    name: str
    controller: Controller
    coding: exactree.CodeOptions = _PLAIN
    learning: exactree.LearnOptions = field(default_factory=exactree.LearnOptions)
    file: Path | None = None
    """For dtControl. Only cases that have one are in the tables of the decision alone."""


@dataclass(frozen=True)
class Measured:
    """Each contender has a replay for every variant of it that fits the board."""

    case: Case
    layout: str
    on_small_board: Build | None
    contenders: list[list[Replay]]
    """exactree, and then `RIVALS`."""
    dtcontrol: list[Replay]


def section(folder: Path, rival: DtControl) -> str:
    with unpacked(folder) as files:
        return tables([measure(case, rival) for case in _cases(files)])


def measure(case: Case, dtcontrol: DtControl | None = None) -> Measured:
    print(case.name, file=sys.stderr)
    table = case.controller
    tree = exactree.learn(table, case.learning)
    if case.coding.unlisted == Unlisted.REJECT:
        tree = with_border(tree, table)
    code = generate(tree, table, case.coding)
    contenders = [[rivals.ours(code)], rivals.packed_table(tree, table, case.coding), [], []]
    if not tree.tolerance:  # the other two know no tolerance
        examples = rivals.decisions_of(code, tree, table)
        contenders[2:] = (
            [rivals.behind_our_step(code, tree, classifier) for classifier in variants]
            for variants in (rivals.emlearn_classifiers(examples), [bdd_classifier(examples)])
        )
    body = dtcontrol.c_body(case.file) if dtcontrol and case.file else None
    small = _if_it_fits(rivals.ours(code), SMALL_BOARD, None)
    return Measured(
        case,
        code.summary.layout,
        small[0] if small else None,
        [_replays(programs, table) for programs in contenders],
        _replays([rivals.dtcontrol(table, body)] if body else [], table),
    )


def tables(results: list[Measured]) -> str:
    step_sizes, step_speeds, sizes, speeds = [], [], [], []
    for result in results:
        name, small, ((ours,), *others) = result.case.name, result.on_small_board, result.contenders
        assert ours.step_bytes and ours.controller_bytes
        step_sizes.append(
            [name, result.layout, size(ours.step_bytes), _held(small.step_bytes if small else None)]
            + [_least(each, lambda replay: replay.step_bytes) for each in others]
        )
        step_speeds.append([name, *map(_step_speed, result.contenders)])
        if result.case.file:
            others.append(result.dtcontrol)
            sizes.append(
                [
                    name,
                    size(ours.controller_bytes),
                    _held(small.controller_bytes if small else None),
                ]
                + [packed_bytes(result.case.controller)]
                + [_least(each, lambda replay: replay.controller_bytes) for each in others]
            )
            speeds.append([name, *map(_decision_speed, [[ours], *others])])
    return "\n\n".join(
        [
            "Bytes of the whole step:",
            markdown(["Controller", "Layout", "exactree", "on M0", *RIVALS], step_sizes),
            "Instructions of the slowest step / bytes of stack:",
            markdown(["Controller", "exactree", *RIVALS], step_speeds),
            "Bytes of the decision alone:",
            markdown(["Decision", "exactree", "on M0", "Packed data", *RIVALS, "dtControl"], sizes),
            "Instructions per decision, worst / mean:",
            markdown(["Decision", "exactree", *RIVALS, "dtControl"], speeds),
        ]
    )


def _cases(files: dict[str, Path]) -> Iterator[Case]:
    yield Case("demo", cruise(states=CruiseStates.WINNING), DEMO_RULES)
    for name, file in files.items():
        if name not in PAPER_NODES or name in CYBER_PHYSICAL:
            yield Case(name, exactree.read_table(file), file=file)
    # Read without a header, the accelerations of the two cars are its third and fifth variables.
    variables = exactree.read_table(files["cruise_250"]).variables
    reading = exactree.ReadOptions(ignore=(variables[2].name, variables[4].name))
    yield Case("cruise_250, refusing", exactree.read_table(files["cruise_250"], reading), _REFUSING)
    yield Case("mpc", numeric_tables.mpc())
    deceleration = Case("deceleration", numeric_tables.deceleration())
    yield deceleration
    tolerant = exactree.LearnOptions(tolerance=("0:0.1",))
    yield replace(deceleration, name="deceleration, tolerance 0:0.1", learning=tolerant)


def _replays(programs: list[rivals.Program], controller: Controller) -> list[Replay]:
    replays = []
    for program in programs:
        for replay in _if_it_fits(program, BOARD, controller):
            assert isinstance(replay, Replay)
            if program.exact and not replay.passed:
                raise RuntimeError(f"{controller.source.name}: {replay.first_mismatches[0]}")
            replays.append(replay)
    return replays


def _if_it_fits(program: rivals.Program, board: str, table: Controller | None) -> list[Build]:
    source, interface = program.source, program.interface
    try:
        return [
            cost_of(source, interface, board, table, header=program.header, cflags=program.cflags)[
                0
            ]
        ]
    except CheckFailed as error:
        if "does not fit" not in str(error):
            raise
        print(error, file=sys.stderr)
        return []


def _held(figure: int | None) -> int | str:
    return size(figure) if figure else "none"


def _least(replays: list[Replay], figure: Callable[[Replay], int | None]) -> int | str:
    return min(filter(None, map(figure, replays)), default="none")


def _step_speed(replays: list[Replay]) -> str:
    timed = [
        (r.step_instructions.worst, r.step_stack_bytes) for r in replays if r.step_instructions
    ]
    return "{:,} / {}".format(*min(timed)) if timed else "none"


def _decision_speed(replays: list[Replay]) -> str:
    timed = [(r.instructions.worst, r.instructions.mean) for r in replays if r.instructions]
    return "{:,} / {:,.0f}".format(*min(timed)) if timed else "none"
