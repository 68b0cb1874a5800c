"""A command that fails or is killed leaves no report that says it passed, and none mixes builds."""

import json
import os
import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path
from xml.etree import ElementTree

import pytest

import exactree
from exactree import BadInput

PAUSED = """
import importlib, sys
from exactree.cli.main import main

module, name = sys.argv.pop(1).rsplit(".", 1)
module = importlib.import_module(module)
work = getattr(module, name)

def paused(*arguments, **keywords):
    print("paused", flush=True)
    sys.stdin.readline()
    return work(*arguments, **keywords)

setattr(module, name, paused)
main()
"""

COMMANDS = {
    "run": ["run", "brake.csv", "-o", "out"],
    "replay": ["replay", "out", "brake.csv"],
    "check": ["check", "--junit", "junit.xml"],
}


@pytest.fixture
def green(cli, brake):
    """A project whose report and JUnit file say that it passed."""
    Path("exactree.toml").write_text('table = "brake.csv"\noutput = "out"\n')
    assert cli("check", "--update", "--junit", "junit.xml").status == 0
    assert says_passed() == {"report.json", "report.html", "junit.xml"}


def says_passed():
    report = json.loads(Path("out/report.json").read_text())
    claims = {
        "report.json": report["verdict"]["level"] != "failed"
        or any(board.get("passed") for board in report["boards"].values()),
        "report.html": "atches the table" in Path("out/report.html").read_text("utf-8"),
        "junit.xml": ElementTree.parse("junit.xml").find(".//failure") is None,
    }
    return {name for name, passed in claims.items() if passed}


def assert_withdrawn(command, cause):
    """Only `check` is told where the JUnit file is."""
    assert says_passed() == (set() if command == "check" else {"junit.xml"})
    assert cause in json.loads(Path("out/report.json").read_text())["verdict"]["summary"]


@contextmanager
def paused_before(function, arguments):
    """The command line as a process of its own, which waits for a line before that function."""
    with subprocess.Popen(
        [sys.executable, "-c", PAUSED, function, *arguments],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    ) as process:
        try:
            assert process.stdout.readline() == "paused\n"
            yield process
        finally:
            process.kill()


def test_a_failure_at_any_stage_withdraws_the_pass(cli, brake, green, monkeypatch):
    def no_memory(*_arguments):
        raise MemoryError

    table, code = brake.read_text(), Path("out/brake.c").read_text()
    for command, arguments in COMMANDS.items():
        for cause in ("brake.csv", "cc", "MemoryError"):
            with monkeypatch.context() as patch:
                if cause == "brake.csv":
                    brake.write_text("gap,speed,pedal\n1,2,0\n3,0\n")
                elif cause == "cc":
                    patch.setenv("PATH", "")
                else:
                    patch.setattr("exactree.controller.read.read_table", no_memory)
                assert cli(*arguments).status in (2, 3)
            assert_withdrawn(command, cause)
            assert Path("out/brake.c").read_text() == code
            brake.write_text(table)
            assert cli(*COMMANDS["check"]).status == 0


@pytest.mark.parametrize(
    ("command", "flags"), [("run", ["--round", "gap=sideways"]), ("replay", ["--timeout", "0"])]
)
def test_a_refused_option_withdraws_the_pass(cli, green, command, flags):
    assert cli(*COMMANDS[command], *flags).status == 2
    assert_withdrawn(command, flags[0])


def test_a_cause_that_is_not_text_leaves_the_report_readable(cli, green):
    with pytest.raises(BadInput):
        exactree.run(os.fsdecode(b"absent\xff.csv"), "out")
    assert_withdrawn("run", "absent")
    assert cli(*COMMANDS["replay"]).status == 0


@pytest.mark.parametrize(
    ("file", "old", "new", "cause"),
    [
        ("brake.csv", "\n19,0,0\n", "\n", "tree.json"),
        ("exactree.toml", "table =", "tabel =", "tabel"),
    ],
)
def test_a_check_that_finds_a_change_withdraws_the_pass(cli, green, file, old, new, cause):
    Path(file).write_text(Path(file).read_text().replace(old, new))
    assert cli(*COMMANDS["check"]).status != 0
    assert_withdrawn("check", cause)
    assert "may be out of date" in cli("flash", "out", "--board", "microbit").error


@pytest.mark.parametrize(
    ("command", "function", "number", "cause"),
    [
        ("run", "exactree.stages.learn", signal.SIGKILL, "killed"),
        ("run", "exactree.board_runs.replay", signal.SIGKILL, "killed"),
        ("replay", "exactree.board_runs.replay", signal.SIGKILL, "killed"),
        ("replay", "exactree.controller.read.read_table", signal.SIGTERM, "interrupted"),
        ("check", "exactree.controller.read.read_table", signal.SIGKILL, "killed"),
    ],
)
def test_a_killed_command_leaves_no_pass(cli, green, command, function, number, cause):
    with paused_before(function, COMMANDS[command]) as process:
        os.kill(process.pid, number)
        process.wait()
    assert_withdrawn(command, cause)
    assert cli(*COMMANDS["replay"]).status == 0
    assert {"report.json", "report.html"} <= says_passed()


def test_generating_waits_for_a_replay_and_then_withdraws_its_result(green):
    code = Path("out/brake.c").read_text()
    generate = ["codegen", "out", "brake.csv", "-o", "out", "--arithmetic", "float"]
    with (
        paused_before("exactree.board_runs.replay", [*COMMANDS["replay"], "--json"]) as replay,
        subprocess.Popen(
            [sys.executable, "-m", "exactree", *generate], stderr=subprocess.PIPE, text=True
        ) as codegen,
    ):
        waited = any("Waiting for another command" in line for line in codegen.stderr)
        untouched = Path("out/brake.c").read_text() == code
        replayed = json.loads(replay.communicate("\n")[0])
        codegen.communicate()
    assert (waited, untouched, replay.returncode, codegen.returncode) == (True, True, 0, 0)
    assert replayed["boards"]["host"]["source_sha256"] == replayed["hashes"]["source"]
    report = json.loads(Path("out/report.json").read_text())
    assert (report["arithmetic"], report["boards"]) == ("float", {})
