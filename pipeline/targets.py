"""The boards that a command works on, with their budgets."""

from collections.abc import Sequence
from dataclasses import dataclass

from exactree.budgets import Budgets, Cost, Limits, limits_of
from exactree.firmware.boards import HOST, Board, Microcontroller, board_named
from exactree.firmware.options import ReplayOptions
from exactree.support.errors import BadInput
from exactree.support.tools import require_tool


@dataclass(frozen=True)
class Targets:
    boards: tuple[Board, ...]
    limits: Limits

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(board.name for board in self.boards)

    def counts_on(self, board: str) -> bool:
        return (Cost.INSTRUCTIONS, board) in self.limits


def board_names(boards: str | Sequence[str]) -> list[str]:
    """Each board once; the host if none is named."""
    return list(dict.fromkeys([boards] if isinstance(boards, str) else boards)) or [HOST]


def targets_of(
    boards: str | Sequence[str], budgets: Budgets, own: Sequence[Microcontroller] = ()
) -> Targets:
    names = board_names(boards)
    return Targets(tuple(board_named(name, own) for name in names), limits_of(budgets, names))


def prepare_replay(targets: Targets, options: ReplayOptions) -> None:
    """Fail now, before any long phase, if a replay could not start."""
    if options.port is None:
        for board in targets.boards:
            for tool in board.tools:
                require_tool(tool)
    elif len(targets.names) > 1:
        raise BadInput("--port leads to one board; give one --board")
    elif targets.counts_on(targets.names[0]):
        raise BadInput("--max-instructions counts on an emulator, so it cannot go with --port")
