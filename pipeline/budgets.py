"""Limits on what a controller may cost on a board."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum

from exactree.codegen.options import CostLimits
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

    def __post_init__(self) -> None:
        for cost in Cost:
            if (self.least(cost) or 0) < 0:
                raise BadInput(f"max-{cost} cannot be negative")

    def limit(self, cost: Cost) -> Limit:
        return {
            Cost.FLASH: self.max_flash,
            Cost.STEP_FLASH: self.max_step_flash,
            Cost.INSTRUCTIONS: self.max_instructions,
        }[cost]

    def least(self, cost: Cost) -> int | None:
        limit = self.limit(cost)
        return min(limit.values(), default=None) if isinstance(limit, dict) else limit


Limits = Mapping[tuple[Cost, str], int]
"""Budgets spelled out: the most that each cost may be on each board."""


def cost_limits(budgets: Budgets) -> CostLimits:
    """What the choice of a layout should keep to. All boards get the same C, so the least holds."""
    return CostLimits(
        flash=budgets.least(Cost.FLASH),
        step_flash=budgets.least(Cost.STEP_FLASH),
        instructions=budgets.least(Cost.INSTRUCTIONS),
    )


def limits_of(budgets: Budgets, boards: Sequence[str]) -> Limits:
    """The limits on these boards. A budget that nothing would be measured against is an error."""
    # Beside real targets, the host is only a check of the logic and has no budget.
    targets = [board for board in boards if board != HOST] or boards
    limits = {}
    for cost in Cost:
        limit = budgets.limit(cost)
        by_board = dict.fromkeys(targets, limit) if isinstance(limit, int) else limit or {}
        for board, most in by_board.items():
            if board not in boards:
                raise BadInput(f"max-{cost} names {quoted(board)}, which is not among the boards")
            limits[cost, board] = most
    if (Cost.INSTRUCTIONS, HOST) in limits:
        raise BadInput("max-instructions needs a board: instructions are counted on an emulator")
    return limits
