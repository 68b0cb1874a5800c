"""Replay can fail: firmware that hangs, crashes or answers short. And it leaves no QEMU behind."""

import os
import select
import signal
import subprocess

import pytest

from exactree import CheckFailed, ReplayOptions
from exactree.firmware.build import platformio_project
from exactree.firmware.replay.run import replay
from tests.firmware.commands import EXACTREE, environment, stand_in
from tests.firmware.samples import brake_interface, brake_table, with_line, write_project

AT_ONE_STATE = "if (state->gap == 77 && state->speed == 6) {{ {} }}"


def replay_with(folder, board, statement="", **options):
    write_project(folder, brake_interface(), with_line(AT_ONE_STATE.format(statement)))
    return replay(folder, brake_interface(), brake_table(), board, ReplayOptions(**options))


def test_a_hang_is_a_failure(tmp_path, one_board):
    with pytest.raises(CheckFailed, match=r"hung: no answer in 0\.5 s, within .* states from gap="):
        replay_with(tmp_path, one_board, "for (;;) {}", timeout=0.5)


def test_a_crash_is_a_failure_that_names_the_state(tmp_path, core_board):
    with pytest.raises(CheckFailed, match=r"crashed \(.*\), at gap=77, last=-2, speed=6"):
        replay_with(tmp_path, core_board, "((void (*)(void))0xF0000000u)();")


def test_a_stack_overflow_is_a_crash(tmp_path):
    """Its size is not known at compile time, or the build would refuse it."""
    deep = "volatile int32_t size = 4000; volatile char room[size]; room[0] = 1;"
    with pytest.raises(CheckFailed, match=r"crashed \(HardFault\), at gap="):
        replay_with(tmp_path, "microbit", deep)


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ("*(volatile int *)8 = 0;", r"crashed \(Segmentation fault.*\), at gap=77"),
        ("void exit(int); exit(0);", r"stopped before it had answered \(exit status 0\)"),
    ],
)
def test_a_host_program_that_dies_or_leaves_is_a_failure(tmp_path, statement, message):
    with pytest.raises(CheckFailed, match=message):
        replay_with(tmp_path, "host", statement)


@pytest.mark.parametrize(
    ("ending", "message"),
    [
        ("", r"gave [\d,]+ answers to [\d,]+ calls"),
        ("void emulator_exit(void); emulator_exit();", "stopped before it had answered"),
    ],
)
def test_a_short_answer_is_a_failure(tmp_path, monkeypatch, one_board, ending, message):
    files = dict(platformio_project.runtime_files())
    files["src/replay.c"] = files["src/replay.c"].replace("    send_run(&run);\n}", ending + "}")
    monkeypatch.setattr(platformio_project, "runtime_files", lambda: files)
    write_project(tmp_path, brake_interface())
    with pytest.raises(CheckFailed, match=message):
        replay(tmp_path, brake_interface(), brake_table(), one_board)


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_qemu_never_outlives_the_command(brake, tmp_path, ending):
    # QEMU is frozen, so it would never leave by itself. It holds a pipe open while it lives.
    alive = tmp_path / "alive"
    os.mkfifo(alive)
    path = stand_in(
        tmp_path / "bin", "qemu-system-arm", f'exec 9>"{alive}"; echo $$ >&9; exec "$real" -S "$@"'
    )
    words = [*EXACTREE, "replay", brake.folder, brake.file, "--board", "microbit"]
    with (
        open(os.open(alive, os.O_RDONLY | os.O_NONBLOCK), "rb", buffering=0) as pipe,
        subprocess.Popen(
            words,
            env=environment(PATH=path),
            stderr=subprocess.PIPE,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        ) as process,
    ):
        assert select.select([pipe], [], [], 120)[0]
        qemu = int(pipe.read(20))
        assert not select.select([pipe], [], [], 0.3)[0]
        process.send_signal(ending)
        if not select.select([pipe], [], [], 20)[0]:
            os.kill(qemu, signal.SIGKILL)
            pytest.fail("QEMU is still running")
        assert b"Traceback" not in process.stderr.read()
