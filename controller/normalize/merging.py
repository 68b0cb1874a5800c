"""Merge the rows of each state into one."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from exactree.controller.model import Label
from exactree.controller.normalize.raw_table import Numbering, RawTable
from exactree.controller.row_keys import (
    Integers,
    code_type,
    number_lists,
    row_keys,
    run_starts,
    sort_keys,
)

Combine = Callable[[Sequence[Label]], Label]
"""Gives a state's label from the different labels of its rows; empty if they conflict."""


class LabelConflict(Exception):
    """The rows of one state, one for each label, whose labels do not combine."""

    def __init__(self, rows: list[int]) -> None:
        self.rows = rows


def union(labels: Sequence[Label]) -> Label:
    return tuple(sorted(set[int]().union(*labels)))


def intersection(labels: Sequence[Label]) -> Label:
    return tuple(sorted(set(labels[0]).intersection(*labels[1:])))


def agreement(labels: Sequence[Label]) -> Label:
    return labels[0] if len(labels) == 1 else ()


def merge_rows(table: RawTable, combine: Combine) -> RawTable:
    """The table with one row per state, sorted by codes. Its sets must be distinct labels."""
    order, opens = _by_state(table)
    if opens.all():
        return table.take(order)
    starts = np.flatnonzero(opens).astype(np.int32)
    lengths = np.diff(starts, append=np.int32(len(order)))
    lists, list_of = number_lists(table.set_of[order], starts, lengths)
    combined = [combine([table.sets[index] for index in members]) for members in lists]
    if not all(combined):
        state = int(np.argmax(np.array([not label for label in combined])[list_of]))
        raise LabelConflict(sorted(order[starts[state] : starts[state] + lengths[state]].tolist()))
    labels = Numbering[Label]()
    label_of = labels.codes(combined).astype(code_type(len(labels)))[list_of]
    return replace(table.take(order[starts]), sets=list(labels), set_of=label_of)


def _by_state(table: RawTable) -> tuple[Integers, np.typing.NDArray[np.bool_]]:
    """The rows by state and label, without repeats, and which of them open a new state."""
    rows = len(table.set_of)
    keys = row_keys((column.codes for column in table.columns), rows)
    order = sort_keys(keys)
    opens = run_starts(keys)
    if opens.all():
        return order, opens
    del keys
    keys = row_keys((np.cumsum(opens, dtype=np.int32), table.set_of[order]), rows)
    order = order[sort_keys(keys)]
    fresh = run_starts(keys)
    return order[fresh], opens[fresh]
