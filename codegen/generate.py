"""Generate the C for a tree, and the report on its numbers."""

from dataclasses import dataclass, replace
from typing import Any

import msgspec
from msgspec import Struct

from exactree.codegen.analysis.binary32 import shown
from exactree.codegen.analysis.coverage import coverage
from exactree.codegen.analysis.margins import PredicateMargin, reported_margins
from exactree.codegen.emit.files import banner_of, write
from exactree.codegen.emit.identifiers import default_prefix, field_names
from exactree.codegen.emit.macros import symbols_of
from exactree.codegen.interface import Arithmetic, Input, Interface, Unlisted
from exactree.codegen.lowering import Lowered, lower_tree
from exactree.codegen.options import CodeOptions, validate
from exactree.codegen.step.readings import ReadingSummary, cell_tolerance, readings_of
from exactree.controller.model import Controller
from exactree.learner.tree.model import Tree


class InputTolerance(Struct, frozen=True):
    """How far a reading may stray from a value of the table with no decision changing."""

    name: str
    tolerance: float
    """If it is passed straight to `P_decide`, in a build that takes floats."""
    converted_tolerance: float


class Margins(Struct, frozen=True):
    predicates: tuple[PredicateMargin, ...]
    omitted: int
    inputs: tuple[InputTolerance, ...]
    repairs: tuple[str, ...]


class CodeSummary(Struct, frozen=True, kw_only=True):
    """The code generator's keys of `report.json`, apart from the interface's."""

    layout: str
    follows_tree: bool
    layout_note: str
    estimated_bytes: int
    grid_states: int | str
    """A count that JSON cannot hold exactly is given in words."""
    unlisted_states: int | str
    unlisted_note: str
    margins: Margins
    readings: tuple[ReadingSummary, ...]
    cautions: tuple[str, ...] = ()
    """Whole sentences that must reach the verdict."""


@dataclass(frozen=True)
class Code:
    interface: Interface
    header: str
    source: str
    summary: CodeSummary

    @property
    def report(self) -> dict[str, Any]:
        return msgspec.json.decode(msgspec.json.encode(self.summary), type=dict[str, Any])


def generate(tree: Tree, controller: Controller, options: CodeOptions = CodeOptions()) -> Code:
    """C that decides as `tree` does on every state of `controller`, for which it must be exact."""
    validate(options)
    name = options.name or default_prefix(controller.source.name)
    program = lower_tree(tree, controller, options)
    interface = _interface(name, program.plan.columns, tree, controller, options)
    symbols = symbols_of(interface, tree.labels)
    readings = None
    if interface.inputs:
        readings = readings_of(interface, controller, symbols, program.tolerances)
    unlisted = coverage(interface, controller)
    banner = banner_of(tree, controller, replace(options, name=name))
    header, source = write(
        interface, tree.labels, program, symbols, readings, banner, unlisted["unlisted_note"]
    )
    predicates = reported_margins(program.margins, controller)
    report = {
        "layout": program.plan.layout.name,
        "follows_tree": program.plan.layout.follows_tree,
        "layout_note": program.note,
        "estimated_bytes": program.bytes,
        **unlisted,
        "margins": {
            "predicates": predicates,
            "omitted": len(program.margins) - len(predicates),
            "inputs": [_tolerances(field, controller, program) for field in interface.inputs],
            "repairs": list(program.repairs),
        },
        "readings": readings.report if readings else [],
    }
    return Code(interface, header, source, msgspec.convert(report, CodeSummary))


def _interface(
    name: str, columns: tuple[int, ...], tree: Tree, controller: Controller, options: CodeOptions
) -> Interface:
    fields = field_names([controller.variables[column].name for column in columns], name)
    return Interface(
        name=name,
        arithmetic=Arithmetic(options.arithmetic),
        unlisted=Unlisted(options.unlisted),
        determinize=tree.determinize,
        inputs=tuple(
            Input(field, column, controller.variables[column], *controller.ranges[column])
            for field, column in zip(fields, columns, strict=True)
        ),
        outputs=controller.outputs,
        actions=controller.actions,
        period=options.period,
    )


def _tolerances(field: Input, controller: Controller, program: Lowered) -> dict[str, Any]:
    """How far a reading may stray: in the way that the build takes it, and if it is converted."""
    converted = cell_tolerance(field, controller)
    return {
        "name": field.name,
        "tolerance": shown(program.tolerances.get(field.column, converted), up=False),
        "converted_tolerance": shown(converted, up=False),
    }
