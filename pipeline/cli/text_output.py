"""Put results into words for the terminal."""

from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

from exactree.controller.describe import describe_action
from exactree.support.text import aligned, counted, listing

Result = dict[str, Any]


def columns(rows: Sequence[Sequence[str]], right: Collection[int] = ()) -> str:
    return "\n".join(aligned(rows, right))


def inspected(result: Result) -> str:
    source = result["source"]
    actions = listing([describe_action(action) for action in result["actions"]])
    head = [
        *_table_rows(result["table"], f"{source['file']} ({source['format']})"),
        ["Actions", f"{', '.join(result['outputs'])}: {actions}"],
        ["Tree", f"no exact tree has fewer than {counted(result['min_nodes'], 'node')}"],
    ]
    variables = [
        [v["name"], f"{v['importance']:.3f}" if v["relevant"] else "not needed", _values(v)]
        for v in result["variables"]
    ]
    return f"{columns(head)}\n\n{columns([['Variable', 'Importance', 'Values'], *variables], [1])}"


def learned(result: Result, table: str, output: Path) -> str:
    rows = [*_table_rows(result["table"], table), _tree_row(result["tree"]), ["Saved", str(output)]]
    return columns(rows)


def whole(report: Result, directory: Path) -> str:
    """Everything that `run` or `codegen` did."""
    inputs = listing([field["name"] for field in report["inputs"]]) or "none"
    arithmetic = {"fixed": "fixed point", "float": "float"}[report["arithmetic"]]
    unlisted = report["unlisted_states"]
    promise = "refused" if report["unlisted"] == "reject" else "nothing is promised for them"
    rows = [
        *_table_rows(report["table"], report["source"]["file"]),
        _tree_row(report["tree"]),
        ["Code", f"{directory / report['name']}.c: {report['layout']}, {arithmetic}"],
        ["", f"inputs {inputs}; decides {listing(report['outputs'])}"],
    ]
    if unlisted:
        number = f"{unlisted:,}" if isinstance(unlisted, int) else unlisted
        rows.append(["", f"{number} input combinations are not in the table: {promise}"])
    rows.append(["Report", str(directory / "report.html")])
    return "\n\n".join(filter(None, [columns(rows), _boards(report, report["boards"])]))


def on_boards(report: Result, boards: Sequence[str]) -> str:
    """What `build` or `replay` found on these boards."""
    results = {board: report["boards"][board] for board in boards or ["host"]}
    head = columns(_table_rows(report["table"], report["source"]["file"]))
    return f"{head}\n\n{_boards(report, results)}"


def checked(report: Result) -> str:
    lines = []
    for outcome in report["checks"]:
        lines.append(f"{'ok    ' if outcome['passed'] else 'FAILED'}  {outcome['name']}")
        lines += [f"        {detail}" for detail in outcome["details"]]
    return "\n".join(lines)


def mismatch_lines(result: Result) -> list[str]:
    """A line for each mismatch that a board's replay recorded."""
    lines = []
    for mismatch in result.get("first_mismatches", ()):
        state = ", ".join(f"{name}={value}" for name, value in mismatch["state"].items())
        expected, actual = (
            "{" + ", ".join(map(describe_action, mismatch[side])) + "}"
            for side in ("expected", "actual")
        )
        remark = f" ({mismatch['remark']})" if mismatch["remark"] else ""
        lines.append(f"{state}: expected {expected}, actual {actual}{remark}")
    if lines and (more := result["mismatches"] - len(lines)):
        lines.append(f"and {more:,} more")
    return lines


def _table_rows(table: Result, name: str) -> list[list[str]]:
    counts = [("states", "state"), ("pairs", "state-action pair"), ("labels", "action set")]
    packed = table["packed_bytes"]
    size = f"{packed:,}" if packed < 10**15 else f"about 2^{packed.bit_length() - 1}"
    return [
        ["Table", f"{name}: " + ", ".join(counted(table[key], noun) for key, noun in counts)],
        ["", f"{table['file_bytes']:,} bytes as a file, {size} bytes as a packed table"],
    ]


def _tree_row(tree: Result) -> list[str]:
    how = tree["options"].get("determinize")
    bound = f"one action per state: {how}" if how else f"lower bound {tree['min_nodes']:,}"
    return ["Tree", f"{counted(tree['nodes'], 'node')} ({bound}), depth {tree['depth']:,}"]


def _boards(report: Result, results: dict[str, Result]) -> str:
    if not results:
        return ""
    cells = {board: _cells(result) for board, result in results.items()}
    titles = list(dict.fromkeys(title for row in cells.values() for title in row))
    rows = [[board, *(row.get(title, "-") for title in titles)] for board, row in cells.items()]
    lines = [columns([["Board", *titles], *rows], range(1, len(titles) + 1)), ""]
    for board, result in results.items():
        lines.append(f"{board}: {_verdict(result)}")
        lines += [f"  {line}" for line in mismatch_lines(result)]
    for row in report["budgets"]:
        if row["board"] in results:
            verdict = "holds" if row["holds"] else "EXCEEDED"
            lines.append(f"{row['board']}: {row['what']} budget of {row['limit']:,} {verdict}")
    return "\n".join(lines)


def _cells(result: Result) -> dict[str, str]:
    def number(key: str, unit: str = "") -> str:
        return "-" if result.get(key) is None else f"{result[key]:,}{unit}"

    cells = {
        "Controller": number("controller_bytes", " B"),
        "Image": number("image_bytes", " B"),
        "Stack": number("stack_bytes", " B"),
    }
    if "replayed" in result:
        cells |= {"Replayed": number("replayed"), "Mismatches": number("mismatches")}
    if cost := result.get("instructions"):
        cells["Instructions"] = f"worst {cost['worst']:,}, mean {cost['mean']:.1f}"
    return cells


def _verdict(result: Result) -> str:
    if "error" in result:
        return f"FAILED: {result['error']}"
    if "replayed" not in result:
        return "built, not replayed"
    part, parts = result["shard"]
    scope = f" in shard {part}/{parts}" if parts > 1 else ""
    if result["unlisted_replayed"] and result["passed"]:
        scope += f" and refuses {counted(result['unlisted_replayed'], 'unlisted state')}"
    verdict = "matches the table" if result["passed"] else "DIFFERS from the table"
    return f"{verdict}{scope} (ran {result['ran_on']})"


def _values(variable: Result) -> str:
    if variable["categories"]:
        return listing(variable["categories"])
    if variable["least"] == variable["greatest"]:
        return f"always {variable['least']}"
    span = f"{variable['least']} to {variable['greatest']}"
    if variable["rounded"]:
        return f"{span}, off any grid; rounded to steps of {variable['spacing']}"
    kind = ", categorical" if variable["categorical"] else ""
    return f"{span} in steps of {variable['spacing']}{kind}"
