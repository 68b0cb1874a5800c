"""The files that make a folder with `P.h` and `P.c` a PlatformIO project and a library."""

import json
from collections.abc import Iterator
from importlib import resources
from importlib.resources.abc import Traversable

from exactree.codegen.interface import Interface
from exactree.firmware.boards import FAMILIES, Memory, Microcontroller, microcontrollers
from exactree.firmware.options import DEFAULT_BAUD
from exactree.support.templating import render
from exactree.support.version import VERSION

PROJECT = "firmware"
OPTIONAL_FILES = ("Makefile", "CMakeLists.txt", "library.json", "library.properties")
"""The files at the folder's top level. Building, replaying and flashing need none of them."""

STACK_BYTES = 3072
PLATFORMIO_STATE = "core/appstate.json"

_DEFAULT_BOARDS = ("microbit", "netduinoplus2")
_PLATFORM = "core/platforms/exactree"
_SCONS = "core/packages/tool-scons"
_NEVER = 2**40


def project_files(interface: Interface) -> dict[str, str]:
    """Every file to write beside `P.h` and `P.c`, by relative path."""
    inside = platformio_files(interface)
    return {
        "Makefile": render("firmware/Makefile.j2", name=interface.name),
        **{f"{PROJECT}/{path}": text for path, text in inside.items()},
    }


def platformio_files(interface: Interface) -> dict[str, str]:
    """The PlatformIO project, by path within it."""
    files = dict(_copied(resources.files(__package__) / "project-files", ""))
    files |= _core_files()
    files[".gitignore"] = ".pio/\n__pycache__/\n*.lock\n"
    files["platformio.ini"] = render(
        "firmware/platformio.ini.j2",
        name=interface.name,
        defaults=_DEFAULT_BOARDS,
        boards=microcontrollers(),
        baud=DEFAULT_BAUD,
    )
    files["src/subject.c"] = render("firmware/subject.c.j2", **contract_of(interface))
    for board in microcontrollers():
        files[f"{_PLATFORM}/boards/{board.name}.json"] = _json(_board_manifest(board))
        files[f"ld/{board.name}.ld"] = _linker_script(board.title, board.memory)
        if memory := board.machine.memory:
            title = f"QEMU's {board.machine.title}"
            files[f"ld/{_bare_core(board)}.ld"] = _linker_script(title, memory)
    return dict(sorted(files.items()))


def contract_of(interface: Interface) -> dict[str, object]:
    """What a template needs to declare or call `P_decide` and `P_allows`."""
    return {
        "name": interface.name,
        "type": "float" if interface.arithmetic == "float" else "int32_t",
        "fields": [field.name for field in interface.inputs],
        "actions": len(interface.actions),
    }


def _copied(folder: Traversable, prefix: str) -> Iterator[tuple[str, str]]:
    for entry in folder.iterdir():
        if entry.is_file():
            yield prefix + entry.name, entry.read_text("utf-8")
        elif entry.name != "__pycache__":
            yield from _copied(entry, f"{prefix}{entry.name}/")


def _core_files() -> dict[str, str]:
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
        PLATFORMIO_STATE: _json(state),
        f"{_PLATFORM}/platform.json": _json(platform | about),
        f"{_PLATFORM}/.piopm": _installed("platform", platform, owner=None),
        f"{_SCONS}/package.json": _json(scons),
        f"{_SCONS}/.piopm": _installed("tool", scons, owner="platformio"),
    }


def _installed(kind: str, package: dict[str, str], owner: str | None) -> str:
    return _json({"type": kind, **package, "spec": {"owner": owner, "name": package["name"]}})


def _board_manifest(board: Microcontroller) -> dict[str, object]:
    family = board.core.family
    return {
        "name": board.title,
        "vendor": board.title.split()[0],
        "url": "",
        "build": {
            "mcu": board.chip,
            "f_cpu": str(board.defines["CLOCK_HZ"]),
            "prefix": FAMILIES[family].prefix,
            "family": family,
            "flags": board.core.flags,
            "chip": board.chip,
            "defines": board.defines,
            "runtime": f"+<memory.c> +<{family}_*.c>",
            "bare_core": _bare_core(board) if board.machine.memory else "",
        },
        "upload": {
            "protocol": board.upload.tool,
            "target": board.upload.target,
            "offset": board.upload.offset,
            "maximum_size": board.memory.image_limit,
            "maximum_ram_size": board.memory.ram_kib * 1024,
        },
    }


def _bare_core(board: Microcontroller) -> str:
    return f"qemu-{board.core.family}"


def _linker_script(title: str, memory: Memory) -> str:
    return render("firmware/link.ld.j2", title=title, memory=memory, stack_bytes=STACK_BYTES)


def _json(data: object) -> str:
    return json.dumps(data, indent=2) + "\n"
