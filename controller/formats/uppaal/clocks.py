"""Turn the rules of a timed strategy into rows, with a column for each clock that decides.

A bound that all of a state's zones share only says where the strategy is defined. Any other bound
may tell its rules apart, so that clock, or difference of clocks, becomes a column, and the state
gets a row for every value that the column takes within its zones.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache

import numpy as np

from exactree.controller import limits
from exactree.controller.formats.uppaal.parser import Rules
from exactree.controller.formats.uppaal.zones import (
    UNBOUNDED,
    ZERO,
    TooManyPoints,
    Zone,
    closure,
    parse_zones,
    points,
    term_range,
)
from exactree.controller.io.file import File
from exactree.controller.model import Label, Variable
from exactree.controller.normalize.grid import INT32_MAX
from exactree.controller.normalize.raw_table import Numbering, RawColumn, RawTable, joined
from exactree.controller.row_keys import Integers, rank
from exactree.support.errors import BadInput, quoted
from exactree.support.progress import note
from exactree.support.text import listing

_ClockPair = tuple[str, str]
"""A clock less another; less `ZERO` for the clock itself."""

_ActionsByZone = dict[Zone, set[int]]
"""The actions that a state allows in each of its zones."""


def with_clocks(
    table: RawTable, every: Sequence[Rules], clocks: set[str], wanted: Collection[str], file: File
) -> RawTable:
    """The finished table, from one whose `set_of` indexes `every`.

    The clocks in `wanted` become columns even if they decide nothing.
    """
    used, rules_of = rank(table.set_of)
    rules = [every[index] for index in used.tolist()]
    names = sorted(clocks - {ZERO})
    timed = [i for i, listed in enumerate(rules) if any(z != listed[0][0] for z, _ in listed)]
    deciding: dict[_ClockPair, int] = {}
    for index, by_zone in zip(timed, _actions_by_zone([rules[i] for i in timed]), strict=True):
        deciding = dict.fromkeys(_deciding_pairs(by_zone), index) | deciding
    asked = [(name, ZERO) for name in names if name in wanted]
    pairs = sorted({*deciding, *asked}, key=lambda pair: (pair[1] != ZERO, pair))
    omitted_variables = tuple(name for name in names if (name, ZERO) not in pairs)
    table = replace(table, set_of=rules_of, omitted_variables=omitted_variables)
    if not pairs:
        if names:
            note(
                f"{file}: no state's actions depend on a clock, so the clocks are no inputs; "
                "a state's row holds within that state's zones"
            )
        sets = Numbering[Label]()
        set_of = sets.codes(tuple([action for _, action in listed]) for listed in rules)
        return replace(table, sets=list(sets), set_of=set_of[rules_of])
    try:
        table = _expanded(table, rules, pairs, [ZERO, *names])
    except TooManyPoints:
        raise _refusal(table, pairs, deciding, file) from None
    for column in table.columns[-len(pairs) :]:
        note(f"{file}: {_explained(column.variable)}")
    return table


def _actions_by_zone(rules: Sequence[Rules]) -> Iterator[_ActionsByZone]:
    parse = lru_cache(1 << 12)(parse_zones)
    for listed in rules:
        by_zone: _ActionsByZone = {}
        for text, action in listed:
            for zone in sorted(parse(text), key=sorted):
                by_zone.setdefault(zone, set()).add(action)
        yield by_zone


def _deciding_pairs(by_zone: _ActionsByZone) -> set[_ClockPair]:
    """What the bounds that differ between a state's zones are about, if its actions differ too."""
    if len(set(map(frozenset, by_zone.values()))) == 1:
        return set()
    shared = frozenset.intersection(*by_zone)
    return {
        (max(a, b), ZERO) if ZERO in (a, b) else (min(a, b), max(a, b))
        for zone in by_zone
        for a, b, _ in zone - shared
    }


