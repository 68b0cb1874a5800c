"""A small braking table in an empty folder, and the command line to run on it."""

import json
from dataclasses import dataclass
from pathlib import Path

import pytest

from exactree.cli.main import execute


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)

    @property
    def error(self):
        """The one line that tells the cause."""
        (line,) = [line for line in self.err.splitlines() if line.startswith("error: ")]
        assert self.err.endswith(f"{line}\n")
        return line


@pytest.fixture
def cli(capsys):
    def run(*arguments):
        capsys.readouterr()
        status = execute([str(argument) for argument in arguments])
        return Outcome(status, *capsys.readouterr())

    return run


@pytest.fixture
def brake(tmp_path, monkeypatch):
    """160 states; braking is always allowed, and coasting where the gap is over twice the speed."""
    monkeypatch.chdir(tmp_path)
    rows = [
        f"{gap},{speed},{action}\n"
        for gap in range(20)
        for speed in range(8)
        for action in ([-2, 0] if gap > 2 * speed else [-2])
    ]
    table = Path("brake.csv")
    table.write_text("gap,speed,pedal\n" + "".join(rows))
    return table


@pytest.fixture
def snapshot():
    """Every file below a folder, with its bytes; with `reports=False`, but for the two reports."""
    return lambda folder, reports=True: {
        path.relative_to(folder): path.read_bytes()
        for path in Path(folder).rglob("*")
        if path.is_file() and (reports or path.stem != "report")
    }
