"""The `packed` layout: the tree as bit-packed tables of splits and terms, walked by a loop."""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np

from exactree.codegen.arithmetic.laws import LawCode
from exactree.codegen.ir.cost import Cost
from exactree.codegen.ir.expression import Expression, Name, negation
from exactree.codegen.ir.graph import REFUSAL, Graph, is_threshold, without_members
from exactree.codegen.ir.polynomial import SumBounds, Terms, bounds_by_terms
from exactree.codegen.ir.program import (
    BLANK,
    Assign,
    Comment,
    Declare,
    Definition,
    Function,
    Increment,
    Return,
    While,
    note,
    when,
)
from exactree.codegen.ir.scope import Scope
from exactree.codegen.ir.types import BOOL, I32, I64, U32, Type
from exactree.codegen.layouts.base import IntegerSums, Layout, LayoutProblem, Routine
from exactree.codegen.layouts.bit_table import BitPackedTable, Readers
from exactree.controller.model import Ranges
from exactree.learner.tree.predicate import Polynomial, Predicate

_BYTES_PER_TREE_SPLIT = 1
"""A low guess for a large tree, whose equal subtrees are shared."""
_WALK = Cost(39, 6)
_SPLIT_INSTRUCTIONS = 5
_SUM_BYTES = 22
_TERM_INSTRUCTIONS = 4
_FACTOR = Cost(15, 6)
_WIDE = Cost(56, 5)
_LAW_CHOICE = Cost(6, 2)

_SPLIT = Name("split", U32)


def _plan(problem: LayoutProblem, limit: int | None) -> Routine | None:
    original = problem.graph_within(limit, _BYTES_PER_TREE_SPLIT)
    if original is None:
        return None
    if not original.splits:
        return None
    graph, laws = without_members(original, problem.ranges), LawCode(problem.tree, original.laws)
    polynomials = [s.predicate for s in graph.splits if isinstance(s.predicate, Polynomial)]
    sums = dict.fromkeys(polynomial.terms for polynomial in polynomials)
    fits = all(I32.holds(_looped_bounds(terms, problem.ranges, I32).extremes) for terms in sums)
    kind = I32 if fits else I64
    degree = max(len(monomial) for terms in sums for _, monomial in terms)
    tables = partial(_tables, graph, polynomials, degree, kind)

    splits, terms = tables({column: number for number, column in enumerate(graph.columns)})
    cost = _WALK + _LAW_CHOICE * len(graph.laws) + Cost(splits.bytes + laws.bytes)
    per_term = 0.0
    if terms is not None:
        extra = _FACTOR * (degree - 1) + _WIDE * (kind == I64)
        cost += Cost(_SUM_BYTES + terms.bytes + extra.bytes)
        per_term = _TERM_INSTRUCTIONS + terms.instructions + extra.instructions

    def at_split(predicate: Predicate) -> float:
        assert isinstance(predicate, Polynomial)
        return _SPLIT_INSTRUCTIONS + splits.instructions + per_term * len(predicate.terms)

    cost += Cost(0, graph.longest_path(at_split, lambda leaf: laws.cost(leaf).instructions))

    def build(scope: Scope) -> list[Definition]:
        split_table, term_table = tables(scope.field_number)
        splits = split_table.readers(f"{scope.function}_split")
        definitions = [*laws.definitions(scope), *splits.definitions]
        if term_table is None:
            compared = scope.field_at(splits["field"](_SPLIT))
        else:
            terms = term_table.readers(f"{scope.function}_term")
            total = _sum_function(scope, terms, degree, kind)
            definitions += [*terms.definitions, total]
            compared = total(scope.state, splits["first_term"](_SPLIT))
        return [*definitions, _walk(scope, graph, splits, compared, laws)]

    summary = f"{graph.title} as a bit-packed table of {graph.size}"
    bounds = IntegerSums(original, lambda p: _looped_bounds(p.terms, problem.ranges, kind))
    return Routine.costing(cost, graph.columns, summary, build, sums=bounds)


LAYOUT = Layout("packed", _plan, follows_tree=True, is_quick=True)


def _looped_bounds(terms: Terms, ranges: Ranges, kind: Type) -> SumBounds:
    """The bounds of a sum as the loop computes it: term by term, and factor by factor."""
    ends, total = [], (0, 0)
    for coefficient, monomial in terms:
        for factors in range(len(monomial) + 1):
            low, high = bounds_by_terms(((coefficient, monomial[:factors]),), ranges)
            ends += [low, high]
        total = total[0] + low, total[1] + high
        ends += total
    return SumBounds(total, (min(ends), max(ends)), kind)


