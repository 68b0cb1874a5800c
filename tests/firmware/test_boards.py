"""The list of boards, and the manual's account of it."""

import re
import tomllib
from pathlib import Path

from exactree.firmware.boards import Verification, boards, microcontrollers
from exactree.firmware.own_boards import own_boards

MANUAL = (Path(__file__).parents[2] / "docs/boards.md").read_text()
WORDS = {
    Verification.EMULATED: "its image, on QEMU's model of the board",
    Verification.OTHER_CHIP: "its image, on another chip",
    Verification.SAME_OBJECT: "its controller object",
}


def rows_under(heading):
    """The cells of the section's table, by each board named in the first."""
    section = MANUAL.partition(f"## {heading}\n")[2].partition("\n## ")[0]
    rows = [line.strip("| ").split(" | ") for line in section.splitlines() if line[:3] == "| `"]
    return {name: cells for first, *cells in rows for name in re.findall(r"`(.*?)`", first)}


def test_the_manual_says_what_each_board_got():
    got, wiring = rows_under("What each board got"), rows_under("Memory and wiring")
    assert list(got) == [board.name for board in boards()]
    for board in microcontrollers():
        _, replay, also_tested = got[board.name]
        assert replay.startswith(WORDS[board.verification])
        assert also_tested == board.also_tested
        _, _, clock, _, upload = wiring[board.name]
        assert clock == f"{board.defines['CLOCK_HZ'] // 10**6} MHz"
        assert upload.lower() == board.upload.tool


def test_the_manuals_own_boards_are_accepted(tmp_path):
    (tmp_path / "chips").mkdir()
    (tmp_path / "chips/stm32f1.c").touch()
    tables = tomllib.loads("".join(re.findall(r"```toml\n(.*?)```", MANUAL, re.DOTALL)))["board"]
    assert len(own_boards(tables, tmp_path / "exactree.toml")) == 3
