"""Describe a table as it was read."""

from msgspec import Struct

from exactree.cli.text_output import cautions_text, columns, paragraphs, table_rows
from exactree.controller.describe import describe_action
from exactree.controller.input_values import input_values
from exactree.controller.model import Action, Controller
from exactree.controller.options import Spacing
from exactree.controller.relevance import importance, relevant_columns
from exactree.report.schema import TableFigures, min_nodes, table_figures
from exactree.report.wording import with_unit
from exactree.support.numbers import spell
from exactree.support.text import counted, listing


class VariableSummary(Struct, frozen=True, kw_only=True):
    name: str
    least: str
    greatest: str
    spacing: str
    kind: Spacing
    values: int
    rounded: bool
    categorical: bool
    categories: tuple[str, ...]
    relevant: bool
    importance: float


class Inspection(Struct, frozen=True, kw_only=True):
    """What `exactree inspect --json` prints."""

    source: dict[str, str]
    table: TableFigures
    min_nodes: int
    variables: tuple[VariableSummary, ...]
    outputs: tuple[str, ...]
    actions: tuple[Action, ...]
    units: dict[str, str]
    cautions: tuple[str, ...]

    def __str__(self) -> str:
        outputs = ", ".join(with_unit(name, self.units) for name in self.outputs)
        head = [
            *table_rows(self.table, f"{self.source['file']} ({self.source['format']})"),
            ("Actions", f"{outputs}: {listing([describe_action(a) for a in self.actions])}"),
            (
                "Tree",
                f"no exact tree of plain leaves has fewer than {counted(self.min_nodes, 'node')}",
            ),
        ]
        variables = [
            (
                with_unit(variable.name, self.units),
                f"{variable.importance:.3f}" if variable.relevant else "not needed",
                _values(variable),
            )
            for variable in self.variables
        ]
        listed = columns([("Variable", "Importance", "Values"), *variables], [1])
        return paragraphs(columns(head), listed, cautions_text(self.cautions))


def inspected(controller: Controller) -> Inspection:
    relevant, weights = set(relevant_columns(controller)), importance(controller)
    variables = []
    for column, variable in enumerate(controller.variables):
        values = input_values(controller, column)
        variables.append(
            VariableSummary(
                name=variable.name,
                least=spell(values.value(0)),
                greatest=spell(values.value(len(values) - 1)),
                spacing=spell(variable.step * variable.stride),
                kind=values.spacing,
                values=len(values),
                rounded=variable.rounded,
                categorical=variable.categorical,
                categories=variable.categories,
                relevant=column in relevant,
                importance=float(weights[column]),
            )
        )
    return Inspection(
        source={"file": controller.source.name, "format": controller.source.format},
        table=table_figures(controller),
        min_nodes=min_nodes(controller),
        variables=tuple(variables),
        outputs=controller.outputs,
        actions=controller.actions,
        units=dict(controller.units),
        cautions=controller.cautions,
    )


def _values(variable: VariableSummary) -> str:
    if variable.categories:
        return listing(variable.categories)
    if variable.least == variable.greatest:
        return f"always {variable.least}"
    span = f"{variable.least} to {variable.greatest}"
    if variable.kind is Spacing.BREAKPOINTS:
        return f"{span} at {counted(variable.values, 'breakpoint')}"
    if variable.rounded:
        return f"{span}, off any grid; rounded to steps of {variable.spacing}"
    return f"{span} in steps of {variable.spacing}{', categorical' if variable.categorical else ''}"
