"""Lower a tree to a program in either arithmetic, with the evidence that it is exact."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction

import numpy as np

from exactree.codegen.analysis import binary32
from exactree.codegen.analysis.binary32 import ROUNDOFF, Limits, clearance
from exactree.codegen.analysis.coverage import needed_columns
from exactree.codegen.analysis.field_values import Floats, row_floats
from exactree.codegen.analysis.float_proof import Unproven, prove
from exactree.codegen.analysis.margins import Margin, integer_margins, state_text
from exactree.codegen.arithmetic.float import TEST_BYTES, FloatArithmetic, float_check
from exactree.codegen.arithmetic.quantize import Snap, keyed_graph, snap_of, snapping_bytes
from exactree.codegen.ir.decision_points import Ids, collision
from exactree.codegen.ir.graph import Graph, polynomials_only, reduce_tree
from exactree.codegen.ir.polynomial import lower
from exactree.codegen.layouts.branches import branches
from exactree.codegen.layouts.choice import TREE_LAYOUTS, Plan, Task, choose
from exactree.codegen.options import CodeOptions
from exactree.controller.describe import describe_label
from exactree.controller.model import Controller, Variable
from exactree.controller.statistics import packed_bytes
from exactree.learner.tree.model import Leaf, Tree
from exactree.learner.tree.printing import describe
from exactree.support.errors import CheckFailed, quoted

_ABOVE_PACKED = 112
"""Bytes by which the code should at most exceed the packed table: 128, less a poor estimate."""
_FOR_READABILITY = 128
"""Predicates in the table's units are easier to review, and win if they cost no more than this."""


@dataclass(frozen=True)
class Program:
    plan: Plan
    bytes: int
    margins: Callable[[], list[Margin]]
    """To be called once the plan is written, which settles how each sum is computed."""
    strays: Mapping[int, Fraction] = field(default_factory=dict)
    """For each float field, how far it may be from the table's value with no decision changing."""
    snaps: Mapping[int, Snap] = field(default_factory=dict)
    """If floats become whole numbers first: each column's rule."""
    repairs: tuple[str, ...] = ()


def lower_tree(tree: Tree, controller: Controller, options: CodeOptions) -> Program:
    graph, decisions = reduce_tree(tree, controller.states)
    columns = needed_columns(controller, graph, decisions, options.unlisted == "reject")
    c = controller
    task = Task(c.variables, c.ranges, c.states, decisions, len(tree.labels), graph, columns)
    if options.arithmetic == "float" and columns:
        return _with_floats(tree, controller, task, graph, options)
    plan = choose(task, options, packed_bytes(controller) + _ABOVE_PACKED)
    return Program(plan, plan.bytes, lambda: _exact_margins(plan, graph, controller))


def _exact_margins(plan: Plan | None, graph: Graph, controller: Controller) -> list[Margin]:
    sum_of = plan.sum_of if plan else None
    return integer_margins(
        graph, controller, sum_of or (lambda p: lower(p.terms, controller.ranges, str))
    )


def _with_floats(
    tree: Tree, controller: Controller, task: Task, graph: Graph, options: CodeOptions
) -> Program:
    """Predicates on the floats themselves if that is proven and small; else on whole numbers."""
    floats = {c: _floats(controller, c) for c in sorted({*task.columns, *graph.columns})}
    variables, ranges = controller.variables, controller.ranges
    limits = {c: binary32.limits_of(variables[c], ranges[c], floats[c]) for c in floats}
    reject = options.unlisted == "reject"
    snaps = {c: snap_of(controller, c, floats[c], limits[c], reject) for c in floats}
    keyed = {column: floats[column] for column, snap in snaps.items() if snap.rule == "key"}
    if keyed:
        task = _keyed_task(tree, controller, task, graph, snaps, keyed)

    snapped = None
    if task.graph is not None or options.layout not in TREE_LAYOUTS:
        ceiling = packed_bytes(controller) + _ABOVE_PACKED
        plan = choose(replace(task, within_ranges=True), options, ceiling)
        snapped = Program(
            plan,
            plan.bytes + snapping_bytes(len(plan.columns)),
            lambda: _exact_margins(None if keyed else plan, graph, controller),
            {column: _stray(controller, column, snaps[column]) for column in plan.columns},
            {column: snaps[column] for column in plan.columns},
        )

    fault = None
    room = snapped.bytes + _FOR_READABILITY if snapped and options.layout == "auto" else 0
    may_branch = options.layout == "branches" or TEST_BYTES * len(graph.tests) < room
    if may_branch and not reject and not any(variables[c].clock for c in graph.columns):
        try:
            direct = _direct(graph, controller, floats, limits)
            if options.layout == "branches" or direct.bytes <= room:
                return direct
        except Unproven as unproven:
            fault = str(unproven)
    if snapped is None:
        raise CheckFailed(
            f"{controller.source.name}: {fault or _needs_coordinates(graph, controller, keyed)}. "
            "--layout auto or --arithmetic fixed avoids this."
        )
    if fault is None:
        return snapped
    repair = "Repaired: the floats become whole numbers first, on which the code is exact."
    return replace(snapped, repairs=(f"{fault[0].upper()}{fault[1:]}. {repair}",))


