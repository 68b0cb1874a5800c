"""Generated code on every board: exact, measured and packed for its loader."""

import json
import re
import struct
import sys

import numpy as np
import pytest
from elftools.elf.elffile import ELFFile
from firmware_commands import cli, command
from firmware_samples import brake_interface, brake_table, with_line

import exactree
from exactree import CodeOptions
from exactree.firmware.boards import board_named
from exactree.firmware.cost import cost_of


def test_every_state_of_cruise_replays(cruise, board):
    result = exactree.replay(cruise.folder, cruise.table, board)["boards"][board]
    assert (result["replayed"], result["mismatches"]) == (320_523, 0)
    assert result["ran_on"] == board_named(board).ran_on
    assert result["controller_bytes"] <= 256
    assert result["controller_ram_bytes"] == 0
    assert result["stack_peak_bytes"] <= result["stack_bytes"]
    assert result["library_routines"] == []


def test_the_image_is_one_that_its_chip_can_start(cruise, board):
    built = exactree.build(cruise.folder, board)["boards"][board]
    target, image = board_named(board), cruise.folder / built["image"]
    memory = target.memory
    if target.upload.tool == "esptool":
        info = command(sys.executable, "-m", "esptool", "image-info", image).stdout
        assert re.search(r"Detected image type: (\S+)", info)[1].replace("-", "") == (
            target.upload.target.upper()
        )
        assert re.search(r"Checksum: \w+ \(valid\)\nValidation hash: \w+ \(valid\)", info)
        entry = int(re.search(r"Entry point: (\w+)", info)[1], 16)
    else:
        stack, entry = struct.unpack_from("<II", image.read_bytes())
        assert memory.ram < stack <= memory.ram + memory.ram_kib * 1024
        assert entry & 1, "a Cortex-M starts only in Thumb state"
    assert memory.code <= entry < memory.code + memory.code_kib * 1024


def code_of(program, function):
    with program.open("rb") as stream:
        elf = ELFFile(stream)
        (symbol,) = elf.get_section_by_name(".symtab").get_symbol_by_name(function)
        section = elf.get_section(symbol["st_shndx"])
        return section.data()[symbol["st_value"] - section["sh_addr"] :][: symbol["st_size"]]


@pytest.mark.parametrize("name", ["esp32-c3-devkitm-1", "esp32dev"])
def test_a_bare_core_runs_the_very_code_that_is_in_the_image(cruise, name):
    image = cruise.folder / exactree.build(cruise.folder, name)["boards"][name]["image"]
    replayed = code_of(image.with_name("core.elf"), "cruise_decide")
    assert len(replayed) > 40
    assert replayed in image.read_bytes()


def test_float_code_replays_with_and_without_a_floating_point_unit(cruise, tmp_path, core_board):
    exactree.generate(cruise.tree, cruise.table, tmp_path, CodeOptions(arithmetic="float"))
    result = exactree.replay(tmp_path, cruise.table, core_board)["boards"][core_board]
    assert (result["replayed"], result["mismatches"]) == (320_523, 0)
    assert not [name for name in result["library_routines"] if re.search("df|aeabi_d|2d", name)]


@pytest.mark.parametrize("arithmetic", ["fixed", "float"])
def test_reject_refuses_the_rest_of_the_grid(cruise, tmp_path, one_board, arithmetic):
    options = CodeOptions(unlisted="reject", arithmetic=arithmetic)
    inputs = exactree.generate(cruise.tree, cruise.table, tmp_path, options)["inputs"]
    result = exactree.replay(tmp_path, cruise.table, one_board)["boards"][one_board]
    grid = np.prod([field["max"] - field["min"] + 1 for field in inputs])
    assert result["whole_grid"]
    assert result["replayed"] + result["unlisted_replayed"] == grid > 4_000_000


def test_instructions_are_counted_exactly(core_board):
    def counted(nops):
        padding = f'__asm__ volatile(".rept {nops}\\n nop\\n .endr");'
        source = with_line(f"if (state->gap == 77 && state->speed == 6) {{ {padding} }}")
        return cost_of(source, brake_interface(), core_board, brake_table())[1].instructions

    fewer, more = counted(20), counted(33)
    assert more.worst - fewer.worst == 13
    assert more.mean - fewer.mean == pytest.approx(13 * 3 / 3900, abs=0.005)
    assert more.worst_state == {"gap": "77", "last": "-2", "speed": "6"}


def test_a_constant_takes_a_load_and_a_return(board):
    source = """#include "brake.h"
    int32_t brake_decide(const brake_state_t *state) { (void)state; return 1; }
    bool brake_allows(int32_t decision, int32_t action) { return action == decision; }"""
    built, replayed = cost_of(source, brake_interface(), board, brake_table())
    assert (replayed.instructions.worst, replayed.instructions.mean) == (2, 2)
    assert built.stack_bytes == replayed.stack_peak_bytes == 0


def test_stack_use_is_bounded_and_measured(core_board):
    source = with_line("volatile char room[200]; for (int i = 0; i < 200; i++) room[i] = 0;")
    built, replayed = cost_of(source, brake_interface(), core_board, brake_table())
    assert 200 <= replayed.stack_peak_bytes <= built.stack_bytes <= 232


def test_measure_and_shard_on_the_command_line(brake, folder, one_board):
    flags = ["--board", one_board, "--measure", "--shard", "2/3", "--json"]
    result = json.loads(cli("replay", folder, brake.file, *flags).stdout)["boards"][one_board]
    assert (result["replayed"], result["shard"]) == (1300, [2, 3])
    assert 5 < result["instructions"]["mean"] <= result["instructions"]["worst"]


@pytest.mark.parametrize(
    ("name", "storage", "room"),
    [
        ("microbit", "const", "256 KiB of flash"),
        ("microbit", "", "16 KiB of RAM"),
        ("esp32dev", "const", "192 KiB of RAM"),
    ],
)
def test_an_image_that_does_not_fit_is_a_clear_error(name, storage, room):
    size = 300_000 if storage else 20_000
    line = f'static {storage} char big[{size}] = {{1}}; __asm__ volatile("" : : "r"(big));'
    with pytest.raises(exactree.CheckFailed, match=f"does not fit {name}: .* too large for {room}"):
        cost_of(with_line(line), brake_interface(), name)
