"""Run compilers and PlatformIO, and tell their versions."""

import os
import re
import shlex
import subprocess
import sys
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path

from exactree.firmware.boards import Board, Microcontroller, UploadTool, board_named
from exactree.firmware.build.platformio_project import SETTINGS
from exactree.support.errors import BadInput, MissingTool
from exactree.support.tools import tool_version


@dataclass(frozen=True)
class ToolRun:
    """How a program ended, and all that it printed."""

    succeeded: bool
    output: str

    def first_line_with(self, *clues: str) -> str:
        """The line that best explains a failure: by the earliest clue found, else the last."""
        lines = [line.strip() for line in self.output.splitlines() if line.strip()]
        found = (line for clue in clues for line in lines if clue.lower() in line.lower())
        return next(found, lines[-1] if lines else "it printed nothing")


def run_tool(
    command: Sequence[str], folder: Path | None = None, environment: Mapping[str, str] = os.environ
) -> ToolRun:
    """Run a program to its end. Its messages are asked for in English, since we read them."""
    try:
        done = subprocess.run(
            command,
            cwd=folder,
            env={**environment, "LANGUAGE": "en"},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            check=False,
        )
    except OSError as error:
        raise MissingTool(f"{command[0]} cannot be started: {error.strerror}") from error
    return ToolRun(done.returncode == 0, done.stdout.decode(errors="replace"))


def run_platformio(
    project: Path, board: Microcontroller, arguments: Sequence[str], settings: Mapping[str, str]
) -> ToolRun:
    """`pio run` for one board, untouched by the user's own PlatformIO and with no network."""
    _check_path(project)
    foreign = ("PLATFORMIO_", "EXACTREE_", "SCONS")
    environment = {key: text for key, text in os.environ.items() if not key.startswith(foreign)}
    environment |= {
        "PLATFORMIO_SETTING_ENABLE_TELEMETRY": "no",
        "PLATFORMIO_DISABLE_UPGRADE_CHECK": "true",
        "PLATFORMIO_NO_ANSI": "true",
        **settings,
    }
    # Its cleaning would remove the files of another board that is being built or replayed.
    command = [sys.executable, "-m", "platformio", "run", "--disable-auto-clean"]
    command += ["--project-conf", SETTINGS, "--environment", board.name]
    return run_tool([*command, *arguments], project, environment)


def _check_path(project: Path) -> None:
    """SCons reads `$x` in a path as a variable, and would then work in another folder."""
    if found := re.search(r"[$\udc80-\udcff]", str(project.resolve())):
        what = "a $" if found[0] == "$" else "bytes that are not UTF-8"
        raise BadInput(
            f"{project.resolve().parent}: PlatformIO cannot work in a folder whose path has "
            f"{what}. Choose another output folder."
        )


def build_settings(cflags: Sequence[str], baud: int, period_us: int) -> dict[str, str]:
    """Build options as the project's builder script reads them."""
    return {
        "EXACTREE_CFLAGS": shlex.join(cflags),
        "EXACTREE_BAUD": str(baud),
        "EXACTREE_PERIOD_US": str(period_us),
    }


def tool_versions(boards: Iterable[str | Board]) -> dict[str, str]:
    """The version of every installed tool that builds or replays these boards."""
    versions: dict[str, str] = {}
    for board in map(board_named, boards):
        versions |= {tool: version for tool in board.tools if (version := tool_version(tool))}
        if isinstance(board, Microcontroller):
            packer = ["esptool"] if board.upload.tool is UploadTool.ESPTOOL else []
            versions |= {name: metadata.version(name) for name in ["platformio", "scons", *packer]}
    return dict(sorted(versions.items()))
