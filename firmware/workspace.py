"""Where one board's files lie in an output folder, and the lock on them."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from exactree.codegen.interface import Interface
from exactree.firmware.boards import Board, Host, UploadTool, board_named
from exactree.support.errors import BadInput
from exactree.support.locks import exclusive

PROJECT = "firmware"
"""The PlatformIO project, within the output folder."""

_IMAGE_SUFFIXES = {UploadTool.UF2: ".uf2", UploadTool.AVRDUDE: ".hex"}


@dataclass(frozen=True)
class Workspace:
    """An output folder, as one board sees it."""

    directory: Path
    interface: Interface
    board: Board

    @property
    def source(self) -> Path:
        return self.directory / f"{self.interface.name}.c"

    @property
    def header(self) -> Path:
        return self.directory / f"{self.interface.name}.h"

    @property
    def project(self) -> Path:
        return self.directory / PROJECT

    @property
    def products(self) -> Path:
        """The folder of everything that is built."""
        return self.project / ".pio" / "build" / self.board.name

    @property
    def controller_object(self) -> Path:
        return self.products / "controller.o"

    @property
    def program(self) -> Path:
        """The linked program for the board."""
        return self.products / ("firmware" if isinstance(self.board, Host) else "firmware.elf")

    @property
    def image(self) -> Path:
        """The file to upload."""
        if isinstance(self.board, Host):
            return self.program
        return self.program.with_suffix(_IMAGE_SUFFIXES.get(self.board.upload.tool, ".bin"))

    @property
    def emulated_program(self) -> Path:
        """What runs when no board is attached."""
        if isinstance(self.board, Host) or self.board.machine.memory is None:
            return self.program
        return self.products / "core.elf"

    @property
    def record(self) -> Path:
        """The receipt of the last replay."""
        return self.project / "replayed" / f"{self.board.name}.json"


@contextmanager
def locked(directory: Path, interface: Interface, board: str | Board) -> Iterator[Workspace]:
    """The workspace, kept from other commands for the same board until the block ends."""
    workspace = Workspace(Path(directory), interface, board_named(board))
    for path in (workspace.source, workspace.header):
        if not path.is_file():
            raise BadInput(f"{path}: no such file; `exactree codegen` writes it")
    name = workspace.board.name
    with exclusive(workspace.project / ".pio" / f"{name}.lock", f"{name} in {directory}"):
        try:
            yield workspace
        except OSError as error:
            raise BadInput(f"{error.filename or directory}: {error.strerror or error}") from error
