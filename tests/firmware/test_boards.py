"""The list of boards, and the manual's account of it."""

import re
from pathlib import Path

from exactree.firmware.boards import Verification, boards, microcontrollers

MANUAL = (Path(__file__).parents[2] / "docs/boards.md").read_text()


def test_the_manual_says_what_each_board_gets():
    table = MANUAL[: MANUAL.index("## Memory")]
    rows = dict(re.findall(r"^\| `([\w-]+)` \|(.*)", table, re.MULTILINE))
    assert list(rows) == [board.name for board in boards()]
    for board in microcontrollers():
        row = rows[board.name]
        assert ("model of the board" in row) == (board.verification is Verification.EMULATED)
        assert ("controller object" in row) == ("controller object" in board.ran_on)
        assert board.upload.tool in row.lower()
