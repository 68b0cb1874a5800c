"""What a caller of the generated C must know: all that building and replaying rely on."""

from enum import StrEnum
from fractions import Fraction
from typing import Annotated, Any

import msgspec
from msgspec import Meta, Struct

from exactree.codegen.emit.identifiers import check_prefix, is_field_name, is_macro_name
from exactree.controller.model import Action, Variable
from exactree.controller.stored_variable import StoredVariable
from exactree.support.errors import BadInput, quoted
from exactree.support.numbers import parse_number, spell

MIN_PERIOD, MAX_PERIOD = 0.0001, 3600.0

_Index = Annotated[int, Meta(ge=0)]
_Decimals = Annotated[int, Meta(ge=-999, le=999)]


class Arithmetic(StrEnum):
    FIXED = "fixed"
    """The fields of a state are `int32_t` coordinates."""
    FLOAT = "float"
    """They are binary32 values in the table's units."""


class Unlisted(StrEnum):
    """What `P_decide` does with a state that the table does not list."""

    ANY = "any"
    REJECT = "reject"


class Rounding(StrEnum):
    """Which value a reading between two takes."""

    NEAREST = "nearest"
    DOWN = "down"
    UP = "up"
    BOTH = "both"


class Outside(StrEnum):
    """What becomes of a finite reading beyond an input's ends."""

    REFUSE = "refuse"
    CLAMP = "clamp"
    CLAMP_LOW = "clamp-low"
    CLAMP_HIGH = "clamp-high"
    WRAP = "wrap"


class Input(Struct, frozen=True):
    """One field of `P_state_t` and of the readings."""

    name: str
    """The field's name in C; `variable.name` is the table's."""
    column: int
    variable: Variable
    min: int
    max: int


class InputRules(Struct, frozen=True, kw_only=True):
    """How the step turns one input's readings into its values."""

    name: str
    """The field's name in C."""
    spelling: str
    """The same, or a macro that gives another name on a platform where this one is a macro."""
    values: Annotated[int, Meta(ge=1)]
    """How many values the input has."""
    round: Rounding = Rounding.NEAREST
    outside: Outside = Outside.REFUSE
    round_chosen: bool = False
    """Whether the user named the rule, if only the default one."""
    outside_chosen: bool = False
    decimals: _Decimals | None
    """A fixed-point reading is the value times ten to this power; if None, the coordinate."""
    decimals_macro: str | None


class ValueField(Struct, frozen=True, kw_only=True):
    """One field of `P_action_t`."""

    name: str
    spelling: str
    output: _Index
    """Its place among the outputs."""
    decimals: _Decimals | None
    """An `int32_t` holds the value times ten to this power, rounded to nearest with a tie going to
    the even number. If None, the field is the nearest `float`."""
    decimals_macro: str | None


class StepRules(Struct, frozen=True, kw_only=True):
    """What the user declared about `P_step`, and the names that its callers use."""

    inputs: tuple[InputRules, ...]
    """In the order of `Interface.inputs`."""
    fallback: _Index | None
    action_macros: tuple[str, ...]
    value_fields: tuple[ValueField, ...]
    """Empty if no output is a number, and then there is no `P_action_values`."""


class OutputTolerance(Struct, frozen=True):
    """How far an output may lie below and above the table's value, in the output's units."""

    below: Fraction
    above: Fraction


class _StoredInput(StoredVariable, frozen=True, kw_only=True, omit_defaults=False):
    variable: str
    column: _Index


class _StoredInputs(Struct):
    inputs: tuple[_StoredInput, ...]


