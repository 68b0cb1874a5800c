"""Build a folder's firmware, replay the table through it, and leave a receipt."""

from contextlib import AbstractContextManager
from dataclasses import replace
from functools import partial
from pathlib import Path

import msgspec

from exactree.codegen.interface import Interface, Unlisted
from exactree.controller.model import Controller
from exactree.firmware.boards import Board, Host, Verification
from exactree.firmware.build.build import build_in
from exactree.firmware.build.result import Build
from exactree.firmware.build.sizes import cost_of_calling
from exactree.firmware.link.client import connected
from exactree.firmware.link.client_pool import ClientPool, pooled
from exactree.firmware.link.protocol import Entry
from exactree.firmware.options import ReplayOptions
from exactree.firmware.replay.action_sets import ActionSets
from exactree.firmware.replay.decisions import DecisionReplay
from exactree.firmware.replay.result import Replay
from exactree.firmware.replay.session import Findings, Session
from exactree.firmware.replay.step.check import StepReplay, inputs_with_other_values
from exactree.firmware.replay.step.sweep import CONVERSIONS
from exactree.firmware.replay.table_mapping import map_table
from exactree.firmware.replay_receipt import read_receipt, receipt_for, write_receipt
from exactree.firmware.workspace import Workspace, locked
from exactree.support.errors import BadInput
from exactree.support.host import available_cores
from exactree.support.progress import note
from exactree.support.text import listing
from exactree.support.tools import require_tool


def replay(
    directory: Path,
    interface: Interface,
    controller: Controller,
    board: str | Board,
    options: ReplayOptions = ReplayOptions(),
) -> Replay:
    """Check the folder's `P.c` as it is now. Mismatches are returned; a breakdown is raised."""
    with locked(directory, interface, board) as workspace:
        if options.port and isinstance(workspace.board, Host):
            raise BadInput("--port needs --board with the name of the attached board")
        if options.every_reading and interface.step is None:
            raise BadInput(
                f"{directory}: --every-reading sweeps the step, and this code has none",
                "Generate it again.",
            )
        if not options.port:
            for tool in workspace.board.tools:
                require_tool(tool)
        mapping = map_table(interface, controller)
        built = build_in(workspace, options)
        earlier = read_receipt(workspace)
        table = controller.source.sha256, controller.state_count
        failed = receipt_for(workspace, built, table, passed=False)
        # The receipt says "failed" until we know better. But a board with other firmware on it
        # says nothing about this image, so there the handshake comes first.
        if not options.port:
            write_receipt(workspace, failed)
        with _pool(workspace, options, counting=False) as pool:
            write_receipt(workspace, failed)
            findings = Findings(cautions=list(mapping.cautions))
            sets = ActionSets(mapping)
            session = Session(workspace.board.name, options, mapping, sets, pool, findings)
            result = _check(workspace, built, session)
        if result.passed:
            whole = options.shard[1] == 1 and (result.step or not interface.step)
            write_receipt(
                workspace, msgspec.structs.replace(failed, passed=True) if whole else earlier
            )
        return result


def _check(workspace: Workspace, built: Build, session: Session) -> Replay:
    board, options, findings = workspace.board, session.options, session.findings
    if built.controller_ram_bytes:
        findings.cautions.append(
            f"{workspace.source.name} keeps {built.controller_ram_bytes} bytes of writable data; "
            "a replay cannot show that its answers do not depend on earlier calls."
        )
    decisions = DecisionReplay(session)
    replayed, unlisted, whole_grid = decisions.rows(), 0, None
    if workspace.interface.unlisted == Unlisted.REJECT:
        unlisted, whole_grid = decisions.unlisted()

    step = _step_replay(session)
    coverage = step.check() if step else None
    if whole_grid is False and not (step and step.visits_every_cell):
        findings.cautions.append(
            "The grid is too large to walk, so --unlisted reject was checked on a sample of "
            f"{unlisted:,} points."
        )
    if step and options.every_reading and workspace.interface.inputs:
        findings.cautions += _inlined_conversions(workspace)

    instructions = step_instructions = None
    if options.measure and (isinstance(board, Host) or not board.machine.timer_hz):
        note(f"Instructions cannot be counted on {board.name}")
    elif options.measure:
        with _pool(workspace, options, counting=True) as pool:
            # Rows that the code cannot be given have been counted as mismatches already.
            cautions_only = Findings(cautions=findings.cautions)
            counting = replace(session, pool=pool, findings=cautions_only, counting=True)
            instructions = DecisionReplay(counting).instructions()
            step_instructions = step.instructions(counting) if step else None
    return Replay(
        **msgspec.structs.asdict(built),
        replayed=replayed,
        mismatches=findings.mismatches,
        passed=findings.mismatches == 0,
        first_mismatches=tuple(findings.first_mismatches),
        shard=options.shard,
        verification=Verification.SERIAL if options.port else board.verification,
        ran_on=Verification.SERIAL.ran_on(options.port) if options.port else board.ran_on,
        unlisted_replayed=unlisted,
        whole_grid=whole_grid,
        stack_peak_bytes=_stack_peak(session, Entry.DECIDE),
        instructions=instructions,
        step=coverage,
        step_stack_peak_bytes=_stack_peak(session, Entry.STEP, Entry.STEP_FIXED),
        step_instructions=step_instructions,
        greatest_errors=decisions.greatest_errors,
        cautions=tuple(findings.cautions),
        table_sha256=session.mapping.controller.source.sha256,
    )


def _step_replay(session: Session) -> StepReplay | None:
    """None if the step cannot be judged, or would only repeat the decisions' mismatches."""
    interface, table = session.mapping.interface, session.mapping.controller
    if session.findings.mismatches:
        return None
    if interface.step is None:
        session.findings.cautions.append(
            f"This code has no {interface.name}_step, so its conversion of readings and its filter "
            "were not replayed; generate it again to have them checked."
        )
        return None
    if differing := inputs_with_other_values(session.mapping, interface.step):
        session.findings.cautions.append(
            f"The step was not replayed, since {table.source.name} has other values of "
            f"{listing(differing)} than the table that the code was generated from."
        )
        return None
    return StepReplay(session, interface.step)


def _inlined_conversions(workspace: Workspace) -> list[str]:
    """Cautions for each swept function that the step does not link, and so does not call."""
    name = workspace.interface.name
    return [
        f"{name}_{step} could not be shown to call {name}_{conversion}, so --every-reading may "
        "have swept another copy of the conversion than it runs; try --cflags -fno-inline."
        for step, conversion in ((entry.name.lower(), CONVERSIONS[entry]) for entry in CONVERSIONS)
        if f"{name}_{conversion}" not in cost_of_calling(workspace, step).functions
    ]


def _stack_peak(session: Session, *entries: Entry) -> int | None:
    peaks = (client.stack_peaks for client in session.pool.clients)
    return max((peak[entry] for peak in peaks for entry in entries if entry in peak), default=None)


def _pool(
    workspace: Workspace, options: ReplayOptions, counting: bool
) -> AbstractContextManager[ClientPool]:
    size = 1 if options.port else available_cores()
    return pooled(partial(connected, workspace, options, counting), size)
