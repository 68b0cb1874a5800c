"""The page's tables of replays, mismatches, margins, inputs and settings."""

from collections.abc import Sequence

from exactree.codegen.interface import Arithmetic
from exactree.codegen.result import PredicateMargin
from exactree.controller.describe import describe_actions
from exactree.controller.options import Spacing
from exactree.explain.wording import domain_text
from exactree.firmware.replay.result import Mismatch
from exactree.report.findings import board_finding, faults
from exactree.report.html.cells import (
    MAX_ROWS,
    PageTable,
    Style,
    figure,
    first_of,
    page_table,
    state_cell,
)
from exactree.report.schema import TREE_FILE, Report
from exactree.report.storage import given_options
from exactree.report.wording import example_text, is_proved, with_unit
from exactree.settings import key_of
from exactree.support.text import counted


def replay_table(report: Report) -> PageTable:
    columns = {"Board": Style.CODE, "Ran on": Style.TEXT}
    columns |= dict.fromkeys(("States", "Calls of the step", faults(report).title()), Style.NUMBER)
    rows: list[tuple[object, ...]] = []
    for name in report.boards:
        if replay := report.replays.get(name):
            calls = replay.step.calls if replay.step else None
            rows.append((name, replay.ran_on, replay.replayed, calls, replay.mismatches))
        else:
            rows.append((name, board_finding(report, name).text, None, None, None))
    return page_table(columns, rows)


def mismatch_table(report: Report, axes: Sequence[int]) -> PageTable:
    titles = ("Board", "State", "Table", "Code", "Wrongly allowed")
    columns = dict.fromkeys(titles, Style.CODE) | {"Remark": Style.TEXT}
    replays = report.replays
    found = [(name, m) for name, replay in replays.items() for m in replay.first_mismatches]
    rows = [
        (
            name,
            state_cell(mismatch.state, report, axes),
            describe_actions(mismatch.expected),
            describe_actions(mismatch.actual),
            _wrongly_allowed(mismatch),
            mismatch.remark or None,
        )
        for name, mismatch in found[:MAX_ROWS]
    ]
    total = sum(replay.mismatches for replay in replays.values())
    return page_table(columns, rows, first_of(len(rows), total))


def _wrongly_allowed(mismatch: Mismatch) -> str | None:
    expected = set(mismatch.expected)
    extra = [action for action in mismatch.actual if action not in expected]
    return describe_actions(extra) if extra else None


def margin_table(report: Report, axes: Sequence[int]) -> PageTable:
    margins = report.code.margins
    entries, note = list(margins.predicates), ""
    if len(entries) > MAX_ROWS:
        total = len(entries) + margins.omitted
        entries = sorted(entries, key=_tightness)[:MAX_ROWS]
        note = f"The {MAX_ROWS} tightest of {total:,}; report.json has more."
    columns = {
        "Predicate": Style.CODE,
        "States": Style.NUMBER,
        "Value range": Style.NUMBER,
        "Type": Style.TEXT,
        "Spare bits": Style.NUMBER,
        "Error bound": Style.NUMBER,
        "Least margin": Style.NUMBER,
        "At state": Style.CODE,
    }
    rows = [
        (
            entry.predicate,
            entry.states,
            " to ".join(map(figure, entry.range)),
            f"int{entry.bits}" if entry.bits else "float",
            entry.headroom_bits,
            None if entry.bits else entry.error_bound or "exact",
            entry.margin,
            state_cell(entry.state, report, axes) if entry.state else None,
        )
        for entry in entries
    ]
    return page_table(columns, rows, note)


def _tightness(entry: PredicateMargin) -> tuple[float, int, float]:
    margin = entry.margin or 0
    return -entry.error_bound / (margin or 1), entry.headroom_bits or 0, margin


