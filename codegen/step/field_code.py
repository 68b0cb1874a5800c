"""The C that turns a place into a field of the state, for each rule."""

from collections.abc import Iterator, Sequence

from exactree.codegen.analysis import binary32
from exactree.codegen.ir.expression import Expression, Name
from exactree.codegen.ir.program import (
    Array,
    Assign,
    Block,
    Declare,
)
from exactree.codegen.ir.types import FLOAT, I32, I64, U32
from exactree.codegen.step.constants import divided, linear
from exactree.codegen.step.edges import FixedScale
from exactree.codegen.step.fields import Copied, Even, Listed
from exactree.codegen.step.variants import KEY, PLACE, Picked, Read, Row, Variant, joined


def listed_fields(prefix: str, rows: Sequence[Row]) -> tuple[Array, dict[str, int]] | None:
    """The fields that follow no formula, and where each input's begin."""
    lists = {row.name: row.field.fields for row in rows if isinstance(row.field, Listed)}
    if not lists:
        return None
    array, starts = joined(f"{prefix}_listed_fields", list(lists.values()), list(lists))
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
    scales = [row.conversion.edges.scale if isinstance(row.field, Copied) else None for row in rows]
    served = Picked(FixedScale, scales)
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
