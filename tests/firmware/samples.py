"""A small controller written by hand in C, with its table, for the firmware's own tests."""

import re

from benchmarks.cost import least_header
from exactree.codegen.interface import Input, Interface
from exactree.support.files import write_files
from tests.tables import table

SOURCE = """\
#include "brake.h"

int32_t brake_decide(const brake_state_t *state)
{
    if (state->gap < 0 || state->gap > 99 || state->speed < -4 || state->speed > 20) {
        return -1;
    }
    /* more */
    if (4 * state->gap - state->speed * state->speed > 40) {
        return 2;
    }
    return (4 * state->gap - state->speed * state->speed > 12) ? 1 : 0;
}

bool brake_allows(int32_t decision, int32_t action)
{
    return action <= decision;
}
"""


def allowed(gap, speed):
    room = 4 * gap - speed * speed
    return [-2, 0, 2][: 1 + (room > 12) + (room > 40)]


def brake_rows():
    """3,900 states; the middle variable has no effect."""
    return {
        (gap, last, speed): allowed(gap, speed)
        for gap in range(100)
        for last in (-2, 0, 2)
        for speed in range(-4, 21, 2)
    }


def brake_table(rows=None, variables=None):
    return table(rows or brake_rows(), ["gap", "last", "speed"], variables)


def interface_for(controller, columns, name="brake", **changes):
    fields = {"arithmetic": "fixed", "unlisted": "any", "determinize": None} | changes
    inputs = tuple(
        Input(controller.variables[c].name, c, controller.variables[c], *controller.ranges[c])
        for c in columns
    )
    return Interface(
        name=name, inputs=inputs, outputs=controller.outputs, actions=controller.actions, **fields
    )


def brake_interface(**changes):
    return interface_for(brake_table(), (0, 2), **changes)


def with_line(line):
    """The source with one more statement after the range check."""
    return SOURCE.replace("/* more */", line)


def write_project(directory, interface, source=SOURCE):
    files = {
        f"{interface.name}.c": source,
        f"{interface.name}.h": least_header(interface),
    }
    write_files({directory / path: text for path, text in files.items()})
    return directory


def wrapped(source, function, body):
    """Generated C in which `function` has this body, and may call the original as `right`."""
    head = re.search(rf"(?m)^(\w+) {function}(\([^)]*\))\n\{{", source)
    original = f"static {head[1]} right_{function}{head[2]}\n{{"
    body = body.replace("right(", f"right_{function}(")
    return f"{source.replace(head[0], original)}\n{head[0]} {body} }}\n"
