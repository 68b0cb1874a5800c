"""The C that applies the rules of `quantize.py`: from a state of floats to whole numbers."""

from collections.abc import Sequence

from exactree.codegen.arithmetic.quantize import Snap, SnapRule
from exactree.codegen.ir.cost import Cost
from exactree.codegen.ir.expression import Call, Constant, Name, Select, all_of, negation
from exactree.codegen.ir.program import (
    BLANK,
    Arm,
    Assign,
    Block,
    Declare,
    Definition,
    For,
    Function,
    If,
    Return,
    Statement,
    Table,
    Template,
    note,
    when,
)
from exactree.codegen.ir.scope import MAX_NAMED_FIELDS, Scope
from exactree.codegen.ir.types import BOOL, CHAR, FLOAT, I32, U32, pointer

_SNAPPING = Cost(96, 12)
_SNAPPING_INPUT = Cost(24, 26)

_INPUT, _VALUE, _NUMBER = Name("input", U32), Name("value", FLOAT), Name("number")


def snapping_cost(inputs: int) -> Cost:
    return _SNAPPING + _SNAPPING_INPUT * inputs


def snapping_code(snaps: Sequence[Snap], scope: Scope) -> list[Definition]:
    """The type `P_point_t`, and `P_snap`, which fills one."""
    prefix, rules = scope.prefix, sorted({snap.rule for snap in snaps})
    inputs = _table(snaps, rules, scope)
    state = Name("state", pointer(f"{prefix}_state_t"))
    point = Name("point", pointer(f"{prefix}_point_t", writable=True))
    fields: Statement
    value: Statement
    if len(snaps) > MAX_NAMED_FIELDS:
        as_bytes = pointer("unsigned char")
        fields = Declare(Name("bytes", as_bytes), state.to(as_bytes))
        value = Template("layouts/float_by_offset.c", prefix)
    else:
        fields = Template("layouts/floats_by_name.c", prefix, {"fields": inputs.remarks})
        value = Declare(_VALUE, Name("values[input]", FLOAT))
    arms = [
        Arm(inputs[_INPUT, "rule"].eq(ord(rule[0])), _conversion(rule, inputs, prefix))
        for rule in rules[:-1]
    ]
    last = _conversion(rules[-1], inputs, prefix)
    is_within = all_of(_VALUE > inputs[_INPUT, "low"], _VALUE < inputs[_INPUT, "high"])
    one_input = [
        value,
        Declare(_NUMBER),
        BLANK,
        when(negation(is_within), Return(Constant(False, BOOL))),
        *([If(arms, last)] if arms else last),
        Assign(point.arrow("number[input]"), _NUMBER),
    ]
    loop = For(_INPUT, 0, _INPUT < len(snaps), one_input)
    comment = note(
        "False if a field is NaN or out of range. "
        "The generator has run these very operations on every",
        "value of the table, and what follows was built for their results.",
    )
    body = [inputs, fields, BLANK, loop, Return(Constant(True, BOOL))]
    return [
        Template("layouts/point.c", prefix, {"count": len(snaps)}),
        *(Template(f"layouts/snap_{rule}.c", prefix) for rule in rules if rule != SnapRule.SCALED),
        Function(f"{prefix}_snap", BOOL, [state, point], body, comment),
    ]


def _table(snaps: Sequence[Snap], rules: Sequence[SnapRule], scope: Scope) -> Table:
    types = {"low": FLOAT, "high": FLOAT, "steps_per_unit": FLOAT, "min": I32, "max": I32}
    types["rule"] = CHAR
    is_needed = {"steps_per_unit": SnapRule.SCALED in rules, "rule": len(rules) > 1}
    members = {name: kind for name, kind in types.items() if is_needed.get(name, True)}
    rows = []
    for snap in snaps:
        floats = map(float, (snap.limits.low, snap.limits.high, snap.scale))
        values = dict(zip(types, (*floats, *snap.range, ord(snap.rule[0])), strict=True))
        rows.append([values[name] for name in members])
    return Table("inputs", members, rows, [field.name for field in scope.inputs])


def _conversion(rule: SnapRule, inputs: Table, prefix: str) -> Block:
    low, high = inputs[_INPUT, "min"], inputs[_INPUT, "max"]
    if rule != SnapRule.SCALED:
        return [
            Assign(_NUMBER, Call(f"{prefix}_snap_{rule}", [_VALUE])),
            Assign(_NUMBER, Select(_NUMBER < low, low, _NUMBER)),
            Assign(_NUMBER, Select(_NUMBER > high, high, _NUMBER)),
        ]
    offset, steps, span = Name("offset", FLOAT), Name("steps", FLOAT), Name("span")
    return [
        Declare(offset, _VALUE - inputs[_INPUT, "low"]),
        Declare(steps, offset * inputs[_INPUT, "steps_per_unit"]),
        Declare(span, high - low),
        BLANK,
        Assign(_NUMBER, low + Select(steps.to(I32) < span, steps.to(I32), span)),
    ]