def _tables(
    graph: Graph,
    polynomials: Sequence[Polynomial],
    degree: int,
    kind: Type,
    field_number: Mapping[int, int],
) -> tuple[BitPackedTable, BitPackedTable | None]:
    """The splits, and the terms unless every predicate is a threshold on one field."""
    if all(map(is_threshold, graph.predicates)):
        terms, subject = None, {"field": [field_number[p.terms[0][1][0]] for p in polynomials]}
    else:
        terms, first = _term_table([p.terms for p in polynomials], field_number, degree, kind)
        subject = {"first_term": [first[p.terms] for p in polynomials]}
    members = {
        **subject,
        "threshold": [polynomial.threshold for polynomial in polynomials],
        "yes": [split.yes for split in graph.splits],
        "no": [split.no for split in graph.splits],
    }
    arrays = {name: np.array(values, np.int64) for name, values in members.items()}
    return BitPackedTable(arrays, {"threshold": kind}), terms


def _term_table(
    sums: Sequence[Terms], field_number: Mapping[int, int], degree: int, kind: Type
) -> tuple[BitPackedTable, dict[Terms, int]]:
    """The terms of all sums, and where each starts. A sum that ends another takes no room."""
    rows: list[list[int]] = []
    first: dict[Terms, int] = {}
    distinct = dict.fromkeys(sums)
    for terms in sorted(distinct, key=len, reverse=True):
        if terms in first:
            continue
        for index, (coefficient, monomial) in enumerate(terms):
            if terms[index:] in distinct:
                first.setdefault(terms[index:], len(rows))
            further = [field_number[column] + 1 for column in monomial[1:]]
            further += [0] * (degree - len(monomial))
            rows.append([coefficient, field_number[monomial[0]], *further, index == len(terms) - 1])
    names = ["coefficient", "field", *(f"factor{n}" for n in range(2, degree + 1)), "is_last"]
    members = dict(zip(names, np.array(rows, np.int64).T, strict=True))
    return BitPackedTable(members, {"coefficient": kind}), first


def _sum_function(scope: Scope, terms: Readers, degree: int, kind: Type) -> Function:
    first, term, is_last = Name("first", U32), Name("term", U32), Name("is_last", BOOL)
    total, product = Name("sum", kind), Name("product", kind)
    factors = [terms[f"factor{n}"](term) for n in range(2, degree + 1)]
    one_term = [
        Declare(product, terms["coefficient"](term), is_mutable=True),
        BLANK,
        Assign(product, scope.field_at(terms["field"](term)), "*"),
        *(when(f.ne(0), Assign(product, scope.field_at(f - 1), "*")) for f in factors),
        Assign(total, product, "+"),
        Assign(is_last, terms["is_last"](term).ne(0)),
        Increment(term),
    ]
    body = [
        Declare(total, 0, is_mutable=True),
        Declare(term, first, is_mutable=True),
        Declare(is_last),
        BLANK,
        While(negation(is_last), one_term, tests_last=True),
        Return(total),
    ]
    further = ", times the field before `factor` for each factor that is not 0" if factors else ""
    comment = note(
        "The sum of the terms from `first` to the next one marked as last. "
        "A term is its coefficient",
        f"times a field{further}.",
        f"For a state within the ranges, every product and partial sum fits {kind.name}.",
    )
    return Function(f"{scope.function}_sum", kind, [scope.state, first], body, comment)


def _walk(
    scope: Scope, graph: Graph, splits: Readers, compared: Expression, laws: LawCode
) -> Function:
    target, value = Name("target", U32), Name("value", compared.type)
    one_split = [
        Declare(_SPLIT, target - graph.first_split),
        Declare(value, compared),
        BLANK,
        when(
            value > splits["threshold"](_SPLIT),
            Assign(target, splits["yes"](_SPLIT)),
            otherwise=[Assign(target, splits["no"](_SPLIT))],
        ),
    ]
    refuses, first_law = graph.leaves[0] == REFUSAL, graph.first_split - len(graph.laws)
    body = [
        Declare(target, graph.root, is_mutable=True),
        BLANK,
        While(target >= graph.first_split, one_split, tests_last=True),
        *(
            when(target.eq(number), Return(laws.call(leaf, scope)))
            for number, leaf in enumerate(graph.laws, first_law)
        ),
        Return(target.to(I32) - 1 if refuses else target.to(I32)),
    ]
    leaves = "0 for an unlisted state, or a decision plus one" if refuses else "decisions"
    remark = (
        f"The decision tree, for a state within the ranges. Targets below {first_law} are "
        f"{leaves}, and those from {graph.first_split} on are splits. A split leads only to "
        "lower targets, so the loop ends."
    )
    return scope.routine(Comment([remark]), body)
