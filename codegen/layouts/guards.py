"""What runs before a layout that follows the tree: 0 for a state it may see, else a refusal."""

from collections.abc import Mapping, Sequence

import numpy as np

from exactree.codegen.analysis.binary32 import Limits
from exactree.codegen.arithmetic.float import COMPARISON_BYTES, FACTOR_BYTES
from exactree.codegen.ir.decision_points import Axis
from exactree.codegen.ir.expression import Checklist, Constant, Expression, Name, Select
from exactree.codegen.ir.polynomial import constant_bytes
from exactree.codegen.ir.program import BLANK, Block, Declare, Evaluate, Function, Return, note
from exactree.codegen.ir.scope import Scope
from exactree.codegen.ir.types import BOOL, FLOAT, INT32_MAX, INT32_MIN, VOID
from exactree.codegen.layouts.base import LayoutProblem, Routine
from exactree.codegen.layouts.diagram import diagram
from exactree.codegen.layouts.input_loop import InputLoop
from exactree.codegen.layouts.table import table

_LOOP_MUST_SAVE = 24
"""Comparisons written out are easier to review, so they stay unless a loop saves this much."""
_SUMMARY = "a range check"


def guard_for(problem: LayoutProblem) -> Routine | None:
    assert problem.graph is not None
    if problem.rejects_unlisted and len(problem.points) < problem.points.box:
        listed = problem.points.listedness()
        bits = table(listed, True)
        plans = filter(None, (bits, diagram(listed, True, bits.bytes if bits else None)))
        return min(plans, key=lambda routine: routine.bytes)
    columns = problem.columns if problem.rejects_unlisted else problem.graph.columns
    if problem.is_range_checked or not columns:
        return None
    ends = {column: np.array(problem.ranges[column], np.int64) for column in columns}
    return range_check([Axis(c, int(both[0]), both - both[0]) for c, both in ends.items()])


def range_check(axes: Sequence[Axis]) -> Routine:
    columns = tuple(axis.column for axis in axes)
    loop = InputLoop(axes, [1] * len(axes))

    def as_loop(scope: Scope) -> list[Function]:
        code = loop.code(scope)
        data = [*code.data, BLANK] if code.data else []
        return _guard(scope, [*data, code.loop(), Return(Constant(0))])

    def written_out(scope: Scope) -> list[Function]:
        rows = []
        for axis in axes:
            field, (low, high) = scope.field(axis.column), scope.symbols.limits[axis.column]
            row = [field >= Name(low)] if axis.min > INT32_MIN else []
            row += [field <= Name(high)] if axis.min + axis.span < INT32_MAX else []
            rows += [row] if row else []
        return _checking(scope, rows)

    size = 4 + sum(4 + constant_bytes(a.min) + constant_bytes(a.span) for a in axes)
    if loop.bytes + _LOOP_MUST_SAVE <= size:
        return Routine(columns, loop.bytes, _SUMMARY, as_loop)
    return Routine(columns, size, _SUMMARY, written_out, indexes_fields=False)


def float_range_check(limits: Mapping[int, Limits]) -> Routine:
    """For branches over floats. A comparison with NaN is false, so NaN is refused."""

    def build(scope: Scope) -> list[Function]:
        rows = []
        for column, limit in limits.items():
            field = Name(scope.field(column).name, FLOAT)
            rows.append([field > float(limit.low), field < float(limit.high)])
        return _checking(scope, rows)

    size = 4 + (2 * COMPARISON_BYTES + FACTOR_BYTES) * len(limits)
    return Routine(tuple(limits), size, _SUMMARY, build, indexes_fields=False)


def _checking(scope: Scope, rows: Sequence[Sequence[Expression]]) -> list[Function]:
    if not rows:
        return _guard(scope, [Evaluate(scope.state.to(VOID)), Return(Constant(0))])
    within = Name("within", BOOL)
    verdict = Select(within, Constant(0), scope.refused)
    return _guard(scope, [Declare(within, Checklist(rows)), BLANK, Return(verdict)])


def _guard(scope: Scope, body: Block) -> list[Function]:
    comment = note(f"0 if every field is within its range, or else {scope.refused.name}.")
    return [scope.routine(comment, body)]
