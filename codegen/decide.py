"""Put the chosen routines together as `P_decide`."""

from dataclasses import dataclass, replace

from exactree.codegen.arithmetic.snapping import snapping_code
from exactree.codegen.emit.macros import Symbols
from exactree.codegen.interface import Interface
from exactree.codegen.ir.expression import Call, Name, Select, all_of
from exactree.codegen.ir.program import (
    BLANK,
    Assign,
    Block,
    Declare,
    Definition,
    Function,
    Return,
    Template,
    note,
    when,
)
from exactree.codegen.ir.scope import Scope
from exactree.codegen.ir.types import BOOL, I32, U32, Type, pointer
from exactree.codegen.lowering import Lowered


@dataclass(frozen=True)
class DecideCode:
    definitions: list[Definition]
    reads_by_offset: bool
    """It relies on `P_state_t` having no padding."""


def decide_code(lowered: Lowered, interface: Interface, symbols: Symbols) -> DecideCode:
    plan, prefix, snaps = lowered.plan, interface.name, list(lowered.snaps.values())
    body = Scope(prefix, f"{prefix}_{plan.layout.name}", interface.inputs, symbols, bool(snaps))
    guard = replace(body, function=f"{prefix}_check")
    indexes_fields = any(routine.indexes_fields for routine in plan.routines)

    definitions = snapping_code(snaps, body) if snaps else []
    definitions += [_field_reader(body)] if indexes_fields else []
    definitions += plan.guard.build(guard) if plan.guard else []
    definitions += plan.body.build(body)
    name, last = f"{prefix}_decide", definitions[-1]
    if isinstance(last, Function) and not plan.guard and not snaps:
        # The compiler would not merge a mere wrapper, which the step also calls.
        definitions[-1] = replace(last, name=name, is_public=True)
    else:
        state = Name("state", pointer(f"{prefix}_state_t"))
        statements = _statements(state, body, guard if plan.guard else None)
        definitions.append(Function(name, I32, [state], statements, is_public=True))
    return DecideCode(definitions, indexes_fields and not snaps)


def _field_reader(scope: Scope) -> Definition:
    if not scope.snapped:
        return Template("layouts/field.c", scope.prefix)
    parameters = [scope.state, Name("number", U32)]
    body = [Return(scope.state.arrow("number[number]"))]
    comment = note("The field with this number.")
    return Function(f"{scope.prefix}_field", I32, parameters, body, comment)


def _statements(state: Name, body: Scope, guard: Scope | None) -> Block:
    point, decision = Name("point", Type(f"{body.prefix}_point_t")), Name("decision")
    arguments = [point.address if body.snapped else state]
    conditions = [Call(guard.function, arguments).eq(0)] if guard else []
    decided = Call(body.function, arguments)
    if not body.snapped:
        return [Return(Select(conditions[0], decided, body.refused) if guard else decided)]
    is_snapped = Call(f"{body.prefix}_snap", [state, point.address], BOOL)
    return [
        Declare(point),
        Declare(decision, body.refused, is_mutable=True),
        BLANK,
        when(all_of(is_snapped, *conditions), Assign(decision, decided)),
        Return(decision),
    ]
