"""The application image: from a line of text, through the replayed step, to an action."""

import random

import msgspec
import pytest

import exactree
from exactree import BadInput, CheckFailed, CodeOptions, FlashOptions
from exactree.examples.cruise import CruiseStates, cruise
from exactree.firmware.build.app import build_app
from exactree.firmware.options import ImageOptions
from exactree.support.files import sha256_of
from hil_tests.terminal import app_image, terminal
from tests.firmware.commands import command
from tests.firmware.samples import brake_interface
from tests.firmware.serial_line import attached, blank_board


def test_the_uploaded_demo_keeps_its_distance_and_brakes_when_readings_stop(tmp_path):
    table, folder = cruise(states=CruiseStates.WINNING), tmp_path / "demo"
    rules = {"round": ("d=down,vE=up,vF=down",), "outside": ("d=clamp-high",), "fallback": "-2"}
    options = CodeOptions(name="cruise", unlisted="reject", period=0.002, **rules)
    exactree.generate(exactree.learn(table), table, folder, options)
    replayed = exactree.replay(folder, table, "microbit")["boards"]["microbit"]

    with blank_board("microbit", tmp_path) as (gdb_server, uart), terminal(uart) as board:
        words = ["make", "flash", "BOARD=microbit", "IMAGE=app", f"PORT={gdb_server}"]
        assert "Uploaded the application image" in command(*words, cwd=folder).stdout
        assert board.line() == "cruise: once a period, send d vE vF [request]"
        chance, answers, gaps = random.Random(0), set(), []
        gap, own, front = 100.0, 10.9, 9.1
        for second in range(120):
            result, action = board.ask(f"{gap!r} {own!r} {front!r} 2").split()
            pedal = -2 if 2 <= second % 60 < 20 else chance.uniform(-1, 2)
            for _ in range(100):
                own = min(max(own + int(action) / 100, -6), 20)
                front = min(max(front + pedal / 100, -6), 20)
                gap += (front - own) / 100
            answers.add(result)
            gaps.append(gap)
        assert 5 < min(gaps) < 10
        assert answers == {"allowed", "replaced"}
        assert board.line() == "fallback -2 (no reading)"
    products = (folder / replayed["image"]).parent
    assert sha256_of(products / "controller.o") == replayed["object_sha256"]


@pytest.mark.parametrize("name", ["netduinoplus2", "mps2-an505", "uno", "megaatmega2560"])
def test_the_console_on_the_boards_own_uart_and_timer(brake, name):
    program = app_image(brake.folder, name, period=0.005).with_suffix(".elf")
    with attached(name, program) as cable, terminal(cable.device) as board:
        assert board.wait_for_silence_to_be_answered() == "refused (no reading)"
        assert board.ask("50 2 2") == "allowed 2"
        assert board.ask(" 5.0e0\t0  2 ") == "replaced 0"
        assert board.ask("5 0") == "allowed -2"
        assert board.ask("500 0 2") == "refused"
        assert board.ask("50 2 1") == "refused (unknown request)"
        assert board.ask("50,5 2") == "refused (unreadable line)"
        assert board.ask("50 2" + "0" * 200) == "refused (damaged line)"


COUNTING_HOOKS = """
#include "hooks.h"
#include "target.h"

static uint32_t waits;

void app_start(void) {}
void app_wait(void) { waits++; target_loop(0, 2000, 0); } /* 4,000 instructions */
bool app_read_sensors(readings_t *readings) { (void)readings; return false; }
int32_t app_request(void) { return NO_REQUEST; }
void app_late(uint32_t skipped) { (void)skipped; }
void print_count(uint32_t count);
void app_apply(int32_t result, int32_t action) { print_count(waits); waits = 0; }
"""
SECOND_FILE = """
#include "hooks.h"

void print_count(uint32_t count)
{
    while (count-- > 0u) { console_write("x"); }
    console_write("\\r\\n");
}
"""


@pytest.mark.parametrize(("name", "period"), [("microbit", 0.5), ("mps2-an385", 0.9)])
def test_the_users_own_hooks_run_at_the_period(brake, folder, name, period):
    """Time is counted in instructions of 1,024 ns. The second period is too long for SysTick."""
    (folder / "firmware/app.c").write_text(COUNTING_HOOKS)
    (folder / "firmware/more of mine.c").write_text(SECOND_FILE)
    exactree.generate(brake.tree, brake.table, folder, CodeOptions(period=period))
    assert (folder / "firmware/app.c").read_text() == COUNTING_HOOKS
    program, clock = app_image(folder, name).with_suffix(".elf"), ["-icount", "shift=10"]
    with attached(name, program, arguments=clock) as cable, terminal(cable.device) as board:
        waits = [len(board.line()) for _ in range(4)][1:]
    assert sum(waits) / 3 * 4000 * 1.024e-6 == pytest.approx(period, rel=0.04)


def test_the_application_is_under_the_replays_guard_and_needs_a_period(folder):
    def flash(**options):
        exactree.flash(folder, "mps2-an385", FlashOptions(image="app", **options))

    with pytest.raises(BadInput, match=r"needs the sampling period .* --period SECONDS"):
        flash()
    with pytest.raises(CheckFailed, match="not flashed, because it has not been replayed"):
        flash(period=1)
    (folder / "firmware/app.c").write_text('#include "hooks.h"\nvoid app_start(void) { oops(); }')
    with pytest.raises(BadInput, match=r"does not build .*app\.c:2:\d+: error: .*oops"):
        flash(period=1, force=True)


def test_code_without_a_step_gets_no_application(tmp_path):
    interface = msgspec.structs.replace(brake_interface(), step=None)
    with pytest.raises(BadInput, match="has no brake_step"):
        build_app(tmp_path, interface, "microbit", ImageOptions(image="app", period=1))
