"""What a layout is given, and what it produces: a static C function from a state to a decision."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

from exactree.codegen.ir.decision_points import Ids, Points, points_of
from exactree.codegen.ir.graph import Graph
from exactree.codegen.ir.polynomial import SumBounds
from exactree.codegen.ir.program import Definition
from exactree.codegen.ir.scope import Scope
from exactree.controller.model import Ranges, States, Variable
from exactree.learner.tree.predicate import Polynomial


@dataclass(frozen=True, eq=False)
class LayoutProblem:
    """The function to compute, over integer coordinates."""

    variables: Sequence[Variable]
    ranges: Ranges
    states: States
    decisions: Ids
    decision_count: int
    graph: Graph | None
    """The tree, if it holds for these coordinates."""
    columns: tuple[int, ...]
    """What a layout that does not follow the tree must read."""
    rejects_unlisted: bool
    is_range_checked: bool = False
    """Whether the caller has already refused what is out of range."""

    @cached_property
    def points(self) -> Points:
        return points_of(self.states, self.decisions, self.decision_count, self.columns)


@dataclass(frozen=True)
class Routine:
    """A plan for the function. Many are priced; only the chosen one is built."""

    columns: tuple[int, ...]
    """The variables it reads, ascending."""
    bytes: int
    """Estimated flash on Cortex-M4 at `-Os`."""
    summary: str
    build: Callable[[Scope], Sequence[Definition]]
    """Defines the function `scope.function` and what it needs."""
    indexes_fields: bool = True
    """Whether it reads fields by number, through `Scope.field_at`."""
    bounds_of: Callable[[Polynomial], SumBounds] | None = None
    """If it computes the predicates' sums in integers: the values on the way to each."""


@dataclass(frozen=True)
class Layout:
    """One way to store a controller. `registry.py` lists them."""

    name: str
    plan: Callable[[LayoutProblem, int | None], Routine | None]
    """Also gets the bytes to beat, if any. Gives None if it cannot, or is sure not to."""
    follows_tree: bool = False
    """It evaluates the tree's predicates, behind a guard. Otherwise it refuses states by itself."""
    can_reject: bool = True
    """It works with `--unlisted reject`."""
    is_quick: bool = False
    """It takes little time to plan, so it goes first and gives the others a size to beat."""
    is_last_resort: bool = False
    """`auto` tries it only if all others are larger than the table packed into bits."""
