"""Tests on emulated boards. `--board` narrows them, and `--port` adds an attached board."""

from dataclasses import dataclass
from pathlib import Path

import pytest

import exactree
from exactree.examples import cruise as model
from exactree.firmware.boards import microcontrollers
from tests.firmware.commands import copy_of
from tests.firmware.samples import brake_rows

_BOARDS = {
    "board": [board.name for board in microcontrollers()],
    "core_board": ["microbit", "netduinoplus2", "esp32-c3-devkitm-1", "esp32dev"],
    "one_board": ["microbit"],
}
"""What each of these test arguments stands for when no `--board` is given."""


def pytest_generate_tests(metafunc):
    for argument, defaults in _BOARDS.items():
        if argument in metafunc.fixturenames:
            metafunc.parametrize(argument, metafunc.config.getoption("--board") or defaults)


@dataclass(frozen=True)
class Generated:
    """A table, its tree and a folder generated from them, which no test may edit."""

    table: exactree.Controller
    file: Path
    tree: exactree.Tree
    folder: Path


def generated(folder, name, text):
    file = folder / f"{name}.csv"
    file.write_text(text)
    table = exactree.read_table(file)
    tree = exactree.learn(table)
    exactree.generate(tree, table, folder / name)
    return Generated(table, file, tree, folder / name)


@pytest.fixture(scope="session")
def cruise(tmp_path_factory):
    """What `make demo` makes."""
    return generated(tmp_path_factory.mktemp("cruise"), "cruise", model.as_csv(model.cruise()))


@pytest.fixture(scope="session")
def brake(tmp_path_factory):
    """A small table, for the tests that are not about its size."""
    rows = [f"{g},{a},{v},{u}" for (g, a, v), allowed in brake_rows().items() for u in allowed]
    return generated(
        tmp_path_factory.mktemp("brake"), "brake", "\n".join(["gap,last,speed,u", *rows, ""])
    )


@pytest.fixture
def folder(brake, tmp_path):
    """The small table's folder, for one test to change. Its path is an awkward one."""
    return copy_of(brake.folder, tmp_path / "it's a (déjà) folder; #1")
