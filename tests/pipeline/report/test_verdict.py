"""The verdict claims no more than was shown, and says the same wherever it is read."""

import html
import json
import shutil
from pathlib import Path
from xml.etree import ElementTree

import pytest

from exactree.report.storage import load_report, report_json

SAMPLE = Path(__file__).with_name("version1.json")

needs_qemu = pytest.mark.skipif(not shutil.which("qemu-system-arm"), reason="needs QEMU")


def verdict(outcome, folder="out"):
    """Level and headline, without a count of cautions, once all three places agree on them."""
    stored = json.loads(Path(folder, "report.json").read_text())["verdict"]
    page = html.unescape(Path(folder, "report.html").read_text("utf-8"))
    assert f'class="verdict {stored["level"]}"' in page
    assert f"{stored['headline']}</h1>" in page
    assert f"Verdict  {stored['headline']}." in outcome.out
    assert outcome.status == (stored["level"] == "failed")
    return stored["level"], stored["headline"].split(", with ")[0]


def stored(key):
    return " ".join(json.loads(Path("out/report.json").read_text())["verdict"][key])


def test_the_verdict_follows_a_folder_through_its_life(cli, brake):
    def replay(*flags):
        return verdict(cli("replay", "out", *flags))

    cli("learn", brake, "-o", "tree.json")
    assert verdict(cli("codegen", "tree.json", brake, "-o", "out")) == ("open", "Not replayed")
    assert verdict(cli("build", "out")) == ("open", "Not replayed")
    assert replay(brake, "--shard", "2/7") == ("open", "Replayed in part")
    assert replay(brake, "--where", "speed=3") == ("open", "Replayed in part")
    assert replay(brake) == ("open", "Matches the table on the host")
    assert replay(brake, "--max-flash", "1") == ("failed", "Over budget")
    Path("same.csv").write_text(brake.read_text() + "\n")
    assert replay("same.csv") == ("open", "Replayed with another table")
    Path("other.csv").write_text(brake.read_text().replace("\n19,0,0\n", "\n"))
    assert replay("other.csv") == ("failed", "Does not match the table replayed")


def test_edited_code_is_judged_as_it_is(cli, brake):
    cli("run", brake, "-o", "out")
    source = Path("out/brake.c")
    generated = source.read_text()
    decide = "#define brake_decide unused\nint32_t unused(const brake_state_t *);\n"
    for body, headline in (
        ("return 0;", "Does not match the table"),
        ("__builtin_trap();", "The check broke off"),
    ):
        source.write_text(
            f'#include "brake.h"\n{decide}{generated}\n#undef brake_decide\n'
            f"int32_t brake_decide(const brake_state_t *s) {{ (void)s; {body} }}\n"
        )
        assert verdict(cli("replay", "out", brake)) == ("failed", headline)
    source.write_text(generated + "/* reviewed */\n")
    assert verdict(cli("replay", "out", brake)) == ("open", "Matches the table on the host")
    assert "The C was edited before it was built for host" in stored("cautions")


@needs_qemu
def test_each_board_is_said_to_have_got_what_it_got(cli, brake):
    outcome = cli("run", brake, "-o", "out", "--board", "microbit", "--board", "nucleo_f401re")
    assert verdict(outcome) == ("passed", "Matches the table")
    assert "Emulated, not run on hardware: microbit." in stored("limits")
    assert "another chip with the same core: nucleo_f401re" in stored("cautions")
    assert "never run" not in Path("out/report.html").read_text("utf-8")
    assert verdict(cli("build", "out")) == ("open", "Matches the table where replayed in full")

    Path("same.csv").write_text(brake.read_text() + "\n")
    assert verdict(cli("replay", "out", "same.csv")) == ("open", "Replayed with another table")
    assert list(load_report(Path("out")).boards) == ["host"]


def test_choices_that_narrow_the_promise_are_named(cli, brake):
    cli("run", brake, "-o", "out", "--determinize", "max", "--where", "speed=3")
    assert "Determinised (max)" in stored("limits")
    assert "after --where" in stored("limits")


def test_a_caution_reaches_the_terminal_the_page_the_json_and_junit(cli, brake):
    brake.write_text(brake.read_text().replace("\n0,7,-2\n", "\n"))
    Path("exactree.toml").write_text('table = "brake.csv"\noutput = "out"\n')
    outcome = cli("check", "--update", "--junit", "junit.xml")
    assert verdict(outcome) == ("open", "Matches the table on the host")
    junit = ElementTree.parse("junit.xml").findtext(".//system-out")
    report = load_report(Path("out"))
    (rounding,) = report.code.cautions
    for sentence in (report.replays["host"].coverage, rounding, report.code.unlisted_note):
        assert sentence in " ".join(outcome.out.split())
        assert sentence in junit


def test_rounding_risks_are_counted_and_a_chosen_rule_ends_the_caution(cli, brake):
    outcome = cli("run", brake, "-o", "out")
    assert "--round" in stored("cautions")
    # Each of the 8 speeds has one gap at which coasting begins; 14 gaps have a speed that ends it.
    assert "in 14 intervals of speed, 8 intervals of gap" in outcome.out
    example = "at gap=1, rounding speed to 0 allows 0, which speed=1 forbids"
    assert example in outcome.out
    assert example in Path("out/report.html").read_text("utf-8")

    outcome = cli("run", brake, "-o", "out", "--round", "gap=down,speed=up", "--fallback", "-2")
    assert "rounds gap down, speed up" in outcome.out
    assert "falls back to -2" in outcome.out
    assert ("Risk" in outcome.out, stored("cautions")) == (False, "")


def test_code_with_a_tolerance_is_never_said_to_match(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = "".join(f"{x},{x * x * x % 7}\n" for x in range(40))
    Path("t.csv").write_text(f"x,u\n{rows}")
    project = 'table = "t.csv"\noutput = "out"\n[options]\ntolerance = "0:1"'
    Path("exactree.toml").write_text(project)
    for line in ("run t.csv -o out --tolerance 0:1 --shape rows", "check --update --junit j.xml"):
        outcome = cli(*line.split())
        assert verdict(outcome) == ("open", "Within the tolerance on the host")
        assert "u is off by at most 1 at x=0" in stored("tolerance")
        assert "u is off by at most 1 at x=0" in outcome.out
        assert "match" not in outcome.out.lower()
    page = Path("out/report.html").read_text("utf-8")
    assert "match" not in page[page.index("<body>") : page.index("<footer>")].lower()
    assert "match" not in Path("j.xml").read_text().lower()


def test_the_report_of_the_first_release_loads_and_keeps_its_keys(tmp_path):
    shutil.copy(SAMPLE, tmp_path / "report.json")
    report = load_report(tmp_path)
    assert report.replays["microbit"].instructions.worst == 12
    assert [budget.holds for budget in report.budgets] == [True] * 4
    assert "no reading or request was replayed" in report_json(report)["verdict"]["coverage"][0]

    sample = json.loads(SAMPLE.read_text())
    sample["boards"]["nucleo_f401re"]["verification"] = "other-chip"  # It had no word for that.
    pending = [(sample, report_json(report))]
    for released, rewritten in pending:
        if isinstance(released, dict):
            pending += [(value, rewritten[key]) for key, value in released.items()]
        elif isinstance(released, list):
            pending += zip(released, rewritten, strict=True)
        else:
            assert rewritten == released
