"""The sources of the application image that depend on the controller."""

import os
import re
from pathlib import Path

from exactree.codegen.interface import Interface
from exactree.support.files import write_file
from exactree.support.templating import render

APP_FILE = "app.c"

_LETTERS_PER_READING = 26
"""Enough for any double printed in full, and a space."""


def field_spellings(interface: Interface) -> list[str]:
    """How C code names each field of the readings."""
    spellings = interface.step and [rules.spelling for rules in interface.step.inputs]
    return spellings or [field.name for field in interface.inputs]


def write_user_file(project: Path, interface: Interface) -> None:
    """Write `app.c` unless it is there: from then on it is the user's."""
    if not os.path.lexists(project / APP_FILE):
        fields = field_spellings(interface)
        text = render("firmware/app.c.j2", name=interface.name, fields=fields)
        write_file(project / APP_FILE, text)


def app_headers(interface: Interface) -> dict[str, str]:
    """By path within the scaffold."""
    fields = field_spellings(interface)
    actions = [" ".join(",".join(action).split()).encode() for action in interface.actions]
    names = render(
        "firmware/names.h.j2",
        name=interface.name,
        fields=fields,
        input_names=[field.name for field in interface.inputs],
        actions=[_escaped(action) for action in actions],
        line_capacity=_LETTERS_PER_READING * (len(fields) + 1) + max(map(len, actions)),
    )
    return {"hooks.h": render("firmware/hooks.h.j2", name=interface.name), "names.h": names}


def _escaped(text: bytes) -> str:
    """For a C string. A control character could end the name or the line, so it becomes a `?`."""
    printable = re.sub(rb"[\0-\x1f]", b"?", text)
    return re.sub(rb"[^\w .,+-]", lambda found: b"\\%03o" % ord(found[0]), printable).decode()
