"""Clock zones: sets of clock values that bounds on clocks and their differences describe.

All numbers here count halves. A value is `floor + ceil`, so 2c is exactly c and 2c + 1 is anything
strictly between c and c + 1. Then `x <= c` is `x <= 2c` and `x < c` is `x <= 2c - 1`, and whole
numbers keep every strictness.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from exactree.controller.row_keys import Keys

ZERO = ""
"""The clock that is always 0, against which a single clock is bounded."""

UNBOUNDED = 1 << 50

ClockBound = tuple[str, str, int]
"""The first clock less the second is at most the number."""

Zone = frozenset[ClockBound]
"""The clock values that meet all these bounds."""

ClockTerm = tuple[int, int]
"""A clock less another, by their numbers. Clock 0 is `ZERO`."""

_CLOCK = r"(?:[#$]?[^\W\d]\w*+|\([-\w, ]*+\)|\[[-\w]++\]|\.(?=\w))++"
_SIDE = rf"\s*+(?:(-?[0-9]{{1,10}})|({_CLOCK})(?:\s*+-\s*+({_CLOCK}))?)\s*+"
_ATOM = re.compile(rf"{_SIDE}(<=|>=|==|<|>){_SIDE}")


def parse_zones(text: str) -> frozenset[Zone]:
    """`true`, or conjunctions joined by `||`. A `ValueError` holds the part that is neither."""
    zones = []
    for part in map(str.strip, text.split("||")):
        inner = part[1:-1] if part.startswith("(") and part.endswith(")") else part
        zones.append(frozenset(bound for atom in inner.split("&&") for bound in _bounds(atom)))
    return frozenset(zones)


@lru_cache(1 << 16)
def _bounds(atom: str) -> tuple[ClockBound, ...]:
    if atom.strip() == "true":
        return ()
    if not (match := _ATOM.fullmatch(atom)):
        raise ValueError(atom.strip())
    left, a, b, relation, right, c, d = match.groups()
    added, taken = [x for x in (a, d) if x], [x for x in (b, c) if x]
    if len(added) > 1 or len(taken) > 1 or added == taken:
        raise ValueError(atom.strip())
    first, second = (*added, ZERO)[0], (*taken, ZERO)[0]
    limit, strict = 2 * (int(right or 0) - int(left or 0)), len(relation) == 1
    below, above = (first, second, limit - strict), (second, first, -limit - strict)
    return {"<": (below,), ">": (above,), "=": (below, above)}[relation[0]]


def closure(zone: Zone, clocks: Mapping[str, int]) -> Keys | None:
    """The tightest bound on each clock less each other; none if the zone is empty."""
    bounds = np.full((len(clocks), len(clocks)), UNBOUNDED)
    bounds[0] = 0
    np.fill_diagonal(bounds, 0)
    for first, second, limit in zone:
        at = clocks[first], clocks[second]
        bounds[at] = min(bounds[at], limit)
    for via in range(len(clocks)):
        bounds = np.minimum(bounds, _sum(bounds[:, via, None], bounds[via]))
        if (bounds.diagonal() < 0).any():
            return None
    return bounds


def term_range(zones: Sequence[Keys], term: ClockTerm) -> tuple[int, int]:
    """The values past which none of these closed zones tells one from another.

    An end is infinite where no zone reaches that far.
    """
    highs = {int(bounds[term]) for bounds in zones}
    lows = {-int(bounds[term[::-1]]) for bounds in zones}
    edges = [high + 1 for high in highs if high < UNBOUNDED]
    edges = edges + [low for low in lows if low > -UNBOUNDED] or [0]
    return (
        (min(edges) - 2) | 1 if -UNBOUNDED in lows else -UNBOUNDED,
        max(edges) | 1 if UNBOUNDED in highs else UNBOUNDED,
    )


class TooManyPoints(Exception):
    """Zones have more points than were allowed."""


def points(bounds: Keys, ranges: Mapping[ClockTerm, tuple[int, int]], most: int) -> Sequence[Keys]:
    """For each term, its value at every point of the closed zone.

    Values are cut off at the ends of the term's range, so an end stands for all beyond it. A
    point that no clock values produce may slip in; none is left out.
    """
    columns: list[Keys] = []
    for first, second in ranges:
        known = dict(_known(ranges, columns))
        tightest = []
        for a, b in ((first, second), (second, first)):
            bound = np.full(len(columns[0]) if columns else 1, bounds[a, b])
            for via in {clock for pair in known for clock in pair}:
                legs = (known.get(pair, bounds[pair]) for pair in ((a, via), (via, b)))
                bound = np.minimum(bound, _sum(*legs))
            tightest.append(bound)
        high, low = (np.clip(v, *ranges[first, second]) for v in (tightest[0], -tightest[1]))
        counts = np.where(tightest[0] < -tightest[1], 0, high - low + 1)
        if (total := int(counts.sum())) > most:
            raise TooManyPoints
        columns = [np.repeat(column, counts) for column in columns]
        columns.append(np.arange(total) - np.repeat(np.cumsum(counts) - counts - low, counts))
    return columns


def _known(
    ranges: Mapping[ClockTerm, tuple[int, int]], columns: Sequence[Keys]
) -> Iterator[tuple[ClockTerm, Keys]]:
    """The upper bounds that the values chosen so far amount to."""
    for ((first, second), (low, high)), values in zip(ranges.items(), columns, strict=False):
        yield (first, second), np.where(values == high, UNBOUNDED, values)
        yield (second, first), np.where(values == low, UNBOUNDED, -values)


def _sum(first: ArrayLike, second: ArrayLike) -> Keys:
    """The bound on a sum, which is strict if either part is."""
    total = np.add(first, second) + (np.bitwise_and(first, second) & 1)
    return np.where(np.maximum(first, second) >= UNBOUNDED, UNBOUNDED, total)
