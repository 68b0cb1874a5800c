"""Measure any C source that has `P_decide` and `P_allows`, just as our own is measured."""

import tempfile
from collections.abc import Sequence
from pathlib import Path

from exactree.codegen.interface import Interface
from exactree.controller.model import Controller
from exactree.firmware.build.build import build
from exactree.firmware.build.result import Build
from exactree.firmware.options import ReplayOptions
from exactree.firmware.replay.result import Replay
from exactree.firmware.replay.run import replay
from exactree.support.files import write_files


def least_header(interface: Interface) -> str:
    """A `P.h` that declares the state, `P_decide` and `P_allows`, and nothing else."""
    name, kind = interface.name, "float" if interface.arithmetic == "float" else "int32_t"
    fields = [field.name for field in interface.inputs] or ["unused"]
    return (
        "#pragma once\n#include <stdbool.h>\n#include <stdint.h>\n"
        f"typedef struct {{ {kind} {', '.join(fields)}; }} {name}_state_t;\n"
        f"int32_t {name}_decide(const {name}_state_t *state);\n"
        f"bool {name}_allows(int32_t decision, int32_t action);\n"
    )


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
    header = header or least_header(interface)
    with tempfile.TemporaryDirectory(prefix="exactree-") as name:
        folder = Path(name)
        write_files(
            {folder / f"{interface.name}.c": source, folder / f"{interface.name}.h": header}
        )
        if controller is None:
            return build(folder, interface, board, options), None
        replayed = replay(folder, interface, controller, board, options)
        return replayed, replayed
