"""The PlatformIO project that builds the images, in a folder that is exactree's alone.

Nothing in it is committed or edited: it ignores itself in git and is written before every build.
So a new board or a new runtime never makes an output folder out of date.
"""

import json
import os
import sys
from collections.abc import Iterator
from importlib import resources
from importlib.resources.abc import Traversable
from pathlib import Path

from exactree.codegen.interface import Interface
from exactree.firmware.boards import Board, Host, Microcontroller, microcontrollers
from exactree.firmware.build.app_files import app_headers, write_user_file
from exactree.firmware.build.board_files import board_files
from exactree.firmware.options import DEFAULT_BAUD
from exactree.firmware.replay.subject import subject_source
from exactree.firmware.workspace import PROJECT
from exactree.support.files import write_file, write_files
from exactree.support.templating import render
from exactree.support.version import VERSION

SCAFFOLD = ".exactree"
SOURCES = f"{SCAFFOLD}/src"
SETTINGS = f"{SCAFFOLD}/platformio.ini"

_PLATFORM = "core/platforms/exactree"
_SCONS = "core/packages/tool-scons"
_NEVER = 2**40


def write_project(directory: Path, interface: Interface) -> None:
    """Make a generated folder ready for `pio run` by hand, on any board that exactree knows."""
    write_scaffold(directory / PROJECT, interface, Host())
    write_user_file(directory / PROJECT, interface)


def write_scaffold(project: Path, interface: Interface, board: Board) -> list[str]:
    """Write what building needs, for this board and the built-in ones. Return its paths."""
    files = runtime_files() | _home_files()
    files[".gitignore"] = "*\n"
    files["platformio.ini"] = render(
        "firmware/settings.ini.j2", name=interface.name, baud=DEFAULT_BAUD
    )
    files["subject.c"] = subject_source(interface)
    files |= app_headers(interface)
    for known in (*microcontrollers(), board):
        if isinstance(known, Microcontroller):
            files |= board_files(known)
    write_files({project / SCAFFOLD / path: text for path, text in files.items()})
    write_file(project / SCAFFOLD / "python", os.fsencode(sys.executable))  # for the Makefile
    return [f"{SCAFFOLD}/{path}" for path in files]


def runtime_files() -> dict[str, str]:
    """The C and the build scripts that come with exactree, by path."""
    return dict(_copied(resources.files("exactree.firmware") / "runtime", ""))


def _copied(folder: Traversable, prefix: str) -> Iterator[tuple[str, str]]:
    for entry in folder.iterdir():
        if entry.is_file():
            yield prefix + entry.name, entry.read_text("utf-8")
        elif entry.name != "__pycache__":
            yield from _copied(entry, f"{prefix}{entry.name}/")


def _home_files() -> dict[str, str]:
    """A PlatformIO home in which all is installed and nothing is due, so none goes online."""
    from platformio import __version__
    from platformio.dependencies import get_core_dependencies

    scons = {"name": "tool-scons", "version": get_core_dependencies()["tool-scons"].lstrip("~")}
    platform = {"name": "exactree", "version": VERSION}
    about = {"title": "exactree", "description": "Bare metal with the system's cross compilers"}
    state = {
        "last_version": __version__,
        "cid": "00000000-0000-0000-0000-000000000000",
        "settings": {"enable_telemetry": False},
        "last_check": {"platformio_upgrade": _NEVER, "prune_system": _NEVER},
    }
    return {
        "core/appstate.json": _json(state),
        f"{_PLATFORM}/platform.json": _json(platform | about),
        f"{_PLATFORM}/.piopm": _installed("platform", platform, owner=None),
        f"{_SCONS}/package.json": _json(scons),
        f"{_SCONS}/.piopm": _installed("tool", scons, owner="platformio"),
    }


def _installed(kind: str, package: dict[str, str], owner: str | None) -> str:
    return _json({"type": kind, **package, "spec": {"owner": owner, "name": package["name"]}})


def _json(data: object) -> str:
    return json.dumps(data, indent=2) + "\n"
