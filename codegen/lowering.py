"""Lower a tree to a plan for `P_decide`, with the evidence that it is exact."""

import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache

from exactree.codegen.analysis.coverage import listing_columns
from exactree.codegen.analysis.float_proof import Unproven
from exactree.codegen.analysis.margins import (
    integer_margins,
    law_margins,
    reported_margins,
)
from exactree.codegen.arithmetic.quantize import Snap
from exactree.codegen.float_lowering import FloatInputs
from exactree.codegen.interface import Arithmetic, Unlisted
from exactree.codegen.ir.decision_points import Axis, deciding_columns, decisions_of
from exactree.codegen.ir.polynomial import lower
from exactree.codegen.ir.reduction import MAX_SMALL_TREE, reduce_tree
from exactree.codegen.layouts import branches
from exactree.codegen.layouts.base import LayoutProblem
from exactree.codegen.layouts.choice import Preference
from exactree.codegen.layouts.plans import LayoutPlan, Listing, Planner
from exactree.codegen.layouts.registry import LAYOUTS
from exactree.codegen.layouts.value_check import Accepted
from exactree.codegen.options import AUTO, CodeOptions, CostLimits
from exactree.codegen.result import Alternative, PredicateMargin
from exactree.controller.input_values import input_values
from exactree.controller.model import Controller
from exactree.controller.statistics import packed_bytes
from exactree.learner.tree.model import Tree
from exactree.support.errors import BadInput, CheckFailed

_ABOVE_PACKED = 112
"""Bytes by which the code should at most exceed the packed table: 128, less a poor estimate."""
_FOR_READABILITY = 128
"""Predicates in the table's units are easier to review, and win if they cost no more than this."""


@dataclass(frozen=True)
class Lowered:
    plan: LayoutPlan
    alternatives: Sequence[Alternative]
    predicates: Sequence[PredicateMargin]
    omitted: int
    """How many predicates have no entry in `predicates`."""
    tolerances: Mapping[int, Fraction] = field(default_factory=dict)
    """For each float field, how far it may be from the table's value with no decision changing."""
    snaps: Mapping[int, Snap] = field(default_factory=dict)
    """If floats become whole numbers first: each column's rule."""
    repairs: tuple[str, ...] = ()

    @property
    def bytes(self) -> int:
        return self.plan.bytes

    @property
    def instructions(self) -> int:
        return self.plan.instructions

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
            note += " It evaluates none of the tree's predicates"
            note += ", so their margins describe the tree." if self.predicates else "."
        return note


def lower_tree(
    tree: Tree, controller: Controller, options: CodeOptions, limits: CostLimits = CostLimits()
) -> Lowered:
    planner = _planner(tree, controller, options.unlisted == Unlisted.REJECT, limits)
    ceiling = cache(lambda: packed_bytes(controller) + _ABOVE_PACKED)
    preference = Preference(limits, _action_bytes(tree), ceiling)
    columns = planner.listing.columns if planner.listing else planner.problem.columns
    if options.arithmetic == Arithmetic.FLOAT and columns:
        return _with_floats(FloatInputs(controller, planner), preference, options.layout)
    plans = preference.plans(planner, options.layout)
    plan = _chosen(plans, preference, options.layout)
    margins = _margins(plan, planner.problem, controller, is_recoded=False)
    return Lowered(plan, preference.alternatives(plans, plan), *margins)


def _planner(tree: Tree, controller: Controller, rejects: bool, limits: CostLimits) -> Planner:
    table, reduced = decisions_of(tree, controller), cache(lambda: reduce_tree(tree, controller))
    read = tree.columns if len(tree.nodes) > MAX_SMALL_TREE else reduced().columns
    problem = LayoutProblem(
        tree=tree,
        variables=controller.variables,
        ranges=controller.ranges,
        table=table,
        reduced=reduced,
        tree_columns=read,
        columns=deciding_columns(table, controller, read),
        max_instructions=limits.instructions,
    )
    if not rejects:
        return Planner(problem)
    columns = {*listing_columns(controller), *read, *problem.columns}
    columns |= set(tree.border_tree.columns if tree.border else ())
    values = None
    if tree.border:
        values = [_input_values(controller, column) for column in sorted(columns)]
    return Planner(problem, Listing(tuple(sorted(columns)), values) if columns else None)


