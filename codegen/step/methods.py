"""Choose the smallest exact way for the C to find a reading's place among an input's values."""

from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from math import ceil, floor

from exactree.codegen.interface import Outside, Rounding
from exactree.codegen.ir.types import U32
from exactree.codegen.step.constants import common_unit
from exactree.codegen.step.edges import (
    Edges,
    FixedScale,
    FloatScale,
    binary_exponent,
    even_width,
    float_gap,
)
from exactree.controller.input_values import Spacing
from exactree.support.errors import BadInput, quoted

MAX_STORED_VALUES = 1 << 20
"""An input with more gets no table with an entry for each value."""

_WORTH_SEARCHING = 64
"""Up to so many edges take less flash than the code of a `Cycle`."""
_MAX_CHECKED_EDGES = 4096
_MAX_CYCLE_WIDTH = 2**62
"""The C adds three widths in 64 bits."""
_HALF_GAP = 0x80
"""Half a unit in the last place of a significand that is shifted left by eight."""


@dataclass(frozen=True)
class FloatGrid:
    """An even grid: `place = (ticks(key - up) - edge) / width`, as in `scaled_ticks.c.j2`.

    With `half`, a float stands for the top of the numbers that round to it, so a value's own float
    reaches that value. Rounding up is rounding the float before down, plus one.
    """

    multiplier: int
    """From 2^31 up to 2^32."""
    shift: int
    half: int
    up: int
    edge: int
    width: int
    needs_multiplier: bool
    """If not, the rate is a power of two and every tick is a float, so a shift alone will do."""

    def place(self, key: int) -> int:
        """Just what the C computes."""
        key -= self.up
        sign = -1 if key < 0 else 0
        significand = ((key << 8 | self.half) ^ sign) & 0x7FFFFFFF | 0x80000000
        product = significand * self.multiplier + (sign & self.multiplier - 1)
        ticks = product >> 32 >> self.shift - ((key ^ sign) >> 23)
        return ((ticks ^ sign) - self.edge) // self.width


@dataclass(frozen=True)
class FixedGrid:
    """An even grid: `place = (reading * multiplier - edge) / width`, modulo 2^32."""

    multiplier: int
    edge: int
    width: int


@dataclass(frozen=True)
class Search:
    """The place is the number of these keys that the reading's has reached."""

    edges: list[int]


@dataclass(frozen=True)
class Clock:
    """The place is the coordinate, `floor + ceil`, less the least one."""

    readings_per_unit: int
    least: int


@dataclass(frozen=True)
class Cycle:
    """Where a reading of any size lies within a period, as in `cycle.c.j2`.

    The period has `cells` cells of `width` ticks. A reading of 1 is `multiplier * 2^shift` ticks.
    """

    multiplier: int
    shift: int
    width: int
    cells: int
    offset: int
    """The ticks from the first value to zero, modulo the period."""
    edges: list[int]
    """The ticks into a cell at which the next place begins."""
    error: Fraction = Fraction(0)
    """By how much an edge may be misplaced, as a reading. Only values on no grid have any."""


@dataclass(frozen=True)
class Single:
    """The input has one value."""


Method = FloatGrid | FixedGrid | Search | Clock | Cycle | Single


@dataclass(frozen=True)
class Conversion:
    """How the C treats one kind of reading of one input."""

    edges: Edges
    method: Method
    wrapped: Cycle | None
    """For the readings beyond the ends, if they wrap."""

    @property
    def error(self) -> Fraction:
        return self.method.error if isinstance(self.method, Cycle) else Fraction(0)


def plan_conversion(edges: Edges) -> Conversion:
    wrapped = None
    if edges.outside is Outside.WRAP and (wrapped := _exact_cycle(edges)) is None:
        raise BadInput(
            f"--outside: the values of {quoted(edges.values.variable.name)} have too many digits "
            "to wrap exactly in 64 bits",
            "Round them to 15 decimals in the table.",
        )
    return Conversion(edges, _method(edges), wrapped)


def _method(edges: Edges) -> Method:
    scale, spacing = edges.scale, edges.values.spacing
    if spacing is Spacing.CLOCK:
        if edges.last == 0:
            return Single()
        return Clock(int(scale.number(Fraction(1))), edges.values.coordinates[0])
    if spacing is not Spacing.BREAKPOINTS or edges.last == 0:
        grid = _fixed_grid(edges, scale) if isinstance(scale, FixedScale) else _float_grid(edges)
        # A grid of one value costs no code of its own beside other grids.
        if grid and (edges.last > 0 or edges.outside is Outside.REFUSE):
            return grid
        if edges.last == 0:
            return Single()
        if edges.last > _WORTH_SEARCHING and _allowance_is_idle(edges):
            if cycle := _exact_cycle(edges):
                return cycle
            if spacing is not Spacing.GRID:
                return _approximate_cycle(edges)
    if edges.last >= MAX_STORED_VALUES:
        raise BadInput(
            f"{quoted(edges.values.variable.name)} has {edges.last + 1:,} values, too many and too "
            f"fine to round {edges.rounding} exactly",
            "Give it fewer digits in the table.",
        )
    return Search([edges.first_key(place) for place in range(1, edges.last + 1)])


def _first_edge(edges: Edges) -> Fraction:
    """Where the first place would begin, if the grid went on below it."""
    share = Fraction({Rounding.DOWN: 0, Rounding.NEAREST: 1, Rounding.UP: 2}[edges.rounding], 2)
    return edges.values.value(0) - share * even_width(edges.values)


def _reach(edges: Edges) -> Fraction:
    return max(-edges.values.value(0), edges.values.value(edges.last)) + even_width(edges.values)


