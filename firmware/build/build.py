"""Build the firmware for a board, unless it is up to date, and measure it."""

import json
import shutil
from pathlib import Path

import msgspec

from exactree.codegen.interface import Interface
from exactree.firmware.boards import Board, Family, Host
from exactree.firmware.build.compile import compile_all, included_files, with_absolute_paths
from exactree.firmware.build.fit import check_room
from exactree.firmware.build.platformio_project import write_scaffold
from exactree.firmware.build.result import Build
from exactree.firmware.build.sizes import Cost, contents_of, cost_of_calling
from exactree.firmware.options import BuildOptions
from exactree.firmware.workspace import Workspace, locked
from exactree.support.errors import BadInput
from exactree.support.files import sha256_of, write_file
from exactree.support.progress import note, phase
from exactree.support.tools import require_tool, tool_version
from exactree.support.version import VERSION


class _Stamp(msgspec.Struct, frozen=True):
    """A build, with all that it was made from and all that it made."""

    settings: str
    files: dict[str, str | None]
    build: Build


def build(
    directory: Path,
    interface: Interface,
    board: str | Board,
    options: BuildOptions = BuildOptions(),
) -> Build:
    """Build the `P.c` and `P.h` that are in the folder now."""
    with locked(directory, interface, board) as workspace:
        return build_in(workspace, options)


def build_in(workspace: Workspace, options: BuildOptions) -> Build:
    """Like `build`, for a caller that holds the lock."""
    if any(flag.startswith("-flto") for flag in options.cflags):
        raise BadInput("--cflags: -flto leaves no machine code in the object that is measured")
    require_tool(workspace.board.compiler)
    compiler = tool_version(workspace.board.compiler) or workspace.board.compiler
    settings = json.dumps([VERSION, compiler, with_absolute_paths(options.cflags), options.baud])
    sources = [f"../{workspace.source.name}", f"../{workspace.header.name}"]
    sources += write_scaffold(workspace.project, workspace.interface, workspace.board)
    stamp_file = workspace.products / "exactree.json"
    stamp = _read_stamp(stamp_file)
    if (
        stamp
        and stamp.settings == settings
        and stamp.files == _hashes(workspace, [*sources, *stamp.files])
    ):
        return stamp.build

    if (unused := workspace.project / "src/chips").is_dir():
        note(
            f"{unused.parent} is from an earlier exactree and is no longer built. If you changed "
            "a chip file there, name it as the `chip` of a [board.NAME] in exactree.toml; "
            "otherwise delete it"
        )
    with phase(f"Building for {workspace.board.name}"):
        # From nothing, so that no tool's idea of what is fresh can leave old code in the image.
        if workspace.products.exists():
            shutil.rmtree(workspace.products)
        before = _hashes(workspace, sources)
        compile_all(workspace, options)
        result = _measure(workspace, options, compiler)
        check_room(workspace, workspace.program, result)
    if _hashes(workspace, sources) != before:
        raise BadInput(f"{workspace.directory}: a source changed during the build; try again")
    made = (
        workspace.controller_object,
        workspace.program,
        workspace.image,
        workspace.emulated_program,
    )
    others = [*included_files(workspace), *(str(p.relative_to(workspace.project)) for p in made)]
    stamp = _Stamp(settings, before | _hashes(workspace, others), result)
    write_file(stamp_file, msgspec.json.encode(stamp))
    return result


def _hashes(workspace: Workspace, paths: list[str]) -> dict[str, str | None]:
    files = {path: workspace.project / path for path in paths}
    return {path: sha256_of(file) if file.is_file() else None for path, file in files.items()}


def _read_stamp(path: Path) -> _Stamp | None:
    try:
        return msgspec.json.decode(path.read_bytes(), type=_Stamp)
    except (OSError, ValueError):
        return None


def _measure(workspace: Workspace, options: BuildOptions, compiler: str) -> Build:
    board, binary = workspace.board, workspace.program.with_suffix(".bin")
    on_host = isinstance(board, Host)
    deciding = cost_of_calling(workspace, "decide")
    with_allows = cost_of_calling(workspace, "decide", "allows")
    own, whole = contents_of(workspace.controller_object), contents_of(workspace.program)
    on_avr = not isinstance(board, Host) and board.core.family is Family.AVR
    copied_to_ram = own.constant_bytes if own and on_avr else 0
    has_step = own is not None and f"{workspace.interface.name}_step" in own.functions
    stepping = cost_of_calling(workspace, "step", "action_values") if has_step else Cost()
    fixed = cost_of_calling(workspace, "step_fixed") if has_step else Cost()
    step_stacks = (stepping.stack_bytes, fixed.stack_bytes)
    return Build(
        controller_bytes=deciding.flash_bytes,
        with_allows_bytes=with_allows.flash_bytes,
        step_bytes=stepping.flash_bytes,
        step_stack_bytes=None if None in step_stacks else max(size or 0 for size in step_stacks),
        image_bytes=(workspace.program if on_host else binary).stat().st_size,
        controller_ram_bytes=own.ram_bytes + copied_to_ram if own else None,
        stack_bytes=deciding.stack_bytes,
        image_ram_bytes=whole.ram_bytes if whole else None,
        library_routines=deciding.library_routines,
        core="native" if isinstance(board, Host) else board.core.title,
        cflags=tuple(options.cflags),
        compiler=compiler,
        image=workspace.image.relative_to(workspace.directory).as_posix(),
        image_sha256=sha256_of(workspace.image),
        object_sha256=sha256_of(workspace.controller_object),
        source_sha256=sha256_of(workspace.source),
        header_sha256=sha256_of(workspace.header),
    )
