"""The outside programs that exactree runs, and how to install each."""

import os
import shutil
import sysconfig
from dataclasses import dataclass

from exactree.support.errors import MissingTool


@dataclass(frozen=True)
class Tool:
    job: str
    package: str
    """Its package on Debian and Ubuntu."""


TOOLS = {
    "cc": Tool("compiles the controller for this computer", "gcc"),
    "arm-none-eabi-gcc": Tool("compiles for Cortex-M", "gcc-arm-none-eabi"),
    "qemu-system-arm": Tool("emulates Cortex-M boards", "qemu-system-arm"),
    "riscv64-unknown-elf-gcc": Tool("compiles for ESP32-C3", "gcc-riscv64-unknown-elf"),
    "qemu-system-riscv32": Tool("emulates the ESP32-C3's core", "qemu-system-misc"),
    "xtensa-lx106-elf-gcc": Tool("compiles for ESP32", "gcc-xtensa-lx106"),
    "qemu-system-xtensa": Tool("emulates an Xtensa core", "qemu-system-misc"),
    "gdb-multiarch": Tool("uploads to a gdb server", "gdb-multiarch"),
    "openocd": Tool("uploads to STM32 boards", "openocd"),
    "dot": Tool("draws trees as SVG", "graphviz"),
}


def find_tool(name: str) -> str | None:
    """Look on PATH, then beside this Python, whose environment may not be activated."""
    return shutil.which(name) or shutil.which(name, path=sysconfig.get_path("scripts"))


def require_tool(name: str) -> str:
    """The program's path, or an error that says what to install."""
    if path := find_tool(name):
        return path
    if tool := TOOLS.get(os.path.basename(name)):
        raise MissingTool(
            f"{name} is not on PATH; it {tool.job}. "
            f"On Debian or Ubuntu: sudo apt-get install {tool.package}"
        )
    raise MissingTool(f"{name} is not on PATH. Install it and run `exactree doctor`.")
