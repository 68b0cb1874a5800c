"""The `branches` layout: the tree as `if` statements, with shared subtrees as functions."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache
from math import log

from exactree.codegen.arithmetic.conditions import ConditionBuilder
from exactree.codegen.arithmetic.fixed import IntegerConditions
from exactree.codegen.arithmetic.laws import LawCode
from exactree.codegen.ir.cost import Cost
from exactree.codegen.ir.expression import Call, Expression, Name
from exactree.codegen.ir.graph import REFUSAL, Graph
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
from exactree.codegen.layouts.base import IntegerSums, Layout, LayoutProblem, Routine
from exactree.learner.tree.model import LawLeaf, Tree
from exactree.learner.tree.predicate import Predicate

_MAX_DEPTH = 48
"""Splits on a path within one function. C promises 127 levels of blocks, and a split opens two."""
_MAX_SPLITS = 256
"""Splits in one function: compile time grows faster than a function's size."""
_BYTES_PER_TREE_SPLIT = 3
"""A low guess for a large tree, whose equal subtrees are shared."""
_FUNCTION = Cost(3, 3)
_CALL_BYTES = 4
_LONG_LEAF_BYTES = 2
_LOAD = Cost(2.3, 1)
_LONG_BRANCH_BYTES = 1.5
"""What a split adds each time that there are eight times as many, as jumps get longer."""
_MAX_NEAR_SPLITS = 32
_MAX_KEPT_FIELDS = 10
"""More do not stay in registers, and are loaded again and again."""
_MAX_NEAR_FIELDS = 32
"""Those beyond need a longer instruction."""
_RELOAD_BYTES = 0.75
_WORTH_A_CALL = 30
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
    if (graph := problem.graph_within(limit, _BYTES_PER_TREE_SPLIT)) is None:
        return None
    conditions = IntegerConditions(problem.variables, problem.ranges)
    parts = _parts(graph, conditions)
    bounds = cache(lambda: conditions.bounds(part.predicates for part in parts.values()))
    routine = _routine(graph, parts, conditions, LawCode(problem.tree, graph.laws))
    return replace(routine, sums=IntegerSums(graph, lambda polynomial: bounds()[polynomial]))


LAYOUT = Layout("branches", _plan, follows_tree=True, is_quick=True)


def branches(graph: Graph, conditions: ConditionBuilder, tree: Tree) -> Routine:
    """Plan the layout in any arithmetic. It expects a state within the ranges."""
    return _routine(graph, _parts(graph, conditions), conditions, LawCode(tree, graph.laws))


def _routine(
    graph: Graph, parts: dict[int, _Part], conditions: ConditionBuilder, laws: LawCode
) -> Routine:
    def build(scope: Scope) -> list[Definition]:
        names = {root: f"{scope.function}_part{n}" for n, root in enumerate(parts, 1)}
        names[graph.root] = scope.function
        macros, decided = scope.symbols.decisions, set()

        def result(target: int) -> Expression:
            if target >= graph.first_split:
                return Call(names[target], [scope.state])
            leaf = graph.leaves[target]
            if isinstance(leaf, LawLeaf):
                return laws.call(leaf, scope)
            if leaf == REFUSAL:
                return scope.refused
            decided.add(leaf)
            return Name(macros[leaf])

        functions = [_function(names[r], p, conditions, result, scope) for r, p in parts.items()]
        comment = note("The decisions, named after the actions they allow.")
        numbers = Macros({macros[decision]: decision for decision in sorted(decided)}, comment)
        return [*([numbers] if decided else []), *laws.definitions(scope), *functions]

    cost = _cost(graph, parts, conditions, laws)
    summary = f"{graph.title} as branching code, with {graph.size}"
    return Routine.costing(cost, graph.columns, summary, build, indexes_fields=False)


def _cost(
    graph: Graph, parts: dict[int, _Part], conditions: ConditionBuilder, laws: LawCode
) -> Cost:
    size = laws.bytes
    longest = {
        target: laws.cost(leaf).instructions
        for target, leaf in enumerate(graph.leaves)
        if isinstance(leaf, LawLeaf)
    }
    for root, part in parts.items():
        opening, costs = conditions.costs(part.predicates)
        opening += _FUNCTION
        inner = _longest(part.content, iter(costs), longest)
        size += opening.bytes + sum(cost.bytes for cost in costs)
        # The compiler merges a function's calls of the same part.
        size += _CALL_BYTES * sum(target >= graph.first_split for target in set(part.exits))
        size += _LONG_LEAF_BYTES * sum(256 <= target < graph.first_split for target in part.exits)
        if len(parts) > 1 or len(graph.columns) > _MAX_KEPT_FIELDS:
            # Otherwise the guard has left the fields in registers.
            columns = {column for predicate in part.predicates for column in predicate.columns}
            size += _LOAD.bytes * len(columns)
            pressure = (len(graph.columns) > _MAX_KEPT_FIELDS) + (len(columns) > _MAX_NEAR_FIELDS)
            size += _RELOAD_BYTES * pressure * len(part.predicates)
            inner += _LOAD.instructions * min(len(columns), inner / 3)
        longest[root] = opening.instructions + inner
    splits = sum(len(part.predicates) for part in parts.values())
    size += _LONG_BRANCH_BYTES * splits * log(max(1, min(splits, 1024) / _MAX_NEAR_SPLITS), 8)
    return Cost(size, longest[graph.root])


def _longest(content: _Chain | int, costs: Iterator[Cost], beyond: Mapping[int, float]) -> float:
    """Instructions on the longest path. `costs` are the predicates', in the order of the code."""
    if isinstance(content, int):
        return beyond.get(content, 0)
    spent, longest = 0.0, 0.0
    for _, _, inner in content.arms:
        spent += next(costs).instructions
        longest = max(longest, spent + _longest(inner, costs, beyond))
    return max(longest, spent + _longest(content.otherwise, costs, beyond))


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

    is_constant = isinstance(part.content, int) and not isinstance(result(part.content), Call)
    unused = [Evaluate(scope.state.to(VOID))] if is_constant else []
    body = [*shared, Declare(_DECISION), BLANK, *unused, statement(part.content), Return(_DECISION)]
    if name == scope.function:
        return scope.routine(note("The decision tree, for a state within the ranges."), body)
    comment = note("A subtree that is shared, or that would make its caller too long.")
    return Function(name, I32, [scope.state], body, comment)


def _parts(graph: Graph, conditions: ConditionBuilder) -> dict[int, _Part]:
    """Cut the graph into functions, each under its first target; callees come first."""
    uses = Counter(target for split in graph.splits for target in (split.yes, split.no))
    costs = {predicate: conditions.costs([predicate])[1][0].bytes for predicate in graph.predicates}
    # What each target adds to the function that it stands in: splits, depth and bytes.
    load = [(0, 0, 0.0)] * graph.first_split
    roots = {graph.root}
    for target, split in enumerate(graph.splits, graph.first_split):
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
        while target >= graph.first_split and (target == root or target not in roots):
            split = graph.split(target)
            outcome = weights[split.yes] <= weights[split.no]
            inner, target = (split.yes, split.no) if outcome else (split.no, split.yes)
            predicates.append(split.predicate)
            arms.append((split.predicate, outcome, content(inner)))
        exits.append(target)
        return _Chain(arms, target) if arms else target

    return _Part(content(root), predicates, exits)
