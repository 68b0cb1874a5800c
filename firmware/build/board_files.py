"""What the builder script is told about one board."""

import json
import os
import shutil

from exactree.firmware.boards import Family, Memory, Microcontroller, UploadTool
from exactree.support.templating import render
from exactree.support.tools import find_tool

STACK_BYTES = 3072

_AVR_RAM = 0x80_0000
"""The address at which the linker keeps an AVR's RAM apart from its flash."""


def board_files(board: Microcontroller) -> dict[str, str]:
    """By path within the scaffold."""
    chip = board.chip if board.chip.endswith(".c") else f"chips/{board.chip}.c"
    files = {
        "ini": f"[env:{board.name}]\nboard = {board.name}\n",
        "json": json.dumps(_manifest(board), indent=2) + "\n",
        "c": f'#include "{chip}"\n',
    }
    if board.core.family is not Family.AVR:
        files["ld"] = _linker_script(board.memory)
    if board.machine.memory:
        files["core.ld"] = _linker_script(board.machine.memory)
    return {f"boards/{board.name}.{suffix}": text for suffix, text in files.items()}


def _manifest(board: Microcontroller) -> dict[str, object]:
    memory, upload = board.memory, board.upload
    build = {
        "mcu": board.core.title,
        "f_cpu": str(board.defines["CLOCK_HZ"]),
        "prefix": os.path.basename(board.prefix + "gcc").removesuffix("gcc"),
        "path": _compiler_folders(board),
        "flags": board.core.flags,
        "defines": board.defines,
        "bare_core": board.machine.memory is not None,
    }
    return {
        "name": board.title,
        "vendor": "",
        "url": "",
        "build": build | (_avr(board) if board.core.family is Family.AVR else _bare_metal(board)),
        "upload": {
            "protocol": upload.tool,
            "target": upload.target,
            "offset": memory.code if upload.tool is UploadTool.UF2 else upload.offset,
            "adapter": upload.adapter,
            "baud": upload.baud,
            "family": upload.family,
            "command": upload.command,
            "maximum_size": memory.image_limit,
            "maximum_ram_size": memory.ram_kib * 1024,
        },
    }


def _bare_metal(board: Microcontroller) -> dict[str, object]:
    """With our own start-up code and linker script, and no C library."""
    family = board.core.family
    start = ["start.c", f"cores/{family}.c"]
    return {
        "standard": "-std=c99",
        "replay": [*start, "bare_metal.c", "frame.c", "replay.c"],
        "app": start,
        "timer": "counter" if "TICK_HZ" in board.defines else "systick",
        "buffers": {"FRAME_CAPACITY": min(board.memory.ram_kib * 256, 1 << 14)},
        "runtime": f"+<memory.c> +<{family}_*.c>",
        "libraries": ["gcc"],
        "link_flags": ["-nostdlib", "-Wl,-T,$SCRIPT"],
    }


def _avr(board: Microcontroller) -> dict[str, object]:
    """With avr-libc's start-up code and linker script, held to the board's memory."""
    memory = board.memory
    regions = {
        "TEXT_REGION_LENGTH": memory.code_kib * 1024,
        "DATA_REGION_ORIGIN": _AVR_RAM + memory.ram,
        "DATA_REGION_LENGTH": memory.ram_kib * 1024,
    }
    return {
        "standard": "-std=gnu99",
        "replay": ["cores/avr.c", "cores/avr_multiply.c", "frame.c", "replay.c"],
        "app": ["cores/avr_multiply.c"],
        "timer": "counter" if "TICK_HZ" in board.defines else "timer1",
        "buffers": {"FRAME_CAPACITY": memory.ram_kib * 128, "LINE_BUFFER": 16},
        "runtime": "",
        "libraries": ["m"],
        "link_flags": [f"-Wl,--defsym=__{name}__={value}" for name, value in regions.items()],
    }


def _compiler_folders(board: Microcontroller) -> list[str]:
    """What to put before PATH, for the compiler to be found by its bare name."""
    path = find_tool(board.compiler)
    if path is None or path == shutil.which(os.path.basename(path)):
        return []
    return [os.path.dirname(os.path.abspath(path))]


def _linker_script(memory: Memory) -> str:
    return render("firmware/link.ld.j2", memory=memory, stack_bytes=STACK_BYTES)