def _floats(controller: Controller, column: int) -> Floats:
    floats = row_floats(controller, column)
    if (beyond := np.abs(floats) >= np.finfo(np.float32).max).any():
        raise CheckFailed(
            f"{controller.source.name}: {quoted(controller.variables[column].name)} is too large "
            f"for binary32 at {state_text(controller, beyond.argmax())}. Use --arithmetic fixed."
        )
    return floats


def _direct(
    graph: Graph, controller: Controller, floats: Mapping[int, Floats], limits: Mapping[int, Limits]
) -> Program:
    graph = polynomials_only(graph, controller.ranges, controller.states)
    tests = prove(graph, controller, floats, limits)
    strays = {column: _in_range(controller, column) for column in graph.columns}
    for test in tests.values():
        for column, stray in test.strays.items():
            rounding = ROUNDOFF * limits[column].reach
            strays[column] = max(Fraction(0), min(strays[column], stray - rounding))
    body = branches(graph, FloatArithmetic(controller.variables, tests))
    plan = Plan(body, float_check({column: limits[column] for column in graph.columns}))
    return Program(plan, plan.bytes, lambda: [test.margin for test in tests.values()], strays)


def _in_range(controller: Controller, column: int) -> Fraction:
    """How far a value may stray without being refused."""
    variable, (low, high) = controller.variables[column], controller.ranges[column]
    if column not in controller.samples:
        return variable.step / 2
    samples = controller.samples[column]
    below = binary32.exact(samples.min()) - variable.value(low)
    above = variable.value(high) - binary32.exact(samples.max())
    return variable.step / 2 + min(below, above, Fraction(0))


def _stray(controller: Controller, column: int, snap: Snap) -> Fraction:
    if snap.rule != "scaled":
        return Fraction(0)
    step = controller.variables[column].step
    return max(Fraction(0), clearance(controller, column, step) - snap.error)


def _keyed_task(
    tree: Tree,
    controller: Controller,
    task: Task,
    graph: Graph,
    snaps: Mapping[int, Snap],
    keyed: Mapping[int, Floats],
) -> Task:
    """The same task with keys for the coordinates that floats do not recover."""
    states, ranges, variables = task.states.copy(), list(task.ranges), list(task.variables)
    for column, floats in keyed.items():
        states[:, column], ranges[column] = snaps[column].apply(floats), snaps[column].range
        variables[column] = Variable(f"key({variables[column].name})")
    for columns in (task.columns, tuple(snaps)):
        if (rows := collision(states[:, columns].T, task.decisions)) is None:
            translated = keyed_graph(graph, controller, keyed)
            return Task(
                variables, ranges, states, task.decisions, task.choices, translated, columns
            )
    assert rows is not None
    raise _indistinct(tree, controller, task.decisions, rows, keyed)


def _indistinct(
    tree: Tree,
    controller: Controller,
    decisions: Ids,
    rows: tuple[int, int],
    keyed: Mapping[int, Floats],
) -> CheckFailed:
    pair = controller.states[list(rows)]
    node = tree.nodes[max(index for index, reached in tree.route(pair) if len(reached) == 2)]
    assert not isinstance(node, Leaf)
    column = next(c for c in keyed if pair[0, c] != pair[1, c])
    variable = controller.variables[column]
    values = controller.samples[column][list(rows)] if variable.rounded else pair[:, column]
    apart = abs(float(values[0]) - float(values[1])) * (1 if variable.rounded else variable.step)
    spacing = float(np.spacing(abs(keyed[column][rows[0]])))
    first, second = (
        f"{state_text(controller, row)} allows "
        f"{describe_label(tree.labels[decisions[row]], tree.actions)}"
        for row in rows
    )
    return CheckFailed(
        f"{controller.source.name}: binary32 cannot keep two states apart at the predicate "
        f"{describe(node.predicate, controller.variables)}: {first} and {second}. They are "
        f"{apart:.3g} apart in {quoted(variable.name)}, where floats are {spacing:.3g} apart: a "
        f"shortfall of {spacing - apart:.3g}. Use --arithmetic fixed."
    )


def _needs_coordinates(graph: Graph, controller: Controller, keyed: Mapping[int, Floats]) -> str:
    tested = [predicate for predicate in graph.predicates if predicate.columns & keyed.keys()]
    predicate = max(tested, key=lambda p: len(p.columns))
    name = quoted(controller.variables[min(predicate.columns & keyed.keys())].name)
    return (
        f"the predicate {describe(predicate, controller.variables)} needs the grid coordinate of "
        f"{name}, which binary32 is too coarse to give"
    )
