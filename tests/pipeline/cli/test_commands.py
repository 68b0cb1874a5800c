"""The command line keeps its contract: results, exit statuses and one-line causes."""

import gzip
import hashlib
import json
import shutil
import subprocess
import sys
from dataclasses import fields
from pathlib import Path

import pytest

from exactree import Budgets, FlashOptions
from exactree.cli.main import command
from exactree.project_file import option_keys
from exactree.settings import STAGES, key_of


def test_run_reports_the_table_the_tree_and_the_replay(cli, brake):
    outcome = cli("run", brake, "-o", "out", "--json")
    report = outcome.json
    assert outcome.status == 0
    assert report == json.loads(Path("out/report.json").read_text())
    coasting = sum(gap > 2 * speed for gap in range(20) for speed in range(8))
    assert report["table"] == {
        "states": 160,
        "pairs": 160 + coasting,
        "labels": 2,
        "file_bytes": brake.stat().st_size,
        "packed_bytes": 20,
    }
    assert [report["tree"][key] for key in ("nodes", "min_nodes", "depth")] == [3, 3, 1]
    keys = ("name", "column", "origin", "step", "min", "max")
    assert [[field[key] for key in keys] for field in report["inputs"]] == [
        ["gap", 0, "0", "1", 0, 19],
        ["speed", 1, "0", "1", 0, 7],
    ]
    assert report["actions"] == [["-2"], ["0"]]
    assert [report["boards"]["host"][key] for key in ("replayed", "mismatches")] == [160, 0]
    for key, file in (("table", brake), ("source", Path("out/brake.c"))):
        assert report["hashes"][key] == hashlib.sha256(file.read_bytes()).hexdigest()
    written = {path.name for path in Path("out").iterdir()}
    assert {"brake.h", "brake.c", "tree.json", "report.html", "firmware"} <= written


def test_the_stages_one_by_one_give_the_same_bytes_as_run(cli, brake):
    assert cli("run", brake, "-o", "whole").status == 0
    assert cli("learn", brake, "-o", "tree.json").status == 0
    assert cli("codegen", "tree.json", brake, "-o", "staged").status == 0
    assert "built, not replayed" in cli("build", "staged").out
    assert "matches the table" in cli("replay", "staged", brake).out
    for name in ("brake.c", "brake.h", "tree.json", "report.json", "report.html"):
        assert Path("staged", name).read_text() == Path("whole", name).read_text()


def test_learn_and_inspect_print_the_same_table(cli, brake):
    learned = cli("learn", brake, "-o", "tree.json", "--json").json
    assert learned.keys() == {"table", "tree"}
    assert cli("inspect", brake, "--json").json["table"] == learned["table"]
    assert "0 to 19 in steps of 1" in cli("inspect", brake).out


def test_a_mismatch_is_listed_and_exits_1(cli, brake):
    cli("run", brake, "-o", "out")
    Path("other.csv").write_text(brake.read_text().replace("\n19,0,0\n", "\n"))
    outcome = cli("replay", "out", "other.csv")
    assert outcome.status == 1
    assert "gap=19, speed=0: expected {-2}, actual {-2, 0}" in outcome.out
    assert "host: the firmware differs from the table in 1 state" in outcome.error
    assert json.loads(Path("out/report.json").read_text())["boards"]["host"]["mismatches"] == 1


def test_a_tree_of_another_table_is_refused(cli, brake):
    cli("learn", brake, "-o", "tree.json")
    Path("other.csv").write_text(brake.read_text().replace("\n19,0,0\n", "\n"))
    outcome = cli("codegen", "tree.json", "other.csv", "-o", "out")
    assert outcome.status == 2
    assert "tree.json" in outcome.error
    assert not Path("out").exists()


def test_replay_reads_the_table_as_the_code_was_generated(cli, brake):
    cli("run", brake, "-o", "out", "--where", "speed=3")
    assert cli("replay", "out", brake, "--json").json["boards"]["host"]["replayed"] == 20


def test_scores_are_replayed_as_they_were_read_and_units_are_shown(cli, brake):
    Path("q.csv").write_text("gap,left,right\nm,,\n0,0.9,0.1\n1,0.5,0.45\n2,0.2,0.8\n")
    flags = ("--best", "max", "--within", "0.1", "--outputs", "left,right")
    assert "inputs gap [m]" in cli("run", "q.csv", "-o", "out", *flags).out
    report = cli("replay", "out", "q.csv", "--json").json
    assert (report["table"]["pairs"], report["units"]) == (4, {"gap": "m"})
    assert report["boards"]["host"]["passed"]


def test_a_doubt_about_the_table_is_shown_by_every_command_that_reads_it(cli, brake):
    rows = [f"{n},{n % 3},{n // 3},{'ab'[n % 3 == n // 3]}\n" for n in range(12)]
    Path("t.csv").write_text("index,x,y,u\n" + "".join(rows))
    for line in ("inspect t.csv", "learn t.csv -o tree.json", "codegen tree.json t.csv -o out"):
        assert "--ignore index" in " ".join(cli(*line.split()).out.split())


BAD_TABLES = {
    "empty.csv": b"",
    "header.csv": b"gap,speed,pedal\n",
    "ragged.csv": b"gap,speed,pedal\n1,2,0\n3,0\n",
    "nan.csv": b"gap,speed,pedal\n1,2,0\nnan,2,0\n",
    "cut.csv.gz": gzip.compress(b"gap,speed,pedal\n1,2,0\n2,2,0\n")[:-9],
    "binary.csv": bytes(range(256)),
}


