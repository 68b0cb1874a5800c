"""The C that turns one reading into one field: `P_field_from_reading`, `P_field_from_fixed`."""

from collections.abc import Container, Sequence
from functools import partial

from exactree.codegen.interface import Outside
from exactree.codegen.ir.expression import Call, Name, all_of, any_of
from exactree.codegen.ir.program import (
    BLANK,
    Arm,
    Assign,
    Block,
    Comment,
    Declare,
    Definition,
    Function,
    If,
    Return,
    Template,
    note,
    when,
)
from exactree.codegen.ir.types import BOOL, FLOAT, I32, INT32_MAX, INT32_MIN, U32, Type, pointer
from exactree.codegen.step.constants import Column, VaryingTable
from exactree.codegen.step.edges import Edges, FixedScale
from exactree.codegen.step.fields import Copied
from exactree.codegen.step.methods import Cycle
from exactree.codegen.step.variants import (
    KEY,
    PLACE,
    Picked,
    Read,
    Row,
    Variant,
    cycle_variant,
    field_variants,
    place_variants,
)

_INPUT = Name("input")
_MEANINGS = {
    "low": "the least key that is accepted",
    "high": "the greatest key that is accepted",
    "start": "keys below this wrap",
    "end": "keys above this wrap",
    "second": "keys below this take the first value",
    "final": "keys from this on take the last value",
    "last": "the place of the last value",
    "multiplier": "scales a reading to ticks",
    "shift": "scales a reading to ticks, by a power of two",
    "half": "128 if a float also stands for the numbers that round to it",
    "up": "1 to round up, which is to round down the float before and add one",
    "edge": "the tick at which the first place begins",
    "width": "the ticks from one value to the next",
    "first_edge": "where its edges begin",
    "edge_count": "how many edges it has",
    "per_unit": "the reading that stands for 1",
    "least": "its least coordinate, modulo 2^32",
    "wrap_row": "its row among the inputs that wrap",
    "long_row": "its row among the inputs that need long division",
    "first": "the field at the first value",
    "stride": "from one value's field to the next",
    "divisor": "what first and stride are to be divided by",
    "first_field": "where its listed fields begin",
    "zero": "the value that the reading 0 stands for",
    "per_one": "by how much the reading grows when the value grows by 1",
    "is_searched": "whether its place is searched among edges",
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

    placed = not all(isinstance(row.field, Copied) for row in rows)
    places = list(place_variants(stem, rows))
    wraps = Picked(Cycle, [row.conversion.wrapped for row in rows])
    wrapping = [cycle_variant(f"{stem}_wrap", wraps, rows)] if wraps.items else []
    fields = list(field_variants(prefix, rows, Name("*field", field_type)))
    members = _range_members([row.conversion.edges for row in rows], bool(wrapping))
    members |= _end_members(rows) if places else {}
    for variant in (*wrapping, *places, *fields):
        members |= variant.members
    members |= {variant.flag: variant.serves for variant in (*places[:-1], *fields[:-1])}
    table = VaryingTable("inputs", members, list(map(_remark, rows)))
    read = partial(table.read, _INPUT)

    conditions = [_INPUT >= 0, _INPUT < len(rows)]
    conditions += [] if table.is_always("low", INT32_MIN) else [KEY >= read("low")]
    conditions += [] if table.is_always("high", INT32_MAX) else [KEY <= read("high")]
    finding = _chain(_end_arms(read, members.keys(), wrapping), places, read)
    converting = [Declare(PLACE), BLANK, *finding] if placed else []
    body = [
        *table.declarations,
        Declare(KEY, reading if is_fixed else Call(f"{prefix}_key", [reading])),
        Declare(accepted, all_of(*conditions)),
        BLANK,
        when(accepted, *converting, *_chain([], fields, read)),
        Return(accepted),
    ]
    name = f"{prefix}_field_from_{'fixed' if is_fixed else 'reading'}"
    return [
        *([] if is_fixed else [Template("step/key.c", prefix)]),
        *(helper for variant in (*wrapping, *places) for helper in variant.helpers),
        Function(name, BOOL, [_INPUT, reading, field], body, _legend(table), is_public=True),
    ]


def _remark(row: Row) -> str:
    edges = row.conversion.edges
    outside = "" if edges.outside is Outside.REFUSE else f", {edges.outside}"
    return f"{row.name}: {edges.rounding}{outside}"


def _legend(table: VaryingTable) -> Comment:
    width = max(map(len, table.members), default=0)
    lines = [f"  {member:<{width}}  {_MEANINGS[member]}" for member in table.members]
    opening = "A place counts an input's values from 0."
    return note(f"{opening} The table has, for each input:", *lines) if lines else note(opening)


def _range_members(edges: Sequence[Edges], wraps: bool) -> dict[str, Column]:
    members: dict[str, Column] = {
        "low": [each.accepted[0] for each in edges],
        "high": [each.accepted[1] for each in edges],
    }
    if wraps:
        unmoved = [e.rounded if e.outside is Outside.WRAP else e.accepted for e in edges]
        members["start"], members["end"] = zip(*unmoved, strict=True)
    return members


def _end_members(rows: Sequence[Row]) -> dict[str, Column]:
    """With a single value any key will do, as both ends are that value."""
    edges = [row.conversion.edges for row in rows]
    checks = [row.conversion.checks_ends for row in rows]
    checks_first, checks_last = map(any, zip(*checks, strict=True))
    members: dict[str, Column] = {}
    if checks_first:
        members["second"] = [each.first_key(1) if each.last else 0 for each in edges]
    if checks_last:
        members["final"] = [each.first_key(each.last) if each.last else 0 for each in edges]
        members["last"] = [each.last for each in edges]
    return members


def _end_arms(read: Read, members: Container[str], wrapping: Sequence[Variant]) -> list[Arm]:
    arms = [
        Arm(any_of(KEY < read("start"), KEY > read("end")), variant.code(read))
        for variant in wrapping
    ]
    if "second" in members:
        arms.append(Arm(KEY < read("second"), [Assign(PLACE, 0)]))
    if "final" in members:
        arms.append(Arm(KEY >= read("final"), [Assign(PLACE, read("last", U32))]))
    return arms


def _chain(arms: list[Arm], variants: Sequence[Variant], read: Read) -> Block:
    """After these arms, one for each variant. The last variant needs no condition."""
    if not variants:
        return [Assign(PLACE, 0)]
    *flagged, last = variants
    arms = [*arms, *(Arm(read(variant.flag, BOOL), variant.code(read)) for variant in flagged)]
    return [If(arms, last.code(read))] if arms else last.code(read)
