"""The `branches` layout: the tree as `if` statements, with shared subtrees as functions."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

from exactree.codegen.arithmetic.conditions import ConditionBuilder
from exactree.codegen.arithmetic.fixed import IntegerConditions
from exactree.codegen.ir.expression import Call, Expression, Name
from exactree.codegen.ir.graph import Graph
from exactree.codegen.ir.program import (
    BLANK,
    Assign,
    Declare,
    Definition,
    Evaluate,
    Function,
    If,
    Macros,
    Return,
    Statement,
    note,
)
from exactree.codegen.ir.scope import Scope
from exactree.codegen.ir.types import I32, VOID
from exactree.codegen.layouts.base import Layout, LayoutProblem, Routine
from exactree.learner.tree.predicate import Predicate
from exactree.support.text import counted

_MAX_DEPTH = 48
"""Splits on a path within one function. C promises 127 levels of blocks, and a split opens two."""
_MAX_SPLITS = 256
"""Splits in one function: compile time grows faster than a function's size."""
_LEAST_SPLIT_BYTES = 2
_CALL_BYTES = 4
_LEAF_BYTES = 4
_WORTH_A_CALL = 20
"""A shared subtree of fewer bytes is repeated; the compiler merges the copies."""

_DECISION = Name("decision")


@dataclass(frozen=True)
class _Chain:
    """`if`, `else if` and `else`. What is no chain is a target: a decision or another function."""

    arms: list[tuple[Predicate, bool, "_Chain | int"]]
    """A predicate, the outcome for which the arm is taken, and its content."""
    otherwise: int


@dataclass(frozen=True)
class _Part:
    """One function."""

    content: _Chain | int
    predicates: list[Predicate]
    exits: list[int]


def _plan(problem: LayoutProblem, limit: int | None) -> Routine | None:
    graph = problem.graph
    assert graph is not None
    if limit is not None and _LEAST_SPLIT_BYTES * len(graph.splits) > limit:
        return None
    conditions = IntegerConditions(problem.variables, problem.ranges)
    parts = _parts(graph, conditions)
    bounds = cache(lambda: conditions.bounds(part.predicates for part in parts.values()))
    routine = _routine(graph, parts, conditions)
    return replace(routine, bounds_of=lambda polynomial: bounds()[polynomial])


LAYOUT = Layout("branches", _plan, follows_tree=True)


def branches(graph: Graph, conditions: ConditionBuilder) -> Routine:
    """Plan the layout in any arithmetic. It expects a state within the ranges."""
    return _routine(graph, _parts(graph, conditions), conditions)


def _routine(graph: Graph, parts: dict[int, _Part], conditions: ConditionBuilder) -> Routine:
    size = 0
    for part in parts.values():
        size += conditions.bytes(part.predicates)
        size += _CALL_BYTES * sum(target >= graph.decisions for target in part.exits)
        size += _LEAF_BYTES * len({target for target in part.exits if target < graph.decisions})

    def build(scope: Scope) -> list[Definition]:
        names = {root: f"{scope.function}_part{n}" for n, root in enumerate(parts, 1)}
        names[graph.root] = scope.function
        macros = scope.symbols.decisions

        def result(target: int) -> Expression:
            is_decision = target < graph.decisions
            return Name(macros[target]) if is_decision else Call(names[target], [scope.state])

        decided = {t for part in parts.values() for t in part.exits if t < graph.decisions}
        comment = note("The decisions, named after the actions they allow.")
        return [
            Macros({macros[decision]: decision for decision in sorted(decided)}, comment),
            *(_function(names[r], part, conditions, result, scope) for r, part in parts.items()),
        ]

    summary = f"the tree as branching code, with {counted(len(graph.splits), 'test')}"
    return Routine(graph.columns, size, summary, build, indexes_fields=False)


def _function(
    name: str,
    part: _Part,
    conditions: ConditionBuilder,
    result: Callable[[int], Expression],
    scope: Scope,
) -> Function:
    shared, arm_for = conditions.for_function(part.predicates, scope)

    def statement(content: _Chain | int) -> Statement:
        if isinstance(content, int):
            return Assign(_DECISION, result(content))
        arms = [arm_for(p, outcome, [statement(inner)]) for p, outcome, inner in content.arms]
        return If(arms, [statement(content.otherwise)])

    unused = [] if part.predicates else [Evaluate(scope.state.to(VOID))]
    body = [*shared, Declare(_DECISION), BLANK, *unused, statement(part.content), Return(_DECISION)]
    if name == scope.function:
        return scope.routine(note("The decision tree, for a state within the ranges."), body)
    comment = note("A subtree that is shared, or that would make its caller too long.")
    return Function(name, I32, [scope.state], body, comment)


def _parts(graph: Graph, conditions: ConditionBuilder) -> dict[int, _Part]:
    """Cut the graph into functions, each under its first target; callees come first."""
    uses = Counter(target for split in graph.splits for target in (split.yes, split.no))
    costs = {predicate: conditions.bytes([predicate]) for predicate in graph.predicates}
    # What each target adds to the function that it stands in: splits, depth and bytes.
    load = [(0, 0, 0)] * graph.decisions
    roots = {graph.root}
    for target, split in enumerate(graph.splits, graph.decisions):
        yes, no = load[split.yes], load[split.no]
        splits, depth = 1 + yes[0] + no[0], 1 + max(yes[1], no[1])
        size = costs[split.predicate] + yes[2] + no[2]
        is_shared = uses[target] > 1 and size >= _WORTH_A_CALL
        if is_shared or depth >= _MAX_DEPTH or splits >= _MAX_SPLITS:
            roots.add(target)
        load.append((0, 0, 0) if target in roots else (splits, depth, size))
    weights = [splits for splits, _, _ in load]
    return {root: _part(graph, root, roots, weights) for root in sorted(roots)}


def _part(graph: Graph, root: int, roots: set[int], weights: list[int]) -> _Part:
    """Nest the smaller side of each split and go on with `else if`.

    Each level of nesting so at least halves the splits, which keeps the recursion to ten levels.
    """
    predicates, exits = [], []

    def content(target: int) -> _Chain | int:
        arms = []
        while target >= graph.decisions and (target == root or target not in roots):
            split = graph.split(target)
            outcome = weights[split.yes] <= weights[split.no]
            inner, target = (split.yes, split.no) if outcome else (split.no, split.yes)
            predicates.append(split.predicate)
            arms.append((split.predicate, outcome, content(inner)))
        exits.append(target)
        return _Chain(arms, target) if arms else target

    return _Part(content(root), predicates, exits)
