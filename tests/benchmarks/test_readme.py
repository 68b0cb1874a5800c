"""The README repeats figures of the benchmarks, and no others."""

import re

from benchmarks.page import PAGE, Cell, cells_of, section_of

README = (PAGE.parent.parent / "README.md").read_text("utf-8")
FIGURES = README.partition("## Figures")[2].partition("\n## ")[0]


def published(*sections):
    page = PAGE.read_text("utf-8")
    return cells_of("\n\n".join(section_of(page, name) for name in sections))


def test_each_cell_is_the_first_with_its_row_and_column_in_the_benchmarks():
    repeated = cells_of(FIGURES)
    assert len(repeated) > 20
    assert repeated.items() - published("flash", "grids").items() == set()


def test_the_demos_output_has_the_benchmarks_sizes_and_instructions():
    flash = published("flash")
    row = r"(?m)^{} +([\d,]+) B +([\d,]+) B +worst ([\d,]+),"
    step, stack, worst = re.search(row.format("netduinoplus2"), README).groups()
    assert flash[Cell("demo", "exactree")] == f"**{step}**"
    assert flash[Cell("demo", "exactree", repeat=1)] == f"{worst} / {stack}"
    assert flash[Cell("demo", "on M0")].strip("*") == re.search(row.format("microbit"), README)[1]


def test_the_nodes_are_those_of_the_benchmarks():
    trees = published("trees")
    sentences = re.findall(r"(\w+) ([\d,]+) \(([\d,]+)\)", FIGURES.replace("\n", " "))
    assert len(sentences) == 3
    for name, ours, papers in sentences:
        assert trees[Cell(name, "exactree")] == f"**{ours}**"
        assert trees[Cell(name, "Paper")] == papers
