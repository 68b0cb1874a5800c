"""What a user must be told about the step, beside the verdict and in the header."""

from collections.abc import Callable, Iterator

import numpy as np

from exactree.codegen.interface import Arithmetic, Interface, Outside, Rounding, Unlisted
from exactree.codegen.step.inputs import StepInput
from exactree.codegen.step.plan import Step
from exactree.controller.input_values import Spacing
from exactree.controller.model import Controller
from exactree.support.numbers import spell
from exactree.support.text import listing

_NAMES_SHOWN = 6


def step_cautions(interface: Interface, step: Step, controller: Controller) -> Iterator[str]:
    """Whole sentences, each with the flag that answers it."""

    def names(applies: Callable[[StepInput], object]) -> str:
        found = [each.field.variable.name for each in step.inputs if applies(each)]
        return listing(found, _NAMES_SHOWN)

    prefix = interface.name
    unruled = names(lambda i: i.is_rounded and i.rules.values > 1 and not i.rules.round_chosen)
    if unruled and not controller.source.proves_cells:
        yield (
            f"Readings of {unruled} are rounded to the nearest value, but the table does not say "
            "that its actions are safe between values. Choose with --round NAME=down, up, both or "
            "nearest."
        )
    for each in step.inputs:
        if each.rules.outside is Outside.WRAP and _ends_differ(controller, each.field.column):
            name, values = each.field.variable.name, each.values
            first, last = (f"{name}={spell(values.value(i))}" for i in (0, len(values) - 1))
            yield (
                f"--outside {name}=wrap takes {first} and {last} for the same point, but the table "
                "treats them differently. Does it list a whole turn, with both its ends?"
            )
    if coarse := names(lambda i: not i.float_resolves):
        is_fixed = interface.arithmetic is Arithmetic.FIXED
        yield (
            f"binary32 is too coarse for {coarse}: as a float, one value may be taken for another, "
            f"even an unlisted one for a listed one. Use {prefix}_step_fixed"
            f"{'' if is_fixed else ' with --arithmetic fixed'}."
        )
    if scattered := names(lambda i: i.values.spacing is Spacing.SCATTERED):
        outcome = "nothing is promised there. --unlisted reject refuses such readings"
        if interface.unlisted is Unlisted.REJECT:
            outcome = "--unlisted reject refuses it"
        yield (
            f"The values of {scattered} lie on no grid, so a reading that is not a row's own is "
            f"most likely an unlisted state, and {outcome}."
        )
    if copied := names(lambda i: i.is_copied):
        yield (
            f"{prefix}_step_fixed cannot give the table's own floats for {copied}, so nothing is "
            "promised for it. --arithmetic fixed has no such limit."
        )
    if displaced := names(lambda i: any(i.edge_errors)):
        yield (
            f"The cells of {displaced} have more digits than 64 bits hold, so their edges are "
            "displaced by up to the errors under `readings` in report.json."
        )
    both = names(lambda i: i.rules.round is Rounding.BOTH)
    if both and step.shield.sets.is_single and len(interface.actions) > 1:
        yield (
            f"The code allows one action in each state, so with --round both for {both} the step "
            "has no answer wherever the action changes between two values."
        )
    if rounded := [interface.outputs[o.field.output] for o in step.outputs if o.is_rounded]:
        yield (
            f"{prefix}_action_values rounds {listing(rounded, _NAMES_SHOWN)} to the decimals that "
            "32 bits hold. The action's index is exact."
        )
    if not step.shield.distance.is_exact and not step.shield.sets.is_single:
        yield (
            "Distances between actions are rounded to a billionth or so of their range, so a "
            "replaced action is allowed but may not be quite the nearest."
        )


def _ends_differ(controller: Controller, column: int) -> bool:
    """Whether the rows at a variable's first value differ from those at its last."""
    if grid := controller.grid:
        return not np.array_equal(grid.labels.take(0, column), grid.labels.take(-1, column))
    rows = np.column_stack([np.delete(controller.states, column, axis=1), controller.label_of])
    first, last = (rows[controller.states[:, column] == end] for end in controller.ranges[column])
    return not np.array_equal(first, last)
