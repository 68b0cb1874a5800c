"""Find the pieces of a piecewise law first, and then the tree that tells them apart.

This suits explicit MPC, whose pieces meet along slanted lines.

1. A piece grows from a few neighbouring rows: fit them by least squares, take in the rows a little
   further out that agree, and repeat. More are grown until hardly a row is left.
2. Each piece gets an exact law for the rows that no other piece is near. The default search then
   learns a tree that sends each row to a law that is right for it; a row with none gets a constant.
3. Those laws may be a little off along the borders, which costs leaves. If so, a tree in which rows
   may go to any piece near them settles the borders, and step 2 is repeated for its leaves' rows.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import combinations, islice
from operator import itemgetter

import numpy as np

from exactree.controller.row_keys import first_rows, rank, row_keys
from exactree.learner import tuning
from exactree.learner.core.array_types import Floats, Indices, Mask
from exactree.learner.core.dataset import Dataset, spread
from exactree.learner.core.monomials import MAX_SUM, ArrayPolynomial
from exactree.learner.core.mutable_tree import MutableNode
from exactree.learner.core.work_meter import WorkMeter
from exactree.learner.laws.fit import LawFit, Shape, fit_law, shortened
from exactree.learner.laws.problem import LawProblem
from exactree.learner.search.search import SearchSettings, quick_search
from exactree.learner.tree.law import Law
from exactree.learner.tree.model import LawLeaf
from exactree.learner.tree.predicate import Monomial, Polynomial, max_magnitude


@dataclass(frozen=True)
class _Piece:
    """A law for each scale, in floating point."""

    centre: int
    degree: int
    coefficients: Floats
    slack: float
    """The counts by which it may miss a row and still be near it: the error of its fit."""

    def misses(self, problem: LawProblem, rows: Indices) -> Floats:
        """By how many counts the piece misses each row. Negative where it has room to spare."""
        features = problem.features(rows, self.degree, self.centre)
        ends = problem.coding.max_counts[:, None] + 0.5
        values = (self.coefficients @ features.T).clip(0.5, ends)
        misses = np.maximum(problem.low[:, rows] - values, values - problem.high[:, rows] - 1)
        return np.asarray(misses.max(axis=0))


def tree_of_pieces(
    problem: LawProblem, max_laws: int, settings: SearchSettings, meter: WorkMeter
) -> tuple[MutableNode, list[LawLeaf]] | None:
    """A tree whose labels index the list; None if few pieces do not describe the table."""
    data = problem.data
    if not (pieces := _pieces(problem, max_laws)):
        return None
    misses = np.array([piece.misses(problem, data.rows) for piece in pieces])
    near = misses <= np.array([[piece.slack] for piece in pieces])
    is_shared, max_leaves = near.sum(axis=0) > 1, tuning.LEAVES_PER_PIECE * len(pieces)

    def exact_tree(owned: Mask) -> tuple[MutableNode, list[LawLeaf]] | None:
        leaves = []
        for piece, own, missed_by in zip(pieces, owned, misses, strict=True):
            if len(rows := np.flatnonzero(own)):
                surest_first = rows[np.lexsort((missed_by[rows], is_shared[rows]))]
                leaves.append(_exact_leaf(problem, surest_first, piece.degree, meter))
        right = [problem.suits(leaf, data.rows) for leaf in leaves]
        found = _tree_over(
            problem, right, max_leaves, replace(settings, hints=_creases(leaves, data)), meter
        )
        return found and (found[0], leaves + found[1])

    first = exact_tree(near & ~is_shared)
    if first and len(first[0].leaves()) <= len(pieces):
        return first
    fewer = len(first[0].leaves()) - 1 if first else max_leaves
    if not (loose := _tree_over(problem, list(near), fewer, settings, meter)):
        return first
    sent_to = np.empty(len(data.states), np.int64)
    for leaf, rows in loose[0].route_rows(data.states, data.rows):
        sent_to[rows] = leaf.label
    second = exact_tree(sent_to == np.arange(len(pieces))[:, None])
    return min(filter(None, (first, second)), key=lambda tree: len(tree[0].leaves()), default=None)


def _creases(leaves: list[LawLeaf], data: Dataset) -> list[ArrayPolynomial]:
    """Where two laws are equal. If the output is continuous, its pieces meet only there."""
    found = []
    for pair in combinations(leaves[: tuning.MAX_CREASED_PIECES], 2):
        for one, other in zip(pair[0].laws, pair[1].laws, strict=True):
            terms: Counter[Monomial] = Counter()
            for law, factor in ((one, other.divisor.constant), (other, -one.divisor.constant)):
                terms.update({monomial: c * factor for c, monomial in law.numerator.terms})
            threshold = other.numerator.constant * one.divisor.constant
            threshold -= one.numerator.constant * other.divisor.constant
            crease = Polynomial(tuple((c, m) for m, c in terms.items() if c), threshold)
            if (
                crease.terms
                and max(max_magnitude(crease.terms, data.ranges), abs(threshold)) < MAX_SUM
            ):
                found.append(ArrayPolynomial.of(crease))
    return found


def _pieces(problem: LawProblem, most: int) -> list[_Piece]:
    """The largest piece of a few tried, again and again. Empty if `most` will clearly not do."""
    rows = spread(len(problem.data.states), tuning.PIECE_ROWS)
    left, pieces = problem.informative[rows], list[_Piece]()
    while left.any() and len(pieces) < most:
        candidates = islice(_candidates(problem, rows, left), tuning.PIECES_COMPARED)
        best_gain, best, covered = max(candidates, key=itemgetter(0), default=(0, None, left))
        if best is None or best_gain < tuning.MIN_PIECE_ROWS:
            break
        # Later pieces are smaller, so expect half as much of them.
        pieces_left = max(most, tuning.PIECE_SEEDS) - len(pieces)
        if best_gain * pieces_left / 2 + tuning.MAX_ROWS_WITHOUT_PIECE < left.sum():
            return []
        pieces.append(best)
        left &= ~covered
    return pieces if left.sum() <= tuning.MAX_ROWS_WITHOUT_PIECE else []


def _candidates(
    problem: LawProblem, rows: Indices, left: Mask
) -> Iterator[tuple[float, _Piece, Mask]]:
    """Pieces from different seeds, each with its gain in rows that are `left` and all its rows."""
    untried = left.copy()
    for turn in range(1, tuning.PIECE_SEEDS + 1):
        if not len(seeds := np.flatnonzero(untried)):
            return
        seed = int(seeds[turn * 2_654_435_761 % len(seeds)])  # A large prime scatters them.
        untried[seed] = False
        found = [
            ((grown[1] & left).sum() / tuning.QUADRATIC_PIECE_FACTOR ** (degree - 1), *grown)
            for degree in problem.degrees
            if (grown := _grown(problem, rows, left, seed, degree))
        ]
        if found:
            yield (best := max(found, key=itemgetter(0)))
            untried &= ~best[2]


def _grown(
    problem: LawProblem, rows: Indices, left: Mask, seed: int, degree: int
) -> tuple[_Piece, Mask] | None:
    """The piece around `rows[seed]` and the rows near it; None if the seed is on a border."""
    centre = int(rows[seed])
    distances = problem.distances_from(centre, rows)
    count = min(3 * (len(problem.monomials(degree)) + 1), int(left.sum()))
    nearest = np.argpartition(np.where(left, distances, np.inf), count - 1)[:count]
    members, radius = rows[nearest], distances[nearest].max() + 1
    piece = _least_squares(problem, members, centre, degree)
    if (piece.misses(problem, members) > piece.slack).any():
        return None
    informative = problem.informative[rows]
    while True:
        radius *= 2
        within, before = rows[(distances <= radius) & informative], len(members)
        members = within[piece.misses(problem, within) <= piece.slack]
        if (
            len(members) <= before and len(within) > 2 * len(members)
        ) or radius > 16 * distances.max():
            return piece, piece.misses(problem, rows) <= piece.slack
        if len(members):
            piece = _least_squares(problem, members, centre, degree)


def _least_squares(problem: LawProblem, rows: Indices, centre: int, degree: int) -> _Piece:
    rows = rows[spread(len(rows), tuning.PIECE_FIT_ROWS)]
    features = problem.features(rows, degree, centre)
    coefficients = np.zeros((len(problem.coding.scales), features.shape[1]))
    for index, scale in enumerate(problem.coding.scales):
        middles = (problem.low[index, rows] + problem.high[index, rows] + 1) / 2
        used = np.flatnonzero(problem.unsaturated[index, rows])
        if scale.step is None or not len(used):
            coefficients[index, 0] = middles[0]
        else:
            coefficients[index] = np.linalg.lstsq(features[used], middles[used], rcond=1e-10)[0]
    slack = tuning.PIECE_SLACK * (features.shape[1] / len(rows)) ** 0.5
    return _Piece(centre, degree, coefficients, min(slack, tuning.MAX_PIECE_SLACK))


def _exact_leaf(problem: LawProblem, rows: Indices, degree: int, meter: WorkMeter) -> LawLeaf:
    """Laws for as many of the rows as can have one. In a conflict, the last row gives way."""
    laws, shape = [], Shape.AFFINE if degree == 1 else Shape.QUADRATIC
    for scale, max_count in enumerate(problem.coding.max_counts.tolist()):
        law, conflicts = Law.always(0), 0
        while len(rows):
            if isinstance(fit := fit_law(problem, scale, rows, shape, meter), LawFit):
                law = shortened(fit, meter)
                break
            last, conflicts = int(fit.max(initial=0)) or len(rows) - 1, conflicts + 1
            rows = np.delete(rows, last) if conflicts < tuning.MAX_LAW_CONFLICTS else rows[:last]
        # Limits at the ends of the scale cost no more, and let the law serve further rows.
        wide = replace(law, low=0, high=max_count)
        states = problem.data.states
        is_same = (wide.values(states, rows) == law.values(states, rows)).all()
        laws.append(wide if law.low < law.high and is_same else law)
    return LawLeaf(tuple(laws))


def _tree_over(
    problem: LawProblem,
    served: list[Mask],
    max_leaves: int,
    settings: SearchSettings,
    meter: WorkMeter,
) -> tuple[MutableNode, list[LawLeaf]] | None:
    """A tree that sends each row to a piece that serves it, or else to one of the constants.

    `served` has a mask for each piece. Labels past those index the list of constants.
    """
    data, serves, constants = problem.data, list(served), list[LawLeaf]()
    left = ~np.any([np.zeros(len(data.states), np.bool_), *served], axis=0)
    while left.any():
        if len(constants) == tuning.MAX_ROWS_WITHOUT_PIECE:
            return None
        constants.append(problem.constant_leaf(int(left.argmax())))
        serves.append(problem.suits(constants[-1], data.rows))
        left &= ~serves[-1]
    table = np.array(serves)
    keys, label_of = rank(row_keys(np.packbits(table, axis=0), len(data.states)))
    examples = first_rows(label_of, len(keys))
    labels = tuple(tuple(np.flatnonzero(table[:, row]).tolist()) for row in examples)
    choices = replace(data, labels=labels, label_of=label_of.astype(np.int32), any_action=True)
    quicker = replace(settings, effort=max(settings.effort - 1, 0))
    root = quick_search(choices, quicker, max_leaves, meter)
    return (root, constants) if root else None
