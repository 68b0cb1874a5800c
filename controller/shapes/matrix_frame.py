"""What people write around a matrix: titles for its axes, row numbers, remarks and totals."""

from collections.abc import Sequence
from dataclasses import dataclass

from exactree.controller.shapes.sheet import SheetRow, is_value

_SHORTEST_NAME = 3
"""A shorter word before the breakpoints may be one of them, as `A` is among cards."""


@dataclass(frozen=True)
class Frame:
    has_side_column: bool = False
    """Left of the rows' breakpoints stands their title, or pandas' row numbers."""
    down: str = ""
    across: str = ""
    """The axes' titles, where they have any outside the corner."""


def counts_up(texts: Sequence[str]) -> bool:
    """Whether they are 0, 1, 2 and so on, as pandas names rows and columns by default."""
    return list(texts) == [str(index) for index in range(len(texts))]


def only_word(cells: Sequence[str]) -> str:
    """The one text of all cells that are not empty, if it is no value."""
    texts = set(cells) - {""}
    return texts.pop() if len(texts) == 1 and not any(map(is_value, texts)) else ""


def may_be_side_column(names: Sequence[str], cells: Sequence[str]) -> bool:
    """`names` is the header from this column on."""
    if len(names) < 2 or names[0] or len(cells) < 2:
        return False
    is_named = len(names[1]) >= _SHORTEST_NAME and not is_value(names[1])
    return bool(only_word(cells)) or (counts_up(cells) and is_named)


def titles_above(above: SheetRow, corner: int) -> tuple[str, str]:
    """For the rows and the columns. A text that stands only over the corner is the table's."""
    across = only_word(above.cells[corner + 1 :])
    down = only_word(above.cells[: corner + 1])
    return (down, across) if across and down != across else ("", "")
