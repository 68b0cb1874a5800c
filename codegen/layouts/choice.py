"""Price each layout in bytes and choose one."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from exactree.codegen.arithmetic.fixed import IntegerArithmetic
from exactree.codegen.ir.decision_points import Axis, Ids, Points, points_of
from exactree.codegen.ir.graph import Graph
from exactree.codegen.ir.polynomial import Expression, lower
from exactree.codegen.layouts import diagram as diagrams
from exactree.codegen.layouts.base import Routine
from exactree.codegen.layouts.branches import branches
from exactree.codegen.layouts.hashed import hashed
from exactree.codegen.layouts.input_loop import range_check
from exactree.codegen.layouts.packed import looped_sum, packed, sum_bits
from exactree.codegen.layouts.table import dense
from exactree.codegen.options import CodeOptions
from exactree.controller.model import Ranges, States, Variable
from exactree.learner.tree.predicate import Polynomial
from exactree.support.errors import BadInput

TREE_LAYOUTS = ("branches", "packed")

_WORTH_SAVING = 12
"""Estimates are no better than this, so the layout that is easier to review wins within it."""
_BRANCH_BYTES = 4
"""No test takes less as branching code."""


@dataclass(frozen=True, eq=False)
class Task:
    """The function to compute, over integer coordinates."""

    variables: Sequence[Variable]
    ranges: Ranges
    states: States
    decisions: Ids
    choices: int
    graph: Graph | None
    """The tree, if it holds for these coordinates."""
    columns: tuple[int, ...]
    """What a layout that does not follow the tree must read."""
    within_ranges: bool = False
    """Whether the caller has checked the ranges."""

    @cached_property
    def points(self) -> Points:
        return points_of(self.states, self.decisions, self.choices, self.columns)


@dataclass(frozen=True)
class Plan:
    body: Routine
    guard: Routine | None = None
    """Runs first and refuses what the body must not see."""
    sum_of: Callable[[Polynomial], Expression] | None = None
    """Once the body is written: how it computes a predicate's sum, if it does so in integers."""

    @property
    def routines(self) -> list[Routine]:
        return [self.body] if self.guard is None else [self.guard, self.body]

    @property
    def columns(self) -> tuple[int, ...]:
        return tuple(sorted({column for routine in self.routines for column in routine.columns}))

    @property
    def bytes(self) -> int:
        return sum(routine.bytes for routine in self.routines)


def choose(task: Task, options: CodeOptions, ceiling: int) -> Plan:
    """The smallest plan that the options allow. Only one above `ceiling` gives way to hashing."""
    layout = options.layout if task.columns else "branches"
    exact = options.unlisted == "reject"
    best: Plan | None = None

    def offer(plan: Plan) -> None:
        nonlocal best
        if best is None or plan.bytes + _WORTH_SAVING < best.bytes:
            best = plan

    def offer_table(routine: Routine | None) -> None:
        if routine is not None:
            offer(Plan(routine))

    if task.graph is not None and layout in ("auto", *TREE_LAYOUTS):
        for plan in _tree_plans(task, task.graph, layout, exact):
            offer(plan)
    if layout in ("auto", "table") and (best is None or best.bytes > _WORTH_SAVING * 4):
        offer_table(dense(task.points, exact))
    if layout in ("auto", "diagram") and (best is None or best.bytes > diagrams.LEAST_BYTES):
        offer_table(diagrams.diagram(task.points, exact, best.bytes if best else None))
    if layout == "hashed" or (layout == "auto" and not exact and best and best.bytes > ceiling):
        offer_table(hashed(task.points))
    if best is None:
        raise BadInput(f"--layout {layout}: the table is too large for it. Use --layout auto.")
    return best


def _tree_plans(task: Task, graph: Graph, layout: str, exact: bool) -> Iterator[Plan]:
    guard = _guard(task, graph, exact)
    table = packed(graph, task.ranges) if graph.tests and layout != "branches" else None
    if table is None or (layout == "auto" and _BRANCH_BYTES * len(graph.tests) < 2 * table.bytes):
        arithmetic = IntegerArithmetic(task.variables, task.ranges)
        yield Plan(
            branches(graph, arithmetic),
            guard,
            lambda p: arithmetic.emitted.get(p) or lower(p.terms, task.ranges, str),
        )
    if table is not None:
        bits = sum_bits(graph, task.ranges)
        yield Plan(table, guard, lambda p: looped_sum(p.terms, task.ranges, bits))


def _guard(task: Task, graph: Graph, exact: bool) -> Routine | None:
    if exact and len(task.points) < task.points.box:
        listed = task.points.listedness()
        table = dense(listed, True)
        plans = filter(
            None, (table, diagrams.diagram(listed, True, table.bytes if table else None))
        )
        return min(plans, key=lambda routine: routine.bytes)
    columns = task.columns if exact else graph.columns
    if task.within_ranges or not columns:
        return None
    ends = {column: np.array(task.ranges[column], np.int64) for column in columns}
    return range_check([Axis(c, int(both[0]), both - both[0]) for c, both in ends.items()])
