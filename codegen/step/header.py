"""Word `P.h`, which is the manual of one controller. All text from the table passes `comment`."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from exactree.codegen.analysis.field_values import grid_floats, is_plain
from exactree.codegen.emit import syntax
from exactree.codegen.emit.identifiers import comment
from exactree.codegen.emit.macros import Symbols
from exactree.codegen.interface import (
    Arithmetic,
    Input,
    InputRules,
    Interface,
    OutputTolerance,
    Rounding,
    ValueField,
)
from exactree.codegen.ir.program import Comment
from exactree.codegen.step.action_values import Output
from exactree.codegen.step.inputs import StepInput
from exactree.codegen.step.plan import Step
from exactree.controller.describe import describe_action
from exactree.support.numbers import spell

_MAX_REMARK = 2000


@dataclass(frozen=True)
class Define:
    name: str
    value: str
    remark: str = ""


@dataclass(frozen=True)
class Member:
    remark: Comment
    type: str
    name: str


@dataclass(frozen=True)
class Header:
    """What `header.h.j2` lays out."""

    interface: Interface
    step: Step
    symbols: Symbols
    units: Mapping[str, str]
    unlisted_note: str
    cautions: Sequence[str]

    @property
    def field_type(self) -> str:
        return "int32_t" if self.interface.arithmetic is Arithmetic.FIXED else "float"

    @property
    def rounds_both(self) -> bool:
        return any(rules.round is Rounding.BOTH for rules in self.step.rules.inputs)

    def actions_remark(self) -> Comment:
        outputs = ", ".join(map(self._titled, self.interface.outputs))
        return _remark(f"The actions, as values of {outputs}.")

    def actions(self) -> Iterator[Define]:
        for index, action in enumerate(self.interface.actions):
            yield Define(
                self.symbols.actions[index], str(index), comment(describe_action(action), 200)
            )

    def ranges(self) -> Iterator[Define]:
        for field in self.interface.inputs:
            least, greatest = self.symbols.limits[field.column]
            yield Define(least, self._literal(field, field.min))
            yield Define(greatest, self._literal(field, field.max))
            for coordinate, macro in enumerate(self.symbols.categories[field.column]):
                name = comment(field.variable.categories[coordinate], 200)
                yield Define(macro, self._literal(field, coordinate), name)

    def decimals(self) -> list[Define]:
        rules = self.step.rules
        fields: list[InputRules | ValueField] = [*rules.inputs, *rules.value_fields]
        return [
            Define(field.decimals_macro, syntax.enclosed(str(field.decimals)))
            for field in fields
            if field.decimals_macro
        ]

    def readings(self) -> list[Member]:
        return [self._member(each, "float", each.rule_text()) for each in self.step.inputs]

    def fixed_readings(self) -> list[Member]:
        return [self._member(each, "int32_t", _fixed_text(each)) for each in self.step.inputs]

    def state(self) -> list[Member]:
        members = []
        for each in self.step.inputs:
            text, variable = each.values_text(), each.field.variable
            if self.interface.arithmetic is Arithmetic.FIXED and not is_plain(variable):
                origin, step = spell(variable.origin), spell(variable.step)
                text += f" The field is k for the value {origin} + k * {step}."
            members.append(self._member(each, self.field_type, text))
        return members

    def values(self) -> list[Member]:
        return [
            Member(_remark(self._output_text(output)), output.type.name, output.field.spelling)
            for output in self.step.outputs
        ]

    def step_promise(self) -> Comment:
        macro, period = self.interface.name.upper(), self.interface.period
        gives = "an action that the table allows"
        if self.interface.tolerance:
            gives = "an action within the tolerance of one that the table allows"
        opening = (
            f"One step from sensors to an action. Where the readings, by the rules above, take a "
            f"state of the table, it gives {gives} there."
        )
        if self.rounds_both:
            opening += " With an input that is rounded both ways, that holds for every corner."
        results = (
            f"The request is an action or {macro}_NO_REQUEST. There is no answer for any other "
            f"request, for NaN and infinity, and for readings or states that are refused"
            f"{', or whose corners have no action in common' if self.rounds_both else ''}. "
        )
        if self.step.rules.fallback is None:
            results += f"The result is then {macro}_REFUSED, and the action is not written."
        else:
            results += f"The action is then {macro}_FALLBACK."
        timing = [f"The table was made for a step every {period:g} s."] if period else []
        cautions = [f"CAUTION: {caution}" for caution in self.cautions]
        return _remark(opening, results, *timing, *cautions)

    def decide_promise(self) -> Comment:
        interface = self.interface
        allowed = "exactly the actions that the table allows"
        if interface.tolerance:
            bounds = map(self._tolerance_text, interface.outputs, interface.tolerance)
            allowed = (
                "one action, which is within the tolerance of one that the table allows: "
                + "; ".join(bounds)
            )
        elif interface.determinize:
            allowed = "one of the actions that the table allows"
        refused = "A field outside its range gives"
        if interface.arithmetic is Arithmetic.FLOAT:
            refused = "NaN, and a field whose nearest step is outside its range, give"
        promise = (
            f"The decision for a state. For every state of the table, it allows {allowed}. "
            f"{refused} {interface.name.upper()}_REFUSED. No input causes overflow or undefined "
            "behaviour."
        )
        return _remark(promise, self.unlisted_note)

    def filter_promise(self) -> Comment:
        return _remark(
            "The shield: the requested action if the decision allows it, or else the nearest one "
            f"that it allows. {self.step.shield.distance.meaning} Gives "
            f"{self.interface.name.upper()}_REFUSED for a refusal and for an index out of range."
        )

    def _titled(self, name: str) -> str:
        return f"{name} [{self.units[name]}]" if name in self.units else name

    def _member(self, each: StepInput, kind: str, text: str) -> Member:
        remark = _remark(f"{self._titled(each.field.variable.name)}: {text}")
        return Member(remark, kind, each.rules.spelling)

    def _literal(self, field: Input, coordinate: int) -> str:
        if self.interface.arithmetic is Arithmetic.FIXED:
            return syntax.enclosed(syntax.signed(coordinate))
        return syntax.enclosed(syntax.real(grid_floats(field.variable, np.array([coordinate]))[0]))

    def _output_text(self, output: Output) -> str:
        text = self._titled(self.interface.outputs[output.field.output])
        if output.unit != 1:
            text += f", in units of {spell(output.unit)}"
        return f"{text}, rounded." if output.is_rounded else f"{text}."

    def _tolerance_text(self, output: str, tolerance: OutputTolerance) -> str:
        below, above = spell(tolerance.below), spell(tolerance.above)
        if tolerance.below == tolerance.above == 0:
            return f"{self._titled(output)} is exact"
        return f"{self._titled(output)} is at most {below} below and {above} above"


def _fixed_text(each: StepInput) -> str:
    text = f"in units of {spell(each.fixed.unit)}"
    return f"{text} from {spell(each.fixed.zero)}." if each.fixed.zero else f"{text}."


def _remark(*paragraphs: str) -> Comment:
    """With an empty line between each two."""
    lines = [line for text in paragraphs for line in ("", comment(text, _MAX_REMARK))]
    return Comment(lines[1:])
