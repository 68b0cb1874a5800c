"""The C that finds a key's place among an input's values, for each method."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from exactree.codegen.interface import Outside
from exactree.codegen.ir.expression import Call, Name
from exactree.codegen.ir.program import (
    BLANK,
    Arm,
    Assign,
    Block,
    Declare,
    If,
    Template,
    note,
    when,
)
from exactree.codegen.ir.types import I8, U32, U64
from exactree.codegen.step.constants import divided, narrow_table
from exactree.codegen.step.edges import Edges, FixedScale, float_text
from exactree.codegen.step.fields import Copied, Even
from exactree.codegen.step.methods import (
    Clock,
    Cycle,
    FixedGrid,
    FloatGrid,
    Search,
    Single,
)
from exactree.codegen.step.variants import KEY, PLACE, Picked, Read, Row, Variant, joined
from exactree.support.text import listing

_EDGES_SHOWN = 4


def place_variants(stem: str, rows: Sequence[Row]) -> Iterator[Variant]:
    """Each sets `place`. `stem` begins the names of the helpers."""
    if all(isinstance(row.field, Copied) for row in rows):
        return
    # Any place will do for a field that is the reading itself.
    methods = [Single() if isinstance(row.field, Copied) else row.conversion.method for row in rows]
    if (searches := Picked(Search, methods)).items:
        yield _search(stem, searches, rows)
    if (singles := Picked(Single, methods)).items:
        yield Variant("is_single", singles.serves, {}, lambda _: [Assign(PLACE, 0)])
    if (clocks := Picked(Clock, methods)).items:
        yield _between_ends(_clock(stem, clocks, rows), rows)
    if (cycles := Picked(Cycle, methods)).items:
        yield _between_ends(cycle_variant(stem, "long", cycles, rows), rows)
    if (float_grids := Picked(FloatGrid, methods)).items:
        yield _clamping(_float_grid(stem, float_grids), rows)
    if (fixed_grids := Picked(FixedGrid, methods)).items:
        yield _clamping(_fixed_grid(fixed_grids), rows)


def _served_edges(variant: Variant, rows: Sequence[Row]) -> Picked[Edges]:
    each = zip(rows, variant.serves, strict=True)
    return Picked(Edges, [row.conversion.edges if serves else None for row, serves in each])


def _between_ends(variant: Variant, rows: Sequence[Row]) -> Variant:
    """Keep the keys of the first and last place from a method that would overflow or wrap."""
    edges = _served_edges(variant, rows)
    members = {
        "second": edges.column(lambda each: each.first_key(1)),
        "final": edges.column(lambda each: each.first_key(each.last)),
        "last": edges.column(lambda each: each.last),
    }

    def code(read: Read) -> Block:
        first = Arm(KEY < read("second"), [Assign(PLACE, 0)])
        last = Arm(KEY >= read("final"), [Assign(PLACE, read("last", U32))])
        return [If([first, last], variant.code(read))]

    return replace(variant, members={**members, **variant.members}, code=code)


def _clamping(variant: Variant, rows: Sequence[Row]) -> Variant:
    """Hold the key within the grid, on each side where some input is clamped."""
    edges = _served_edges(variant, rows)
    clamped = [each for each in edges.items if each.outside is not Outside.WRAP]
    members = {}
    if any(each.accepted[0] < each.held[0] for each in clamped):
        members["bottom"] = edges.column(lambda each: each.held[0])
    if any(each.accepted[1] > each.held[1] for each in clamped):
        members["top"] = edges.column(lambda each: each.held[1])

    def code(read: Read) -> Block:
        holding = []
        if "bottom" in members:
            holding.append(when(KEY < read("bottom"), Assign(KEY, read("bottom"))))
        if "top" in members:
            holding.append(when(KEY > read("top"), Assign(KEY, read("top"))))
        return [*holding, *variant.code(read)]

    return replace(variant, members={**members, **variant.members}, code=code)


def with_common_edge(rows: Sequence[Row]) -> Sequence[Row]:
    """If the rows' grids differ only in where they begin, count all places from the earliest.

    Each row's first field makes up for that, and the table is spared a member.
    """
    grids = Picked(FloatGrid, [row.conversion.method for row in rows]).items
    evens = Picked(Even, [row.field for row in rows if not row.conversion.wrapped]).items
    if not len(rows) == len(grids) == len(evens):
        return rows
    edge, width = min(grid.edge for grid in grids), grids[0].width
    moved = []
    for row, grid, even in zip(rows, grids, evens, strict=True):
        places, rest = divmod(grid.edge - edge, width)
        first = even.first - places * even.stride
        span = (places + row.conversion.edges.last) * even.stride
        if rest or grid.width != width or not I8.holds((first, first)) or span > 2**30:
            return rows
        conversion = replace(row.conversion, method=replace(grid, edge=edge))
        moved.append(Row(row.name, conversion, replace(even, first=first)))
    return moved


def _helper(template: str, function: str, **context: object) -> Template:
    return Template(f"step/{template}.c", "", {"function": function, **context})


def _is_fixed(rows: Sequence[Row]) -> bool:
    return isinstance(rows[0].conversion.edges.scale, FixedScale)


def _names(rows: Sequence[Row], serves: Sequence[bool]) -> list[str]:
    return [row.name for row, is_served in zip(rows, serves, strict=True) if is_served]


def _float_grid(stem: str, grids: Picked[FloatGrid]) -> Variant:
    function, multiplies = f"{stem}_ticks", any(grid.needs_multiplier for grid in grids.items)
    rounds_up = any(grid.up for grid in grids.items)
    members = {"shift": grids.column(lambda grid: grid.shift)}
    if multiplies:
        members["multiplier"] = grids.column(lambda grid: grid.multiplier)
        members["half"] = grids.column(lambda grid: grid.half)
    scaling = list(members)
    members["up"] = grids.column(lambda grid: grid.up)
    members["edge"] = grids.column(lambda grid: grid.edge)
    members["width"] = grids.column(lambda grid: grid.width)

    def code(read: Read) -> Block:
        key = Name("below") if rounds_up else KEY
        ticks, count = Name("ticks"), Name("count")
        return [
            *([Declare(key, KEY - read("up"))] if rounds_up else []),
            Declare(ticks, Call(function, [key, *(read(member, U32) for member in scaling)])),
            Declare(count, ticks - read("edge")),
            BLANK,
            Assign(PLACE, divided(count.to(U32), read("width", U32))),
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
    titles = _names(rows, searches.serves)
    if not _is_fixed(rows):
        floats = (listing(list(map(float_text, keys)), _EDGES_SHOWN) for keys in lists)
        titles = [f"{name}: the keys of {text}" for name, text in zip(titles, floats, strict=True)]
    edges, starts = joined("edges", lists, titles)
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


def cycle_variant(stem: str, use: str, cycles: Picked[Cycle], rows: Sequence[Row]) -> Variant:
    function, member, names = f"{stem}_{use}", f"{use}_row", _names(rows, cycles.serves)
    edges, starts = joined("edges", [cycle.edges for cycle in cycles.items], names)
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
    return Variant(f"is_{use}", cycles.serves, members, code, [helper])
