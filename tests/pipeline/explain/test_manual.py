"""The manual's examples and its picture of the tree are what the commands give today."""

import re
import subprocess
import sys
from pathlib import Path

DOCS = Path(__file__).parents[3] / "docs"


def test_examples_and_picture_are_current(tmp_path):
    manual = (DOCS / "explain.md").read_text("utf-8")
    session = "".join(re.findall(r"```console\n(.*?)```", manual, re.DOTALL))
    for example in session.split("$ exactree ")[1:]:
        arguments, shown = example.split("\n", 1)
        command = [sys.executable, "-m", "exactree", *arguments.split()]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == (1 if arguments.startswith("diff") else 0), done.stderr
        if shown:
            assert done.stdout == shown
    assert (tmp_path / "tree.svg").read_bytes() == (DOCS / "images/cruise-tree.svg").read_bytes()
