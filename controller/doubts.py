"""Cautions that the finished table calls for, whatever file it came from."""

import shlex
from fractions import Fraction
from math import prod

from exactree.controller.grid_lines import GridLines
from exactree.controller.input_values import input_values
from exactree.controller.model import Controller
from exactree.controller.normalize.columns import BOOLEANS
from exactree.controller.options import Spacing
from exactree.controller.relevance import derived_columns, relevant_columns
from exactree.support.errors import quoted
from exactree.support.text import listing, printable

_LEAST_STATES = 4
"""In a smaller table, variables follow from each other by chance."""

_LEAST_FILL = 1 / 2
"""Variables that take this share of their combinations are independent, as a real state's are."""


def shell_word(text: str) -> str:
    """A flag's value as the user would type it."""
    return printable(shlex.quote(text))


def unclear_spacing(controller: Controller) -> list[str]:
    """A caution for each variable whose values may be breakpoints as well as a grid with holes."""
    if controller.source.spacing:
        return []
    cautions = []
    for column, variable in enumerate(controller.variables):
        values = input_values(controller, column)
        if not values.doubtful:
            continue
        name = quoted(variable.name)
        grid, breakpoints = (
            shell_word(f"{variable.name}={spacing}")
            for spacing in (Spacing.GRID, Spacing.BREAKPOINTS)
        )
        if values.has_holes:
            cautions.append(
                f"The values of {name} were taken for an even grid with holes, which are unlisted "
                f"states. If they are breakpoints, give --spacing {breakpoints}; --spacing {grid} "
                "confirms the holes."
            )
        else:
            cautions.append(
                f"The uneven values of {name} were taken for breakpoints, so a reading between two "
                f"takes one of them. If values are missing on purpose, give --spacing {grid}; "
                f"--spacing {breakpoints} confirms the breakpoints."
            )
    return cautions


def stand_ins(controller: Controller) -> list[str]:
    """A caution if a derived variable makes real ones needless: the C might not even take them."""
    source = controller.source
    if source.proves_cells or source.options.chosen_shape or controller.state_count < _LEAST_STATES:
        return []
    derived = derived_columns(controller)
    relevant = relevant_columns(controller) if derived else ()
    if not (suspects := [column for column in derived if column in relevant]):
        return []
    counts = [len(coordinates) for coordinates in controller.coordinates]
    real = [c for c, count in enumerate(counts) if count > 1 and c not in derived]
    # Among the reachable states of a model, some variables always follow from the others. There,
    # only flags are suspect, since tools export a model's labels as if they were variables.
    if controller.state_count < prod(counts[c] for c in real) * Fraction(_LEAST_FILL):
        suspects = [c for c in suspects if controller.variables[c].categories == BOOLEANS]
    elif len(real) == 1:
        return []
    lines = GridLines(controller.states, real, controller.ranges)
    replaced = [
        c for c in real if c not in relevant and lines.labels_depend_on([c], controller.label_of)
    ]
    if not suspects or not replaced:
        return []
    names = [controller.variables[column].name for column in suspects]
    others = listing([quoted(controller.variables[column].name) for column in replaced], 6)
    return [
        f"The controller may depend on {listing(list(map(quoted, names)), 6)}, which the other "
        f"variables determine, in place of {others}. If that is no real input, give --ignore "
        f"{shell_word(','.join(names))}; if it is, --shape rows settles it."
    ]
