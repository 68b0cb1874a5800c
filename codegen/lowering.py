"""Lower a tree to a program in either arithmetic, with the evidence that it is exact."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction

import numpy as np

from exactree.codegen.analysis import binary32
from exactree.codegen.analysis.binary32 import ROUNDOFF, Limits, clearance
from exactree.codegen.analysis.coverage import needed_columns
from exactree.codegen.analysis.field_values import Floats, row_floats
from exactree.codegen.analysis.float_proof import Unproven, prove
from exactree.codegen.analysis.margins import Margin, integer_margins
from exactree.codegen.arithmetic.float import COMPARISON_BYTES, FloatConditions
from exactree.codegen.arithmetic.quantize import Snap, SnapRule, keyed_graph, snap_of
from exactree.codegen.arithmetic.snapping import snapping_bytes
from exactree.codegen.interface import Arithmetic, Unlisted
from exactree.codegen.ir.decision_points import Ids, collision
from exactree.codegen.ir.graph import Graph, polynomials_only, reduce_tree
from exactree.codegen.ir.polynomial import lower
from exactree.codegen.layouts import branches
from exactree.codegen.layouts.base import LayoutProblem
from exactree.codegen.layouts.choice import LayoutPlan, choose
from exactree.codegen.layouts.guards import float_range_check
from exactree.codegen.layouts.registry import AUTO, LAYOUTS
from exactree.codegen.options import CodeOptions
from exactree.controller.describe import describe_label, describe_row
from exactree.controller.model import Controller, Variable
from exactree.controller.statistics import packed_bytes
from exactree.learner.tree.model import Split, Tree
from exactree.learner.tree.printing import describe
from exactree.support.errors import CheckFailed, quoted

_ABOVE_PACKED = 112
"""Bytes by which the code should at most exceed the packed table: 128, less a poor estimate."""
_FOR_READABILITY = 128
"""Predicates in the table's units are easier to review, and win if they cost no more than this."""


@dataclass(frozen=True)
class Lowered:
    plan: LayoutPlan
    margins: list[Margin]
    tolerances: Mapping[int, Fraction] = field(default_factory=dict)
    """For each float field, how far it may be from the table's value with no decision changing."""
    snaps: Mapping[int, Snap] = field(default_factory=dict)
    """If floats become whole numbers first: each column's rule."""
    repairs: tuple[str, ...] = ()

    @property
    def bytes(self) -> int:
        """Estimated flash of `P_decide`."""
        return self.plan.bytes + (snapping_bytes(len(self.snaps)) if self.snaps else 0)

    @property
    def note(self) -> str:
        """What the code is, for the report."""
        note = f"The code is {self.plan.body.summary}."
        if self.snaps:
            note += (
                " It first turns the floats into whole numbers, by a rule that was run in binary32 "
                "on every value of the table; after that nothing is rounded."
            )
        if not self.plan.layout.follows_tree:
            note += (
                " It evaluates none of the tree's predicates, so their margins describe the tree."
            )
        return note


def lower_tree(tree: Tree, controller: Controller, options: CodeOptions) -> Lowered:
    graph, decisions = reduce_tree(tree, controller.states)
    rejects = options.unlisted == Unlisted.REJECT
    problem = LayoutProblem(
        controller.variables,
        controller.ranges,
        controller.states,
        decisions,
        len(tree.labels),
        graph,
        needed_columns(controller, graph, decisions, rejects),
        rejects,
    )
    if options.arithmetic == Arithmetic.FLOAT and problem.columns:
        return _with_floats(tree, controller, problem, graph, options.layout)
    plan = choose(problem, options.layout, packed_bytes(controller) + _ABOVE_PACKED)
    return Lowered(plan, _exact_margins(plan, graph, controller))


def _exact_margins(plan: LayoutPlan | None, graph: Graph, controller: Controller) -> list[Margin]:
    bounds_of = plan.body.bounds_of if plan else None
    return integer_margins(
        graph, controller, bounds_of or (lambda p: lower(p.terms, controller.ranges).bounds)
    )


