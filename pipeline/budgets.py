"""Limits on what a controller may cost on a board."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from exactree.firmware.boards import HOST
from exactree.support.errors import BadInput, quoted

Limit = int | dict[str, int] | None


@dataclass(frozen=True, kw_only=True)
class Budgets:
    """Each limit is one number for all boards, or a number per board name."""

    max_flash: Limit = None
    """Bytes of flash for `P_decide` and all it pulls in."""
    max_instructions: Limit = None
    """Instructions for the slowest decision."""


def _limits(limit: Limit, boards: Sequence[str]) -> dict[str, int]:
    """Beside real targets, the host is only a check of the logic and has no budget."""
    if isinstance(limit, int):
        return dict.fromkeys([board for board in boards if board != HOST] or boards, limit)
    return limit or {}


def validate_budgets(budgets: Budgets, boards: Sequence[str]) -> None:
    """Refuse a budget that nothing would be measured against."""
    flash = _limits(budgets.max_flash, boards)
    instructions = _limits(budgets.max_instructions, boards)
    for flag, limits in (("max-flash", flash), ("max-instructions", instructions)):
        for board, limit in limits.items():
            if board not in boards:
                raise BadInput(f"{flag} names {quoted(board)}, which is not among the boards")
            if limit < 0:
                raise BadInput(f"{flag} cannot be negative")
    if HOST in instructions:
        raise BadInput("max-instructions needs a board: instructions are counted on QEMU")


def needs_counting(budgets: Budgets, board: str, boards: Sequence[str]) -> bool:
    return board in _limits(budgets.max_instructions, boards)


def assess(budgets: Budgets, results: Mapping[str, Mapping[str, Any]]) -> list[dict[str, Any]]:
    """The report's "budgets". A cost that was not measured does not hold."""
    rows = []
    for what, limit in (("flash", budgets.max_flash), ("instructions", budgets.max_instructions)):
        for board, most in _limits(limit, list(results)).items():
            result = results[board]
            if what == "flash":
                value = result.get("controller_bytes")
            else:
                value = (result.get("instructions") or {}).get("worst")
            holds = value is not None and value <= most
            rows.append(
                {"board": board, "what": what, "limit": most, "value": value, "holds": holds}
            )
    return rows
