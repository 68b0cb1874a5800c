"""The ways in which the C can find a place or a field. It gets only those that some input needs."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate, chain
from typing import Generic, Protocol, TypeVar

from exactree.codegen.analysis import binary32
from exactree.codegen.ir.expression import Call, Expression, Name
from exactree.codegen.ir.program import Array, Assign, Block, Declare, Definition, Template, note
from exactree.codegen.ir.types import FLOAT, I32, I64, U32, U64, Type
from exactree.codegen.step.constants import Column, divided, linear, narrow_array, narrow_table
from exactree.codegen.step.edges import FixedScale
from exactree.codegen.step.fields import Copied, Even, FieldRule, Listed
from exactree.codegen.step.methods import Clock, Conversion, Cycle, FixedGrid, FloatGrid, Search

KEY, PLACE = Name("key"), Name("place", U32)

Chosen = TypeVar("Chosen")


class Read(Protocol):
    """Reads a member of the input's row of constants."""

    def __call__(self, member: str, kind: Type = I32) -> Expression: ...


@dataclass(frozen=True)
class Row:
    """One input, or one side of an input that is rounded both ways."""

    name: str
    conversion: Conversion
    field: FieldRule


@dataclass(frozen=True)
class Variant:
    flag: str
    """The member that tells its rows from the others."""
    serves: Sequence[bool]
    members: Mapping[str, Column]
    code: Callable[[Read], Block]
    helpers: Sequence[Definition] = ()


class Picked(Generic[Chosen]):
    """Of each row's method or field rule, those of one kind."""

    def __init__(self, kind: type[Chosen], each: Sequence[object]) -> None:
        self._each = [item if isinstance(item, kind) else None for item in each]
        self.serves = [item is not None for item in self._each]
        self.items = [item for item in self._each if item is not None]

    def column(self, member: Callable[[Chosen], int | float]) -> Column:
        return [None if item is None else member(item) for item in self._each]

    def spread(self, values: Sequence[int]) -> Column:
        """One of the values for each row of this kind."""
        rest = iter(values)
        return [next(rest) if serves else None for serves in self.serves]


def place_variants(stem: str, rows: Sequence[Row]) -> Iterator[Variant]:
    """Each sets `place`. `stem` begins the names of the helpers."""
    methods = [None if isinstance(row.field, Copied) else row.conversion.method for row in rows]
    if (searches := Picked(Search, methods)).items:
        yield _search(stem, searches, rows)
    if (clocks := Picked(Clock, methods)).items:
        yield _clock(stem, clocks, rows)
    if (cycles := Picked(Cycle, methods)).items:
        yield cycle_variant(f"{stem}_long", cycles, rows)
    if (float_grids := Picked(FloatGrid, methods)).items:
        yield _float_grid(stem, float_grids)
    if (fixed_grids := Picked(FixedGrid, methods)).items:
        yield _fixed_grid(fixed_grids)


def _helper(template: str, function: str, **context: object) -> Template:
    return Template(f"step/{template}.c", "", {"function": function, **context})


def _is_fixed(rows: Sequence[Row]) -> bool:
    return isinstance(rows[0].conversion.edges.scale, FixedScale)


def _names(rows: Sequence[Row], serves: Sequence[bool]) -> list[str]:
    return [row.name for row, is_served in zip(rows, serves, strict=True) if is_served]


def _joined(
    name: str, lists: Sequence[Sequence[float]], titles: list[str]
) -> tuple[Array, list[int]]:
    """The lists end to end, and where each begins."""
    *starts, _ = accumulate(map(len, lists), initial=0)
    headings = dict(zip(starts, titles, strict=True))
    return narrow_array(name, list(chain.from_iterable(lists)), headings), starts


def _float_grid(stem: str, grids: Picked[FloatGrid]) -> Variant:
    function, multiplies = f"{stem}_ticks", any(grid.needs_multiplier for grid in grids.items)
    rounds_up = any(grid.up for grid in grids.items)
    # Without its multiplier of 2^31, the significand is twice the upper word of the product.
    members = {"shift": grids.column(lambda grid: grid.shift + (0 if multiplies else 1))}
    if multiplies:
        members["multiplier"] = grids.column(lambda grid: grid.multiplier)
        members["half"] = grids.column(lambda grid: grid.half)
    scaling = list(members)
    members["up"] = grids.column(lambda grid: grid.up)
    members["edge"] = grids.column(lambda grid: grid.edge)
    members["width"] = grids.column(lambda grid: grid.width)

    def code(read: Read) -> Block:
        key, ticks = KEY - read("up") if rounds_up else KEY, Name("ticks")
        counted = Call(function, [key, *(read(member, U32) for member in scaling)])
        return [
            Declare(ticks, counted - read("edge")),
            Assign(PLACE, divided(ticks.to(U32), read("width", U32))),
        ]

    helper = _helper("scaled_ticks" if multiplies else "ticks", function)
    return Variant("is_computed", grids.serves, members, code, [helper])


def _fixed_grid(grids: Picked[FixedGrid]) -> Variant:
    multiplies = any(grid.multiplier > 1 for grid in grids.items)
    members = {
        "multiplier": grids.column(lambda grid: grid.multiplier),
        "edge": grids.column(lambda grid: grid.edge % 2**32),
        "width": grids.column(lambda grid: grid.width),
    }

    def code(read: Read) -> Block:
        ticks = KEY.to(U32) * read("multiplier", U32) if multiplies else KEY.to(U32)
        return [
            note("Unsigned arithmetic wraps here on purpose: the true difference fits 32 bits."),
            Assign(PLACE, divided(ticks - read("edge", U32), read("width", U32))),
        ]

    return Variant("is_computed", grids.serves, members, code)


