"""Generate the C for a tree, and the report on its numbers."""

from dataclasses import replace

import msgspec

from exactree.codegen.analysis.binary32 import shown
from exactree.codegen.analysis.coverage import coverage, json_count
from exactree.codegen.emit.files import banner_of, header_text, source_text
from exactree.codegen.emit.identifiers import default_prefix, field_names
from exactree.codegen.emit.macros import symbols_of
from exactree.codegen.interface import Arithmetic, Input, Interface, OutputTolerance, Unlisted
from exactree.codegen.lowering import Lowered, lower_tree
from exactree.codegen.options import CodeOptions, CostLimits, validate_for
from exactree.codegen.result import Code, CodeSummary, InputTolerance, Margins
from exactree.codegen.step.cautions import step_cautions
from exactree.codegen.step.header import Header
from exactree.codegen.step.plan import Step, plan_step
from exactree.codegen.step.rounding_risk import rounding_risks
from exactree.controller.model import Controller
from exactree.learner.tree.model import Tree


def generate(
    tree: Tree,
    controller: Controller,
    options: CodeOptions = CodeOptions(),
    limits: CostLimits = CostLimits(),
) -> Code:
    """C that decides as `tree` does on every state of `controller`, for which it must be exact."""
    declared = validate_for(options, controller)
    options = replace(options, name=options.name or default_prefix(controller.source.name))
    lowered = lower_tree(tree, controller, options, limits)
    interface = _interface(lowered.plan.columns, tree, controller, options)
    symbols = symbols_of(interface, tree.decision_labels)
    step = plan_step(interface, controller, tree.decision_labels, declared, symbols)
    interface = msgspec.structs.replace(
        interface, step=step.rules, estimated_instructions=lowered.instructions
    )
    covered = coverage(interface, controller)
    cautions = tuple(step_cautions(interface, step, controller))

    header = Header(interface, step, symbols, controller.units, covered.note, cautions)
    banner = banner_of(tree, controller, options)
    roundings = {each.field.column: each.rules.round for each in step.inputs}
    summary = CodeSummary(
        layout=lowered.plan.layout.name,
        follows_tree=lowered.plan.layout.follows_tree,
        layout_note=lowered.note,
        estimated_bytes=lowered.bytes,
        grid_states=json_count(covered.combinations),
        unlisted_states=json_count(covered.unlisted),
        unlisted_note=covered.note,
        margins=_margins(lowered, step),
        readings=tuple(each.summary() for each in step.inputs),
        estimated_instructions=lowered.instructions,
        alternatives=tuple(lowered.alternatives),
        rounding=tuple(rounding_risks(controller, roundings)),
        cautions=cautions,
    )
    return Code(
        interface, header_text(header, banner), source_text(header, lowered, banner), summary
    )


def _interface(
    columns: tuple[int, ...], tree: Tree, controller: Controller, options: CodeOptions
) -> Interface:
    assert options.name is not None
    fields = field_names([controller.variables[column].name for column in columns], options.name)
    return Interface(
        name=options.name,
        arithmetic=Arithmetic(options.arithmetic),
        unlisted=Unlisted(options.unlisted),
        determinize=tree.determinize,
        inputs=tuple(
            Input(field, column, controller.variables[column], *controller.ranges[column])
            for field, column in zip(fields, columns, strict=True)
        ),
        outputs=controller.outputs,
        actions=controller.actions,
        tolerance=tuple(OutputTolerance(each.below, each.above) for each in tree.tolerance),
        period=options.period,
    )


def _margins(lowered: Lowered, step: Step) -> Margins:
    inputs = tuple(
        InputTolerance(
            each.field.name,
            shown(lowered.tolerances.get(each.field.column, each.tolerance), up=False),
            shown(each.tolerance, up=False),
        )
        for each in step.inputs
    )
    return Margins(tuple(lowered.predicates), lowered.omitted, inputs, lowered.repairs)
