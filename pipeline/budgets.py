"""Limits on what a controller may cost on a board."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum

from exactree.firmware.boards import HOST
from exactree.support.errors import BadInput, quoted

Limit = int | dict[str, int] | None


class Cost(StrEnum):
    """What a budget limits. Its flag is `--max-` and this word."""

    FLASH = "flash"
    STEP_FLASH = "step-flash"
    INSTRUCTIONS = "instructions"


@dataclass(frozen=True, kw_only=True)
class Budgets:
    """Each limit is one number for all boards, or a number per board name."""

    max_flash: Limit = None
    """Bytes of flash for `P_decide` and all it pulls in."""
    max_step_flash: Limit = None
    """Bytes of flash for `P_step`, `P_action_values` and all they pull in."""
    max_instructions: Limit = None
    """Instructions for the slowest call of `P_decide`."""


Limits = Mapping[tuple[Cost, str], int]
"""Budgets spelled out: the most that each cost may be on each board."""


def limits_of(budgets: Budgets, boards: Sequence[str]) -> Limits:
    """The limits on these boards. A budget that nothing would be measured against is an error."""
    given = {
        Cost.FLASH: budgets.max_flash,
        Cost.STEP_FLASH: budgets.max_step_flash,
        Cost.INSTRUCTIONS: budgets.max_instructions,
    }
    # Beside real targets, the host is only a check of the logic and has no budget.
    targets = [board for board in boards if board != HOST] or boards
    limits = {}
    for cost, limit in given.items():
        by_board = dict.fromkeys(targets, limit) if isinstance(limit, int) else limit or {}
        for board, most in by_board.items():
            if board not in boards:
                raise BadInput(f"max-{cost} names {quoted(board)}, which is not among the boards")
            if most < 0:
                raise BadInput(f"max-{cost} cannot be negative")
            limits[cost, board] = most
    if (Cost.INSTRUCTIONS, HOST) in limits:
        raise BadInput("max-instructions needs a board: instructions are counted on an emulator")
    return limits
