"""What the parts of one replay share: the running firmware, its share of the work, the findings."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import islice

from exactree.controller.describe import NamedState, state_text
from exactree.firmware.link.client import TargetFailure
from exactree.firmware.link.client_pool import ClientPool
from exactree.firmware.options import ReplayOptions
from exactree.firmware.replay.action_sets import ActionSets
from exactree.firmware.replay.result import Mismatch
from exactree.firmware.replay.table_mapping import TableMapping
from exactree.support.errors import CheckFailed
from exactree.support.progress import phase

MISMATCHES_KEPT = 10

_CHUNK_STATES = 1 << 16
_CHUNK_FIELDS = 1 << 20
_SLOW_CHUNK_STATES = 1 << 12  # so that the progress bar moves, and the cores share the work


@dataclass
class Findings:
    """All mismatches are counted, and the first few are kept."""

    mismatches: int = 0
    first_mismatches: list[Mismatch] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)

    def add(self, count: int, examples: Iterable[Mismatch]) -> None:
        """Only as many examples are drawn as are kept, so a generator costs little."""
        self.mismatches += count
        self.first_mismatches += islice(examples, MISMATCHES_KEPT - len(self.first_mismatches))


@dataclass(frozen=True)
class Session:
    board: str
    options: ReplayOptions
    mapping: TableMapping
    sets: ActionSets
    pool: ClientPool
    findings: Findings
    counting: bool = False
    """The pool's emulators count instructions."""

    def chunk_size(self, width: int = 1) -> int:
        """How many states to work on at once, if each has its inputs or `width` other numbers."""
        most = _SLOW_CHUNK_STATES if self.options.port or self.counting else _CHUNK_STATES
        return max(1, min(most, _CHUNK_FIELDS // max(width, len(self.mapping.columns))))

    def chunks(self, title: str, count: int, size: int | None = None) -> Iterator[slice]:
        """This shard's part of `count` things, as a phase of the progress."""
        part, parts = self.options.shard
        first, stop = count * (part - 1) // parts, count * part // parts
        size = size or self.chunk_size()
        with phase(f"{title} on {self.board}", stop - first) as advance:
            for start in range(first, stop, size):
                yield slice(start, min(start + size, stop))
                advance(min(size, stop - start))

    @contextmanager
    def locating_failures(
        self, state_of: Callable[[int], NamedState] | None = None
    ) -> Iterator[None]:
        """Turn a breakdown of the target into a failed check that says where it happened."""
        try:
            yield
        except TargetFailure as failure:
            states, where = failure.states, ""
            if states and state_of:
                among = "at" if len(states) == 1 else f"within {len(states):,} states from"
                where = f", {among} {state_text(state_of(states[0]))}"
            name = self.options.port or self.board
            raise CheckFailed(f"{name}: the firmware {failure}{where}") from failure
