"""Writing into a folder never loses anything of the user's."""

import json
from pathlib import Path

import pytest


@pytest.fixture
def generate(cli, brake):
    cli("learn", brake, "-o", "tree.json")
    return lambda *flags: cli("codegen", "tree.json", brake, "-o", "out", *flags)


def test_other_files_stay(generate):
    generate()
    Path("out/notes.txt").write_text("mine")
    Path("out/firmware/src/extra.h").write_text("mine too")
    assert generate("--arithmetic", "float").status == 0
    assert Path("out/notes.txt").read_text() == "mine"
    assert Path("out/firmware/src/extra.h").read_text() == "mine too"
    assert not list(Path("out").rglob("*.edited"))


def test_every_edit_of_a_generated_file_is_kept(generate):
    generate()
    source = Path("out/brake.c")
    fresh = source.read_text()
    for backup in ("brake.c.edited", "brake.c.edited2"):
        source.write_text(f"{fresh}/* {backup} */\n")
        assert backup in generate().err
        assert Path("out", backup).read_text() == f"{fresh}/* {backup} */\n"
        assert source.read_text() == fresh


@pytest.mark.parametrize("name", ["brake.c", "tree.json", "report.json", "report.html"])
def test_a_users_file_of_the_same_name_stops_everything(generate, snapshot, name):
    Path("out").mkdir()
    Path("out", name).write_text("mine")
    outcome = generate()
    assert outcome.status == 2
    assert name in outcome.error
    assert snapshot("out") == {Path(name): b"mine"}


def test_a_users_makefile_is_left_alone(generate):
    Path("out").mkdir()
    Path("out/Makefile").write_text("all:\n")
    assert generate().status == 0
    assert Path("out/Makefile").read_text() == "all:\n"


def test_results_of_other_code_leave_the_report(cli, brake, generate):
    generate()
    cli("replay", "out", brake)
    assert "replayed" in cli("build", "out", "--json").json["boards"]["host"]
    assert "replayed" not in cli("build", "out", "--cflags=-O0", "--json").json["boards"]["host"]
    assert generate("--arithmetic", "float", "--json").json["boards"] == {}


@pytest.mark.parametrize(
    "damage",
    [
        lambda text: text[: len(text) // 2],
        lambda text: "[]",
        lambda text: json.dumps(json.loads(text) | {"hashes": {}}),
        lambda text: json.dumps(json.loads(text) | {"boards": 3}),
        lambda text: json.dumps(json.loads(text) | {"name": "../brake"}),
        lambda text: json.dumps(json.loads(text) | {"version": 99}),
    ],
)
def test_a_damaged_report_is_named(cli, generate, damage):
    generate()
    report = Path("out/report.json")
    report.write_text(damage(report.read_text()))
    outcome = cli("build", "out")
    assert outcome.status == 2
    assert "report.json" in outcome.error
