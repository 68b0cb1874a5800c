"""Check what a caller needs besides the step: the header's macros, and each action's values."""

import re
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from exactree.codegen.interface import Interface, StepRules, ValueField
from exactree.controller.describe import describe_action
from exactree.firmware.link.client import Client
from exactree.firmware.link.protocol import UNWRITTEN
from exactree.firmware.replay.result import Mismatch
from exactree.firmware.replay.step.readings import FixedReadings, FloatReadings, Readings
from exactree.firmware.replay.subject import declared_macros


def header_mismatches(client: Client, interface: Interface, rules: StepRules) -> list[Mismatch]:
    faults = [*_misnamed(interface, rules), *_wrong_macros(client, interface)]
    if rules.value_fields:
        faults += _wrong_values(client, interface, rules)
    return [Mismatch({}, (), (), fault) for fault in faults]


def _misnamed(interface: Interface, rules: StepRules) -> Iterator[str]:
    """Macros whose names spell another action's numbers."""
    prefix = f"{interface.name.upper()}_ACTION_"
    spelling = {
        prefix + "_".join(action).replace("-", "MINUS_").replace(".", "P"): action
        for action in interface.actions
        if all(re.fullmatch(r"-?[0-9.]+", value) for value in action)
    }
    for macro, action in zip(rules.action_macros, interface.actions, strict=True):
        if spelling.get(macro, action) != action:
            yield f"{macro} stands for the action {describe_action(action)}"


def _wrong_macros(client: Client, interface: Interface) -> Iterator[str]:
    macros = declared_macros(interface)
    for (macro, value), error in zip(macros.items(), client.macro_errors(len(macros)), strict=True):
        if error:
            yield f"{macro} is {value + error}, and must be {value}"


def _wrong_values(client: Client, interface: Interface, rules: StepRules) -> Iterator[str]:
    function, count = f"{interface.name}_action_values", len(interface.actions)
    asked = [*range(count), -1, count, 1 << 16, -(1 << 31)]
    answers = client.values(asked, len(rules.value_fields)).tolist()
    for index, (found, *words) in zip(asked, answers, strict=True):
        if index not in range(count):
            if found or any(word != UNWRITTEN for word in words):
                yield f"{function} gives values for {index}, which is no action"
            continue
        action = interface.actions[index]
        for field, word in zip(rules.value_fields, words, strict=True):
            kind, right = _stored(field, Fraction(action[field.output]))
            if not found or word != right:
                given = kind.text(word) if found else "nothing"
                yield (
                    f"{function} gives {given} as {field.name} of the action "
                    f"{describe_action(action)}, not {kind.text(right)}"
                )


def _stored(field: ValueField, value: Fraction) -> tuple[Readings, int]:
    """How the field holds numbers, and the bits that it must have for this one."""
    if field.decimals is not None:
        unit = Fraction(10) ** -field.decimals
        return FixedReadings(Fraction(0), unit), round(value / unit) % (1 << 32)
    floats = FloatReadings()
    count = abs(value) / floats.unit
    around = int(floats.near([int(count)])[0]) + np.arange(-1, 2)
    key = min(around[around >= 0].tolist(), key=lambda k: (abs(floats.count(k) - count), k % 2))
    return floats, key | (1 << 31 if value < 0 else 0)
