"""Find the pieces of a piecewise law, in floating point.

A piece grows from a few neighbouring rows: fit them by least squares, take in the rows a little
further out that agree, and repeat. Beside a shallow crease many rows of the next piece agree too,
and tilt the fit. So the piece is then fitted again, exactly, to all rows around its middle.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice
from operator import itemgetter

import numpy as np

from exactree.learner import tuning
from exactree.learner.core.array_types import Floats, Indices, Mask
from exactree.learner.core.dataset import spread
from exactree.learner.core.work_meter import WorkMeter
from exactree.learner.laws.fit import LawFit, Shape, fit_law
from exactree.learner.laws.problem import LawProblem
from exactree.learner.tree.law import Law


@dataclass(frozen=True)
class Piece:
    """A polynomial for each scale, over offsets from the row `centre`."""

    centre: int
    degree: int
    coefficients: Floats
    slack: float
    """The counts by which it may miss a row and still be near it: the error of its fit."""

    @property
    def shape(self) -> Shape:
        return Shape.AFFINE if self.degree == 1 else Shape.QUADRATIC

    def misses(self, problem: LawProblem, rows: Indices) -> Floats:
        """By how many counts the piece misses each row. Negative where it has room to spare."""
        features = problem.features(rows, self.degree, self.centre)
        values = (self.coefficients @ features.T).clip(
            0.5, problem.coding.max_counts[:, None] + 0.5
        )
        return problem.misses_of(values, rows)

    def is_near(self, problem: LawProblem, rows: Indices) -> Mask:
        return self.misses(problem, rows) <= self.slack


def find_pieces(problem: LawProblem, most: int, meter: WorkMeter) -> list[Piece]:
    """The largest piece of a few tried, again and again. Empty if `most` will clearly not do."""
    rows = np.flatnonzero(problem.informative)
    rows = rows[spread(len(rows), tuning.PIECE_ROWS)]
    left, pieces = np.ones(len(rows), np.bool_), list[Piece]()
    while left.any() and len(pieces) < most:
        candidates = islice(_candidates(problem, rows, left, meter), tuning.PIECES_COMPARED)
        _, best = max(candidates, key=itemgetter(0), default=(0, None))
        if best is None:
            break
        covered = left & best.is_near(problem, rows)
        if covered.sum() < tuning.MIN_PIECE_ROWS:
            break
        # Later pieces are smaller, so expect half as much of them.
        expected = covered.sum() * (max(most, tuning.PIECE_SEEDS) - len(pieces)) / 2
        if expected + tuning.MAX_ROWS_WITHOUT_PIECE < left.sum():
            return []
        pieces.append(best)
        left &= ~covered
    return pieces if left.sum() <= tuning.MAX_ROWS_WITHOUT_PIECE else []


def _candidates(
    problem: LawProblem, rows: Indices, left: Mask, meter: WorkMeter
) -> Iterator[tuple[float, Piece]]:
    """Pieces from different seeds, each with its merit: the rows that it takes from `left`."""
    untried = left.copy()
    for turn in range(1, tuning.PIECE_SEEDS + 1):
        if not len(seeds := np.flatnonzero(untried)):
            return
        seed = int(seeds[turn * 2_654_435_761 % len(seeds)])  # A large prime scatters them.
        untried[seed], found = False, []
        # Among all rows, a thin piece drifts into its neighbour. Among those left, it has holes.
        among = rows if turn % 2 else rows[left]
        for degree in problem.degrees:
            if rough := _grown(problem, among, int(rows[seed]), degree):
                own = left & rough.is_near(problem, rows)
                piece = _sharpened(problem, rough, rows, own, meter)
                merit = float((left & (piece or rough).is_near(problem, rows)).sum())
                merit /= tuning.QUADRATIC_PIECE_FACTOR ** (degree - 1)
                found.append(
                    (merit if piece else merit / tuning.ROUGH_PIECE_FACTOR, piece or rough)
                )
        if found:
            yield (best := max(found, key=itemgetter(0)))
            untried &= ~best[1].is_near(problem, rows)


def _grown(problem: LawProblem, rows: Indices, centre: int, degree: int) -> Piece | None:
    """The piece of these rows around the row `centre`; None if that is on a border."""
    distances = problem.distances_from(centre, rows)
    count = min(3 * (len(problem.monomials(degree)) + 1), len(rows))
    nearest = np.argpartition(distances, count - 1)[:count]
    members, radius = rows[nearest], distances[nearest].max() + 1
    piece = _least_squares(problem, members, centre, degree)
    if not piece.is_near(problem, members).all():
        return None
    while radius < 4 * distances.max():
        radius *= 2
        within, before = rows[distances <= radius], len(members)
        members = within[piece.is_near(problem, within)]
        if len(members) <= before and 2 * len(members) < len(within):
            break
        piece = _least_squares(problem, members, centre, degree) if len(members) else piece
    return piece


def _least_squares(problem: LawProblem, rows: Indices, centre: int, degree: int) -> Piece:
    rows = rows[spread(len(rows), tuning.PIECE_FIT_ROWS)]
    features = problem.features(rows, degree, centre)
    coefficients = np.zeros((len(problem.coding.scales), features.shape[1]))
    for index, scale in enumerate(problem.coding.scales):
        middles = (problem.low[index, rows] + problem.high[index, rows] + 1) / 2
        used = problem.unsaturated[index, rows]
        if scale.step is None or not used.any():
            coefficients[index, 0] = middles[0]
        else:
            coefficients[index] = np.linalg.lstsq(features[used], middles[used], rcond=1e-10)[0]
    slack = tuning.ROUGH_SLACK * (features.shape[1] / len(rows)) ** 0.5
    return Piece(centre, degree, coefficients, min(slack, tuning.MAX_PIECE_SLACK))


def _sharpened(
    problem: LawProblem, rough: Piece, rows: Indices, own: Mask, meter: WorkMeter
) -> Piece | None:
    """Fit every row in the largest ellipsoid that allows it, centred and shaped like `rows[own]`.

    The error then falls with the number of rows, not with its root. None if the ellipsoid is
    small, as in a piece that is not convex or that straddles a crease.
    """
    if own.sum() < tuning.MIN_PIECE_ROWS:
        return None
    inside, laws = problem.nearest_first(rows, rows[own])[: own.sum()], list[Law]()
    while len(laws) < len(problem.coding.scales):
        if len(inside) < tuning.MIN_SHARP_SHARE * own.sum():
            return None
        fit = fit_law(problem, len(laws), inside, rough.shape, meter, whole_scale=True)
        if isinstance(fit, LawFit):
            laws.append(fit.law)
        else:  # Leave out the furthest obstacle, and the rim in which others like it lie.
            inside = inside[: int(fit.max(initial=0) * 0.85)]
    seen, states = inside[spread(len(inside), tuning.PIECE_FIT_ROWS)], problem.data.states
    values = [(law.numerator.values(states, seen) + 0.5) / law.divisor.constant for law in laws]
    features = problem.features(seen, rough.degree, rough.centre)
    coefficients = np.linalg.lstsq(features, np.transpose(values), rcond=1e-10)[0].T
    slack = min(tuning.SHARP_SLACK * features.shape[1] / len(inside), tuning.MAX_PIECE_SLACK)
    return replace(rough, coefficients=coefficients, slack=slack)
