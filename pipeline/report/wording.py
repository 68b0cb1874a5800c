"""Phrases about a report that the terminal and the page share."""

from collections.abc import Mapping

from exactree.codegen.interface import Rounding
from exactree.codegen.result import RoundingRisk
from exactree.controller.describe import describe_action, state_text
from exactree.report.schema import Report


def with_unit(name: str, units: Mapping[str, str]) -> str:
    return f"{name} [{units[name]}]" if name in units else name


def fallback_text(report: Report) -> str:
    """What the step does where the table has no answer, as a clause."""
    interface = report.interface
    if interface.step is None or interface.step.fallback is None:
        return "refuses, as there is no --fallback"
    return f"falls back to {describe_action(interface.actions[interface.step.fallback])}"


def is_proved(report: Report, risk: RoundingRisk) -> bool:
    """Whether the table's own proof covers this rounding, so that its count is no risk."""
    return report.source.proves_cells and risk.rule is Rounding.NEAREST


def example_text(risk: RoundingRisk) -> str | None:
    """Such as `at v=2, rounding d to 7 allows 0, which d=6 forbids`."""
    if (example := risk.example) is None:
        return None
    name, others = risk.variable, dict(example.state)
    taken = others.pop(name, "")
    where = f"at {state_text(others)}, " if others else ""
    other = f"{name}={example.other_value}"
    fault = f"which {other} forbids" if example.other_listed else f"though {other} is unlisted"
    return f"{where}rounding {name} to {taken} allows {example.action}, {fault}"
