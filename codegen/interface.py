"""What a caller of the generated C must know: all that building and replaying rely on."""

import re
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, TypeVar

from exactree.codegen.emit.identifiers import check_prefix, is_field_name
from exactree.codegen.options import ARITHMETICS, UNLISTED
from exactree.controller.model import Action, Variable
from exactree.support.errors import BadInput, quoted
from exactree.support.numbers import spell

INT32_MIN, INT32_MAX = -(2**31), 2**31 - 1

T = TypeVar("T")


@dataclass(frozen=True)
class Input:
    """One field of `P_state_t`."""

    name: str
    """The field's name in C; `variable.name` is the table's."""
    column: int
    variable: Variable
    min: int
    max: int


@dataclass(frozen=True)
class Interface:
    """The contract of `P.h`. With no inputs, `P_state_t` has one field that is never read."""

    name: str
    arithmetic: str
    """`fixed`: fields are `int32_t` coordinates. `float`: they are values in the table's units."""
    unlisted: str
    determinize: str | None
    inputs: tuple[Input, ...]
    outputs: tuple[str, ...]
    actions: tuple[Action, ...]

    def to_json(self) -> dict[str, Any]:
        """The top-level keys of report.json that describe the interface."""
        return {
            "name": self.name,
            "arithmetic": self.arithmetic,
            "unlisted": self.unlisted,
            "determinize": self.determinize,
            "inputs": [_input_to_json(field) for field in self.inputs],
            "outputs": list(self.outputs),
            "actions": [list(action) for action in self.actions],
        }

    @staticmethod
    def from_json(data: object, where: str) -> "Interface":
        """Read `to_json`'s keys back. Names are checked, as they go into C and command lines."""
        name = _get(data, "name", str, where)
        check_prefix(name, f'{where}: "name"')
        inputs = tuple(
            _input_from_json(entry, f"{where}: input {index}")
            for index, entry in enumerate(_get(data, "inputs", list, where))
        )
        if len({i.name for i in inputs}) + len({i.column for i in inputs}) < 2 * len(inputs):
            raise BadInput(f"{where}: two inputs have the same name or column")
        outputs = _strings(_get(data, "outputs", list, where), f'{where}: "outputs"')
        actions = tuple(
            _strings(action, f"{where}: action {index}")
            for index, action in enumerate(_get(data, "actions", list, where))
        )
        if not actions or any(len(action) != len(outputs) for action in actions):
            raise BadInput(f'{where}: "actions" must list actions with one value per output')
        if len(set(actions)) < len(actions):
            raise BadInput(f'{where}: "actions" lists an action twice')
        determinized = isinstance(data, dict) and data.get("determinize") is not None
        return Interface(
            name=name,
            arithmetic=_choice(data, "arithmetic", ARITHMETICS, where),
            unlisted=_choice(data, "unlisted", UNLISTED, where),
            determinize=_get(data, "determinize", str, where) if determinized else None,
            inputs=inputs,
            outputs=outputs,
            actions=actions,
        )


def _input_to_json(field: Input) -> dict[str, Any]:
    variable = field.variable
    return {
        "name": field.name,
        "variable": variable.name,
        "column": field.column,
        "origin": spell(variable.origin),
        "step": spell(variable.step),
        "min": field.min,
        "max": field.max,
        "stride": variable.stride,
        "rounded": variable.rounded,
        "clock": variable.clock,
        "saturation": list(variable.saturation),
        "categorical": variable.categorical,
        "categories": list(variable.categories),
    }


def _input_from_json(data: object, where: str) -> Input:
    name = _get(data, "name", str, where)
    if not is_field_name(name):
        raise BadInput(f"{where}: {quoted(name)} cannot be the name of a C field")
    variable = Variable(
        name=_get(data, "variable", str, where),
        origin=_fraction(data, "origin", where),
        step=_fraction(data, "step", where),
        stride=_get(data, "stride", int, where),
        categorical=_get(data, "categorical", bool, where),
        categories=_strings(_get(data, "categories", list, where), f'{where}: "categories"'),
        rounded=_get(data, "rounded", bool, where),
        clock=_get(data, "clock", bool, where),
        saturation=_saturation(_get(data, "saturation", list, where), where),
    )
    column, low, high = (_get(data, key, int, where) for key in ("column", "min", "max"))
    if column < 0 or variable.step <= 0 or variable.stride < 1:
        raise BadInput(f'{where}: "column" is negative, or "step" or "stride" is not positive')
    if not INT32_MIN <= low <= high <= INT32_MAX:
        raise BadInput(f'{where}: "min" and "max" are no range of 32-bit coordinates')
    return Input(name, column, variable, low, high)


def _get(data: object, key: str, kind: type[T], where: str) -> T:
    value = data.get(key) if isinstance(data, dict) else None
    if type(value) is not kind:
        raise BadInput(f'{where}: "{key}" is missing or of the wrong type. Generate it again.')
    return value


def _choice(data: object, key: str, choices: tuple[str, ...], where: str) -> str:
    value = _get(data, key, str, where)
    if value not in choices:
        raise BadInput(f'{where}: "{key}" is {quoted(value)}, not one of {", ".join(choices)}')
    return value


def _strings(value: object, where: str) -> tuple[str, ...]:
    if not isinstance(value, list) or not all(isinstance(item, str) for item in value):
        raise BadInput(f"{where} is not a list of strings")
    return tuple(value)


def _saturation(ends: list[Any], where: str) -> tuple[int | None, int | None]:
    if len(ends) != 2 or not all(end is None or type(end) is int for end in ends):
        raise BadInput(f'{where}: "saturation" is not two coordinates or nulls')
    return ends[0], ends[1]


def _fraction(data: object, key: str, where: str) -> Fraction:
    text = _get(data, key, str, where)
    # No exponents: `Fraction` would expand one of any size.
    if len(text) > 4000 or not re.fullmatch(r"-?[0-9]+(\.[0-9]+|/[1-9][0-9]*)?", text):
        raise BadInput(f'{where}: "{key}" is {quoted(text)}, not a decimal or a fraction')
    return Fraction(text)
