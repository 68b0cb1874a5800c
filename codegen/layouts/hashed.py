"""The `hashed` layout: about one decision's worth of bits per listed state, and no keys.

A state's hash picks slots in a window of the table, and the decision is the XOR of those slots.
The slots are the solution of one linear equation over GF(2) per state. Size does not depend on
how sparse or uneven the table is, but an unlisted state gets an arbitrary answer.
"""

from dataclasses import dataclass
from math import isqrt

import numpy as np
from numpy.typing import NDArray

from exactree.codegen.ir.cost import Cost
from exactree.codegen.ir.decision_points import Points
from exactree.codegen.ir.expression import Hex, Name, Select, all_of
from exactree.codegen.ir.program import BLANK, Assign, Declare, For, Function, Return, note, when
from exactree.codegen.ir.scope import Scope
from exactree.codegen.ir.types import I32, U32, Int64Array
from exactree.codegen.layouts.base import Layout, LayoutProblem, Routine
from exactree.codegen.layouts.bit_table import BitPackedTable, read_instructions, stored_bytes
from exactree.codegen.layouts.input_loop import POSITION, InputLoop
from exactree.support.text import counted

MAX_POINTS = 100_000
"""Beyond this, 32-bit hashes collide too often and solving takes too long."""
_MAX_WINDOW = 256
_CODE = Cost(78, 12)
_MIXING_INSTRUCTIONS = 3
_SLOT_INSTRUCTIONS = 8
_TRIES_PER_SIZE = 24

Hashes = NDArray[np.uint32]


@dataclass(frozen=True)
class _Solution:
    multiplier: int
    slots: Int64Array


def _plan(problem: LayoutProblem, limit: int | None) -> Routine | None:
    points = problem.points
    if len(points) > MAX_POINTS or not points.axes:
        return None
    # Windows pile up as a random walk does, so their width must grow with the root of their number.
    window = min(_MAX_WINDOW, max(32, 2 * isqrt(len(points))))
    slots = len(points) + max(1, (len(points) - 2 * window**2 // 3) // 64)
    loop = InputLoop(points.axes, [1] * len(points.axes))
    bits = (points.decision_count - 1).bit_length()
    # Half of the slots are picked on average, and seldom more than two thirds.
    picking = window * (_SLOT_INSTRUCTIONS + (read_instructions(slots, bits) + 3) * 2 / 3)
    cost = loop.cost + _CODE + Cost(stored_bytes(slots, bits), picking)
    cost += Cost(0, _MIXING_INSTRUCTIONS * len(points.axes))

    def build(scope: Scope) -> list[Function]:
        return _code(scope, loop, _search(points, window, slots), window, points.decision_count)

    summary = f"a hashed table of {counted(len(points), 'state')}"
    return Routine.costing(cost, points.columns, summary, build)


LAYOUT = Layout("hashed", _plan, can_reject=False, is_last_resort=True)


def _code(
    scope: Scope, loop: InputLoop, solution: _Solution, window: int, decisions: int
) -> list[Function]:
    names = ("multiplier", "hash", "decision", "first", "slot")
    multiplier, hashed, decision, first, slot = (Name(name, U32) for name in names)
    slots = BitPackedTable({"bits": solution.slots}).readers(f"{scope.function}_slot")
    code, count = loop.code(scope), len(solution.slots)
    is_picked = all_of(hashed >= Hex(2**31), slot < count)
    one_slot = [
        Assign(hashed, hashed * multiplier + 1),
        when(is_picked, Assign(decision, slots["bits"](slot), "^")),
    ]
    result = decision.to(I32)
    if decisions.bit_count() > 1:
        result = Select(decision < decisions, result, scope.refused)
    body = [
        *code.data,
        Declare(multiplier, solution.multiplier),
        Declare(hashed, 0, is_mutable=True),
        Declare(decision, 0, is_mutable=True),
        BLANK,
        code.loop(
            Assign(hashed, (hashed + POSITION) * multiplier), Assign(hashed, hashed >> 15, "^")
        ),
        BLANK,
        Declare(first, hashed % count - window // 2),
        BLANK,
        For(slot, first, slot.ne(first + window), one_slot),
        Return(result),
    ]
    comment = note(
        f"The state's hash places a window of {window} slots "
        "and seeds a generator that picks about half of",
        "them. The slots were solved for so that the XOR of those picked "
        "is each listed state's decision.",
        "Any other state gets an arbitrary answer. Unsigned arithmetic wraps on purpose.",
    )
    return [*slots.definitions, scope.routine(comment, body)]


def _search(points: Points, window: int, slots: int) -> _Solution:
    """Try multipliers in a fixed order, allowing more slots from time to time."""
    offsets = [
        axis.offsets[rank].astype(np.uint32)
        for axis, rank in zip(points.axes, points.ranks, strict=True)
    ]
    seed = 0
    while True:
        for _ in range(_TRIES_PER_SIZE):
            seed = (seed * 6364136223846793005 + 1442695040888963407) % 2**64
            # Being 5 modulo 8 gives the generator of the window's bits its full period.
            multiplier = (seed >> 32) & ~7 | 5
            hashes = np.zeros(len(points), np.uint32)
            for offset in offsets:
                hashes = (hashes + offset) * np.uint32(multiplier)
                hashes ^= hashes >> 15
            if _has_room(hashes, window, slots):
                rows = _equations(hashes, multiplier, window, slots)
                if (values := _solve(rows, points.decisions.tolist(), slots)) is not None:
                    return _Solution(multiplier, values)
        slots += 1 + (slots - len(points)) // 2


def _has_room(hashes: Hashes, window: int, slots: int) -> bool:
    """Whether each state can have a slot of its own within its window: a cheap first test."""
    starts = np.sort(hashes % slots).astype(np.int64) - window // 2
    order = np.arange(len(starts))
    taken = np.maximum.accumulate(np.maximum(starts, 0) - order) + order
    return bool((taken < np.minimum(starts + window - 4, slots)).all())


def _equations(hashes: Hashes, multiplier: int, window: int, slots: int) -> list[tuple[int, int]]:
    """For each state, its first slot and a mask of the slots that it picks from there on."""
    starts = (hashes % slots).astype(np.int64) - window // 2
    picked = np.empty((len(hashes), window), np.bool_)
    for place in range(window):
        hashes = hashes * np.uint32(multiplier) + np.uint32(1)
        picked[:, place] = (hashes >= 2**31) & (starts + place >= 0) & (starts + place < slots)
    masks = np.packbits(picked, axis=1, bitorder="little")
    return [
        (start, int.from_bytes(mask.tobytes(), "little"))
        for start, mask in zip(starts.tolist(), masks, strict=True)
    ]


def _solve(rows: list[tuple[int, int]], decisions: list[int], slots: int) -> Int64Array | None:
    """Gaussian elimination on a band. None if the equations contradict each other."""
    masks, sums = [0] * slots, [0] * slots
    for (slot, mask), total in zip(rows, decisions, strict=True):
        while mask:
            skipped = (mask & -mask).bit_length() - 1
            slot, mask = slot + skipped, mask >> skipped
            if not masks[slot]:
                masks[slot], sums[slot] = mask, total
                break
            mask, total = mask ^ masks[slot], total ^ sums[slot]
        else:
            if total:
                return None
    values = np.zeros(slots, np.int64)
    for bit in range(max(decisions).bit_length()):
        later = 0
        for slot in reversed(range(slots)):
            later = (later << 1) % (1 << _MAX_WINDOW)
            if ((masks[slot] & later).bit_count() ^ sums[slot] >> bit) & 1:
                later |= 1
                values[slot] |= 1 << bit
    return values
