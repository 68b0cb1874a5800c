"""Compile and link a workspace: through PlatformIO for a board, directly for the host."""

import os
import re
from collections.abc import Iterator, Sequence

from exactree.firmware.boards import Host
from exactree.firmware.build.app_files import APP_FILE
from exactree.firmware.build.fit import does_not_fit, why_too_large
from exactree.firmware.build.platformio_project import SCAFFOLD, SOURCES
from exactree.firmware.build.toolchain import ToolRun, build_settings, run_platformio, run_tool
from exactree.firmware.options import BuildOptions
from exactree.firmware.workspace import Workspace
from exactree.support.errors import BadInput
from exactree.support.files import write_file
from exactree.support.tools import require_tool

_PATH_OPTIONS = ("-include", "-imacros", "-iquote", "-isystem", "-I")
_HOST_FLAGS = (
    *("-std=c99", "-Os", "-ffunction-sections", "-fdata-sections"),
    "-fno-asynchronous-unwind-tables",
)


def compile_all(workspace: Workspace, options: BuildOptions, period_us: int = 0) -> None:
    """Make the replay image or, given a period, the application; or say in one line why not."""
    board, cflags = workspace.board, with_absolute_paths(options.cflags)
    if isinstance(board, Host):
        outcome = _compile_for_host(workspace, cflags)
    else:
        settings = build_settings(cflags, options.baud, period_us)
        outcome = run_platformio(workspace.project, board, [], settings)
    log = workspace.products / ("app.log" if period_us else "build.log")
    write_file(log, outcome.output)
    if outcome.succeeded:
        return
    if reason := why_too_large(board, outcome.output):
        raise does_not_fit(workspace, reason)
    cause = outcome.first_line_with("undefined reference", "error:", "error")
    source = workspace.project / APP_FILE if period_us else workspace.source
    raise BadInput(f"{source}: does not build for {board.name}: {cause} (see {log})")


def with_absolute_paths(cflags: Sequence[str]) -> list[str]:
    """The flags with their paths made absolute, since the compiler runs in another folder."""
    flags = []
    for before, flag in zip(["", *cflags], cflags, strict=False):
        option = (
            "" if before in _PATH_OPTIONS else next(filter(flag.startswith, _PATH_OPTIONS), None)
        )
        if option is not None and os.path.exists(path := flag.removeprefix(option)):
            flag = option + os.path.abspath(path)
        flags.append(flag)
    return flags


def included_files(workspace: Workspace) -> Iterator[str]:
    """The files that the compiler read, from the rules that it wrote for make."""
    for rule in workspace.products.glob("*.d"):
        text = os.fsdecode(rule.read_bytes()).replace("\\\n", " ")
        for word in re.findall(r"(?:\\.|\S)+", text.partition("\n")[0].partition(": ")[2]):
            yield re.sub(r"\\([ #])", r"\1", word).replace("$$", "$")


def _compile_for_host(workspace: Workspace, cflags: Sequence[str]) -> ToolRun:
    compiler = os.path.abspath(require_tool(workspace.board.compiler))
    controller, program = (
        str(path.relative_to(workspace.project))
        for path in (workspace.controller_object, workspace.program)
    )
    workspace.products.mkdir(parents=True, exist_ok=True)
    source = f"../{workspace.source.name}"
    compiled = run_tool(
        [compiler, *_HOST_FLAGS, "-MMD", "-fstack-usage", *cflags, "-c", source, "-o", controller],
        workspace.project,
    )
    if not compiled.succeeded:
        return compiled
    # The user's flags may change the header or need a library, but their warnings are not ours.
    server = [f"{SOURCES}/{name}.c" for name in ("frame", "host", "replay")]
    server += [f"-I{SOURCES}", f"{SCAFFOLD}/subject.c"]
    linked = run_tool(
        [compiler, *cflags, "-O2", "-w", *server, "-x", "none", controller, "-o", program],
        workspace.project,
    )
    return ToolRun(linked.succeeded, compiled.output + linked.output)
