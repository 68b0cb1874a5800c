"""`make bench` fails on a size that grew, and leaves the published one standing."""

import pytest
from click.testing import CliRunner

from benchmarks import scaling
from benchmarks.__main__ import main
from benchmarks.measuring import markdown, size


def section(*nodes):
    return markdown(["Table", "Nodes", "Time"], [["braking", size(n), f"{n} s"] for n in nodes])


@pytest.mark.parametrize(
    ("nodes", "flags", "complaint"),
    [
        ((1100, 5), [], None),
        ((1101, 5), [], "scaling: braking, Nodes: 1,000 is published, and now it is 1,101"),
        ((900, 6), [], "5 is published, and now it is 6"),
        ((1000,), [], "5 is published, and now it is missing"),
        ((2000, 5), ["--accept"], None),
    ],
)
def test_sizes_are_held_to_a_tenth(tmp_path, monkeypatch, nodes, flags, complaint):
    page = tmp_path / "page.md"
    page.write_text(
        f"<!-- machine -->\n<!-- /machine -->\n<!-- scaling -->\n{section(1000, 5)}\n"
        "<!-- /scaling -->\n"
    )
    monkeypatch.setattr(scaling, "section", lambda folder: section(*nodes))
    arguments = [tmp_path, "--dtcontrol", "unused", "--only", "scaling", "--page", page, *flags]
    done = CliRunner().invoke(main, list(map(str, arguments)))
    assert done.exit_code == (1 if complaint else 0), done.output
    assert (section(1000, 5) if complaint else section(*nodes)) in page.read_text()
    assert not complaint or complaint in done.output
