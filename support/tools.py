"""The outside programs that exactree runs, and how to install each."""

import os
import shutil
import subprocess
import sysconfig
from dataclasses import dataclass

from exactree.support.errors import MissingTool


@dataclass(frozen=True)
class Tool:
    job: str
    package: str
    """Its packages on Debian and Ubuntu, or on PyPI."""
    from_pypi: bool = False

    @property
    def remedy(self) -> str:
        if self.from_pypi:
            return f"pip install {self.package}"
        return f"sudo apt-get install {self.package}"


TOOLS = {
    "cc": Tool("compiles the controller for this computer", "gcc"),
    "arm-none-eabi-gcc": Tool("compiles for Cortex-M", "gcc-arm-none-eabi"),
    "qemu-system-arm": Tool("emulates Cortex-M boards", "qemu-system-arm"),
    "riscv64-unknown-elf-gcc": Tool("compiles for ESP32-C3", "gcc-riscv64-unknown-elf"),
    "qemu-system-riscv32": Tool("emulates the ESP32-C3's core", "qemu-system-misc"),
    "xtensa-lx106-elf-gcc": Tool("compiles for ESP32", "gcc-xtensa-lx106"),
    "qemu-system-xtensa": Tool("emulates an Xtensa core", "qemu-system-misc"),
    "avr-gcc": Tool("compiles for Arduino Uno and Mega", "gcc-avr avr-libc"),
    "qemu-system-avr": Tool("emulates Arduino Uno and Mega", "qemu-system-misc"),
    "avrdude": Tool("uploads to Arduino Uno and Mega", "avrdude"),
    "gdb-multiarch": Tool("uploads to a gdb server", "gdb-multiarch"),
    "openocd": Tool("uploads to STM32 boards", "openocd"),
    "pio": Tool("builds firmware", "platformio", from_pypi=True),
    "pyocd": Tool("uploads through a debug probe", "pyocd", from_pypi=True),
    "esptool": Tool("packs and uploads ESP32 images", "esptool", from_pypi=True),
}


def find_tool(name: str) -> str | None:
    """Look on PATH, then beside this Python, whose environment may not be activated."""
    return shutil.which(name) or shutil.which(name, path=sysconfig.get_path("scripts"))


def require_tool(name: str) -> str:
    """The program's path, or an error that says what to install."""
    if path := find_tool(name):
        return path
    if os.path.dirname(name):
        raise MissingTool(f"{name}: no such program")
    if tool := TOOLS.get(name):
        system = "Install it" if tool.from_pypi else "On Debian or Ubuntu"
        raise MissingTool(f"{name} is not on PATH; it {tool.job}. {system}: {tool.remedy}")
    raise MissingTool(f"{name} is not on PATH. Install it and run `exactree doctor`.")


def tool_version(name: str) -> str | None:
    """The line that the program prints of its version; None if it is absent or broken."""
    from importlib import metadata

    try:
        if (tool := TOOLS.get(name)) and tool.from_pypi:
            return f"{tool.package} {metadata.version(tool.package)}"
        command = [require_tool(name), "-?" if name == "avrdude" else "--version"]
        done = subprocess.run(command, capture_output=True, text=True, timeout=30, check=True)
    except (MissingTool, OSError, subprocess.SubprocessError, metadata.PackageNotFoundError):
        return None
    lines = (done.stdout or done.stderr).strip().splitlines() or [""]
    # avrdude has no --version, and ends its help with the version and an address.
    return (lines[-1].partition(",")[0] if name == "avrdude" else lines[0]).strip() or None
