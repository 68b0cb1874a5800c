"""A board, a chip file, a compiler and an upload command that are the user's."""

import os
import shutil

import pytest

import exactree
from hil_tests.terminal import terminal
from tests.firmware.commands import cli, command
from tests.firmware.serial_line import attached

PROJECT = """
[board.mine]
core = "cortex-m3"
chip = "my chips/uart.c"
defines = { CLOCK_HZ = 25_000_000, DIVISOR = 217 }
memory = { code = 0, code_kib = 64, ram = 0x2000_0000, ram_kib = 20 }
compiler = "my tools/vendor-"
upload = { tool = "command", command = ["cp", "{elf}", "{port}"] }
"""
CHIP = """
#include "chip.h"
#include "address.h"

void chip_start(void) { REGISTER(UART + 16) = DIVISOR; REGISTER(UART + 8) = 3; REGISTER(UART); }
uint32_t chip_poll(void) { return (REGISTER(UART + 4) & 2) ? CHIP_BYTE_WAITING : 0; }
uint8_t chip_read(void) { while (!chip_poll()) {} return REGISTER(UART); }
void chip_write(uint8_t byte) { while (REGISTER(UART + 4) & 1) {} REGISTER(UART) = byte; }
"""


def renamed_tools(folder, prefix, new_prefix):
    """An installed toolchain under other names. It logs what it is asked to do."""
    folder.mkdir(exist_ok=True)
    for tool in ("gcc", "ar", "ranlib", "objcopy", "objdump", "size"):
        real = shutil.which(prefix + tool)
        script = f'#!/bin/sh\necho "$@" >> "{folder}/log"\nexec {real} "$@"\n'
        (folder / (new_prefix + tool)).write_text(script)
        (folder / (new_prefix + tool)).chmod(0o755)


def test_from_the_project_file_to_a_running_application(brake, folder, tmp_path):
    (tmp_path / "exactree.toml").write_text(PROJECT)
    (tmp_path / "my chips").mkdir()
    (tmp_path / "my chips/uart.c").write_text(CHIP)
    address = tmp_path / "my chips/address.h"
    address.write_text("#define UART 0x40004000u\n")
    renamed_tools(tmp_path / "my tools", "arm-none-eabi-", "vendor-")

    replayed = command("make", "replay", "BOARD=mine", f"TABLE={brake.file}", cwd=folder).stdout
    assert "controller object" in replayed
    assert "controller.flags" in (tmp_path / "my tools/log").read_text()
    assert "mine" in cli("boards", cwd=tmp_path).stdout

    flash = ["make", "flash", "BOARD=mine", f"PORT={tmp_path / 'board.elf'}"]
    assert "Uploaded the replay image" in command(*flash, cwd=folder).stdout
    command(*flash, "IMAGE=app", "PERIOD=0.005", cwd=folder)
    with attached("mps2-an385", tmp_path / "board.elf") as cable, terminal(cable.device) as board:
        board.wait_for_silence_to_be_answered()
        assert board.ask("5 0 2") == "replaced 0"

    address.write_text("#define UART 0x40005000u\n")
    assert (
        "differs from the image that was replayed" in command(*flash, cwd=folder, status=2).stderr
    )


@pytest.mark.parametrize(
    ("name", "debian", "espressif"),
    [
        ("esp32-c3-devkitm-1", "riscv64-unknown-elf-", "riscv32-esp-elf-"),
        ("esp32dev", "xtensa-lx106-elf-", "xtensa-esp32-elf-"),
    ],
)
def test_espressifs_compilers_are_found(folder, tmp_path, monkeypatch, name, debian, espressif):
    renamed_tools(tmp_path / "bin", debian, espressif)
    (tmp_path / "bin/sh").symlink_to(shutil.which("sh"))
    monkeypatch.setenv("PATH", os.fspath(tmp_path / "bin"))
    assert exactree.build(folder, name)["boards"][name]["controller_bytes"] > 0
    assert "controller.flags" in (tmp_path / "bin/log").read_text()
