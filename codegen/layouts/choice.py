"""Price each layout in bytes and instructions, and choose one."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from exactree.codegen.layouts import branches
from exactree.codegen.layouts.base import Layout
from exactree.codegen.layouts.plans import LayoutPlan, Planner
from exactree.codegen.layouts.registry import LAYOUTS
from exactree.codegen.options import AUTO, CostLimits
from exactree.codegen.result import Alternative

_ERROR = 0.1
"""How far an estimate of bytes may be off. It is also the share of flash that speed may cost."""
_LEAST_ERROR = 12
"""The same in bytes, for a small controller."""
_INSTRUCTION_ERROR = 0.25
_STEP_BYTES, _INPUT_BYTES = 220, 40
"""What `P_step` adds, and what it adds for each input that it must convert."""


@dataclass(frozen=True)
class Preference:
    limits: CostLimits
    action_bytes: int
    """Estimated flash of the action sets and values, which the step links in any layout."""
    ceiling: Callable[[], int]
    """What a table with no structure should take at most."""

    def plans(self, planner: Planner, name: str) -> list[LayoutPlan]:
        """Of the named layout, or of all that may win, in the order of the registry."""
        plans: list[LayoutPlan] = []

        def limit() -> int | None:
            useful = [plan.routine_bytes for plan in plans if self._is_fast_enough(plan)]
            return min(useful) + _slack(min(useful)) if useful else None

        for layout in _candidates(planner, name):
            if layout.is_last_resort and plans and self._is_below_ceiling(*plans):
                continue
            for plan in planner.plans(layout, limit):
                plans.append(plan)
        return sorted(plans, key=lambda plan: list(LAYOUTS).index(plan.layout.name))

    def best(self, plans: Sequence[LayoutPlan]) -> LayoutPlan:
        """Within the budgets, the fastest of those that are about as small as the smallest."""
        plans = (
            [p for p in plans if self.holds(p)]
            or [p for p in plans if self._may_be_fast_enough(p) and self._fits(p, -_slack(p.bytes))]
            or plans
        )
        smallest = min(plans, key=_with_inputs)
        most = _with_inputs(smallest) + _slack(smallest.bytes)
        close = [p for p in plans if _with_inputs(p) <= most and self.surely_fits(p)]
        if len(close) > 1 and self._is_below_ceiling(smallest):
            close = [plan for plan in close if self._is_below_ceiling(plan)]
        return min(close or [smallest], key=lambda plan: plan.instructions)

    def alternatives(self, plans: Sequence[LayoutPlan], chosen: LayoutPlan) -> list[Alternative]:
        """The best plan of each layout."""
        found = {
            name: self.best([plan for plan in plans if plan.layout.name == name])
            for name in dict.fromkeys(plan.layout.name for plan in plans)
        }
        found[chosen.layout.name] = chosen
        return [Alternative(n, p.bytes, p.instructions, p is chosen) for n, p in found.items()]

    def holds(self, plan: LayoutPlan) -> bool:
        """Whether the estimates are within the budgets of `P_decide`."""
        return self._is_fast_enough(plan) and self._fits(plan, 0)

    def surely_fits(self, plan: LayoutPlan) -> bool:
        """Whether both flash budgets hold even if the estimates are low."""
        step = _with_inputs(plan) + _STEP_BYTES + self.action_bytes
        most = self.limits.step_flash
        return self._fits(plan, _slack(plan.bytes)) and (
            most is None or step + _slack(step) <= most
        )

    def _fits(self, plan: LayoutPlan, error: int) -> bool:
        return self.limits.flash is None or plan.bytes + error <= self.limits.flash

    def _is_fast_enough(self, plan: LayoutPlan) -> bool:
        return self.limits.instructions is None or plan.instructions <= self.limits.instructions

    def _may_be_fast_enough(self, plan: LayoutPlan) -> bool:
        most = self.limits.instructions
        return most is None or plan.instructions * (1 - _INSTRUCTION_ERROR) <= most

    def _is_below_ceiling(self, *plans: LayoutPlan) -> bool:
        return min(plan.routine_bytes for plan in plans) <= self.ceiling()


def _slack(size: int) -> int:
    return max(_LEAST_ERROR, int(_ERROR * size))


def _with_inputs(plan: LayoutPlan) -> int:
    """Layouts may read different variables, and the step pays for converting each."""
    return plan.bytes + _INPUT_BYTES * len(plan.columns)


def _candidates(planner: Planner, name: str) -> list[Layout]:
    """In the order in which to plan them: each gives the later ones a size to beat."""
    problem, listing = planner.problem, planner.listing
    if not (listing.columns if listing else problem.columns):
        return [branches.LAYOUT]
    if name != AUTO:
        graph = problem.reduced() if LAYOUTS[name].follows_tree else None
        return [branches.LAYOUT if graph and not graph.splits else LAYOUTS[name]]
    layouts = [layout for layout in LAYOUTS.values() if layout.can_reject or not listing]
    return sorted(layouts, key=lambda x: (not x.is_quick, x.follows_tree == problem.is_tree_large))
