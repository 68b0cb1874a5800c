"""Generate the C for a tree, and the report on its numbers."""

from dataclasses import dataclass, replace
from typing import Any

from exactree.codegen.choice import TREE_LAYOUTS, Task, choose
from exactree.codegen.coverage import coverage, needed_columns
from exactree.codegen.expression import lower
from exactree.codegen.graph import reduce_tree
from exactree.codegen.interface import Input, Interface
from exactree.codegen.margins import integer_margins, margins_json
from exactree.codegen.names import default_prefix, field_names
from exactree.codegen.options import CodeOptions, validate
from exactree.codegen.writing import banner_of, write
from exactree.controller.model import Controller
from exactree.controller.summary import packed_bytes
from exactree.learner.tree import Tree
from exactree.support.errors import BadInput

_ABOVE_PACKED = 112
"""Bytes by which the code should at most exceed the packed table: 128, less a poor estimate."""


@dataclass(frozen=True)
class Code:
    interface: Interface
    header: str
    source: str
    report: dict[str, Any]
    """The code generator's keys of `report.json`, apart from the interface's."""


def generate(tree: Tree, controller: Controller, options: CodeOptions = CodeOptions()) -> Code:
    """C that decides as `tree` does on every state of `controller`, for which it must be exact."""
    validate(options)
    if options.arithmetic == "float":
        raise BadInput("--arithmetic float is not available yet")
    name = options.name or default_prefix(controller.source.name)
    graph, decisions = reduce_tree(tree, controller.states)
    columns = needed_columns(controller, graph, decisions, options.unlisted == "reject")
    variables, ranges = controller.variables, controller.ranges
    task = Task(variables, ranges, controller.states, decisions, len(tree.labels), graph, columns)
    plan = choose(task, options, packed_bytes(controller) + _ABOVE_PACKED)
    fields = field_names([variables[column].name for column in plan.columns], name)
    interface = Interface(
        name=name,
        arithmetic=options.arithmetic,
        unlisted=options.unlisted,
        determinize=tree.determinize,
        inputs=tuple(
            Input(field, column, variables[column], *ranges[column])
            for field, column in zip(fields, plan.columns, strict=True)
        ),
        outputs=controller.outputs,
        actions=controller.actions,
    )
    unlisted = coverage(interface, controller)
    banner = banner_of(tree, controller, replace(options, name=name))
    header, source = write(interface, tree.labels, plan, banner, unlisted["unlisted_note"])
    sum_of = plan.sum_of or (lambda polynomial: lower(polynomial.terms, ranges, str))
    report = {
        "layout": plan.body.layout,
        "follows_tree": plan.body.layout in TREE_LAYOUTS,
        "layout_note": f"The code is {plan.body.summary}.",
        "estimated_bytes": plan.bytes,
        **unlisted,
        "margins": {
            **margins_json(integer_margins(graph, controller, sum_of), controller),
            "inputs": [],
            "repairs": [],
        },
        "readings": [],
    }
    return Code(interface, header, source, report)