def rule_table(report: Report) -> PageTable:
    interface = report.interface
    risks = {risk.variable: risk for risk in report.code.rounding}
    columns = {"Input": Style.CODE, "Rounding": Style.WORD, "Beyond the ends": Style.WORD}
    columns |= {"Forbidden": Style.NUMBER, "Unlisted": Style.NUMBER, "Example": Style.TEXT}
    rows = []
    pairs = (
        list(zip(interface.inputs, interface.step.inputs, strict=True)) if interface.step else []
    )
    for field, rules in pairs[:MAX_ROWS]:
        rounding = rules.round if rules.round_chosen else f"{rules.round} (default)"
        outside = rules.outside if rules.outside_chosen else f"{rules.outside} (default)"
        found: tuple[object, ...] = (None, None, None)
        if risk := risks.get(field.variable.name):
            proved = "The table's proof covers whole cells." if is_proved(report, risk) else None
            found = risk.forbidden, risk.unlisted, proved or example_text(risk)
        rows.append((with_unit(field.variable.name, report.units), rounding, outside, *found))
    return page_table(columns, rows, first_of(len(rows), len(pairs)))


def input_table(report: Report) -> PageTable:
    inputs = report.interface.inputs
    takes_floats = report.interface.arithmetic == Arithmetic.FLOAT
    margins = {entry.name: entry for entry in report.code.margins.inputs}
    columns = {"Variable": Style.CODE, "Field in C": Style.CODE, "Values": Style.TEXT}
    columns |= {"Unit": Style.WORD, "May stray by": Style.NUMBER, "If converted": Style.NUMBER}
    rows = []
    for number, field in enumerate(inputs[:MAX_ROWS]):
        margin = margins.get(field.name)
        rows.append(
            (
                field.variable.name,
                field.name,
                _values_text(report, number),
                report.units.get(field.variable.name),
                margin.tolerance if margin else None,
                margin.converted_tolerance if margin and takes_floats else None,
            )
        )
    return page_table(columns, rows, first_of(len(rows), len(inputs)))


def _values_text(report: Report, number: int) -> str:
    field, step = report.interface.inputs[number], report.interface.step
    spacing = next((r.spacing for r in report.code.readings if r.name == field.name), None)
    if step and spacing is Spacing.BREAKPOINTS:
        low, high = (f"{float(field.variable.value(end)):.6g}" for end in (field.min, field.max))
        return f"{low} to {high} at {counted(step.inputs[number].values, 'breakpoint')}"
    return domain_text(field.variable, (field.min, field.max))


def hash_table(report: Report) -> PageTable:
    name, hashes = report.interface.name, report.hashes
    rows = [
        (report.source.file, hashes.table),
        (TREE_FILE, hashes.tree),
        (f"{name}.h", hashes.header),
        (f"{name}.c", hashes.source),
    ]
    known = {digest for _, digest in rows}
    for board, build in report.builds.items():
        replay = report.replays.get(board)
        digests = {
            "table replayed": replay.table_sha256 if replay else hashes.table,
            f"{name}.h as edited": build.header_sha256,
            f"{name}.c as edited": build.source_sha256,
            "object": build.object_sha256,
            "image": build.image_sha256,
        }
        rows += [(f"{what} for {board}", sha) for what, sha in digests.items() if sha not in known]
    return page_table({"File": Style.TEXT, "SHA-256": Style.HASH}, rows)


def settings_table(report: Report) -> PageTable:
    options = {
        **given_options(report.source.options),
        **report.tree.options,
        "arithmetic": report.interface.arithmetic,
        "layout": report.code.layout,
        "unlisted": report.interface.unlisted,
    }
    rows = [(f"--{key_of(name)}", _setting(value)) for name, value in options.items()]
    builds = report.builds.items()
    rows += [(f"compiler flags for {n}", " ".join(b.cflags)) for n, b in builds if b.cflags]
    rows += [("exactree", report.exactree), *report.tools.items()]
    return page_table({"Option or tool": Style.CODE, "Value": Style.TEXT}, rows)


def _setting(value: object) -> str:
    return ", ".join(map(str, value)) if isinstance(value, tuple) else str(value)
