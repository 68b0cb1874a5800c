"""The C that turns one reading into one field: `P_field_from_reading`, `P_field_from_fixed`."""

from collections.abc import Mapping, Sequence
from functools import partial

from exactree.codegen.emit import syntax
from exactree.codegen.interface import Outside
from exactree.codegen.ir.expression import Call, Name, all_of, any_of
from exactree.codegen.ir.program import (
    BLANK,
    Arm,
    Block,
    Comment,
    Declare,
    Definition,
    Evaluate,
    Function,
    If,
    Return,
    Template,
    note,
    when,
)
from exactree.codegen.ir.types import BOOL, FLOAT, I32, INT32_MAX, INT32_MIN, VOID, Type, pointer
from exactree.codegen.step.constants import Column, VaryingTable
from exactree.codegen.step.edges import Edges, FixedScale, float_text
from exactree.codegen.step.field_code import field_variants
from exactree.codegen.step.methods import Cycle, Single
from exactree.codegen.step.place_code import cycle_variant, place_variants, with_common_edge
from exactree.codegen.step.variants import KEY, PLACE, Picked, Read, Row, Variant

_INPUT = Name("input")
_KEYS = ("low", "start", "bottom", "second", "final", "top", "end", "high")
_MEANINGS = {
    "low": "the least key that is accepted",
    "high": "the greatest key that is accepted",
    "start": "keys below this wrap",
    "end": "keys above this wrap",
    "bottom": "keys below this are clamped",
    "top": "keys above this are clamped",
    "second": "keys below this take the first value",
    "final": "keys from this on take the last value",
    "last": "the place of the last value",
    "multiplier": "scales a reading to ticks",
    "shift": "scales a reading to ticks, by a power of two",
    "half": "128 if a float also stands for the numbers that round to it",
    "up": "1 to round up, which is to round down the float before and add one",
    "edge": "the tick at which place 0 begins",
    "width": "the ticks from one value to the next",
    "first_edge": "where its edges begin",
    "edge_count": "how many edges it has",
    "per_unit": "the reading that stands for 1",
    "least": "its least coordinate, modulo 2^32",
    "wrap_row": "its row among the inputs that wrap",
    "long_row": "its row among the inputs that need long division",
    "first": "the field at place 0",
    "stride": "from one value's field to the next",
    "divisor": "what first and stride are to be divided by",
    "first_field": "where its listed fields begin",
    "zero": "the value that the reading 0 stands for",
    "per_one": "by how much the reading grows when the value grows by 1",
    "is_searched": "whether its place is searched among edges",
    "is_single": "whether its place is always 0",
    "is_clock": "whether it is a clock",
    "is_long": "whether its place needs long division",
    "is_listed": "whether its fields are listed",
    "is_copied": "whether its field is the reading itself",
}


def conversion_code(prefix: str, rows: Sequence[Row], field_type: Type) -> list[Definition]:
    """The function for the rows' kind of reading, after its helpers."""
    is_fixed = isinstance(rows[0].conversion.edges.scale, FixedScale)
    stem = f"{prefix}_{'fixed' if is_fixed else 'float'}"
    reading = Name("reading", I32 if is_fixed else FLOAT)
    field, accepted = Name("field", pointer(field_type, writable=True)), Name("accepted", BOOL)

    rows = with_common_edge(rows)
    places = list(place_variants(stem, rows))
    wraps = Picked(Cycle, [row.conversion.wrapped for row in rows])
    wrapping = [cycle_variant(stem, "wrap", wraps, rows)] if wraps.items else []
    fields = list(field_variants(prefix, rows, Name("*field", field_type)))
    members = _range_members([row.conversion.edges for row in rows], bool(wrapping))
    for variant in (*wrapping, *places, *fields):
        members |= variant.members
    members |= {variant.flag: variant.serves for variant in (*places[:-1], *fields[:-1])}
    table = VaryingTable("inputs", members, list(map(_remark, rows)))
    read = partial(table.read, _INPUT)

    limits = [] if table.is_always("low", INT32_MIN) else [KEY >= read("low")]
    limits += [] if table.is_always("high", INT32_MAX) else [KEY <= read("high")]
    arms = [
        Arm(any_of(KEY < read("start"), KEY > read("end")), variant.code(read))
        for variant in wrapping
    ]
    converting = [Declare(PLACE), BLANK, *_chain(arms, places, read)] if places else []
    key = reading if is_fixed else Call(f"{prefix}_key", [reading])
    keying: Block = [Declare(KEY, key, is_mutable="bottom" in members or "top" in members)]
    if not limits:
        ignores_key = all(isinstance(row.conversion.method, Single) for row in rows)
        converting[:0] = [Evaluate(reading.to(VOID))] if ignores_key else keying
    body = [
        *table.declarations,
        *(keying if limits else []),
        Declare(accepted, all_of(_INPUT >= 0, _INPUT < len(rows), *limits)),
        BLANK,
        when(accepted, *converting, *_chain([], fields, read)),
        Return(accepted),
    ]
    name = f"{prefix}_field_from_{'fixed' if is_fixed else 'reading'}"
    return [
        *([] if is_fixed else [Template("step/key.c", prefix)]),
        *(helper for variant in (*wrapping, *places) for helper in variant.helpers),
        Function(
            name,
            BOOL,
            [_INPUT, reading, field],
            body,
            _legend(table, [] if is_fixed else _key_lines(rows, members)),
            is_public=True,
        ),
    ]


def _remark(row: Row) -> str:
    edges = row.conversion.edges
    outside = "" if edges.outside is Outside.REFUSE else f", {edges.outside}"
    return f"{row.name}: {edges.rounding}{outside}"


def _legend(table: VaryingTable, key_lines: Sequence[str]) -> Comment:
    width = max(map(len, table.members), default=0)
    lines = [f"  {member:<{width}}  {_MEANINGS[member]}" for member in table.members]
    opening = "Places number an input's values in order."
    if lines:
        opening += " The table has, for each input:"
    return note(opening, *lines, *key_lines)


def _key_lines(rows: Sequence[Row], members: Mapping[str, Column]) -> list[str]:
    """The floats that the keys stand for, which a reviewer cannot see from the numbers."""
    lines = ["The keys are those of these readings:"]
    for number, row in enumerate(rows):
        keys = {member: members[member][number] for member in _KEYS if member in members}
        readings = (f"{m} {float_text(int(key))}" for m, key in keys.items() if key is not None)
        lines += syntax.wrap(f"  {row.name}: {', '.join(readings)}", 6)
    return lines


def _range_members(edges: Sequence[Edges], wraps: bool) -> dict[str, Column]:
    members: dict[str, Column] = {
        "low": [each.accepted[0] for each in edges],
        "high": [each.accepted[1] for each in edges],
    }
    if wraps:
        unmoved = [e.rounded if e.outside is Outside.WRAP else e.accepted for e in edges]
        members["start"], members["end"] = zip(*unmoved, strict=True)
    return members


def _chain(arms: list[Arm], variants: Sequence[Variant], read: Read) -> Block:
    """After these arms, one for each variant. The last variant needs no condition."""
    *flagged, last = variants
    arms = [*arms, *(Arm(read(variant.flag, BOOL), variant.code(read)) for variant in flagged)]
    return [If(arms, last.code(read))] if arms else last.code(read)
