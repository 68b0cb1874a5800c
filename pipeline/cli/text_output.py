"""Put results into words for the terminal."""

from __future__ import annotations

import textwrap
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from exactree.codegen.interface import Arithmetic, Unlisted
from exactree.controller.model import Controller
from exactree.report.findings import Level, faults
from exactree.report.schema import PAGE_FILE, Report, TableFigures, TreeFigures
from exactree.report.verdict import verdict_of
from exactree.report.wording import example_text, fallback_text, is_proved, with_unit
from exactree.support.text import aligned, counted, listing

if TYPE_CHECKING:
    from exactree.ci_check import Checked
    from exactree.stages import Outcome

Row = tuple[str, str]
"""A heading, which may be empty, and its line."""

WIDTH = 100
MARGIN = len("Caution  ")
MAX_INPUTS = 6


def columns(rows: Sequence[Sequence[str]], right: Collection[int] = ()) -> str:
    return "\n".join(aligned(rows, right))


def paragraphs(*parts: str) -> str:
    return "\n\n".join(part for part in parts if part)


def table_rows(table: TableFigures, name: str) -> list[Row]:
    counts = {"state": table.states, "state-action pair": table.pairs, "action set": table.labels}
    packed = table.packed_bytes
    size = (
        counted(packed, "byte") if packed < 10**15 else f"about 2^{packed.bit_length() - 1} bytes"
    )
    return [
        ("Table", f"{name}: " + ", ".join(counted(count, noun) for noun, count in counts.items())),
        ("", f"{counted(table.file_bytes, 'byte')} as a file, {size} as a packed table"),
    ]


def cautions_text(cautions: Iterable[str]) -> str:
    return "\n".join(_wrapped("Caution", caution) for caution in cautions)


def learn_text(controller: Controller, table: TableFigures, tree: TreeFigures, saved: Path) -> str:
    rows = [*table_rows(table, controller.source.name), *_tree_rows(tree), ("Saved", str(saved))]
    return paragraphs(columns(rows), cautions_text(controller.cautions))


def run_text(outcome: Outcome, directory: Path) -> str:
    """Everything that `run` or `codegen` did."""
    report = outcome.report
    rows = [
        *table_rows(report.table, report.source.file),
        *_tree_rows(report.tree),
        *_code_rows(report, directory),
        *_step_rows(report),
        *_risk_rows(report),
        ("Report", str(directory / PAGE_FILE)),
    ]
    return paragraphs(columns(rows), _costs(outcome), _findings(outcome), _verdict(report))


def boards_text(outcome: Outcome) -> str:
    """What `build` or `replay` found."""
    report = outcome.report
    head = columns(table_rows(report.table, report.source.file))
    apps = "\n".join(app.text for app in outcome.apps)
    return paragraphs(head, _costs(outcome), _findings(outcome), apps, _verdict(report))


def check_text(result: Checked) -> str:
    lines = []
    for check in result.checks:
        lines.append(f"{'ok    ' if check.passed else 'FAILED'}  {check.name}")
        lines += [f"        {detail}" for detail in check.details]
    return paragraphs("\n".join(lines), _verdict(result.report) if result.report else "")


def _tree_rows(tree: TreeFigures) -> list[Row]:
    remarks = [f"lower bound {tree.min_nodes:,}"] if tree.is_bounded else []
    if tree.laws:
        remarks.append(f"{tree.laws:,} computing a law")
    if how := tree.options.get("determinize"):
        remarks.append(f"one action per state: {how}")
    remark = f" ({'; '.join(remarks)})" if remarks else ""
    size = f"{counted(tree.nodes, 'node')}{remark}, depth {tree.depth:,}"
    return _headed("Tree", [size, tree.symmetry or ""])


def _code_rows(report: Report, directory: Path) -> list[Row]:
    interface, code = report.interface, report.code
    units = {
        f.name: report.units[f.variable.name]
        for f in interface.inputs
        if f.variable.name in report.units
    }
    inputs = listing([with_unit(field.name, units) for field in interface.inputs]) or "none"
    outputs = listing([with_unit(name, report.units) for name in interface.outputs])
    arithmetic = "float" if interface.arithmetic == Arithmetic.FLOAT else "fixed point"
    rows = [
        ("Code", f"{directory / interface.name}.c: {code.layout}, {arithmetic}"),
        ("", f"inputs {inputs}; decides {outputs}"),
    ]
    if (unlisted := code.unlisted_states) and interface.unlisted == Unlisted.REJECT:
        number = f"{unlisted:,}" if isinstance(unlisted, int) else unlisted
        rows.append(("", f"{number} input combinations are not in the table: refused"))
    if len(code.alternatives) > 1:
        priced = [f"{a.layout} {a.bytes:,} / {a.instructions:,}" for a in code.alternatives]
        lines = [
            "estimated bytes / instructions of the decision on a Cortex-M4:",
            ", ".join(priced),
        ]
        rows += _headed("Layouts", lines)
    return rows


