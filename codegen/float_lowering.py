"""The two ways to decide on floats: predicates on the floats themselves, or whole numbers first."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache, cached_property

import numpy as np

from exactree.codegen.analysis import binary32
from exactree.codegen.analysis.binary32 import ROUNDOFF, Limits, clearance
from exactree.codegen.analysis.field_values import ColumnValues, column_values, row_floats
from exactree.codegen.analysis.float_proof import prove
from exactree.codegen.analysis.margins import Margin
from exactree.codegen.arithmetic.float import COMPARISON, FloatConditions
from exactree.codegen.arithmetic.quantize import Snap, SnapRule, keyed_graph, snap_of
from exactree.codegen.ir.decision_points import GridDecisions, RowDecisions, StateDecisions
from exactree.codegen.ir.graph import Graph, polynomials_only
from exactree.codegen.layouts import branches
from exactree.codegen.layouts.plans import LayoutPlan, Listing, Planner
from exactree.codegen.layouts.value_check import float_range_check
from exactree.controller.describe import describe_label, describe_row
from exactree.controller.model import Controller, Variable
from exactree.learner.tree.model import LawLeaf, Split
from exactree.learner.tree.predicate import Predicate
from exactree.learner.tree.printing import describe, describe_laws
from exactree.support.errors import CheckFailed, quoted

_MAX_PROVEN_GRID = 1 << 22
"""The proof looks at rows. A larger grid is not made into rows for it, and is snapped."""


@dataclass(frozen=True)
class DirectPlan:
    plan: LayoutPlan
    margins: list[Margin]
    tolerances: Mapping[int, Fraction]


@dataclass(frozen=True, eq=False)
class FloatInputs:
    controller: Controller
    planner: Planner
    """For the same table in fixed point."""

    @cached_property
    def snaps(self) -> dict[int, Snap]:
        rejects = self.planner.listing is not None
        return {
            column: snap_of(self.controller, column, values, self._limits[column], rejects)
            for column, values in self._values.items()
        }

    @cached_property
    def keyed(self) -> list[int]:
        """The columns whose coordinates binary32 is too coarse to give."""
        return [column for column, snap in self.snaps.items() if snap.rule == SnapRule.KEY]

    def snapped(self) -> Planner:
        """The problem over the whole numbers that the floats become."""
        problem, listing = replace(self.planner.problem, is_snapped=True), self.planner.listing
        if not self.keyed:
            return Planner(problem, listing)
        ranges, variables = list(problem.ranges), list(problem.variables)
        for column in self.keyed:
            ranges[column] = self.snaps[column].range
            variables[column] = Variable(f"key({variables[column].name})")
        table, columns = self._keyed_table()
        reduced = self.planner.problem.reduced

        @cache
        def over_keys() -> Graph | None:
            graph = reduced()
            return graph and keyed_graph(graph, self.controller, self.keyed)

        problem = replace(
            problem,
            variables=variables,
            ranges=ranges,
            table=table,
            reduced=over_keys,
            columns=columns,
        )
        return Planner(problem, listing and Listing(listing.columns, None))

    def snap_tolerance(self, column: int) -> Fraction:
        if self.snaps[column].rule != SnapRule.SCALED:
            return Fraction(0)
        room = clearance(self.controller, column, self.controller.variables[column].step)
        return max(Fraction(0), room - self.snaps[column].error)

    def direct(self, most_bytes: int) -> DirectPlan | None:
        """Branches on the floats, if they can do the job in so many bytes. May raise Unproven."""
        controller, problem, limits = self.controller, self.planner.problem, self._limits
        is_too_large = controller.grid and controller.state_count > _MAX_PROVEN_GRID
        is_too_large = is_too_large or (
            problem.is_tree_large and len(problem.tree.nodes) > most_bytes
        )
        if self.planner.listing or is_too_large or not most_bytes:
            return None
        graph = problem.reduced()
        assert graph is not None
        has_clock = any(controller.variables[column].clock for column in graph.columns)
        if has_clock or graph.laws or COMPARISON.bytes * len(graph.splits) >= most_bytes:
            return None
        graph = polynomials_only(graph, controller.ranges, controller.states)
        floats = {column: row_floats(controller, column) for column in graph.columns}
        proven = prove(graph, controller, floats, limits)
        tolerances = {column: self._tolerance_of_range(column) for column in graph.columns}
        for proof in proven.values():
            for column, tolerance in proof.tolerances.items():
                rounding = ROUNDOFF * limits[column].max_magnitude
                tolerances[column] = max(Fraction(0), min(tolerances[column], tolerance - rounding))
        body = branches.branches(graph, FloatConditions(controller.variables, proven), problem.tree)
        guard = float_range_check({column: limits[column] for column in graph.columns})
        plan = LayoutPlan(branches.LAYOUT, body, guard)
        margins = [proof.margin for proof in proven.values()]
        return DirectPlan(plan, margins, tolerances) if plan.bytes <= most_bytes else None

    def why_not_keyed(self) -> str:
        """Why the tree cannot be followed over keys."""
        graph, keyed = self.planner.problem.reduced(), set(self.keyed)
        assert graph is not None
        users = [user for user in (*graph.laws, *graph.predicates) if user.columns & keyed]
        user = max(users, key=lambda user: (isinstance(user, LawLeaf), len(user.columns)))
        name = quoted(self.controller.variables[min(user.columns & keyed)].name)
        return (
            f"{self._described(user)} needs the grid coordinate of {name}, "
            "which binary32 is too coarse to give"
        )

    @cached_property
    def _values(self) -> dict[int, ColumnValues]:
        problem, listing = self.planner.problem, self.planner.listing
        columns = {*problem.columns, *problem.tree_columns, *(listing.columns if listing else ())}
        found = {column: column_values(self.controller, column) for column in sorted(columns)}
        for column, values in found.items():
            if (beyond := np.abs(values.floats) >= np.finfo(np.float32).max).any():
                row = self._row_with(column, int(values.coordinates[beyond.argmax()]))
                raise CheckFailed(
                    f"{self.controller.source.name}: "
                    f"{quoted(self.controller.variables[column].name)} is too large "
                    f"for binary32 at {describe_row(self.controller, row)}",
                    "Use --arithmetic fixed.",
                )
        return found

    @cached_property
    def _limits(self) -> dict[int, Limits]:
        variables, ranges = self.controller.variables, self.controller.ranges
        return {
            column: binary32.limits_of(variables[column], ranges[column], values.floats)
            for column, values in self._values.items()
        }

    def _row_with(self, column: int, coordinate: int) -> int:
        for rows in self.controller.chunks():
            if (found := self.controller.rows(rows)[0][:, column] == coordinate).any():
                break
        return int(rows.start + found.argmax())

    def _tolerance_of_range(self, column: int) -> Fraction:
        """How far a value may stray without being refused."""
        variable, (low, high) = self.controller.variables[column], self.controller.ranges[column]
        if (samples := self._values[column].samples) is None:
            return variable.step / 2
        below = binary32.exact(samples.min()) - variable.value(low)
        above = variable.value(high) - binary32.exact(samples.max())
        return variable.step / 2 + min(below, above, Fraction(0))

    def _keyed_table(self) -> tuple[StateDecisions, tuple[int, ...]]:
        """The decisions with keys in place of coordinates, and the columns that settle them."""
        problem, table = self.planner.problem, self.planner.problem.table
        if isinstance(table, GridDecisions):
            keys = {c: self.snaps[c].apply(self._values[c].floats) for c in self.keyed}
            if all((axis[1:] > axis[:-1]).all() for axis in keys.values()):
                axes = tuple(keys.get(column, axis) for column, axis in enumerate(table.axes))
                return replace(table, axes=axes), problem.columns
            table = RowDecisions(self.controller.states, table.cells.ravel(), table.decision_count)
        keys = {c: self.snaps[c].apply(row_floats(self.controller, c)) for c in self.keyed}
        recoded = table.recoded(keys)
        for columns in (problem.columns, tuple(self.snaps)):
            if (rows := recoded.collision(columns)) is None:
                return recoded, columns
        assert rows is not None
        raise self._indistinct(table, rows)

    def _indistinct(self, table: RowDecisions, rows: tuple[int, int]) -> CheckFailed:
        controller, tree = self.controller, self.planner.problem.tree
        pair = table.states[list(rows)]
        node = tree.nodes[max(index for index, reached in tree.route(pair) if len(reached) == 2)]
        assert isinstance(node, Split | LawLeaf)
        column = next(c for c in self.keyed if pair[0, c] != pair[1, c])
        variable = controller.variables[column]
        values = controller.samples[column][list(rows)] if variable.rounded else pair[:, column]
        apart = abs(float(values[0]) - float(values[1])) * (
            1 if variable.rounded else variable.step
        )
        spacing = float(np.spacing(abs(row_floats(controller, column)[rows[0]])))
        first, second = (
            f"{describe_row(controller, row)} allows "
            f"{describe_label(tree.decision_labels[table.decisions[row]], tree.actions)}"
            for row in rows
        )
        return CheckFailed(
            f"{controller.source.name}: binary32 cannot keep two states apart at "
            f"{self._described(node.predicate if isinstance(node, Split) else node)}: {first} and "
            f"{second}. They are {apart:.3g} apart in {quoted(variable.name)}, where floats are "
            f"{spacing:.3g} apart: a shortfall of {spacing - apart:.3g}",
            "Use --arithmetic fixed.",
        )

    def _described(self, subject: Predicate | LawLeaf) -> str:
        if isinstance(subject, LawLeaf):
            return f"the law {'; '.join(describe_laws(self.planner.problem.tree, subject))}"
        return f"the predicate {describe(subject, self.controller.variables)}"
