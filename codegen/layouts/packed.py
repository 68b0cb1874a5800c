"""The `packed` layout: the tree as bit-packed tables of tests and terms, walked by a loop."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from exactree.codegen.interface import INT32_MAX, INT32_MIN
from exactree.codegen.ir.graph import Graph, is_threshold, without_members
from exactree.codegen.ir.polynomial import Expression, Terms, bounds
from exactree.codegen.layouts.base import Routine, Scope
from exactree.codegen.layouts.bit_table import Records
from exactree.controller.model import Ranges
from exactree.learner.tree.predicate import Polynomial
from exactree.support.text import counted

_WALK_BYTES = 44
_SUM_BYTES = 26
_FACTOR_BYTES = 12
_WIDE_BYTES = 30


def packed(graph: Graph, ranges: Ranges) -> Routine:
    """Plan the layout. It expects a state within the ranges."""
    bits = sum_bits(graph, ranges)
    graph = without_members(graph, ranges)
    polynomials = [test.predicate for test in graph.tests if isinstance(test.predicate, Polynomial)]
    thresholds_only = all(map(is_threshold, graph.predicates))
    degree = max(polynomial.degree for polynomial in polynomials)

    def tables(position: dict[int, int]) -> tuple[Records, Records | None]:
        if thresholds_only:
            terms, subject = None, {"field": [position[p.terms[0][1][0]] for p in polynomials]}
        else:
            terms, first = _term_table([p.terms for p in polynomials], position, degree, bits)
            subject = {"first_term": [first[p.terms] for p in polynomials]}
        members = {
            **subject,
            "threshold": [polynomial.threshold for polynomial in polynomials],
            "yes": [test.yes for test in graph.tests],
            "no": [test.no for test in graph.tests],
        }
        arrays = {name: np.array(values, np.int64) for name, values in members.items()}
        return Records(arrays, {"threshold": f"int{bits}_t"}), terms

    tests, terms = tables({column: place for place, column in enumerate(graph.columns)})
    size = _WALK_BYTES + tests.bytes
    if terms is not None:
        size += _SUM_BYTES + terms.bytes + _FACTOR_BYTES * (degree - 1)
        size += _WIDE_BYTES if bits == 64 else 0

    def write(scope: Scope) -> str:
        tests, terms = tables(scope.position)
        return scope.render(
            "packed.c",
            tests=tests.write(f"{scope.function}_test"),
            terms=terms and terms.write(f"{scope.function}_term"),
            degree=degree,
            sum_type=f"int{bits}_t",
            decisions=graph.decisions,
            root=graph.root,
        )

    summary = f"the tree as a bit-packed table of {counted(len(graph.tests), 'test')}"
    return Routine("packed", graph.columns, size, summary, write)


def sum_bits(graph: Graph, ranges: Ranges) -> int:
    """The one width in which the loop computes every sum."""
    for predicate in graph.predicates:
        if isinstance(predicate, Polynomial):
            low, high = looped_sum(predicate.terms, ranges, 32).extremes
            if low < INT32_MIN or high > INT32_MAX:
                return 64
    return 32


def looped_sum(terms: Terms, ranges: Ranges, bits: int) -> Expression:
    """The bounds of a sum as the loop computes it: term by term, and factor by factor."""
    ends = []
    total = Expression("", 0, 0, (0, 0), 0, bits=bits)
    for coefficient, monomial in terms:
        for factors in range(len(monomial) + 1):
            low, high = bounds(((coefficient, monomial[:factors]),), ranges)
            ends += [low, high]
        total = replace(total, low=total.low + low, high=total.high + high)
        ends += [total.low, total.high]
    return replace(total, extremes=(min(ends), max(ends)))


def _term_table(
    sums: Sequence[Terms], position: dict[int, int], degree: int, bits: int
) -> tuple[Records, dict[Terms, int]]:
    """The terms of all sums, and where each starts. A sum that ends another takes no room."""
    rows: list[list[int]] = []
    first: dict[Terms, int] = {}
    distinct = dict.fromkeys(sums)
    for terms in sorted(distinct, key=len, reverse=True):
        if terms in first:
            continue
        for place, (coefficient, monomial) in enumerate(terms):
            if terms[place:] in distinct:
                first.setdefault(terms[place:], len(rows))
            further = [position[column] + 1 for column in monomial[1:]]
            further += [0] * (degree - len(monomial))
            rows.append([coefficient, position[monomial[0]], *further, place == len(terms) - 1])
    names = ["coefficient", "field", *(f"factor{n}" for n in range(2, degree + 1)), "is_last"]
    members = dict(zip(names, np.array(rows, np.int64).T, strict=True))
    return Records(members, {"coefficient": f"int{bits}_t"}), first
