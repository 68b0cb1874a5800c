"""The `branches` layout: the tree as `if` statements, with shared subtrees as functions."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from exactree.codegen.ir.graph import Graph
from exactree.codegen.layouts.base import Routine, Scope
from exactree.learner.tree.predicate import Predicate
from exactree.support.text import counted

_MAX_DEPTH = 48
"""Tests on a path within one function. C promises 127 levels of blocks, and a test opens two."""
_MAX_TESTS = 256
"""Tests in one function: compile time grows faster than a function's size."""
_CALL_BYTES = 4
_LEAF_BYTES = 4
_WORTH_A_CALL = 20
"""A shared subtree of fewer bytes is repeated; the compiler merges the copies."""


@dataclass(frozen=True)
class Condition:
    code: str
    remarks: tuple[str, ...]


@dataclass(frozen=True)
class Local:
    """A sum that several tests of a function use."""

    name: str
    code: str
    remarks: tuple[str, ...]


class Arithmetic(Protocol):
    """How predicates become C."""

    def bytes(self, predicates: Sequence[Predicate]) -> int:
        """Estimated code for a function with these tests."""

    def locals(self, predicates: Sequence[Predicate], scope: Scope) -> list[Local]:
        """What a function with these tests computes first."""

    def conditions(self, tests: Sequence[tuple[Predicate, bool]], scope: Scope) -> list[Condition]:
        """For each test of one function, the condition that its predicate has that outcome."""


@dataclass(frozen=True)
class _Statement:
    kind: str
    """`if`, `else if`, `else`, `end`, `decide` or `call`."""
    depth: int
    subject: int = 0
    """The target that is tested, decided or called."""
    outcome: bool = True


def branches(graph: Graph, arithmetic: Arithmetic) -> Routine:
    """Plan the layout. It expects a state within the ranges."""
    functions = functions_of(graph, arithmetic)
    size = 0
    for statements in functions.values():
        size += arithmetic.bytes([predicate for predicate, _ in _tests(graph, statements)])
        size += _CALL_BYTES * sum(statement.kind == "call" for statement in statements)
        size += _LEAF_BYTES * len({s.subject for s in statements if s.kind == "decide"})

    def write(scope: Scope) -> str:
        names = {root: f"{scope.function}_part{n}" for n, root in enumerate(functions, 1)}
        names[graph.root] = scope.function
        bodies = []
        for root, statements in functions.items():
            tests = _tests(graph, statements)
            conditions = iter(arithmetic.conditions(tests, scope))
            lines = [(s, next(conditions) if "if" in s.kind else None) for s in statements]
            shared = arithmetic.locals([predicate for predicate, _ in tests], scope)
            bodies.append({"name": names[root], "locals": shared, "lines": lines})
        decided = {s.subject for body in functions.values() for s in body if s.kind == "decide"}
        return scope.render(
            "branches.c",
            functions=bodies,
            names=names,
            decisions=scope.symbols.decisions,
            decided=sorted(decided),
        )

    summary = f"the tree as branching code, with {counted(len(graph.tests), 'test')}"
    return Routine("branches", graph.columns, size, summary, write, indexes_fields=False)


def functions_of(graph: Graph, arithmetic: Arithmetic) -> dict[int, list[_Statement]]:
    """The statements of each function, by its first target; callees come first."""
    uses = Counter(target for test in graph.tests for target in (test.yes, test.no))
    costs = {predicate: arithmetic.bytes([predicate]) for predicate in graph.predicates}
    # What each target adds to the function that it stands in: tests, depth and bytes.
    load = [(0, 0, 0)] * graph.decisions
    roots = {graph.root}
    for target, test in enumerate(graph.tests, graph.decisions):
        yes, no = load[test.yes], load[test.no]
        tests, depth = 1 + yes[0] + no[0], 1 + max(yes[1], no[1])
        size = costs[test.predicate] + yes[2] + no[2]
        is_shared = uses[target] > 1 and size >= _WORTH_A_CALL
        if is_shared or depth >= _MAX_DEPTH or tests >= _MAX_TESTS:
            roots.add(target)
        load.append((0, 0, 0) if target in roots else (tests, depth, size))
    weights = [tests for tests, _, _ in load]
    return {root: _statements(graph, root, roots, weights) for root in sorted(roots)}


def _statements(graph: Graph, root: int, roots: set[int], weights: list[int]) -> list[_Statement]:
    """Nest the smaller side of each test and go on with `else if`, so that nesting stays low."""

    def is_inline(target: int) -> bool:
        return target >= graph.decisions and (target == root or target not in roots)

    statements = []
    pending: list[_Statement | tuple[int, int]] = [(root, 0)]
    while pending:
        item = pending.pop()
        if isinstance(item, _Statement):
            statements.append(item)
            continue
        target, depth = item
        if not is_inline(target):
            kind = "decide" if target < graph.decisions else "call"
            statements.append(_Statement(kind, depth, target))
            continue
        chain: list[_Statement | tuple[int, int]] = []
        while is_inline(target):
            test = graph.test(target)
            outcome = weights[test.yes] <= weights[test.no]
            chain.append(_Statement("else if" if chain else "if", depth, target, outcome))
            chain += [(test.yes if outcome else test.no, depth + 1), _Statement("end", depth)]
            target = test.no if outcome else test.yes
        chain += [_Statement("else", depth), (target, depth + 1), _Statement("end", depth)]
        pending += reversed(chain)
    return statements


def _tests(graph: Graph, statements: Sequence[_Statement]) -> list[tuple[Predicate, bool]]:
    return [(graph.test(s.subject).predicate, s.outcome) for s in statements if "if" in s.kind]
