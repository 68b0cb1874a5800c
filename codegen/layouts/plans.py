"""Pair each layout with the ways to refuse a state: out of range, or not listed."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from exactree.codegen.arithmetic.snapping import snapping_cost
from exactree.codegen.ir.cost import Cost
from exactree.codegen.ir.decision_points import Points
from exactree.codegen.ir.reduction import within_border
from exactree.codegen.layouts.base import Layout, LayoutProblem, Routine
from exactree.codegen.layouts.diagram import diagram
from exactree.codegen.layouts.table import table
from exactree.codegen.layouts.value_check import Accepted, value_check

_MAX_PLANNED_TWICE = 1 << 18
"""Points up to which a layout is planned both behind a guard and refusing by itself."""

ByteLimit = Callable[[], int | None]
"""The size above which a plan is of no use, as far as is known so far."""


@dataclass(frozen=True)
class LayoutPlan:
    layout: Layout
    body: Routine
    guard: Routine | None = None
    """Runs first and refuses what the body must not see."""
    is_snapped: bool = False
    """Whether floats become whole numbers before either."""

    @property
    def routines(self) -> list[Routine]:
        return [self.body] if self.guard is None else [self.guard, self.body]

    @cached_property
    def columns(self) -> tuple[int, ...]:
        return tuple(sorted({column for routine in self.routines for column in routine.columns}))

    @property
    def routine_bytes(self) -> int:
        return sum(routine.bytes for routine in self.routines)

    @property
    def bytes(self) -> int:
        """Of all of `P_decide`."""
        return self.routine_bytes + round(self._snapping.bytes)

    @property
    def instructions(self) -> int:
        return sum(r.instructions for r in self.routines) + round(self._snapping.instructions)

    @property
    def _snapping(self) -> Cost:
        return snapping_cost(len(self.columns)) if self.is_snapped else Cost()


@dataclass(frozen=True)
class Listing:
    """What `--unlisted reject` needs besides the decisions."""

    columns: tuple[int, ...]
    """All that must be read."""
    border_holds_on: Sequence[Accepted] | None
    """The values on whose combinations the tree's border is exact, if it has one."""


@dataclass(frozen=True, eq=False)
class Planner:
    problem: LayoutProblem
    """As if nothing were refused but what is out of range."""
    listing: Listing | None = None
    _guards: list[Routine | None] = field(default_factory=list, init=False)

    def plans(self, layout: Layout, limit: ByteLimit) -> Iterator[LayoutPlan]:
        if self.listing is None:
            for plan in self._guarded(layout, self.problem, None, limit):
                yield replace(plan, guard=self._range_check(layout, plan.body))
        elif self._listed.is_complete:
            guard = value_check([Accepted.of(axis) for axis in self._listed.axes])
            yield from self._guarded(layout, self.problem, guard, limit)
            is_small = len(self._listed) <= _MAX_PLANNED_TWICE
            if not layout.follows_tree and (is_small or not self.problem.columns):
                yield from self._guarded(layout, self._refusing, None, limit)
        elif layout.follows_tree:
            if self._bordered and self.listing.border_holds_on:
                guard = value_check(self.listing.border_holds_on)
                yield from self._guarded(layout, self._bordered, guard, limit)
            if body := layout.plan(self.problem, limit()):
                for guard in self._stored_listings(limit()):
                    yield self._plan(layout, body, guard)
        else:
            yield from self._guarded(layout, self._refusing, None, limit)

    def _guarded(
        self, layout: Layout, problem: LayoutProblem, guard: Routine | None, limit: ByteLimit
    ) -> Iterator[LayoutPlan]:
        if problem.max_instructions is not None:
            left = problem.max_instructions - (guard.instructions if guard else 0)
            if problem.is_snapped:
                left -= round(snapping_cost(len((guard or problem).columns)).instructions)
            problem = replace(problem, max_instructions=left)
        if body := layout.plan(problem, limit()):
            yield self._plan(layout, body, guard)

    def _plan(self, layout: Layout, body: Routine, guard: Routine | None) -> LayoutPlan:
        return LayoutPlan(layout, body, guard, self.problem.is_snapped)

    def _range_check(self, layout: Layout, body: Routine) -> Routine | None:
        if not layout.follows_tree or self.problem.is_snapped or not body.columns:
            return None
        return value_check([Accepted.between(c, self.problem.ranges[c]) for c in body.columns])

    @cached_property
    def _refusing(self) -> LayoutProblem:
        assert self.listing
        return replace(self.problem, columns=self.listing.columns, rejects_unlisted=True)

    @property
    def _listed(self) -> Points:
        return self._refusing.points

    @cached_property
    def _bordered(self) -> LayoutProblem | None:
        """The border and the tree as one graph, so that they share their code and their sums."""
        if not self.problem.tree.border or (graph := self.problem.reduced()) is None:
            return None
        joint = within_border(graph, self.problem.tree)
        return replace(self.problem, reduced=lambda: joint)

    def _stored_listings(self, limit: int | None) -> list[Routine]:
        """Guards that store which states are listed. They are planned once, for any layout."""
        if not self._guards:
            listed = self._listed.listedness()
            bits = table(listed, True)
            if bits and self.problem.max_instructions is None:
                limit = min(limit or bits.bytes, bits.bytes)
            self._guards.extend([bits, diagram(listed, True, limit)])
        return [guard for guard in self._guards if guard]
