"""The C that presents a controller to the replay server."""

from exactree.codegen.interface import Arithmetic, Interface
from exactree.support.templating import render


def subject_source(interface: Interface) -> str:
    return render(
        "firmware/subject.c.j2",
        name=interface.name,
        type="float" if interface.arithmetic == Arithmetic.FLOAT else "int32_t",
        fields=[field.name for field in interface.inputs],
        actions=len(interface.actions),
    )
