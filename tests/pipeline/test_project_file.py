"""`exactree.toml` and `exactree check`."""

import shutil
from pathlib import Path
from xml.etree import ElementTree

import pytest

from exactree import Budgets, CodeOptions, Hints, LearnOptions, ReadOptions, ReplayOptions
from exactree.project_file import load_project
from exactree.settings import Settings


@pytest.fixture
def project(cli, brake):
    path = Path("exactree.toml")
    path.write_text('table = "brake.csv"\n')
    assert cli("check", "--update").status == 0
    return path


def failures(path="junit.xml"):
    """Each test case's name, with its failure's message or None."""
    return {
        case.get("name"): next((failure.get("message") for failure in case.iter("failure")), None)
        for case in ElementTree.parse(path).iter("testcase")
    }


def test_version_1_loads_whole():
    here = Path(__file__).parent
    project = load_project(here / "version1.toml")
    assert (project.table, project.output) == (here / "tables/brake.csv", here / "controller")
    assert project.targets.names == ("microbit", "netduinoplus2")
    assert project.settings == Settings(
        reading=ReadOptions(
            format="csv",
            outputs=("pedal",),
            state_dims=2,
            states_file=str(here / "brake.sta"),
            where=("road=dry",),
            ignore=("clock",),
            encoding="cp1252",
        ),
        learning=LearnOptions(
            preset="paper",
            determinize="max",
            degree=3,
            splits=("axis", "polynomial"),
            impurity="gini",
            priority=0.5,
            jobs=2,
        ),
        hints=Hints(
            predicates=str(here / "brake.predicates"),
            knowledge=str(here / "brake.knowledge"),
            rounds=2,
            sums=True,
        ),
        coding=CodeOptions(name="shield", arithmetic="float", layout="branches", unlisted="reject"),
        replaying=ReplayOptions(cflags=("-O2",), baud=57600, measure=True, timeout=30),
        budgets=Budgets(max_flash=256, max_instructions={"microbit": 80, "netduinoplus2": 50}),
    )


def test_values_may_be_written_as_toml_suggests(tmp_path):
    options = 'round = { gap = "down" }\noutside = "gap=clamp"\nfallback = -2\ncflags = "-O2 -g"'
    (tmp_path / "exactree.toml").write_text(f'table = "t.csv"\n[options]\n{options}')
    settings = load_project(tmp_path / "exactree.toml").settings
    assert settings.coding == CodeOptions(
        round=("gap=down",), outside=("gap=clamp",), fallback="-2"
    )
    assert settings.replaying.cflags == ("-O2", "-g")


def test_a_current_project_passes_from_any_folder(cli, project, monkeypatch):
    folder = Path.cwd()
    monkeypatch.chdir("generated")
    assert cli("check", folder, "--junit", "junit.xml").status == 0
    assert failures() == {"generated files are current": None, "host: replay": None}


@pytest.mark.parametrize(
    ("file", "edit", "cause"),
    [
        ("generated/brake.c", lambda text: text + "\n", "brake.c"),
        ("brake.csv", lambda text: text.replace("\n19,0,0\n", "\n"), "tree.json"),
        ("brake.csv", lambda text: text + "\n", "brake.h"),
        ("exactree.toml", lambda text: text + '[options]\npreset = "axis"\n', "other options"),
        ("exactree.toml", lambda text: text + '[options]\narithmetic = "float"\n', "brake.c"),
    ],
)
def test_stale_files_fail_and_stay_until_updated(cli, project, snapshot, file, edit, cause):
    Path(file).write_text(edit(Path(file).read_text()))
    before = snapshot("generated", reports=False)
    assert cli("check", "--junit", "junit.xml").status == 1
    assert cause in failures()["generated files are current"]
    assert snapshot("generated", reports=False) == before
    assert cli("check", "--update").status == 0
    assert cli("check").status == 0


@pytest.mark.skipif(not shutil.which("qemu-system-arm"), reason="needs QEMU")
def test_a_users_board_is_found_from_the_output_folder(cli, brake, monkeypatch):
    Path("exactree.toml").write_text('[board.mine]\nlike = "microbit"\n')
    assert cli("run", brake, "-o", "out", "--board", "mine", "--period", "0.1").status == 0
    assert cli("doctor", "--json").json["boards"]["mine"] is True
    monkeypatch.chdir("out")
    outcome = cli("build", ".", "--board", "mine", "--image", "app")
    assert "mine: matches the table" in outcome.out
    assert "Built the application image" in outcome.out
    monkeypatch.chdir("/")
    assert "unknown board" in cli("doctor", "--board", "mine").error


def test_a_budget_is_a_test_case(cli, project):
    project.write_text(project.read_text() + "[budgets]\nmax-flash = 4\n")
    assert cli("check", "--junit", "junit.xml").status == 1
    assert failures()["host: replay"] is None
    assert "exceed the budget of 4" in failures()["host: flash budget"]


def test_shards_cover_the_table(cli, project):
    reports = [cli("check", "--shard", f"{part}/3", "--json").json for part in (1, 2, 3)]
    assert sorted(report["boards"]["host"]["replayed"] for report in reports) == [53, 53, 54]


def test_an_error_replaces_an_earlier_junit_file_and_stays_text(cli, project):
    cli("check", "--junit", "junit.xml")
    project.write_text('table = "</failure>&\\u0001.csv"\n')
    assert cli("check", "--junit", "junit.xml").status == 2
    assert "</failure>&\\x01.csv" in failures()["the project can be checked"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no table"),
        ('table = "t.csv"\nboards = [', "end of document"),
        ('table = "t.csv"\nboard = "microbit"', "Did you mean 'boards'?"),
        ('table = "t.csv"\nboards = ["duo"]', "duo"),
        ('table = "t.csv"\n[boards.mine]', "[board.NAME]"),
        ('table = "t.csv"\n[board.mine]\nlike = "microbit"\nmemroy = 3', "Did you mean 'memory'?"),
        (r'table = "data\table.csv"', r"TOML read \t as a tab"),
        (r'table = "C:\Users\brake.csv"', "between single quotes"),
        ('table = "t.csv"\nversion = 2', "version"),
        ('table = "t.csv"\n[options]\neffort = "high"', "options.effort"),
        ('table = "t.csv"\n[options]\nlayout = "wide"', "wide"),
        ('table = "t.csv"\n[budgets]\nmax_flash = 3', "Did you mean 'max-flash'?"),
        ('table = "t.csv"\n[budgets]\nmax-flash = { microbit = 3 }', "not among the boards"),
    ],
)
def test_a_bad_project_file_is_named_with_the_cause(cli, tmp_path, text, cause):
    (tmp_path / "exactree.toml").write_text(text)
    outcome = cli("check", tmp_path)
    assert outcome.status == 2
    assert "exactree.toml: " in outcome.error
    assert cause in outcome.error


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_files_saved_on_windows_load(tmp_path, encoding):
    path = tmp_path / "exactree.toml"
    path.write_bytes('table = "größe.csv"\r\n'.encode(encoding))
    assert load_project(path).table == tmp_path / "größe.csv"