class Interface(Struct, frozen=True, omit_defaults=True):
    """The contract of `P.h`. With no inputs, `P_state_t` has one field that is never read."""

    name: str
    arithmetic: Arithmetic
    unlisted: Unlisted
    determinize: str | None
    inputs: tuple[Input, ...]
    outputs: tuple[str, ...]
    actions: tuple[Action, ...]
    step: StepRules | None = None
    """None for a folder of exactree 0.1, which has no `P_step`."""
    tolerance: tuple[OutputTolerance, ...] = ()
    """One for each output, or none if the code is exact."""
    period: Annotated[float, Meta(ge=MIN_PERIOD, le=MAX_PERIOD)] | None = None
    """The seconds between two steps that the table was made for, if the user gave them."""
    estimated_instructions: _Index | None = None
    """For the slowest `P_decide` on a Cortex-M4. The replay spends its time by it."""

    @property
    def estimated_step_instructions(self) -> int:
        """Of the decisions in a step, which makes one at each corner of the inputs under `both`."""
        inputs = self.step.inputs if self.step else ()
        corners = 1 << sum(rules.round is Rounding.BOTH for rules in inputs)
        return corners * (self.estimated_instructions or 0)

    def to_json(self) -> dict[str, Any]:
        """The top-level keys of report.json that describe the interface."""
        inputs = [
            _StoredInput.of(
                field.variable,
                (field.min, field.max),
                name=field.name,
                variable=field.variable.name,
                column=field.column,
            )
            for field in self.inputs
        ]
        stored = msgspec.json.encode(msgspec.structs.replace(self, inputs=inputs), enc_hook=spell)
        return msgspec.json.decode(stored, type=dict[str, Any])

    @staticmethod
    def from_json(data: object, where: str) -> "Interface":
        """Read `to_json`'s keys back. Names are checked, as they go into C and command lines."""
        try:
            inputs = tuple(
                Input(kept.name, kept.column, kept.restored(kept.variable), kept.min, kept.max)
                for kept in msgspec.convert(data, _StoredInputs).inputs
            )
            others = msgspec.convert(data, dict[str, Any]) | {"inputs": ()}
            interface = msgspec.convert(others, Interface, dec_hook=_exact_number)
        except msgspec.ValidationError as error:
            raise BadInput(f"{where}: damaged: {error}", "Generate it again.") from error
        interface = msgspec.structs.replace(interface, inputs=inputs)
        check_prefix(interface.name, f'{where}: "name"')
        if fault := _fault(interface) or _step_fault(interface):
            raise BadInput(f"{where}: {fault}", "Generate it again.")
        return interface


def _exact_number(kind: type, text: object) -> Fraction:
    number = parse_number(text) if isinstance(text, str) else None
    if number is None or number < 0:
        raise ValueError("Expected a decimal or a fraction that is not negative")
    return number


def _fault(interface: Interface) -> str | None:
    inputs, actions = interface.inputs, interface.actions
    values = interface.step.value_fields if interface.step else ()
    for name in (*(field.name for field in inputs), *(field.name for field in values)):
        if not is_field_name(name):
            return f"{quoted(name)} cannot be the name of a C field"
    if len({i.name for i in inputs}) < len(inputs) or len({i.column for i in inputs}) < len(inputs):
        return "two inputs have the same name or column"
    if not actions or any(len(action) != len(interface.outputs) for action in actions):
        return '"actions" must list actions with one value per output'
    if len(set(actions)) < len(actions):
        return '"actions" lists an action twice'
    if len(interface.tolerance) not in (0, len(interface.outputs)):
        return '"tolerance" must have one entry per output'
    return None


def _step_fault(interface: Interface) -> str | None:
    if (step := interface.step) is None:
        return None
    if [rules.name for rules in step.inputs] != [field.name for field in interface.inputs]:
        return '"step" must have rules for each input, in their order'
    if len(step.action_macros) != len(interface.actions):
        return '"step" must have one macro per action'
    if step.fallback is not None and step.fallback >= len(interface.actions):
        return "the fallback is no action"
    if any(field.output >= len(interface.outputs) for field in step.value_fields):
        return "a value field belongs to no output"
    fields: list[InputRules | ValueField] = [*step.inputs, *step.value_fields]
    spellings = (field.spelling for field in fields if field.spelling != field.name)
    for macro in (*step.action_macros, *spellings, *(field.decimals_macro for field in fields)):
        if macro is not None and not is_macro_name(macro, interface.name):
            return f"{quoted(macro)} cannot be the name of a macro"
    return None
