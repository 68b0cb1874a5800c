"""Store which actions each decision allows, in the smallest of four forms."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np

from exactree.codegen.emit.identifiers import comment
from exactree.codegen.ir.expression import Call, Constant, Expression, all_of
from exactree.codegen.ir.program import Definition, Table, Template
from exactree.codegen.ir.types import BOOL, I32, U32
from exactree.codegen.layouts.bit_table import BitPackedTable, stored_bytes
from exactree.codegen.step.constants import formula, is_constant, narrow_table
from exactree.controller.describe import describe_label
from exactree.controller.model import Action, Label

_FOR_READABILITY = 16
"""A plain table with a remark on each row wins unless packing its bits saves more than this."""
_MASK_BITS = 32

Ends = tuple[Expression, Expression]


@dataclass(frozen=True)
class ActionSets:
    """Its functions build C for a decision and an action that are within their ranges."""

    definitions: Sequence[Definition]
    has: Callable[[Expression, Expression], Expression]
    ends: Callable[[Expression], Ends] | None = None
    """If every set is an interval: a decision's first and last action."""
    is_single: bool = False
    """Whether every set has one action."""
    span: Callable[[Expression], Ends] | None = None
    """If the sets are lists: where a decision's begins, and where the next does."""
    member: Callable[[Expression], Expression] | None = None
    """The action at an index into the lists."""


def action_sets(prefix: str, labels: Sequence[Label], actions: Sequence[Action]) -> ActionSets:
    def remarks() -> list[str]:
        return [comment(describe_label(label, actions), 60) for label in labels]

    if all(label[-1] - label[0] == len(label) - 1 for label in labels):
        return _intervals(prefix, labels, len(actions), remarks)
    sizes = np.array([0, *map(len, labels)], np.int64)
    members = np.fromiter(chain.from_iterable(labels), np.int64)
    starts, lists = BitPackedTable({"start": sizes.cumsum()}), BitPackedTable({"action": members})
    list_bytes, bit_bytes = starts.bytes + lists.bytes, stored_bytes(len(labels) * len(actions), 1)
    if len(actions) <= _MASK_BITS:
        masks = [sum(1 << action for action in label) for label in labels]
        table = narrow_table(f"{prefix}_sets", {"mask": masks}, remarks())
        if table.bytes <= min(list_bytes, bit_bytes) + _FOR_READABILITY:
            return _masks(table)
    if list_bytes < bit_bytes:
        return _lists(prefix, starts, lists)
    bits = np.zeros(len(labels) * len(actions), np.int64)
    bits[np.repeat(np.arange(len(labels)), sizes[1:]) * len(actions) + members] = 1
    return _bits(prefix, BitPackedTable({"allowed": bits}), len(actions))


def _intervals(
    prefix: str, labels: Sequence[Label], action_count: int, remarks: Callable[[], list[str]]
) -> ActionSets:
    columns = {"first": [label[0] for label in labels], "last": [label[-1] for label in labels]}
    is_single = columns["first"] == columns["last"]
    if is_single:
        del columns["last"]
    formulas = {end: formula(column) for end, column in columns.items()}
    stored = {end: column for end, column in columns.items() if formulas[end] is None}
    definitions, read = _stored_ends(f"{prefix}_sets", stored, remarks)

    def ends(decision: Expression) -> Ends:
        found = [by(decision) if by else read(decision, end) for end, by in formulas.items()]
        return found[0], found[-1]

    def has(decision: Expression, action: Expression) -> Expression:
        first, last = ends(decision)
        limits = [] if is_constant(first, 0) else [action >= first]
        limits += [] if is_constant(last, action_count - 1) else [action <= last]
        if not limits:
            return Constant(True, BOOL)
        return action.eq(first) if is_single else all_of(*limits)

    return ActionSets(definitions, has, ends, is_single)


def _stored_ends(
    name: str, columns: dict[str, list[int]], remarks: Callable[[], list[str]]
) -> tuple[Sequence[Definition], Callable[[Expression, str], Expression]]:
    table = narrow_table(name, columns, remarks() if columns else [])
    packed = BitPackedTable({end: np.array(column, np.int64) for end, column in columns.items()})
    if columns and packed.bytes + _FOR_READABILITY < table.bytes:
        readers = packed.readers(name)
        return readers.definitions, lambda decision, end: readers[end](decision.to(U32)).to(I32)
    return [table] if columns else [], lambda decision, end: table[decision, end].to(I32)


def _masks(table: Table) -> ActionSets:
    def has(decision: Expression, action: Expression) -> Expression:
        return (table[decision, "mask"].to(U32) >> action.to(U32) & 1).ne(0)

    return ActionSets([table], has)


def _bits(prefix: str, table: BitPackedTable, action_count: int) -> ActionSets:
    readers = table.readers(f"{prefix}_pair")

    def has(decision: Expression, action: Expression) -> Expression:
        return readers["allowed"](decision.to(U32) * action_count + action.to(U32)).ne(0)

    return ActionSets(readers.definitions, has)


def _lists(prefix: str, starts: BitPackedTable, lists: BitPackedTable) -> ActionSets:
    start, member = starts.readers(f"{prefix}_set"), lists.readers(f"{prefix}_member")
    return ActionSets(
        [*start.definitions, *member.definitions, Template("step/list_search.c", prefix)],
        has=lambda d, action: Call(f"{prefix}_set_has", [d.to(U32), action.to(U32)], BOOL),
        span=lambda d: (start["start"](d.to(U32)), start["start"](d.to(U32) + 1)),
        member=lambda index: member["action"](index).to(I32),
    )
