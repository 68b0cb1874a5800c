"""Measure any C source that has `P_decide` and `P_allows`, just as our own is measured."""

import tempfile
from collections.abc import Sequence
from pathlib import Path

from exactree.codegen.interface import Interface
from exactree.controller.model import Controller
from exactree.firmware.build.build import Build, build
from exactree.firmware.build.platformio_project import contract_of
from exactree.firmware.options import ReplayOptions
from exactree.firmware.replay.run import Replay, replay
from exactree.support.files import write_files
from exactree.support.templating import render


def cost_of(
    source: str,
    interface: Interface,
    board: str,
    controller: Controller | None = None,
    *,
    header: str | None = None,
    cflags: Sequence[str] = (),
) -> tuple[Build, Replay | None]:
    """Build the source in a temporary project and, given a table, replay it and count.

    The source includes `P.h`. With no `header`, that declares the interface and nothing else.
    """
    options = ReplayOptions(cflags=tuple(cflags), measure=True)
    header = header or render("firmware/contract.h.j2", **contract_of(interface))
    with tempfile.TemporaryDirectory(prefix="exactree-") as name:
        folder = Path(name)
        write_files(
            {folder / f"{interface.name}.c": source, folder / f"{interface.name}.h": header}
        )
        if controller is None:
            return build(folder, interface, board, options), None
        replayed = replay(folder, interface, controller, board, options)
        return replayed.build, replayed