def test_a_bad_table_leaves_earlier_output_intact(cli, brake, snapshot):
    cli("run", brake, "-o", "out")
    before = snapshot("out", reports=False)
    for name, content in BAD_TABLES.items():
        Path(name).write_bytes(content)
    for name in [*BAD_TABLES, "absent.csv", "out"]:
        for line in (["run", name, "-o", "out"], ["learn", name, "-o", "out/tree.json"]):
            outcome = cli(*line)
            assert (outcome.status, outcome.out) == (2, "")
            assert name in outcome.error
    assert snapshot("out", reports=False) == before


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--board", "microbot"], "microbit"),
        (["--name", "2fast"], "--name"),
        (["--arithmetic", "double"], "--arithmetic"),
        (["--effort", "99"], "--effort"),
        (["--shard", "3/2"], "--shard"),
        (["--shard", "half"], "I/N"),
        (["--cflags", "'-O2"], "--cflags"),
        (["--max-flash", "-1"], "negative"),
        (["--max-instructions", "50"], "needs a board"),
        (["--sums"], "--knowledge"),
        (["--predicates", "absent.txt"], "absent.txt"),
        (["--outputs", "throttle"], "throttle"),
        (["--round", "gapp=down"], "Did you mean 'gap'?"),
        (["--round", "gap=sideways"], "sideways"),
        (["--outside", "gap=bounce"], "bounce"),
        (["--fallback", "7"], "--fallback"),
        (["--tolerance", "-1"], "negative"),
    ],
)
def test_bad_usage_exits_2_and_writes_nothing(cli, brake, flags, cause):
    outcome = cli("run", brake, "-o", "out", *flags)
    assert outcome.status == 2
    assert cause in outcome.error
    assert not Path("out").exists()


def test_a_missing_tool_exits_3_before_anything_is_written(cli, brake, monkeypatch):
    monkeypatch.setenv("PATH", "")
    for line in (["run", brake, "-o", "out"], ["doctor"]):
        outcome = cli(*line, "--board", "microbit")
        assert outcome.status == 3
        assert "apt-get install gcc-arm-none-eabi" in outcome.error
    assert not Path("out").exists()


def test_doctor_reports_versions(cli):
    outcome = cli("doctor", "--json")
    assert outcome.status == 0
    assert outcome.json["tools"]["pio"].startswith("platformio 6.")
    assert outcome.json["boards"]["host"] is True


@pytest.mark.parametrize(
    "line",
    [
        "learn brake.csv -o ./brake.csv",
        "learn brake.csv --predicates mine -o mine",
        "run brake.csv -o brake.csv",
        "explain tree.json --svg tree.json",
        "explain tree.json --dot picture --svg picture",
        "check --junit brake.csv",
    ],
)
def test_an_output_never_replaces_an_input(cli, brake, snapshot, line):
    cli("learn", brake, "-o", "tree.json")
    Path("mine").write_text("gap > ?\n")
    before = snapshot(".")
    assert cli(*line.split()).status == 2
    assert snapshot(".") == before


def test_every_option_is_a_flag_and_a_project_key():
    commands = {name: command.get_command(None, name) for name in command.list_commands(None)}
    flags = {flag for entry in commands.values() for p in entry.params for flag in p.opts}
    kinds = (*STAGES.values(), FlashOptions)
    assert {f"--{key_of(field.name)}" for kind in kinds for field in fields(kind)} <= flags
    of_run = {parameter.name for parameter in commands["run"].params}
    keys = {*option_keys(), *(field.name for field in fields(Budgets))}
    assert of_run - keys == {"table", "output", "boards", "project", "shard", "as_json"} & of_run


def test_a_flash_budget_holds_to_the_byte(cli, brake):
    built = cli("run", brake, "-o", "out", "--json").json["boards"]["host"]
    for flag, key in (("--max-flash", "controller_bytes"), ("--max-step-flash", "step_bytes")):
        size = built[key]
        assert cli("build", "out", flag, size).status == 0
        outcome = cli("build", "out", flag, size - 1)
        assert outcome.status == 1
        assert f"{size} bytes of flash" in outcome.error
        assert f"exceed the budget of {size - 1}" in outcome.error


@pytest.mark.skipif(not shutil.which("qemu-system-arm"), reason="needs QEMU")
def test_an_instruction_budget_holds_to_the_instruction(cli, brake):
    board = ("--board", "microbit")
    report = cli("run", brake, "-o", "out", *board, "--measure", "--json").json
    worst = report["boards"]["microbit"]["instructions"]["worst"]
    assert cli("replay", "out", brake, *board, "--max-instructions", worst).status == 0
    assert cli("replay", "out", brake, *board, "--max-instructions", worst - 1).status == 1


def test_escape_sequences_in_names_do_not_reach_the_terminal(cli, brake):
    brake.write_text(brake.read_text().replace("gap", "\u202egap\x9b2J"))
    outcome = cli("inspect", brake)
    assert (outcome.out + outcome.err).replace("\n", "").isprintable()
    assert "gap" in outcome.out + outcome.err


def test_names_that_the_terminal_cannot_show_are_escaped(brake):
    brake.write_text(brake.read_text().replace("gap", "Δ"), "utf-8")
    line = [sys.executable, "-m", "exactree", "inspect", brake]
    assert b"\\u0394" in subprocess.check_output(line, env={"PYTHONIOENCODING": "latin-1"})


def test_diff_exits_1_where_trees_differ(cli, brake):
    cli("learn", brake, "-o", "a.json")
    cli("learn", brake, "-o", "b.json", "--preset", "axis")
    cli("learn", brake, "-o", "c.json", "--determinize", "max")
    assert cli("diff", "a.json", "b.json", brake).status == 0
    assert cli("diff", "a.json", "c.json", brake).status == 1
