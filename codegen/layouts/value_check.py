"""Guards that look at each field alone: its range, and for `--unlisted reject` its values.

A guard is a routine that gives 0 for a state that the body may see, and else a refusal.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate

from exactree.codegen.analysis.binary32 import Limits
from exactree.codegen.arithmetic.float import COMPARISON
from exactree.codegen.ir.cost import Cost, immediate, loaded
from exactree.codegen.ir.decision_points import Axis
from exactree.codegen.ir.expression import Call, Checklist, Constant, Expression, Name, Select
from exactree.codegen.ir.program import (
    BLANK,
    Array,
    Block,
    Declare,
    Definition,
    Evaluate,
    Return,
    Statement,
    Template,
    note,
)
from exactree.codegen.ir.scope import Scope
from exactree.codegen.ir.types import BOOL, FLOAT, INT32_MAX, INT32_MIN, U32, VOID, narrowest
from exactree.codegen.layouts.base import Routine
from exactree.codegen.layouts.input_loop import InputLoop

_LOOP_MUST_SAVE = 24
"""Comparisons written out are faster and easier to review, so a loop must save this many bytes."""
_REFUSING = Cost(6, 1)
_LOAD_AND_BRANCH = Cost(4, 2)
_SEARCH_BYTES = 52
_SEARCH_CALL = Cost(14, 18)
_SEARCH_ROUND = Cost(0, 10)
_SUMMARY = "a check of each field"


@dataclass(frozen=True)
class Accepted:
    """The coordinates that one field may have."""

    column: int
    coordinates: Sequence[int]
    """A `range` if they are evenly spaced."""

    @staticmethod
    def between(column: int, ends: tuple[int, int]) -> "Accepted":
        return Accepted(column, range(ends[0], ends[1] + 1))

    @staticmethod
    def of(axis: Axis) -> "Accepted":
        even = range(axis.min, axis.min + axis.span + 1, axis.stride)
        is_even = len(even) == len(axis.offsets)
        return Accepted(axis.column, even if is_even else (axis.offsets + axis.min).tolist())


def value_check(fields: Sequence[Accepted]) -> Routine:
    even = {f.column: f.coordinates for f in fields if isinstance(f.coordinates, range)}
    uneven = {f.column: tuple(f.coordinates) for f in fields if f.column not in even}
    cost = sum(map(_comparing, even.values()), _REFUSING)
    ends = [Axis.of(column, (values[0], values[-1])) for column, values in even.items()]
    loop = InputLoop(ends, [values.step for values in even.values()], rejects_remainder=True)
    is_loop = bool(even) and loop.cost.bytes + _LOOP_MUST_SAVE <= cost.bytes
    cost = loop.cost if is_loop else cost

    lists = list(dict.fromkeys(uneven.values()))
    starts = dict(zip(lists, accumulate(map(len, lists), initial=0), strict=False))
    numbers = [number for values in lists for number in values]
    data = Array("values", narrowest(min(numbers, default=0), max(numbers, default=0)), numbers)
    cost += Cost(_SEARCH_BYTES + data.bytes if uneven else 0)
    for values in uneven.values():
        cost += _SEARCH_CALL + _SEARCH_ROUND * (len(values) - 1).bit_length()

    def build(scope: Scope) -> list[Definition]:
        search = f"{scope.function}_has_value"
        rows = [] if is_loop else [_conditions(scope, c, values) for c, values in even.items()]
        for column, values in uneven.items():
            bounds = (Constant(n, U32) for n in (starts[values], starts[values] + len(values)))
            rows.append([Call(search, [scope.field(column), *bounds], BOOL)])
        looping: list[Statement] = []
        if is_loop:
            code = loop.code(scope)
            looping = [*code.data, *([BLANK] if code.data else []), code.loop()]
        is_range = not uneven and all(values.step == 1 for values in even.values())
        context = {"function": search, "values": data}
        return [
            *([Template("layouts/has_value.c", scope.prefix, context)] if uneven else []),
            _guard(scope, looping, [row for row in rows if row], is_range),
        ]

    columns = tuple(field.column for field in fields)
    return Routine.costing(cost, columns, _SUMMARY, build, indexes_fields=is_loop)


def float_range_check(limits: Mapping[int, Limits]) -> Routine:
    """For branches over floats. A comparison with NaN is false, so NaN is refused."""

    def build(scope: Scope) -> list[Definition]:
        rows = []
        for column, limit in limits.items():
            field = Name(scope.field(column).name, FLOAT)
            rows.append([field > float(limit.low), field < float(limit.high)])
        return [_guard(scope, [], rows, is_range=True)]

    cost = _REFUSING + (COMPARISON * 2 + Cost(4, 1)) * len(limits)
    return Routine.costing(cost, tuple(limits), _SUMMARY, build, indexes_fields=False)


def _comparing(values: range) -> Cost:
    """The compiler makes one unsigned comparison of the two."""
    cost = _LOAD_AND_BRANCH + immediate(values[-1] - values[0])
    cost += immediate(abs(values[0])) if values[0] else Cost()
    if values.step.bit_count() > 1:
        return cost + loaded(values.step) + Cost(10, 3)
    return cost + Cost(4, 2) * (values.step > 1)


def _conditions(scope: Scope, column: int, values: range) -> list[Expression]:
    field, (low, high) = scope.field(column), map(Name, scope.symbols.limits[column])
    if scope.snapped:
        conditions = []
    elif len(values) == 1:
        conditions = [field.eq(low)]
    else:
        conditions = [field >= low] if values[0] > INT32_MIN else []
        conditions += [field <= high] if values[-1] < INT32_MAX else []
    if values.step > 1:
        # A power of two divides 2^32, so that a negative coordinate keeps its remainder.
        is_aligned = values[0] % values.step == 0 and (
            values[0] >= 0 or values.step.bit_count() == 1
        )
        offset = field.to(U32) if is_aligned else field.to(U32) - Constant(values[0]).to(U32)
        conditions.append((offset % values.step).eq(0))
    return list(conditions)


def _guard(
    scope: Scope, looping: Block, rows: Sequence[Sequence[Expression]], is_range: bool
) -> Definition:
    within = Name("within", BOOL)
    body = [*looping, Return(Constant(0))]
    if rows:
        verdict = Select(within, Constant(0), scope.refused)
        body = [*looping, Declare(within, Checklist(rows)), BLANK, Return(verdict)]
    elif not looping:
        body.insert(0, Evaluate(scope.state.to(VOID)))
    rule = "is within its range" if is_range else "has one of the table's values"
    return scope.routine(note(f"0 if every field {rule}, or else {scope.refused.name}."), body)
