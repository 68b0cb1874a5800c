"""The manual is true: its examples run, its links lead somewhere, and it misses no flag."""

import os
import re
import subprocess
import sys
from pathlib import Path

import click
import pytest

import exactree
from exactree.cli.main import command

ROOT = Path(__file__).parents[2]
DOCS = ROOT / "docs"
BLOCK = re.compile(r"^(?:`([\w.]+)`:\n\n)?```(\w+)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def blocks(page):
    """Each code block as (the file name that introduces it, language, text)."""
    return BLOCK.findall((DOCS / page).read_text())


def test_the_tutorial_runs_and_prints_what_it_shows(tmp_path):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    ran = []
    for name, language, text in blocks("tutorial.md"):
        if name:
            (tmp_path / name).write_text(text)
        for entry in re.split(r"(?m)^\$ ", text)[1:] if language == "console" else ():
            line, _, shown = entry.partition("\n")
            printed = subprocess.check_output(
                line, shell=True, cwd=tmp_path, env=os.environ | {"PATH": path}, text=True
            )
            pattern = "(?:.*\n)*".join(map(re.escape, shown.split("...\n")))
            assert re.fullmatch(pattern, printed), f"{line}\n{printed}"
            ran.append(line)
    assert len(ran) == (DOCS / "tutorial.md").read_text().count("\n$ ") > 0


def test_the_api_example_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ((_, _, text),) = blocks("api.md")
    subprocess.run([sys.executable, "-c", text], check=True)
    assert Path("out/stop.c").exists()


def test_the_example_project_passes_its_check(cli, brake):
    ((_, _, text),) = blocks("ci.md")
    Path("exactree.toml").write_text(text)
    assert cli("check", "--update").status == 0
    workflow = (ROOT / "examples/github-workflow.yml").read_text()
    line = re.sub(r"\$\{\{.*?\}\}", "2", re.search(r"run: exactree (.*)", workflow)[1])
    assert cli(*line.split()).status == 0
    assert "shard 2/2" in Path("junit.xml").read_text()


def test_every_command_flag_and_public_name_is_documented():
    page, pending, words = (DOCS / "commands.md").read_text(), [*command.commands.values()], set()
    for entry in pending:
        pending += getattr(entry, "commands", {}).values()
        words |= {entry.name, *(p.opts[-1] for p in entry.params if isinstance(p, click.Option))}
    assert words - set(re.findall(r"[\w-]+", page)) == set()
    assert set(exactree.__all__) - set(re.findall(r"\w+", (DOCS / "api.md").read_text())) == set()


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted(DOCS.glob("*.md"))], ids=lambda p: p.name
)
def test_links_lead_somewhere(page):
    broken = []
    for link in re.findall(r"\]\((?!http)([^)\s]+)\)", BLOCK.sub("", page.read_text())):
        file, _, anchor = link.partition("#")
        target = page.parent / file if file else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    assert broken == []


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text())
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}
