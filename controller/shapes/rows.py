"""Read a sheet with a row for each allowed pair of state and action."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from exactree.controller.normalize.column_types import trimmed
from exactree.controller.normalize.columns import joint_actions
from exactree.controller.normalize.raw_table import (
    RawColumn,
    RawTable,
    default_names,
    single_actions,
)
from exactree.controller.normalize.selection import index_of
from exactree.controller.options import ReadOptions
from exactree.controller.shapes.columns import Body, SheetColumn
from exactree.controller.shapes.row_doubts import (
    counts_rows,
    doubt_about_rows,
    labels_rows,
    row_number_among,
)
from exactree.controller.shapes.tuples import state_columns
from exactree.support.errors import quoted
from exactree.support.progress import note


@dataclass(frozen=True)
class ColumnRoles:
    """What a configuration beside the table says of its columns."""

    outputs: Sequence[str] = ()
    categorical_inputs: Sequence[int] = ()
    categorical_outputs: Sequence[int] = ()
    """These two count among the inputs, and among the outputs."""


def read_rows(body: Body, options: ReadOptions, roles: ColumnRoles) -> RawTable:
    """The action is the last column, unless the options or the roles name others."""
    file, wanted = body.file, options.outputs
    if not wanted and set(roles.outputs) <= {column.name for column in body.columns}:
        wanted = tuple(roles.outputs)
    outputs = named_columns(body, wanted) or body.columns[-1:]
    inputs: list[RawColumn] = []
    row_labels, units = [], {column.name: column.unit for column in outputs}
    for position, column in enumerate(c for c in body.columns if c not in outputs):
        if column.name:
            declared = position in roles.categorical_inputs
            variables = state_columns(body, column, column.name, declared=declared)
            inputs += variables
            units |= {variable.variable.name: column.unit for variable in variables}
        else:
            row_labels.append(body.interpreted(column, "the unnamed column"))
    results = _outputs(body, {column.name: column for column in outputs}, roles)
    if not outputs[0].name or not all(map(labels_rows, row_labels)) or (row_labels and not inputs):
        raise file.error(
            "a column has no name",
            body.header.first_line - 1,
            "If it is a variable or the action, name it. If it holds a matrix's breakpoints, give "
            "--shape matrix; if states, and the others scores, --best max or --best min.",
        )
    ignored = {part.strip() for names in options.ignore for part in (names, *names.split(","))}
    kept = [column for column in inputs if column.variable.name not in ignored]
    caution = None
    if not options.shape:
        caution = (
            row_number_among(kept) if wanted else doubt_about_rows(row_labels, kept, results[0])
        )
    if caution and not wanted and not all(map(counts_rows, row_labels)):
        raise file.error(
            "the first column has no name, and may be more than labels of the rows",
            body.header.first_line - 1,
            "If it holds a matrix's breakpoints, give --shape matrix; if states, and the others "
            "scores, --best max or --best min; if it means nothing, --shape rows.",
        )
    if row_labels:
        note(f"{file}: left out the unnamed column that numbers the rows")
    table = _table(body, inputs, results)
    units = {name: unit for name, unit in units.items() if unit}
    return replace(
        table, units=units, cautions=(caution,) if caution else (), shape_in_doubt=bool(caution)
    )


def read_unnamed_rows(body: Body, output_count: int, roles: ColumnRoles) -> RawTable:
    """Rows with no header, whose last columns are the action."""
    count = len(body.columns) - output_count
    inputs = [
        body.interpreted(column, name, declared=index in roles.categorical_inputs)
        for index, (name, column) in enumerate(
            zip(default_names("x", count), body.columns, strict=False)
        )
    ]
    outputs = dict(zip(default_names("u", output_count), body.columns[count:], strict=True))
    return _table(body, inputs, _outputs(body, outputs, roles))


def named_columns(
    body: Body, wanted: Sequence[str], *, all_allowed: bool = False
) -> list[SheetColumn]:
    """The columns that `--outputs` names, in its order."""
    file, known = body.file, [column.name for column in body.columns]
    if wanted and not body.header.names:
        raise file.error("--outputs needs a header")
    names = [trimmed(part) for n in wanted for part in ([n] if n in known else n.split(","))]
    indices = [index_of(name, known, f"{file}: --outputs: no column") for name in names]
    for name in names:
        if names.count(name) > 1 or known.count(name) > 1:
            raise file.error(f"--outputs: {quoted(name)} is there twice")
    if len(indices) == len(known) and not all_allowed:
        raise file.error("--outputs names every column, which leaves no state")
    return [body.columns[index] for index in indices]


def _outputs(body: Body, columns: Mapping[str, SheetColumn], roles: ColumnRoles) -> list[RawColumn]:
    return [
        body.interpreted(column, name, output=True, declared=index in roles.categorical_outputs)
        for index, (name, column) in enumerate(columns.items())
    ]


def _table(body: Body, inputs: Sequence[RawColumn], outputs: Sequence[RawColumn]) -> RawTable:
    body.check_marks()
    actions, action_of = joint_actions(outputs, str(body.file))
    return RawTable(
        columns=tuple(inputs),
        outputs=tuple(column.variable.name for column in outputs),
        actions=actions,
        sets=single_actions(len(actions)),
        set_of=action_of,
        place=body.places.place,
    )
