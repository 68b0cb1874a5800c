"""What QEMU cannot show: real images on models of their chips, and the wires of a serial port."""

import fcntl
import os
import re
import struct
import termios
import zipfile
from importlib import resources
from itertools import pairwise
from xml.etree import ElementTree

import numpy as np
import pytest

import exactree
from exactree import FlashOptions, MissingTool, ReplayOptions
from exactree.firmware.boards import board_named
from exactree.firmware.link.client import connected
from exactree.firmware.link.protocol import Entry, split_answer
from exactree.firmware.link.transport import serial_line
from exactree.firmware.workspace import locked
from hil_tests.chip_models import Esp32c3, Pico, Stm32f4, powered
from hil_tests.terminal import app_image, interface_of, terminal
from tests.firmware.commands import command
from tests.firmware.samples import allowed

CHIPS = resources.files("exactree.firmware") / "runtime/src/chips"
MODELS = {"esp32-c3-devkitm-1": Esp32c3, "pico": Pico}


def image_of(folder, name):
    return folder / exactree.build(folder, name)["boards"][name]["image"]


@pytest.mark.parametrize("name", MODELS)
def test_the_replay_image_boots_and_answers(brake, name):
    """These emulators are too slow for a replay. The handshake checks the image's CRC."""
    chip = MODELS[name](image_of(brake.folder, name))
    states = [(gap, speed) for gap in (0, 4, 11, 99) for speed in (-4, 0, 20)]
    with (
        powered(chip) as device,
        locked(brake.folder, interface_of(brake.folder), name) as workspace,
        connected(workspace, ReplayOptions(port=device, timeout=60)) as client,
    ):
        (answers,) = client.answers(Entry.STEP, np.float32(states).view(np.uint32), [2])
    boldest = [len(allowed(gap, speed)) - 1 for gap, speed in states]
    assert [split_answer(answer)[1] for answer in answers] == boldest
    assert chip.baud == pytest.approx(115_200, rel=0.005)
    assert name == "pico" or chip.watchdogs_are_harmless


@pytest.mark.parametrize("name", MODELS)
def test_the_application_boots_and_keeps_its_period(brake, name):
    chip = MODELS[name](app_image(brake.folder, name, period=0.001))
    with powered(chip) as device, terminal(device) as board:
        for _ in range(4):
            board.wait_for_silence_to_be_answered()
        quiet = chip.line_seconds[-3:]
        assert board.ask("5 0 2") == "replaced 0"
    assert [b - a for a, b in pairwise(quiet)] == pytest.approx([0.001] * 2, rel=0.03)


def test_the_pico_takes_its_uf2_on_its_own_drive_and_on_no_other(brake, tmp_path):
    options = FlashOptions(port=os.fspath(tmp_path), force=True)
    with pytest.raises(MissingTool, match=r"not the UF2 drive of pico\. Hold BOOTSEL"):
        exactree.flash(brake.folder, "pico", options)
    (tmp_path / "INFO_UF2.TXT").write_text("UF2 Bootloader v3.0\nBoard-ID: RPI-RP2\n")
    exactree.flash(brake.folder, "pico", options)
    uf2 = (tmp_path / "firmware.uf2").read_bytes()
    assert uf2 == image_of(brake.folder, "pico").read_bytes()
    # The ROM ignores a block unless it has this flag, size and family, and counts the blocks.
    heads = [struct.unpack_from("<6I", uf2, start + 8) for start in range(0, len(uf2), 512)]
    count = len(heads)
    assert heads == [
        (0x2000, 0x1000_0000 + 256 * n, 256, n, count, 0xE48BFF56) for n in range(count)
    ]


@pytest.mark.parametrize(
    ("name", "clock_hz"),
    [("nucleo_f401re", 84e6), ("netduinoplus2", 168e6), ("disco_f407vg", 168e6)],
)
def test_the_stm32_switches_to_its_pll_within_the_chips_limits(brake, name, clock_hz):
    chip = Stm32f4(image_of(brake.folder, name), most_hz=clock_hz, most_apb1_hz=42e6)
    assert chip.clock_hz == clock_hz
    assert chip.baud == pytest.approx(115_200, rel=0.005)


