"""Generated code on every board: exact, measured and packed for its loader."""

import json
import re
import sys

import pytest
from elftools.elf.elffile import ELFFile

import exactree
from benchmarks.cost import cost_of
from exactree import CodeOptions
from exactree.firmware.boards import Family, board_named
from exactree.firmware.build.build import build_in
from exactree.firmware.build.sizes import address_of
from exactree.firmware.link.client import connected
from exactree.firmware.link.protocol import PROTOCOL_VERSION, Kind
from exactree.firmware.replay.run import replay
from exactree.firmware.workspace import locked
from tests.firmware.commands import cli, command, copy_of, stand_in
from tests.firmware.samples import brake_interface, brake_table, with_line, write_project
from tests.tables import table

# What QEMU calls the machine that each board's replay must run on, and whether that is the board.
MACHINES = {
    "microbit": ("microbit", "emulated"),
    "netduinoplus2": ("netduinoplus2", "emulated"),
    "mps2-an385": ("mps2-an385", "emulated"),
    "mps2-an500": ("mps2-an500", "emulated"),
    "mps2-an505": ("mps2-an505", "emulated"),
    "nucleo_f401re": ("netduinoplus2", "other-chip"),
    "disco_f407vg": ("netduinoplus2", "other-chip"),
    "esp32-c3-devkitm-1": ("virt", "same-object"),
    "esp32dev": ("sim", "same-object"),
    "pico": ("microbit", "same-object"),
    "uno": ("uno", "emulated"),
    "megaatmega2560": ("mega2560", "emulated"),
}


