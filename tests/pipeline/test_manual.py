"""The manual is true: its examples run, its links lead somewhere, and it misses no flag."""

import os
import re
import subprocess
import sys
from dataclasses import fields, is_dataclass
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
    ((_, _, text),) = blocks("commands.md")
    Path("exactree.toml").write_text(text)
    assert cli("check", "--update").status == 0
    workflow = (ROOT / "examples/github-workflow.yml").read_text()
    line = re.sub(r"\$\{\{.*?\}\}", "2", re.search(r"run: exactree (.*)", workflow)[1])
    assert cli(*line.split()).status == 0
    assert "shard 2/2" in Path("junit.xml").read_text()


def table_rows(page):
    """The code in each table row's first cell, and the code in the whole row."""
    rows = re.findall(r"(?m)^\| (.*?) \| (.*)$", (DOCS / page).read_text())
    code = re.compile(r"`([^`]*)`")
    return [(code.findall(first), code.findall(f"{first} {rest}")) for first, rest in rows]


def flags_in(spans):
    return {flag for span in spans for flag in re.findall(r"(?<![\w-])--?[a-z][\w-]*", span)}


def commands(group, path=()):
    for name in group.list_commands(None):
        entry = group.get_command(None, name)
        if isinstance(entry, click.Group):
            yield from commands(entry, (*path, name))
        else:
            yield (*path, name), entry


def test_every_command_has_a_row_and_every_flag_a_row_or_a_place_in_its_commands():
    rows = table_rows("commands.md")
    own_rows = flags_in(span for first, _ in rows for span in first if span.startswith("--"))
    existing = set()
    for path, entry in commands(command):
        about = [
            spans for first, spans in rows if first and tuple(first[0].split()[: len(path)]) == path
        ]
        assert about, path
        documented = own_rows | flags_in(about[0]) | {"--json"}
        options = [set(p.opts) for p in entry.params if isinstance(p, click.Option)]
        assert [names for names in options if not names & documented] == [], path
        existing = existing.union(*options)
    assert own_rows <= existing


def test_every_public_name_and_option_field_has_a_row():
    rows = {
        re.match(r"\w*", span)[0]: spans for first, spans in table_rows("api.md") for span in first
    }
    described_in_prose = {"ExactreeError", "__version__"}
    assert set(exactree.__all__) - rows.keys() == described_in_prose
    for name in exactree.__all__:
        kind = getattr(exactree, name)
        if is_dataclass(kind) and name not in ("Controller", "Tree"):
            inherited = {
                field.name
                for base in kind.__bases__
                if is_dataclass(base)
                for field in fields(base)
            }
            assert {field.name for field in fields(kind)} - inherited <= set(rows[name]), name


@pytest.mark.parametrize(
    "page", [*sorted(ROOT.glob("*.md")), *sorted(DOCS.glob("*.md"))], ids=lambda p: p.name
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
