"""What a layout is given, and what it produces: a static C function from a state to a decision."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

from exactree.codegen.ir.cost import Cost
from exactree.codegen.ir.decision_points import Points, StateDecisions
from exactree.codegen.ir.graph import Graph
from exactree.codegen.ir.polynomial import SumBounds
from exactree.codegen.ir.program import Definition
from exactree.codegen.ir.reduction import MAX_SMALL_TREE
from exactree.codegen.ir.scope import Scope
from exactree.controller.model import Ranges, Variable
from exactree.learner.tree.model import Tree
from exactree.learner.tree.predicate import Polynomial

Builder = Callable[[Scope], Sequence[Definition]]


@dataclass(frozen=True, eq=False, kw_only=True)
class LayoutProblem:
    """The function to compute, over integer coordinates. What is costly is made on demand."""

    tree: Tree
    variables: Sequence[Variable]
    ranges: Ranges
    table: StateDecisions
    reduced: Callable[[], Graph | None]
    """The tree as a graph, if it holds for these coordinates."""
    tree_columns: tuple[int, ...]
    columns: tuple[int, ...]
    """What a layout that does not follow the tree must read."""
    rejects_unlisted: bool = False
    """Whether such a layout must refuse all but the `points`."""
    is_snapped: bool = False
    """Whether the coordinates come from floats, and so are within the ranges already."""
    max_instructions: int | None = None

    @cached_property
    def points(self) -> Points:
        return self.table.points(self.columns)

    @property
    def is_tree_large(self) -> bool:
        return len(self.tree.nodes) > MAX_SMALL_TREE

    def graph_within(self, limit: int | None, bytes_per_split: float) -> Graph | None:
        """The graph, unless the tree is large and would take more bytes than the limit."""
        size = bytes_per_split * (len(self.tree.nodes) // 2)
        return None if self.is_tree_large and limit is not None and size > limit else self.reduced()


@dataclass(frozen=True)
class IntegerSums:
    """The predicates that a routine evaluates in integers."""

    graph: Graph
    bounds_of: Callable[[Polynomial], SumBounds]
    """The values on the way to each sum, in the order in which the routine computes it."""


@dataclass(frozen=True)
class Routine:
    """A plan for the function. Many are priced; only the chosen one is built."""

    columns: tuple[int, ...]
    """The variables it reads, ascending."""
    bytes: int
    """Estimated flash on Cortex-M4 at `-Os`."""
    instructions: int
    """Estimated for the slowest state, likewise."""
    summary: str
    build: Builder
    """Defines what the function `scope.function` needs, and last the function itself."""
    indexes_fields: bool = True
    """Whether it reads fields by number, through `Scope.field_at`."""
    sums: IntegerSums | None = None

    @staticmethod
    def costing(
        cost: Cost,
        columns: tuple[int, ...],
        summary: str,
        build: Builder,
        indexes_fields: bool = True,
        sums: IntegerSums | None = None,
    ) -> "Routine":
        size, instructions = round(cost.bytes), round(cost.instructions)
        return Routine(columns, size, instructions, summary, build, indexes_fields, sums)


@dataclass(frozen=True)
class Layout:
    """One way to store a controller. `registry.py` lists them."""

    name: str
    plan: Callable[[LayoutProblem, int | None], Routine | None]
    """Also gets the bytes above which a plan is of no use, if known. May give None."""
    follows_tree: bool = False
    """It evaluates the tree's predicates, behind a guard. Otherwise it refuses states by itself."""
    can_reject: bool = True
    """It works with `--unlisted reject`."""
    is_quick: bool = False
    """It takes little time to plan, so it goes before the others and gives them a size to beat."""
    is_last_resort: bool = False
    """`auto` tries it only if all others are larger than the table packed into bits."""
