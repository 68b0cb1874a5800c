"""The C that presents a controller to the replay server."""

from exactree.codegen.interface import Arithmetic, Interface
from exactree.firmware.link.protocol import NO_REQUEST, StepResult
from exactree.support.templating import render


def subject_source(interface: Interface) -> str:
    fields = [field.name for field in interface.inputs]
    if interface.step:
        fields = [rules.spelling for rules in interface.step.inputs]
    return render(
        "firmware/subject.c.j2",
        interface=interface,
        p=interface.name,
        field_type="float" if interface.arithmetic == Arithmetic.FLOAT else "int32_t",
        fields=fields,
        macros=declared_macros(interface),
    )


def declared_macros(interface: Interface) -> dict[str, int]:
    """The macros by which a caller of the step knows its numbers, and what each must be."""
    if (step := interface.step) is None:
        return {}
    prefix = interface.name.upper()
    macros = {name: index for index, name in enumerate(step.action_macros)}
    macros[f"{prefix}_ACTION_COUNT"] = len(interface.actions)
    macros[f"{prefix}_NO_REQUEST"] = NO_REQUEST
    for result in StepResult:
        word = result.name if result is StepResult.REFUSED else f"STEP_{result.name}"
        macros[f"{prefix}_{word}"] = result.value
    if step.fallback is not None:
        macros[f"{prefix}_FALLBACK"] = step.fallback
    scales = [(each.decimals_macro, each.decimals) for each in step.inputs]
    scales += [(each.decimals_macro, each.decimals) for each in step.value_fields]
    return macros | {name: value for name, value in scales if name and value is not None}