@pytest.mark.parametrize(("chip", "svd"), [("nrf51", "nrf51.svd"), ("stm32f4", "STM32F41x.svd")])
def test_register_addresses_are_the_vendors(chip, svd):
    """pyocd ships the vendors' descriptions, from which their headers are generated."""
    with zipfile.ZipFile(resources.files("pyocd") / "debug/svd/svd_data.zip") as archive:
        blocks = {
            b.findtext("name"): b for b in ElementTree.parse(archive.open(svd)).iter("peripheral")
        }
    vendors = {
        f"{name}_{register.findtext('name').removesuffix('[%s]')}": (
            int(block.findtext("baseAddress"), 0) + int(register.findtext("addressOffset"), 0)
        )
        for name, block in blocks.items()
        for register in blocks[block.get("derivedFrom", name)].iter("register")
    }
    source = (CHIPS / f"{chip}.c").read_text()
    ours = re.findall(r"#define (\w+)\S* REGISTER\((0x\w+)u", source)
    assert len(ours) == source.count("REGISTER(")
    assert {name: vendors[name] for name, _ in ours} == {name: int(at, 16) for name, at in ours}


ESP32_WITH_A_LYING_COUNT = """
#include <stdint.h>
#define EXACTREE_CHIP_H_
#define REGISTER(address) registers[(address) & 0xFF]
#define chip_ticks inline chip_ticks /* its assembly is then never emitted */
enum { CHIP_BYTE_WAITING = 1, CHIP_BYTES_LOST = 2, CLOCK_HZ = 40000000, BAUD = 115200 };
static uint32_t registers[256];
#include "esp32.c"

static uint32_t poll(uint32_t count, uint32_t read_address, uint32_t write_address)
{
    registers[0x1C] = count;
    registers[0x60] = read_address << 2 | write_address << 13;
    return chip_poll();
}

int main(void)
{
    return poll(0, 7, 8) + 2 * poll(1, 8, 8) + 4 * poll(128, 8, 8) + 8 * poll(0, 127, 0);
}
"""


def test_the_esp32_trusts_its_fifos_addresses_over_its_count(tmp_path):
    (tmp_path / "main.c").write_text(ESP32_WITH_A_LYING_COUNT)
    command("cc", "-std=c99", f"-I{CHIPS}", f"-I{CHIPS.parent}", "main.c", cwd=tmp_path)
    command(tmp_path / "a.out", status=0b1101)


@pytest.mark.parametrize("name", ["esp32dev", "uno"])
def test_opening_the_port_resets_no_board(name, monkeypatch):
    near, far = os.openpty()
    settings = termios.tcgetattr(far)
    settings[2] |= termios.HUPCL
    termios.tcsetattr(far, termios.TCSANOW, settings)
    dtr, rts, ioctl = termios.TIOCM_DTR, termios.TIOCM_RTS, fcntl.ioctl
    wires = [dtr | rts]  # as the system leaves them on opening

    def record(file, request, *arguments):
        if request not in (termios.TIOCMBIS, termios.TIOCMBIC):
            return ioctl(file, request, *arguments)
        (bits,) = struct.unpack("I", *arguments)
        wires.append(wires[-1] | bits if request == termios.TIOCMBIS else wires[-1] & ~bits)

    monkeypatch.setattr(fcntl, "ioctl", record)
    with serial_line(os.ttyname(far), 115_200, board_named(name)):
        drops_on_close = termios.tcgetattr(far)[2] & termios.HUPCL
    os.close(near)
    os.close(far)
    assert rts not in wires, "RTS alone resets an ESP32"
    if name == "uno":
        assert all(state & dtr for state in wires) and not drops_on_close
    else:
        assert wires[-1] == 0
