"""Uploads. Each test names its own gdb server or a probe that cannot exist, never a real board."""

import os
import socket

import pytest
from serial.tools import list_ports

import exactree
from exactree import BadInput, CheckFailed, FlashOptions, MissingTool, ReplayOptions
from tests.firmware.commands import cli, command, stand_in
from tests.firmware.serial_line import blank_board

NO_PROBE = "EXACTREE-NO-SUCH-PROBE"


@pytest.fixture
def closed_port():
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        yield f"127.0.0.1:{reserved.getsockname()[1]}"


def test_make_flash_puts_the_replayed_image_on_a_blank_board(brake, folder, tmp_path):
    name = "nucleo_f401re"
    command("make", "replay", f"BOARD={name}", f"TABLE={brake.file}", cwd=folder)
    with blank_board(name, tmp_path) as (gdb_server, uart):
        done = command("make", "flash", f"BOARD={name}", f"PORT={gdb_server}", cwd=folder)
        assert "Uploaded the replay image" in done.stdout
        report = exactree.replay(folder, brake.table, name, ReplayOptions(port=uart, shard=(1, 10)))
    assert report["boards"][name]["replayed"] == 390


def test_only_an_image_whose_whole_replay_passed_is_flashed(brake, cruise, folder, closed_port):
    def refused(reason, **options):
        with pytest.raises(CheckFailed, match=f"not flashed, because .*{reason}"):
            exactree.flash(folder, "microbit", FlashOptions(port=closed_port, **options))

    part = exactree.ReadOptions(where=("last=0",))
    refused("has not been replayed")
    exactree.replay(folder, brake.table, "host")
    exactree.replay(folder, brake.table, "microbit", ReplayOptions(shard=(1, 2)))
    refused("has not been replayed in full")

    exactree.replay(folder, exactree.read_table(brake.file, part), "microbit")
    refused("against another table")

    exactree.replay(folder, brake.table, "microbit")
    refused("other compiler flags", cflags=("-O0",))
    refused("differs from the image that was replayed", baud=9600)
    source = folder / "brake.c"
    source.write_text(source.read_text() + "\n")
    refused("the source has changed")

    with pytest.raises(CheckFailed, match="differs from the table"):
        exactree.replay(folder, cruise.table, "microbit")
    refused("its last replay failed")
    (folder / "firmware/replayed/microbit.json").write_text("{")
    refused("has not been replayed")


def test_force_overrides_the_refusal(brake, folder, tmp_path):
    with blank_board("microbit", tmp_path) as (gdb_server, uart):
        words = ["flash", folder, "--board", "microbit", "--port", gdb_server]
        assert "--force" in cli(*words, status=1).stderr
        assert "by force" in cli(*words, "--force").stderr
        exactree.replay(folder, brake.table, "microbit", ReplayOptions(port=uart, shard=(1, 100)))


@pytest.mark.parametrize(
    ("name", "port", "advice"),
    [
        ("microbit", NO_PROBE, "with pyocd failed: No connected .* Plug the board in"),
        ("netduinoplus2", NO_PROBE, "with openocd failed: .* no probe of its own"),
        ("uno", NO_PROBE, "no such device. Plug the board in"),
        ("esp32dev", NO_PROBE, "no such device. Plug the board in"),
        ("mps2-an385", "", "no probe is named. Start the gdb server"),
    ],
)
def test_no_probe_is_exit_3_with_advice(brake, name, port, advice):
    with pytest.raises(MissingTool, match=advice) as error:
        exactree.flash(brake.folder, name, FlashOptions(port=port, force=True))
    assert error.value.exit_status == 3


def test_no_gdb_server_is_exit_3(brake, closed_port):
    flags = ["--board", "microbit", "--port", closed_port, "--force"]
    assert "Connection refused" in cli("flash", brake.folder, *flags, status=3).stderr


def test_esptool_is_not_left_to_try_every_port(brake, monkeypatch):
    monkeypatch.setattr(list_ports, "comports", list)
    with pytest.raises(MissingTool, match="no USB serial port found"):
        exactree.flash(brake.folder, "esp32dev", FlashOptions(force=True))


def test_esptool_takes_our_arguments_as_far_as_opening_the_port(brake, tmp_path):
    (tmp_path / "no-tty").touch()
    options = FlashOptions(port=os.fspath(tmp_path / "no-tty"), force=True)
    with pytest.raises(MissingTool, match=r"with esptool failed: .*Could not open .*no-tty"):
        exactree.flash(brake.folder, "esp32dev", options)


def test_a_copy_that_does_not_verify_is_a_failed_check(brake, tmp_path, monkeypatch):
    path = stand_in(tmp_path / "bin", "openocd", "echo '** Verify Failed **'; exit 1")
    monkeypatch.setenv("PATH", path)
    with pytest.raises(CheckFailed, match="does not hold what was uploaded"):
        exactree.flash(brake.folder, "nucleo_f401re", FlashOptions(port=NO_PROBE, force=True))


@pytest.mark.parametrize("port", ["a b", "x}; exit", "| true"])
def test_a_port_that_is_no_name_reaches_no_tool(brake, port):
    with pytest.raises(BadInput, match="--port"):
        exactree.flash(brake.folder, "nucleo_f401re", FlashOptions(port=port, force=True))