def _search(stem: str, searches: Picked[Search], rows: Sequence[Row]) -> Variant:
    function, lists = f"{stem}_search", [search.edges for search in searches.items]
    edges, starts = _joined("edges", lists, _names(rows, searches.serves))
    members = {
        "first_edge": searches.spread(starts),
        "edge_count": searches.spread(list(map(len, lists))),
    }

    def code(read: Read) -> Block:
        return [Assign(PLACE, Call(function, [KEY, *(read(m, U32) for m in members)], U32))]

    helper = _helper("search", function, edges=edges)
    return Variant("is_searched", searches.serves, members, code, [helper])


def _clock(stem: str, clocks: Picked[Clock], rows: Sequence[Row]) -> Variant:
    function, is_fixed = f"{stem}_clock", _is_fixed(rows)
    members = {
        "per_unit": clocks.column(lambda clock: clock.readings_per_unit),
        "least": clocks.column(lambda clock: clock.least % 2**32),
    }

    def code(read: Read) -> Block:
        coordinate = Call(function, [KEY, read("per_unit")] if is_fixed else [KEY])
        return [Assign(PLACE, coordinate.to(U32) - read("least", U32))]

    helper = _helper("fixed_clock" if is_fixed else "float_clock", function)
    return Variant("is_clock", clocks.serves, members, code, [helper])


def cycle_variant(function: str, cycles: Picked[Cycle], rows: Sequence[Row]) -> Variant:
    names, member = _names(rows, cycles.serves), f"{function.rpartition('_')[2]}_row"
    edges, starts = _joined("edges", [cycle.edges for cycle in cycles.items], names)
    constants = {
        "multiplier": [cycle.multiplier for cycle in cycles.items],
        "shift": [cycle.shift for cycle in cycles.items],
        "width": [cycle.width for cycle in cycles.items],
        "cells": [cycle.cells for cycle in cycles.items],
        "zero_cell": [cycle.offset // cycle.width for cycle in cycles.items],
        "zero_rest": [cycle.offset % cycle.width for cycle in cycles.items],
        "first_edge": starts,
        "edge_count": [len(cycle.edges) for cycle in cycles.items],
    }
    helper = _helper(
        "cycle",
        function,
        parts="fixed_parts" if _is_fixed(rows) else "float_parts",
        cycles=narrow_table("cycles", constants, names),
        edges=edges,
        word=(U32 if 4 * max(*constants["width"], *constants["cells"]) < 2**32 else U64).name,
    )

    def code(read: Read) -> Block:
        return [Assign(PLACE, Call(function, [KEY, read(member, U32)], U32))]

    members = {member: cycles.spread(range(len(names)))}
    return Variant("is_long", cycles.serves, members, code, [helper])


def listed_fields(prefix: str, rows: Sequence[Row]) -> tuple[Array, dict[str, int]] | None:
    """The fields that follow no formula, and where each input's begin."""
    lists = {row.name: row.field.fields for row in rows if isinstance(row.field, Listed)}
    if not lists:
        return None
    array, starts = _joined(f"{prefix}_listed_fields", list(lists.values()), list(lists))
    return array, dict(zip(lists, starts, strict=True))


def field_variants(prefix: str, rows: Sequence[Row], field: Expression) -> Iterator[Variant]:
    """Each sets the field."""
    rules = [row.field for row in rows]
    if listed := listed_fields(prefix, rows):
        array, starts = listed

        def code(read: Read) -> Block:
            return [Assign(field, array[read("first_field", U32) + PLACE].to(field.type))]

        members = {"first_field": [starts.get(row.name) for row in rows]}
        yield Variant("is_listed", Picked(Listed, rules).serves, members, code)
    if (copies := Picked(Copied, rules)).items:
        yield _copied(copies, rows, field)
    if (evens := Picked(Even, rules)).items:
        yield _even(evens, rows, field)


def _copied(copies: Picked[Copied], rows: Sequence[Row], field: Expression) -> Variant:
    scales = [row.conversion.edges.scale for row in rows]
    served = Picked(
        FixedScale, [s if c else None for s, c in zip(scales, copies.serves, strict=True)]
    )
    if not served.items:
        return Variant("is_copied", copies.serves, {}, lambda _: [Assign(field, Name("reading"))])
    members = {
        "zero": served.column(lambda scale: float(binary32.nearest(scale.zero))),
        "per_one": served.column(lambda scale: float(binary32.nearest(1 / scale.unit))),
    }

    def code(read: Read) -> Block:
        return [Assign(field, read("zero", FLOAT) + KEY.to(FLOAT) / read("per_one", FLOAT))]

    return Variant("is_copied", copies.serves, members, code)


def _even(evens: Picked[Even], rows: Sequence[Row], field: Expression) -> Variant:
    members = {
        "first": evens.column(lambda even: even.first),
        "stride": evens.column(lambda even: even.stride),
        "divisor": evens.column(lambda even: even.divisor),
    }
    spans = (
        row.field.stride * max(row.conversion.edges.last, 1)
        for row in rows
        if isinstance(row.field, Even)
    )
    kind = I32 if I32.holds((0, max(spans))) else I64

    def code(read: Read) -> Block:
        value = linear(read("first", kind), read("stride", kind), PLACE.to(kind)).to(I32)
        if field.type == I32:
            return [Assign(field, value)]
        number = Name("number")
        quotient = divided(number.to(FLOAT), read("divisor", FLOAT))
        return [Declare(number, value), Assign(field, quotient)]

    return Variant("is_even", evens.serves, members, code)