def _input_values(controller: Controller, column: int) -> Accepted:
    """Of uneven values, those in no row can be left out: they are unlisted anyway."""
    coordinates = input_values(controller, column).coordinates
    if isinstance(coordinates, range):
        return Accepted(column, coordinates)
    return Accepted.of(Axis.of(column, controller.coordinates[column]))


def _action_bytes(tree: Tree) -> int:
    """At most: the sets as masks or as lists, and each action's values."""
    masks = len(tree.decision_labels) * len(tree.actions) // 8
    lists = 2 * sum(len(label) + 1 for label in tree.decision_labels)
    return min(masks, lists) + 4 * len(tree.actions) * len(tree.outputs)


def _chosen(plans: Sequence[LayoutPlan], preference: Preference, layout: str) -> LayoutPlan:
    if not plans:
        raise BadInput(f"--layout {layout}: the table is too large for it", "Use --layout auto.")
    return preference.best(plans)


def _margins(
    plan: LayoutPlan, problem: LayoutProblem, controller: Controller, is_recoded: bool
) -> tuple[list[PredicateMargin], int]:
    """Of the sums as the plan computes them, or else of the tree's."""
    sums = None if is_recoded else plan.body.sums
    if sums is None and problem.is_tree_large:
        return [], len(problem.tree.nodes) // 2
    graph = sums.graph if sums else problem.reduced()
    assert graph is not None
    bounds_of = sums.bounds_of if sums else lambda p: lower(p.terms, controller.ranges).bounds
    margins = integer_margins(graph, controller, bounds_of)
    predicates = reported_margins(margins, controller)
    return predicates + law_margins(problem.tree, graph.laws), len(margins) - len(predicates)


def _with_floats(floats: FloatInputs, preference: Preference, layout: str) -> Lowered:
    """Predicates on the floats themselves if that is proven and small; else on whole numbers."""
    controller, problem = floats.controller, floats.planner.problem
    plans = preference.plans(floats.snapped(), layout)
    plan = preference.best(plans) if plans else None
    is_forced = layout == branches.LAYOUT.name
    room = 0
    if plan and layout == AUTO and preference.holds(plan):
        room = plan.bytes + _FOR_READABILITY
    elif is_forced or layout == AUTO:
        room = sys.maxsize

    fault = None
    try:
        direct = floats.direct(room)
    except Unproven as unproven:
        direct, fault = None, str(unproven)
    if direct and not is_forced and plan:
        is_affordable = preference.holds(direct.plan) and preference.surely_fits(direct.plan)
        if not is_affordable and preference.best([*plans, direct.plan]) is not direct.plan:
            direct = None
    if direct:
        predicates = reported_margins(direct.margins, controller)
        omitted = len(direct.margins) - len(predicates)
        alternatives = preference.alternatives(plans, direct.plan)
        return Lowered(direct.plan, alternatives, predicates, omitted, direct.tolerances)

    if not plans and floats.keyed and LAYOUTS[layout].follows_tree:
        cause = f"{controller.source.name}: {fault or floats.why_not_keyed()}"
        raise CheckFailed(cause, "--layout auto or --arithmetic fixed avoids this.")
    plan = _chosen(plans, preference, layout)
    repair = "Repaired: the floats become whole numbers first, on which the code is exact."
    return Lowered(
        plan,
        preference.alternatives(plans, plan),
        *_margins(plan, problem, controller, is_recoded=bool(floats.keyed)),
        {column: floats.snap_tolerance(column) for column in plan.columns},
        {column: floats.snaps[column] for column in plan.columns},
        (f"{fault[0].upper()}{fault[1:]}. {repair}",) if fault else (),
    )