def _step_rows(report: Report) -> list[Row]:
    if (step := report.interface.step) is None:
        return []
    rounds = [f"{each.name} {each.round}" for each in step.inputs if each.round_chosen]
    if len(rounds) < len(step.inputs):
        rounds.append(f"{'the other' if rounds else 'all'} readings to the nearest value")
    ends = [f"{each.name} {each.outside}" for each in step.inputs if each.outside_chosen]
    lines = [f"rounds {listing(rounds, MAX_INPUTS)}"] if rounds else []
    lines += [f"beyond the ends: {listing(ends, MAX_INPUTS)}"] if ends else []
    return _headed("Step", [*lines, f"where the table has no answer, it {fallback_text(report)}"])


def _risk_rows(report: Report) -> list[Row]:
    risks = [risk for risk in report.code.rounding if not is_proved(report, risk)]
    risks = [risk for risk in risks if risk.forbidden or risk.unlisted]
    if not risks:
        return []
    risks.sort(key=lambda risk: -risk.forbidden - risk.unlisted)
    counts = [f"{counted(r.forbidden + r.unlisted, 'interval')} of {r.variable}" for r in risks]
    lines = [
        "rounding lets through an action that the value on the other side does not allow",
        f"in {listing(counts, MAX_INPUTS)}",
    ]
    examples = [f"for example {example_text(risk)}" for risk in risks if risk.example]
    return _headed("Risk", lines + examples[:1])


def _headed(heading: str, lines: Sequence[str]) -> list[Row]:
    wrapper = textwrap.TextWrapper(WIDTH - MARGIN, break_long_words=False, break_on_hyphens=False)
    parts = [part for line in lines for part in wrapper.wrap(line)]
    return [("" if number else heading, part) for number, part in enumerate(parts)]


def _costs(outcome: Outcome) -> str:
    """A row for each board that was built. A column with no figure in it is left out."""
    report = outcome.report
    rows = {board: _cells(report, board) for board in outcome.boards if board in report.builds}
    if not rows:
        return ""
    titles = [t for t in next(iter(rows.values())) if any(row[t] for row in rows.values())]
    body = [[board, *(row[title] or "-" for title in titles)] for board, row in rows.items()]
    return columns([["Board", *titles], *body], range(1, len(titles) + 1))


def _cells(report: Report, board: str) -> dict[str, str | None]:
    """First the whole step, which is what a user pays for. The first release had none."""
    build, replay = report.builds[board], report.replays.get(board)
    if report.interface.step:
        cells = {"Step": _bytes(build.step_bytes), "Stack": _bytes(build.step_stack_bytes)}
        counts = replay.step_instructions if replay else None
    else:
        cells = {"Decision": _bytes(build.controller_bytes), "Stack": _bytes(build.stack_bytes)}
        counts = replay.instructions if replay else None
    return cells | {
        "Instructions": f"worst {counts.worst:,}, mean {counts.mean:.1f}" if counts else None,
        "Decision": _bytes(build.controller_bytes),
        "Replayed": f"{replay.replayed:,}" if replay else None,
        faults(report).title(): f"{replay.mismatches:,}" if replay else None,
    }


def _bytes(size: int | None) -> str | None:
    return None if size is None else f"{size:,} B"


def _findings(outcome: Outcome) -> str:
    lines = []
    for finding in outcome.findings:
        lines += [str(finding), *(f"  {detail}" for detail in finding.details)]
    return "\n".join(lines)


def _verdict(report: Report) -> str:
    verdict = verdict_of(report)
    # A failure may lie with an earlier command or another board, which nothing above shows.
    cause = verdict.summary if verdict.level is Level.FAILED else ""
    lines = [_wrapped("Verdict", f"{verdict.headline}. {cause}")]
    lines += [_wrapped("", sentence) for sentence in (*verdict.tolerance, *verdict.coverage)]
    return "\n".join(filter(None, [*lines, cautions_text(verdict.cautions)]))


def _wrapped(heading: str, text: str) -> str:
    return "\n".join(f"{start:{MARGIN}}{line}" for start, line in _headed(heading, [text]))