def _with_floats(
    tree: Tree, controller: Controller, problem: LayoutProblem, graph: Graph, layout: str
) -> Lowered:
    """Predicates on the floats themselves if that is proven and small; else on whole numbers."""
    floats = {c: _floats(controller, c) for c in sorted({*problem.columns, *graph.columns})}
    variables, ranges, rejects = controller.variables, controller.ranges, problem.rejects_unlisted
    limits = {c: binary32.limits_of(variables[c], ranges[c], floats[c]) for c in floats}
    snaps = {c: snap_of(controller, c, floats[c], limits[c], rejects) for c in floats}
    keyed = {column: floats[column] for column, snap in snaps.items() if snap.rule == SnapRule.KEY}
    if keyed:
        problem = _keyed_problem(tree, controller, problem, graph, snaps, keyed)

    plan = None
    if problem.graph is not None or layout == AUTO or not LAYOUTS[layout].follows_tree:
        ceiling = packed_bytes(controller) + _ABOVE_PACKED
        plan = choose(replace(problem, is_range_checked=True), layout, ceiling)

    fault, room, is_forced = None, 0, layout == branches.LAYOUT.name
    if plan and layout == AUTO:
        room = plan.bytes + snapping_bytes(len(plan.columns)) + _FOR_READABILITY
    may_branch = is_forced or COMPARISON_BYTES * len(graph.splits) < room
    if may_branch and not rejects and not any(variables[c].clock for c in graph.columns):
        try:
            direct = _direct(graph, controller, floats, limits)
            if is_forced or direct.bytes <= room:
                return direct
        except Unproven as unproven:
            fault = str(unproven)
    if plan is None:
        raise CheckFailed(
            f"{controller.source.name}: {fault or _needs_coordinates(graph, controller, keyed)}",
            "--layout auto or --arithmetic fixed avoids this.",
        )
    repair = "Repaired: the floats become whole numbers first, on which the code is exact."
    return Lowered(
        plan,
        _exact_margins(None if keyed else plan, graph, controller),
        {column: _snap_tolerance(controller, column, snaps[column]) for column in plan.columns},
        {column: snaps[column] for column in plan.columns},
        (f"{fault[0].upper()}{fault[1:]}. {repair}",) if fault else (),
    )


def _floats(controller: Controller, column: int) -> Floats:
    floats = row_floats(controller, column)
    if (beyond := np.abs(floats) >= np.finfo(np.float32).max).any():
        raise CheckFailed(
            f"{controller.source.name}: {quoted(controller.variables[column].name)} is too large "
            f"for binary32 at {describe_row(controller, int(beyond.argmax()))}",
            "Use --arithmetic fixed.",
        )
    return floats


def _direct(
    graph: Graph, controller: Controller, floats: Mapping[int, Floats], limits: Mapping[int, Limits]
) -> Lowered:
    graph = polynomials_only(graph, controller.ranges, controller.states)
    proven = prove(graph, controller, floats, limits)
    tolerances = {column: _in_range(controller, column) for column in graph.columns}
    for proof in proven.values():
        for column, tolerance in proof.tolerances.items():
            rounding = ROUNDOFF * limits[column].max_magnitude
            tolerances[column] = max(Fraction(0), min(tolerances[column], tolerance - rounding))
    body = branches.branches(graph, FloatConditions(controller.variables, proven))
    guard = float_range_check({column: limits[column] for column in graph.columns})
    margins = [proof.margin for proof in proven.values()]
    return Lowered(LayoutPlan(branches.LAYOUT, body, guard), margins, tolerances)


def _in_range(controller: Controller, column: int) -> Fraction:
    """How far a value may stray without being refused."""
    variable, (low, high) = controller.variables[column], controller.ranges[column]
    if column not in controller.samples:
        return variable.step / 2
    samples = controller.samples[column]
    below = binary32.exact(samples.min()) - variable.value(low)
    above = variable.value(high) - binary32.exact(samples.max())
    return variable.step / 2 + min(below, above, Fraction(0))


def _snap_tolerance(controller: Controller, column: int, snap: Snap) -> Fraction:
    if snap.rule != SnapRule.SCALED:
        return Fraction(0)
    step = controller.variables[column].step
    return max(Fraction(0), clearance(controller, column, step) - snap.error)


def _keyed_problem(
    tree: Tree,
    controller: Controller,
    problem: LayoutProblem,
    graph: Graph,
    snaps: Mapping[int, Snap],
    keyed: Mapping[int, Floats],
) -> LayoutProblem:
    """The same problem with keys for the coordinates that floats do not recover."""
    states, ranges, variables = problem.states.copy(), list(problem.ranges), list(problem.variables)
    for column, floats in keyed.items():
        states[:, column], ranges[column] = snaps[column].apply(floats), snaps[column].range
        variables[column] = Variable(f"key({variables[column].name})")
    for columns in (problem.columns, tuple(snaps)):
        if (rows := collision(states[:, columns].T, problem.decisions)) is None:
            translated = keyed_graph(graph, controller, keyed)
            return replace(
                problem,
                variables=variables,
                ranges=ranges,
                states=states,
                graph=translated,
                columns=columns,
            )
    assert rows is not None
    raise _indistinct(tree, controller, problem.decisions, rows, keyed)


def _indistinct(
    tree: Tree,
    controller: Controller,
    decisions: Ids,
    rows: tuple[int, int],
    keyed: Mapping[int, Floats],
) -> CheckFailed:
    pair = controller.states[list(rows)]
    node = tree.nodes[max(index for index, reached in tree.route(pair) if len(reached) == 2)]
    assert isinstance(node, Split)
    column = next(c for c in keyed if pair[0, c] != pair[1, c])
    variable = controller.variables[column]
    values = controller.samples[column][list(rows)] if variable.rounded else pair[:, column]
    apart = abs(float(values[0]) - float(values[1])) * (1 if variable.rounded else variable.step)
    spacing = float(np.spacing(abs(keyed[column][rows[0]])))
    first, second = (
        f"{describe_row(controller, row)} allows "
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
