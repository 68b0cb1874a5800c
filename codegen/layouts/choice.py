"""Price each layout in bytes and choose one."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache

from exactree.codegen.layouts import branches
from exactree.codegen.layouts.base import Layout, LayoutProblem, Routine
from exactree.codegen.layouts.guards import guard_for
from exactree.codegen.layouts.registry import AUTO, LAYOUTS
from exactree.support.errors import BadInput

_WORTH_SAVING = 12
"""Estimates are no better than this, so the layout that is easier to review wins within it."""


@dataclass(frozen=True)
class LayoutPlan:
    layout: Layout
    body: Routine
    guard: Routine | None = None
    """Runs first and refuses what the body must not see."""

    @property
    def routines(self) -> list[Routine]:
        return [self.body] if self.guard is None else [self.guard, self.body]

    @property
    def columns(self) -> tuple[int, ...]:
        return tuple(sorted({column for routine in self.routines for column in routine.columns}))

    @property
    def bytes(self) -> int:
        return sum(routine.bytes for routine in self.routines)


def choose(problem: LayoutProblem, name: str, ceiling: int) -> LayoutPlan:
    """The smallest plan of the named layout, or of any. A last resort is tried above `ceiling`."""
    guard = cache(lambda: guard_for(problem))
    plans: dict[str, LayoutPlan] = {}
    best = None
    for layout in sorted(_candidates(problem, name), key=lambda layout: not layout.is_quick):
        limit = best.bytes if best else None
        if layout.is_last_resort and limit is not None and limit <= ceiling:
            continue
        if body := layout.plan(problem, limit):
            plans[layout.name] = LayoutPlan(layout, body, guard() if layout.follows_tree else None)
            best = _smallest(plans[name] for name in LAYOUTS if name in plans)
    if best is None:
        raise BadInput(f"--layout {name}: the table is too large for it", "Use --layout auto.")
    return best


def _candidates(problem: LayoutProblem, name: str) -> list[Layout]:
    graph = problem.graph
    layouts = list(LAYOUTS.values()) if name == AUTO else [LAYOUTS[name]]
    is_one_leaf = graph is not None and not graph.splits
    if not problem.columns or (is_one_leaf and all(layout.follows_tree for layout in layouts)):
        return [branches.LAYOUT]
    return [
        layout
        for layout in layouts
        if (graph or not layout.follows_tree)
        and (layout.can_reject or not problem.rejects_unlisted)
    ]


def _smallest(plans: Iterable[LayoutPlan]) -> LayoutPlan:
    best, *others = plans
    for plan in others:
        if plan.bytes + _WORTH_SAVING < best.bytes:
            best = plan
    return best
