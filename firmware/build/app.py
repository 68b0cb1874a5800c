"""Build the application image: the user's hooks around the replay image's controller object."""

import shutil
from dataclasses import dataclass
from pathlib import Path

from exactree.codegen.interface import Interface
from exactree.firmware.boards import Board, Family, Host
from exactree.firmware.build.app_files import APP_FILE, write_user_file
from exactree.firmware.build.build import build_in
from exactree.firmware.build.compile import compile_all
from exactree.firmware.build.fit import check_room
from exactree.firmware.build.result import Build
from exactree.firmware.options import ImageOptions
from exactree.firmware.workspace import Workspace, locked
from exactree.support.errors import BadInput, InternalError
from exactree.support.files import sha256_of
from exactree.support.progress import phase


@dataclass(frozen=True)
class App:
    """A built application image."""

    image: Path
    """The file to upload. The ELF file lies beside it."""
    period_us: int
    facts: str

    @property
    def text(self) -> str:
        return f"Built the application image {self.image}: {self.facts}."


def app_period(directory: Path, interface: Interface, options: ImageOptions) -> float:
    """The seconds between two steps, or an error if there can be no application."""
    if interface.step is None:
        raise BadInput(
            f"{directory}: its code has no {interface.name}_step, which the application calls",
            "Generate it again.",
        )
    if period := options.period or interface.period:
        return period
    raise BadInput(
        f"{directory}: the application needs the sampling period that the table was made for",
        "Give --period SECONDS (make: PERIOD=SECONDS), now or when you generate the code.",
    )


def build_app(
    directory: Path, interface: Interface, board: str | Board, options: ImageOptions
) -> App:
    """Build the application, whether or not its controller has been replayed."""
    period = app_period(directory, interface, options)
    with locked(directory, interface, board) as workspace:
        return build_app_in(workspace, build_in(workspace, options), options, period)


def build_app_in(workspace: Workspace, built: Build, options: ImageOptions, period: float) -> App:
    """Like `build_app`, for a caller that holds the lock and has built the replay image."""
    board, period_us = workspace.board, round(period * 1e6)
    if isinstance(board, Host):
        raise BadInput("the application image is for a microcontroller; name one with --board")
    if board.core.family in (Family.RISCV, Family.XTENSA) and "TICK_HZ" not in board.defines:
        raise BadInput(
            f"{board.name}: its core has no timer for the period",
            "Add TICK_HZ to the board's defines, and chip_ticks to its chip file.",
        )
    write_user_file(workspace.project, workspace.interface)
    image = workspace.image.with_stem("app")
    with phase(f"Building the application for {board.name}"):
        # From nothing, so that a failed build leaves no older image behind.
        shutil.rmtree(workspace.products / "app", ignore_errors=True)
        for earlier in workspace.products.glob("app.*"):
            earlier.unlink()
        compile_all(workspace, options, period_us)
    if sha256_of(workspace.controller_object) != built.object_sha256:
        raise InternalError(f"{workspace.controller_object} changed while {APP_FILE} was built")
    check_room(workspace, image.with_suffix(".elf"), built)
    size = image.with_suffix(".bin").stat().st_size
    facts = (
        f"{size:,} bytes that run {workspace.interface.name}_step every {period:g} s with the "
        f"hooks in {workspace.project / APP_FILE}; its serial line runs at {options.baud} baud"
    )
    return App(image, period_us, facts)