def test_the_step_replays_and_the_report_says_on_what(brake, board, tmp_path, monkeypatch):
    log = tmp_path / "arguments"
    spy = f'echo "$@" >> "{log}"; exec "$real" "$@"'
    monkeypatch.setenv("PATH", stand_in(tmp_path / "bin", board_named(board).emulator, spy))
    parts = 20 if board_named(board).core.family is Family.AVR else 2  # its line is a slow UART
    options = exactree.ReplayOptions(shard=(1, parts))
    result = exactree.replay(brake.folder, brake.table, board, options)["boards"][board]
    assert (result["replayed"], result["mismatches"]) == (3900 // parts, 0)
    assert result["stack_peak_bytes"] <= result["stack_bytes"]
    assert 0 < result["step_stack_peak_bytes"] <= result["step_stack_bytes"]
    assert result["controller_bytes"] < result["step_bytes"]
    assert result["controller_ram_bytes"] == 0
    machine, verification = MACHINES[board]
    assert f"-machine {machine} " in log.read_text()
    assert result["verification"] == verification
    image_ran = "firmware.elf" in log.read_text()
    assert result["ran_on"].startswith("the board's image on") == image_ran
    assert ("another chip" in result["ran_on"]) == (image_ran and verification != "emulated")


def test_every_state_of_cruise_replays(cruise, one_board):
    result = exactree.replay(cruise.folder, cruise.table, one_board)["boards"][one_board]
    assert (result["replayed"], result["mismatches"]) == (320_523, 0)
    assert result["controller_bytes"] <= 256
    assert result["library_routines"] == []


@pytest.mark.parametrize("name", ["esp32-c3-devkitm-1", "esp32dev"])
def test_esptool_accepts_the_image(brake, name):
    target = board_named(name)
    image = brake.folder / exactree.build(brake.folder, name)["boards"][name]["image"]
    info = command(sys.executable, "-m", "esptool", "image-info", image).stdout
    kind = re.search(r"Detected image type: (\S+)", info)[1]
    assert kind.replace("-", "") == target.upload.target.upper()
    assert re.search(r"Checksum: \w+ \(valid\)\nValidation hash: \w+ \(valid\)", info)
    entry = int(re.search(r"Entry point: (\w+)", info)[1], 16)
    assert target.memory.code <= entry < target.memory.code + target.memory.code_kib * 1024


def code_of(program, function):
    with program.open("rb") as stream:
        elf = ELFFile(stream)
        (symbol,) = elf.get_section_by_name(".symtab").get_symbol_by_name(function)
        section = elf.get_section(symbol["st_shndx"])
        start = (symbol["st_value"] & ~1) - section["sh_addr"]  # Thumb sets the lowest bit
        return section.data()[start:][: symbol["st_size"]]


@pytest.mark.parametrize("name", ["esp32-c3-devkitm-1", "esp32dev", "pico"])
def test_a_bare_core_runs_the_very_code_that_is_in_the_image(brake, name):
    image = brake.folder / exactree.build(brake.folder, name)["boards"][name]["image"]
    replayed = code_of(image.with_name("core.elf"), "brake_decide")
    assert len(replayed) > 30
    assert replayed in image.with_suffix(".bin").read_bytes()


@pytest.fixture(scope="module")
def float_cruise(cruise, tmp_path_factory):
    folder = tmp_path_factory.mktemp("float")
    exactree.generate(cruise.tree, cruise.table, folder, CodeOptions(arithmetic="float"))
    return folder


def test_float_code_replays_with_and_without_an_fpu(cruise, float_cruise, core_board):
    options = exactree.ReplayOptions(shard=(7, 100))
    result = exactree.replay(float_cruise, cruise.table, core_board, options)["boards"][core_board]
    assert (result["replayed"], result["mismatches"]) == (3205, 0)
    assert result["step_stack_peak_bytes"] <= result["step_stack_bytes"]
    assert result["stack_peak_bytes"] <= result["stack_bytes"]
    assert not [name for name in result["library_routines"] if re.search("df|aeabi_d|2d", name)]


def test_reject_refuses_the_rest_of_the_grid(tmp_path, one_board):
    rows = {(gap, speed): [gap // 10] for gap in range(30) for speed in range(9) if gap > 2 * speed}
    given = table(rows, ["gap", "speed"])
    options = CodeOptions(unlisted="reject", arithmetic="float")
    exactree.generate(exactree.learn(given), given, tmp_path, options)
    result = exactree.replay(tmp_path, given, one_board)["boards"][one_board]
    assert result["whole_grid"]
    assert result["unlisted_replayed"] == 29 * 9 - len(rows)


SLOW = """
static void __attribute__((noinline)) slow(void)
{
    volatile char room[200];

    room[0] = 0;
    __asm__ volatile(".rept 1000\\n nop\\n .endr");
}
"""


def test_instructions_and_stack_are_measured(tmp_path, core_board):
    """Each unit of speed takes one call of 1,000 instructions and a few more."""
    if not board_named(core_board).machine.timer_hz:
        pytest.skip(f"QEMU cannot count on {core_board}")
    loop = "for (int32_t n = 0; n < state->speed; n++) { slow(); }"
    write_project(tmp_path, brake_interface(), SLOW + with_line(loop))

    def measured(rows):
        options = exactree.ReplayOptions(measure=True)
        return replay(tmp_path, brake_interface(), brake_table(rows), core_board, options)

    once = measured({(99, 0, 1): [2]}).instructions.worst
    result = measured({(99, 0, 1): [2], (99, 0, 11): [2], (99, 2, 11): [2]})
    counted = result.instructions
    assert counted.worst - once in range(10 * 1000, 10 * 1020, 10)
    assert counted.worst_state == {"gap": "99", "last": "0", "speed": "11"}
    assert counted.mean == round((once + 2 * counted.worst) / 3, 2)
    assert 200 <= result.stack_peak_bytes <= result.stack_bytes <= 256


def test_a_constant_takes_a_load_and_a_return(one_board):
    source = """#include "brake.h"
    int32_t brake_decide(const brake_state_t *state) { (void)state; return 1; }
    bool brake_allows(int32_t decision, int32_t action) { return action == decision; }"""
    built, replayed = cost_of(source, brake_interface(), one_board, brake_table())
    assert (replayed.instructions.worst, replayed.instructions.mean) == (2, 2)
    assert built.stack_bytes == replayed.stack_peak_bytes == 0


def test_measure_and_shard_on_the_command_line(brake, one_board):
    flags = ["--board", one_board, "--measure", "--shard", "2/3", "--json"]
    done = cli("replay", brake.folder, brake.file, *flags)
    result = json.loads(done.stdout)["boards"][one_board]
    assert (result["replayed"], result["shard"]) == (1300, [2, 3])
    assert 5 < result["instructions"]["mean"] <= result["instructions"]["worst"]


@pytest.mark.parametrize(
    ("name", "room"), [("microbit", "256 KiB of flash"), ("esp32dev", "192 KiB of RAM")]
)
def test_an_image_that_does_not_fit_is_a_clear_error(name, room):
    line = "static const char big[300000] = {1}; if (big[state->gap]) { return 0; }"
    with pytest.raises(exactree.CheckFailed, match=f"does not fit {name}: .* too large for {room}"):
        cost_of(with_line(line), brake_interface(), name)


def test_an_emulator_that_does_not_start_is_quoted(brake, tmp_path, monkeypatch):
    path = stand_in(tmp_path / "bin", "qemu-system-arm", 'exec "$real" "$@" -machine nonsense')
    monkeypatch.setenv("PATH", path)
    message = "qemu-system-arm did not start: .*unsupported machine type"
    with pytest.raises(exactree.MissingTool, match=message):
        exactree.replay(copy_of(brake.folder, tmp_path / "brake"), brake.table, "microbit")


def test_a_query_may_end_where_a_page_of_the_xtensas_ram_does(tmp_path):
    """Constants lie before the server's buffer in RAM, so they can push it across two pages."""

    def buffer_after(padding):
        line = f"static const char t[{padding}] = {{1}}; if (t[state->gap] == 2) {{ return 0; }}"
        write_project(tmp_path, brake_interface(), with_line(line))
        with locked(tmp_path, brake_interface(), "esp32dev") as workspace:
            build_in(workspace, exactree.BuildOptions())
        return workspace, address_of(workspace.emulated_program, "arrived$0")

    address = buffer_after(128)[1]
    workspace, address = buffer_after(128 + (-address - 64) % 4096)
    assert 32 < -address % 4096 < 96
    with connected(workspace, exactree.ReplayOptions()) as client:
        for length in [*range(100)] * 3:  # Its CRC can make a query a byte longer.
            assert client._ask(Kind.HELLO, bytes(length))[0] == PROTOCOL_VERSION
