"""The C that joins the parts: `P_step`, `P_state_from_readings`, and their fixed-point twins."""

from collections.abc import Sequence
from dataclasses import dataclass

from exactree.codegen.ir.expression import Call, Checklist, Constant, Expression, Name, Select
from exactree.codegen.ir.program import (
    BLANK,
    Assign,
    Block,
    Declare,
    Definition,
    Evaluate,
    Function,
    Return,
    Template,
    when,
)
from exactree.codegen.ir.scope import MAX_NAMED_FIELDS
from exactree.codegen.ir.types import BOOL, FLOAT, I32, VOID, Type, pointer
from exactree.codegen.step.shield import CHOSEN, DECISION, DECISIONS, REQUESTED, Shield

_ACCEPTED, _WANTED = Name("accepted", BOOL), Name("wanted")


@dataclass(frozen=True)
class ReadingKind:
    """The names, less the prefix, that differ between floats and fixed point."""

    type: Type
    struct: str
    to_field: str
    read_all: str
    to_state: str
    step: str


FLOAT_READINGS = ReadingKind(
    FLOAT, "readings_t", "field_from_reading", "read", "state_from_readings", "step"
)
FIXED_READINGS = ReadingKind(
    I32, "fixed_readings_t", "field_from_fixed", "read_fixed", "state_from_fixed", "step_fixed"
)


@dataclass(frozen=True)
class StepFunctions:
    prefix: str
    fields: Sequence[str]
    both: Sequence[str]
    """The fields that are rounded both ways. The state gets the lower value, `upper` the other."""
    field_type: Type
    shield: Shield
    has_fallback: bool

    def shared(self) -> list[Definition]:
        """What the steps for both kinds of reading call."""
        answer = Template("step/answer.c", self.prefix, {"has_fallback": self.has_fallback})
        if not self.both:
            return [*self.shield.first_allowed(at_corners=False), answer]
        context = {"both": self.both, "corners": self._corners, "type": self.field_type.name}
        deciding = Template("step/corners.c", self.prefix, context)
        return [deciding, *self.shield.corner_definitions(self._corners), answer]

    def for_readings(self, kind: ReadingKind) -> list[Definition]:
        readings = Name("readings", pointer(self._name(kind.struct)))
        step = self._step(kind, readings)
        if not self.fields:
            return [step]
        looping = [self._reading_by_offset(kind)] if self._is_wide else []
        return [*looping, self._to_state(kind, readings), step]

    @property
    def _corners(self) -> int:
        return 1 << len(self.both)

    @property
    def _is_wide(self) -> bool:
        return len(self.fields) > MAX_NAMED_FIELDS

    @property
    def _state_parameter(self) -> Name:
        return Name("state", pointer(self._name("state_t"), writable=True))

    def _name(self, suffix: str) -> str:
        return f"{self.prefix}_{suffix}"

    def _upper(self, index: int) -> Name:
        return Name(f"upper[{index}]", self.field_type)

    def _reading_by_offset(self, kind: ReadingKind) -> Template:
        context = {
            "function": self._name(kind.read_all),
            "readings_type": self._name(kind.struct),
            "inputs": len(self.fields),
            "convert": self._name(kind.to_field),
            "reading_type": kind.type.name,
            "field_type": self.field_type.name,
        }
        return Template("step/read_by_offset.c", self.prefix, context)

    def _reading(
        self, kind: ReadingKind, readings: Name, state: Name, *conditions: Expression
    ) -> Block:
        """Declare a state and fill it, and set `accepted` if these conditions then hold too."""
        targets = [(field, Name(f"{state.name}.{field}")) for field in self.fields]
        targets += [(field, self._upper(n)) for n, field in enumerate(self.both)]
        calls = [
            Call(self._name(kind.to_field), [Constant(n), readings.arrow(field), to.address], BOOL)
            for n, (field, to) in enumerate(targets)
        ]
        if self._is_wide:
            by_offset = Call(self._name(kind.read_all), [readings, state.address], BOOL)
            calls[: len(self.fields)] = [by_offset]
        variables = [state, self._upper(len(self.both))] if self.both else [state]
        checks = Checklist([[condition] for condition in (*calls, *conditions)])
        return [*map(Declare, variables), Declare(_ACCEPTED, checks)]

    def _to_state(self, kind: ReadingKind, readings: Name) -> Function:
        state, found = self._state_parameter, Name("found", Type(self._name("state_t")))
        one_value = [Name(f"found.{field}").eq(self._upper(n)) for n, field in enumerate(self.both)]
        ending: Block
        if self._is_wide:
            again = Call(self._name(kind.read_all), [readings, state], BOOL)
            ending = [Return(Select(_ACCEPTED, again, Constant(False, BOOL)))]
        else:
            copying = [Assign(state.arrow(field), Name(f"found.{field}")) for field in self.fields]
            ending = [when(_ACCEPTED, *copying), Return(_ACCEPTED)]
        body = [*self._reading(kind, readings, found, *one_value), BLANK, *ending]
        return Function(self._name(kind.to_state), BOOL, [readings, state], body, is_public=True)

    def _step(self, kind: ReadingKind, readings: Name) -> Function:
        state = Name("state", Type(self._name("state_t")))
        picking = self._at_corners(state) if self.both else self._filtering(state)
        refusing = Declare(CHOSEN, self.shield.macro("REFUSED"), is_mutable=True)
        if self.fields:
            reading = self._reading(kind, readings, state)
            choosing = [*reading, refusing, BLANK, when(_ACCEPTED, *picking)]
        else:
            unused = Evaluate(readings.to(VOID))
            choosing = [Declare(state, Name("{ 0 }")), Declare(CHOSEN), *picking, unused]
        action = Name("action", pointer(I32, writable=True))
        body = [*choosing, Return(Call(self._name("answer"), [CHOSEN, REQUESTED, action]))]
        parameters = [readings, REQUESTED, action]
        return Function(self._name(kind.step), I32, parameters, body, is_public=True)

    def _filtering(self, state: Name) -> Block:
        return [
            Declare(DECISION, Call(self._name("decide"), [state.address])),
            Declare(_WANTED, self.shield.wanted(DECISION)),
            BLANK,
            Assign(CHOSEN, Call(self._name("filter"), [DECISION, _WANTED])),
        ]

    def _at_corners(self, state: Name) -> Block:
        wanted = self.shield.wanted(DECISIONS)
        return [
            Declare(Name(f"{DECISIONS.name}[{self._corners}]")),
            BLANK,
            Evaluate(Call(self._name("decide_corners"), [state.address, Name("upper"), DECISIONS])),
            Assign(CHOSEN, Call(self._name("filter_corners"), [DECISIONS, wanted])),
        ]
