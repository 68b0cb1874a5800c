"""Replay over a serial line: on QEMU's UART, and on an attached board if `--port` names one."""

import json
import os
from dataclasses import replace

import pytest

import exactree
from exactree import CheckFailed, FlashOptions, MissingTool, ReplayOptions
from exactree.firmware.boards import board_named
from exactree.firmware.link.transport import SerialLine
from exactree.firmware.replay.step.check import StepReplay
from tests.firmware.commands import cli
from tests.firmware.serial_line import Cable, attached


def program(folder, board):
    return (folder / exactree.build(folder, board)["boards"][board]["image"]).with_suffix(".elf")


def over(device, folder, table, board, **options):
    report = exactree.replay(folder, table, board, ReplayOptions(port=device, **options))
    return report["boards"][board]


def assert_one_wrong_row_is_found(device, folder, table, board):
    labels = table.label_of.copy()
    labels[3] = (labels[3] + 1) % len(table.labels)
    with pytest.raises(CheckFailed, match="differs from the table in 1 state"):
        over(device, folder, replace(table, label_of=labels), board, shard=(1, 50))


def test_the_attached_board(request, cruise):
    """Uploads the cruise image unless the board holds it already."""
    port, boards = (request.config.getoption(option) for option in ("--port", "--board"))
    if not port:
        pytest.skip("needs an attached board: --board NAME --port DEVICE")
    assert len(boards) == 1, "--port leads to one board; give one --board"
    (board,) = boards
    exactree.replay(cruise.folder, cruise.table, board)
    try:
        over(port, cruise.folder, cruise.table, board, shard=(1, 10_000))
    except CheckFailed:
        serial_upload = board_named(board).upload.tool in ("esptool", "avrdude")
        exactree.flash(cruise.folder, board, FlashOptions(port=port if serial_upload else None))
    assert_one_wrong_row_is_found(port, cruise.folder, cruise.table, board)
    result = over(port, cruise.folder, cruise.table, board)
    assert (result["replayed"], result["mismatches"]) == (320_523, 0)


def test_the_boards_own_uart_driver(brake, board):
    if board_named(board).machine.memory:
        pytest.skip(f"QEMU has no UART of {board}")
    with attached(board, program(brake.folder, board)) as cable:
        result = over(cable.device, brake.folder, brake.table, board, shard=(1, 100))
    assert (result["replayed"], result["verification"]) == (39, "serial")


def test_at_115200_baud_cruise_takes_two_minutes_and_its_step_one_more(cruise, monkeypatch):
    exchanges, exchange, check_step = [], SerialLine.exchange, StepReplay.check
    seconds = []

    def note_seconds():
        on_the_wire = cable.carried * 10 / 115_200
        usb_latency = len(exchanges) * 2 * 0.016
        computing = 320_523 * 1000 / 16e6  # a generous 1,000 cycles a state at 16 MHz
        seconds.append(on_the_wire + usb_latency + computing)

    monkeypatch.setattr(SerialLine, "exchange", lambda *a: exchanges.append(1) or exchange(*a))
    monkeypatch.setattr(StepReplay, "check", lambda step: note_seconds() or check_step(step))
    with attached("microbit", program(cruise.folder, "microbit")) as cable:
        result = over(cable.device, cruise.folder, cruise.table, "microbit")
        note_seconds()
    assert (result["replayed"], result["mismatches"]) == (320_523, 0)
    decision_alone, with_the_step = seconds
    assert decision_alone < 120
    assert with_the_step < 180


def test_dropped_and_corrupted_bytes_change_no_verdict(brake):
    cable = Cable(drop=0.002, corrupt=0.002)
    with attached("microbit", program(brake.folder, "microbit"), cable):
        flags = ["--board", "microbit", "--port", cable.device, "--shard", "2/5", "--json"]
        result = json.loads(cli("replay", brake.folder, brake.file, *flags).stdout)
        assert result["boards"]["microbit"]["replayed"] == 780
        assert_one_wrong_row_is_found(cable.device, brake.folder, brake.table, "microbit")
    assert min(cable.dropped, cable.corrupted) >= 2


def test_a_cut_cable_is_a_failure(brake, folder):
    with attached("microbit", program(folder, "microbit"), Cable(cut_after=400)) as cable:
        with pytest.raises(CheckFailed, match="hung or is not connected"):
            over(cable.device, folder, brake.table, "microbit", timeout=2)
        with pytest.raises(CheckFailed, match="no handshake"):
            over(cable.device, folder, brake.table, "microbit", timeout=0.2)


def test_the_handshake_refuses_other_firmware(brake, cruise, folder):
    """Also the same controller, with the same answers, built with other flags."""
    with attached("microbit", program(brake.folder, "microbit")) as cable:
        with pytest.raises(CheckFailed, match=r"it is 'brake' .* not 'cruise'"):
            over(cable.device, cruise.folder, cruise.table, "microbit")
        with pytest.raises(CheckFailed, match=r"it is 'brake' .* not 'brake'"):
            over(cable.device, folder, brake.table, "microbit", cflags=("-O0",))


def test_a_missing_device_or_a_plain_file_is_a_missing_tool(brake, tmp_path):
    (tmp_path / "file").touch()
    for name in ("absent", "file"):
        with pytest.raises(MissingTool, match="cannot open the serial port"):
            over(os.fspath(tmp_path / name), brake.folder, brake.table, "microbit")