def _binary_rate(unit: Fraction) -> tuple[int, int]:
    """An odd `m` and the least `s` such that `m * 2^s` times the unit is a whole number."""
    above, below = ((n & -n).bit_length() - 1 for n in (unit.numerator, unit.denominator))
    return unit.denominator >> below, below - above


def _fixed_grid(edges: Edges, scale: FixedScale) -> FixedGrid | None:
    width, multiplier = (even_width(edges.values) / scale.unit).as_integer_ratio()
    start = scale.number(_first_edge(edges)) * multiplier
    edge = floor(start) + 1 if edges.rounding is Rounding.UP else ceil(start)
    greatest = max(edges.held[1] * multiplier - edge, multiplier, width)
    return FixedGrid(multiplier, edge, width) if U32.holds((0, greatest)) else None


def _float_grid(edges: Edges) -> FloatGrid | None:
    width, reach = even_width(edges.values), _reach(edges)
    gap, unit = float_gap(reach), common_unit(_first_edge(edges), width)
    if edges.has_allowance and width <= 2 * gap:
        return None
    odd, shift = _binary_rate(unit)
    ticks_are_floats = Fraction(2) ** -shift >= gap
    # Otherwise a value could lie midway between two floats, and belong to the even one.
    if odd < 2**32 and (ticks_are_floats or edges.rounding is Rounding.NEAREST):
        rate = odd * Fraction(2) ** shift
        if grid := _counting_at(edges, rate, odd > 1 or not ticks_are_floats):
            return grid
    # A rate such as 20 / pi is rounded to 32 bits. That seldom moves an edge past a float.
    grid = _counting_at(edges, 1 / unit, True) if edges.last <= _MAX_CHECKED_EDGES else None
    return grid if grid and _agrees(grid, edges) else None


def _counting_at(edges: Edges, rate: Fraction, needs_multiplier: bool) -> FloatGrid | None:
    """`rate` is the ticks in a reading of 1. Below its limit, subnormal readings have no tick."""
    if _reach(edges) * rate >= 2**30 or rate >= 2**100:
        return None
    exponent = binary_exponent(rate) - 31
    return FloatGrid(
        multiplier=min(round(rate / Fraction(2) ** exponent), 2**32 - 1),
        shift=126 - exponent,
        half=0 if edges.rounding is Rounding.NEAREST else _HALF_GAP,
        up=int(edges.rounding is Rounding.UP),
        edge=int(_first_edge(edges) * rate),
        width=int(even_width(edges.values) * rate),
        needs_multiplier=needs_multiplier,
    )


def _agrees(grid: FloatGrid, edges: Edges) -> bool:
    """The arithmetic never falls as the key rises, so the ends of each place's keys settle it."""
    low, high = edges.rounded
    starts = [low, *map(edges.first_key, range(1, edges.last + 1)), high + 1]
    return all(
        grid.place(starts[place]) == place == grid.place(starts[place + 1] - 1)
        for place in range(edges.last + 1)
    )


def _allowance_is_idle(edges: Edges) -> bool:
    """Whether, between the ends, the float nearest to a value would take that value anyway."""
    if not edges.has_allowance:
        return True
    if edges.rounding is not Rounding.NEAREST:
        return False
    # A float is nearest to all numbers as far above it as below, unless it is a power of two.
    first, width = edges.values.value(0), even_width(edges.values)
    for power in (sign * Fraction(2) ** e for e in range(-126, 128) for sign in (-1, 1)):
        place = floor((power - first) / width + Fraction(1, 2))
        if 0 < place < edges.last:
            key = FloatScale().position(power)
            if not edges.first_key(place) <= key < edges.first_key(place + 1):
                return False
    return True


def _exact_cycle(edges: Edges) -> Cycle | None:
    """The period runs from the first value to the last. Of a grid, one cell stands for all."""
    is_even = edges.values.spacing is not Spacing.BREAKPOINTS
    places = range(2 if is_even else edges.last + 1)
    numbers = [edges.scale.number(edges.values.value(place)) for place in places]
    span = numbers[-1] - numbers[0]
    # Every value and every middle is an even tick. The C makes odd a count that lost a fraction.
    multiplier, shift = _binary_rate(common_unit(*numbers) / 4)
    shift = max(shift, 1 - binary_exponent(span))
    ticks = [int(number * multiplier * Fraction(2) ** shift) for number in numbers]
    width, cells = ticks[-1] - ticks[0], edges.last if is_even else 1
    if width >= _MAX_CYCLE_WIDTH:
        return None
    into = [tick - ticks[0] for tick in ticks]
    starts = {
        Rounding.DOWN: into[1:],
        Rounding.UP: [tick + 1 for tick in into[:-1]],
        Rounding.NEAREST: [(below + above) // 2 for below, above in pairwise(into)],
    }
    offset = -ticks[0] % (cells * width)
    return Cycle(multiplier, shift, width, cells, offset, starts[edges.rounding])


def _approximate_cycle(edges: Edges) -> Cycle:
    """Cells whose width has too many digits, with the rate rounded to 60 bits."""
    first, second = (edges.scale.number(edges.values.value(place)) for place in (0, 1))
    width, shift = _MAX_CYCLE_WIDTH // 2, 1 - binary_exponent(second - first)
    multiplier = round(width / (second - first) / Fraction(2) ** shift)
    rate = multiplier * Fraction(2) ** shift
    offset = -2 * round(first * rate / 2) % (edges.last * width)
    error = (1 + (edges.last + 1) * abs((second - first) * rate - width)) / rate
    return Cycle(multiplier, shift, width, edges.last, offset, [width // 2], error)
