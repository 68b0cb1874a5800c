"""Prove that predicates evaluated in binary32 keep every state of the table on its side.

A term passes through at most `n` roundings: its inputs', its coefficient's, its products' and the
sum's. In any order, fused or not, the result is then within `n u / (1 - n u)` of the sum of the
terms' magnitudes (Higham, Accuracy and Stability of Numerical Algorithms, lemma 3.1).
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import prod

import numpy as np
from numpy.typing import NDArray

from exactree.codegen.analysis import binary32
from exactree.codegen.analysis.binary32 import LEAST_NORMAL, ROUNDOFF, Limits, exact, shown
from exactree.codegen.analysis.field_values import Floats
from exactree.codegen.analysis.margins import Margin
from exactree.codegen.ir.graph import Graph, RowIndices, is_threshold, visits
from exactree.controller.describe import describe_row
from exactree.controller.model import Controller
from exactree.learner.tree.predicate import Polynomial, Predicate
from exactree.learner.tree.printing import Terms, describe, in_units

Doubles = NDArray[np.float64]

_SPARE_ROUNDINGS = 2
"""They cover the binary64 arithmetic of this proof, and a compiler's wider intermediates."""
_SAFE_MAGNITUDE = 2**120


@dataclass(frozen=True)
class FloatPredicate:
    """A predicate as `sum of terms > threshold`, over values in the table's units."""

    terms: Terms
    threshold: np.float32
    margin: Margin
    tolerances: Mapping[int, Fraction]
    """How far all its inputs may stray at once, with every state staying on its side."""


class Unproven(Exception):
    """The message names the predicate, the state and the shortfall."""


def prove(
    graph: Graph, controller: Controller, floats: Mapping[int, Floats], limits: Mapping[int, Limits]
) -> dict[Predicate, FloatPredicate]:
    """Put each threshold in the middle of the gap between its sides, or raise Unproven."""
    met: dict[Predicate, list[tuple[RowIndices, NDArray[np.bool_]]]] = {}
    for predicate, rows, holds in visits(graph, controller.states):
        met.setdefault(predicate, []).append((rows, holds))
    proven: dict[Predicate, FloatPredicate] = {}
    for predicate, parts in met.items():
        assert isinstance(predicate, Polynomial)
        rows, holds = (np.concatenate(part) for part in zip(*parts, strict=True))
        inputs = {column: floats[column][rows].astype(np.float64) for column in predicate.columns}
        proven[predicate] = _prove_one(predicate, controller, rows, holds, inputs, limits)
    return proven


def _prove_one(
    predicate: Polynomial,
    controller: Controller,
    rows: RowIndices,
    holds: NDArray[np.bool_],
    inputs: Mapping[int, Doubles],
    limits: Mapping[int, Limits],
) -> FloatPredicate:
    def unproven(place: int, cause: str) -> Unproven:
        text, state = (
            describe(predicate, controller.variables),
            describe_row(controller, int(rows[place])),
        )
        return Unproven(f"the predicate {text} cannot be proven in binary32 at {state}: {cause}")

    terms = _terms(predicate, controller)
    magnitudes = {column: limits[column].max_magnitude for column in inputs}
    error = Fraction(0) if is_threshold(predicate) else _error_bound(terms, magnitudes)
    if error is None:
        raise unproven(0, "a coefficient or a product is beyond the format's range")
    values = _evaluate(terms, inputs)
    lowest_yes = int(np.where(holds, values, np.inf).argmin())
    highest_no = int(np.where(holds, -np.inf, values).argmax())
    above, below = exact(values[lowest_yes]), exact(values[highest_no])
    threshold = binary32.at_most((above + below) / 2)
    margin, closest = min(
        (above - exact(threshold), lowest_yes), (exact(threshold) - below, highest_no)
    )
    if above - error <= exact(threshold) or margin < error:
        raise unproven(
            closest,
            f"its margin is {float(margin):.3g} and its error bound {float(error):.3g}, "
            f"a shortfall of {float(error - margin):.3g}",
        )
    halves = {column: controller.variables[column].step / 2 for column in inputs}
    if is_threshold(predicate):
        tolerances = dict.fromkeys(inputs, margin)
    else:
        slack = np.abs(values - float(threshold)) - float(error)
        share = exact(min(1.0, (slack / _sensitivity(terms, inputs, magnitudes, halves)).min()))
        tolerances = {column: share * (1 - ROUNDOFF) * half for column, half in halves.items()}
    low, high = _range(terms, limits)
    report = Margin(
        predicate,
        len(rows),
        (-shown(error - low, up=True), shown(high + error, up=True)),
        shown(margin, up=False),
        int(rows[closest]),
        error_bound=shown(error, up=True),
    )
    return FloatPredicate(terms, threshold, report, tolerances)


