"""Generate the C for a tree, and the report on its numbers."""

from dataclasses import dataclass, replace
from typing import Any

import msgspec
from msgspec import Struct

from exactree.codegen.analysis.binary32 import shown
from exactree.codegen.analysis.coverage import coverage
from exactree.codegen.analysis.margins import margins_json
from exactree.codegen.emit.files import banner_of, write
from exactree.codegen.emit.identifiers import default_prefix, field_names
from exactree.codegen.emit.macros import symbols_of
from exactree.codegen.interface import Arithmetic, Input, Interface, Unlisted
from exactree.codegen.layouts.choice import TREE_LAYOUTS
from exactree.codegen.lowering import Program, lower_tree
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


class PredicateMargin(Struct, frozen=True):
    """A `Margin` in the table's names and units."""

    predicate: str
    states: int
    range: tuple[int | float, int | float]
    bits: int | None
    headroom_bits: int | None
    error_bound: int | float
    margin: int | float | None
    state: dict[str, str] | None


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
        readings = readings_of(interface, controller, symbols, program.strays)
    unlisted = coverage(interface, controller)
    banner = banner_of(tree, controller, replace(options, name=name))
    header, source = write(
        interface, tree.labels, program, symbols, readings, banner, unlisted["unlisted_note"]
    )
    report = {
        "layout": program.plan.body.layout,
        "follows_tree": program.plan.body.layout in TREE_LAYOUTS,
        "layout_note": _layout_note(program),
        "estimated_bytes": program.bytes,
        **unlisted,
        "margins": {
            **margins_json(program.margins(), controller),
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


def _layout_note(program: Program) -> str:
    note = f"The code is {program.plan.body.summary}."
    if program.snaps:
        note += (
            " It first turns the floats into whole numbers, by a rule that was run in binary32 on "
            "every value of the table; after that nothing is rounded."
        )
    if program.plan.body.layout not in TREE_LAYOUTS:
        note += " It evaluates none of the tree's predicates, so their margins describe the tree."
    return note


def _tolerances(field: Input, controller: Controller, program: Program) -> dict[str, Any]:
    """How far a reading may stray: in the way that the build takes it, and if it is converted."""
    converted = cell_tolerance(field, controller)
    return {
        "name": field.name,
        "tolerance": shown(program.strays.get(field.column, converted), up=False),
        "converted_tolerance": shown(converted, up=False),
    }
