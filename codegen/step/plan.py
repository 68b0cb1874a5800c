"""Plan all the C around `P_decide`: from readings to a state, and from a decision to an action."""

from collections.abc import Sequence
from dataclasses import dataclass

from exactree.codegen.emit.macros import Symbols
from exactree.codegen.interface import Arithmetic, Interface, Rounding, StepRules
from exactree.codegen.ir.program import Definition
from exactree.codegen.ir.types import FLOAT, I32
from exactree.codegen.step.action_sets import action_sets
from exactree.codegen.step.action_values import Output, action_values_code, outputs_of
from exactree.codegen.step.conversion import conversion_code
from exactree.codegen.step.distance import distance_of, numeric_outputs
from exactree.codegen.step.field_code import listed_fields
from exactree.codegen.step.functions import FIXED_READINGS, FLOAT_READINGS, StepFunctions
from exactree.codegen.step.inputs import StepInput, plan_input
from exactree.codegen.step.rules import Declarations
from exactree.codegen.step.shield import Shield
from exactree.codegen.step.variants import Row
from exactree.controller.model import Controller, Label


@dataclass(frozen=True)
class Step:
    rules: StepRules
    inputs: Sequence[StepInput]
    outputs: Sequence[Output]
    shield: Shield

    def definitions(self, interface: Interface) -> list[Definition]:
        """All that follows `P_decide` in the source."""
        prefix, rules = interface.name, self.rules.inputs
        field_type = I32 if interface.arithmetic is Arithmetic.FIXED else FLOAT
        functions = StepFunctions(
            prefix,
            [each.spelling for each in rules],
            [each.spelling for each in rules if each.round is Rounding.BOTH],
            field_type,
            self.shield,
            self.rules.fallback is not None,
        )
        floats = _in_order([each.float_rows for each in self.inputs])
        fixed = _in_order([each.fixed_rows for each in self.inputs])
        definitions = self.shield.definitions()
        if self.outputs:
            definitions.append(action_values_code(prefix, self.outputs))
        definitions += functions.shared()
        if listed := listed_fields(prefix, floats):
            definitions.append(listed[0])
        for kind, rows in ((FLOAT_READINGS, floats), (FIXED_READINGS, fixed)):
            definitions += conversion_code(prefix, rows, field_type) if rows else []
            definitions += functions.for_readings(kind)
        return definitions


def _in_order(rows: Sequence[Sequence[Row]]) -> list[Row]:
    """Each input's first row, and then the upper sides of those that are rounded both ways."""
    return [*(sides[0] for sides in rows), *(upper for sides in rows for upper in sides[1:])]


def plan_step(
    interface: Interface,
    controller: Controller,
    labels: Sequence[Label],
    declared: Declarations,
    symbols: Symbols,
) -> Step:
    """`labels` has the actions that each decision allows."""
    prefix, actions = interface.name, interface.actions
    inputs = [
        plan_input(field, controller, declared, interface.arithmetic, symbols)
        for field in interface.inputs
    ]
    numbers = numeric_outputs(actions)
    outputs = outputs_of(interface, numbers, symbols)
    sets, distance = action_sets(prefix, labels, actions), distance_of(prefix, actions, numbers)
    rules = StepRules(
        inputs=tuple(each.rules for each in inputs),
        fallback=declared.fallback,
        action_macros=symbols.actions,
        value_fields=tuple(output.field for output in outputs),
    )
    return Step(rules, inputs, outputs, Shield(prefix, len(actions), sets, distance))