def _terms(predicate: Polynomial, controller: Controller) -> Terms:
    """Whole coefficients if binary32 holds them, or else scaled so that the largest is 1."""
    terms = in_units(predicate, controller.variables)[0]
    largest = max(abs(coefficient) for coefficient, _ in terms)
    return terms if largest <= 2**24 else [(c / largest, monomial) for c, monomial in terms]


def _error_bound(terms: Terms, magnitudes: Mapping[int, Fraction]) -> Fraction | None:
    """For any accepted state. None if something may overflow, or a coefficient underflows."""
    degree = max(len(monomial) for _, monomial in terms)
    roundings = 2 * degree + len(terms) + _SPARE_ROUNDINGS
    magnitude = sum(abs(c) * prod(magnitudes[column] for column in m) for c, m in terms)
    # An underflow, gradual or flushed, loses at most the least normal number. What follows it
    # magnifies that loss by no more than `growth`, which also bounds every partial product.
    one = Fraction(1)
    growth = sum(max(abs(c), one) * prod(max(magnitudes[n], one) for n in m) for c, m in terms)
    if growth > _SAFE_MAGNITUDE or min(abs(c) for c, _ in terms) < LEAST_NORMAL:
        return None
    relative = roundings * ROUNDOFF / (1 - roundings * ROUNDOFF)
    return relative * magnitude + 2 * roundings * LEAST_NORMAL * growth


def _evaluate(terms: Terms, inputs: Mapping[int, Doubles]) -> Doubles:
    total = np.zeros_like(next(iter(inputs.values())))
    for coefficient, monomial in terms:
        total += prod((inputs[column] for column in monomial), start=np.float64(coefficient))
    return total


def _sensitivity(
    terms: Terms,
    inputs: Mapping[int, Doubles],
    magnitudes: Mapping[int, Fraction],
    halves: Mapping[int, Fraction],
) -> Doubles:
    """For each state, a bound on the sum's change when every input tolerances by half a step.

    Straying by a share of that changes the sum by no more than the same share of the bound.
    """
    slopes: dict[int, Terms] = {column: [] for column in inputs}
    curvature = Fraction(0)
    for coefficient, monomial in terms:
        rest = prod(magnitudes[c] + halves[c] for c in monomial) - prod(
            magnitudes[c] for c in monomial
        )
        for place, column in enumerate(monomial):
            others = monomial[:place] + monomial[place + 1 :]
            slopes[column].append((coefficient * halves[column], others))
            rest -= halves[column] * prod(magnitudes[c] for c in others)
        curvature += abs(coefficient) * rest
    first_order = [np.abs(_evaluate(slopes[column], inputs)) for column in sorted(slopes)]
    return sum(first_order[1:], first_order[0]) + float(curvature + LEAST_NORMAL)


def _range(terms: Terms, limits: Mapping[int, Limits]) -> tuple[Fraction, Fraction]:
    low = high = Fraction(0)
    for coefficient, monomial in terms:
        corners: Sequence[Fraction] = [coefficient]
        for column in dict.fromkeys(monomial):
            least, most = exact(limits[column].low), exact(limits[column].high)
            ends = [least, most, *([Fraction(0)] if least < 0 < most else [])]
            products = [c * end ** monomial.count(column) for c in corners for end in ends]
            corners = min(products), max(products)
        low, high = low + min(corners), high + max(corners)
    return low, high