def _expanded(
    table: RawTable, rules: Sequence[Rules], pairs: list[_ClockPair], clocks: list[str]
) -> RawTable:
    """A row for each state, zone and point. Rows that coincide are united later."""
    if len(clocks) - 1 > limits.MAX_CLOCKS:
        raise TooManyPoints
    zones, sets = Numbering[Zone](), Numbering[Label]()
    pieces, counts = [], []
    for by_zone in _actions_by_zone(rules):
        pieces += [(zones[zone], sets[tuple(sorted(allowed))]) for zone, allowed in by_zone.items()]
        counts.append(len(by_zone))
        if len(zones) > limits.MAX_ZONES:
            raise TooManyPoints
    state_of, piece_of = _unrolled(np.array(counts), table.set_of)
    zone_of, set_of = np.array(pieces, np.int32)[piece_of].T
    columns, sizes = _zone_points(list(zones), np.bincount(zone_of), pairs, clocks)
    owner, point_of = _unrolled(sizes, zone_of)
    table = table.take(state_of[owner])
    added = (replace(column, codes=column.codes[point_of]) for column in columns)
    return replace(table, columns=(*table.columns, *added), sets=list(sets), set_of=set_of[owner])


def _unrolled(sizes: Integers, groups: Integers) -> tuple[Integers, Integers]:
    """List the members of each of `groups`: for every member, its index into `groups` and its own
    number. Group g has `sizes[g]` members, numbered on from those of group g - 1."""
    counts = sizes[groups]
    if counts.sum() > limits.MAX_CLOCK_ROWS:
        raise TooManyPoints
    shifts = (np.cumsum(sizes)[groups] - np.cumsum(counts)).astype(np.int32)
    owners = np.repeat(np.arange(len(groups), dtype=np.int32), counts)
    return owners, np.arange(len(owners), dtype=np.int32) + shifts[owners]


def _zone_points(
    zones: list[Zone], uses: Integers, pairs: list[_ClockPair], clocks: list[str]
) -> tuple[list[RawColumn], Integers]:
    """Columns with the points of one zone after another, and how many each has."""
    number = {clock: index for index, clock in enumerate(clocks)}
    bounds = {i: b for i, zone in enumerate(zones) if (b := closure(zone, number)) is not None}
    terms = [(number[first], number[second]) for first, second in pairs]
    ranges = {term: term_range(list(bounds.values()), term) for term in terms}
    parts: list[list[Integers]] = [[] for _ in pairs]
    sizes, room = np.zeros(len(zones), np.int64), limits.MAX_CLOCK_ROWS
    for index, zone in bounds.items():
        found = points(zone, ranges, limits.MAX_ZONE_VALUES // len(pairs))
        sizes[index] = len(found[0])
        room -= int(sizes[index] * uses[index])
        if room < 0 or np.abs(found).max(initial=0) > INT32_MAX:
            raise TooManyPoints
        for part, values in zip(parts, found, strict=True):
            part.append(values.astype(np.int32))
    columns = []
    for pair, ends, part in zip(pairs, ranges.values(), parts, strict=True):
        low, high = (None if abs(end) == UNBOUNDED else end for end in ends)
        variable = Variable(_name(pair), step=Fraction(1, 2), clock=True, saturation=(low, high))
        values, codes = rank(joined(part))
        columns.append(RawColumn(variable, codes, values))
    return columns, sizes


def _name(pair: _ClockPair) -> str:
    return "-".join(clock for clock in pair if clock != ZERO)


def _explained(variable: Variable) -> str:
    words = zip(("at least", "at most"), variable.saturation, strict=True)
    ends = "".join(f", {word} {end}" for word, end in words if end is not None)
    return (
        f"the clock input {quoted(variable.name)} counts halves: floor(value) + ceil(value){ends}"
    )


def _refusal(
    table: RawTable, pairs: list[_ClockPair], deciding: Mapping[_ClockPair, int], file: File
) -> BadInput:
    names = listing([quoted(_name(pair)) for pair in pairs], 8)
    cause = f"a row for each value of {names} would pass the limits on clocks"
    if not deciding:
        return file.error(f"{cause}", advice="Leave them out of --where.")
    pair = next(pair for pair in pairs if pair in deciding)
    row = int(np.argmax(table.set_of == deciding[pair]))
    return file.error(
        f"the actions of the state {table.state(row)} at {table.place(row)} "
        f"depend on the clock {quoted(_name(pair))}, and {cause}",
        advice="Keep fewer states with --where, or give the model a coarser unit of time.",
    )
