"""Turn the figures of `report.json` into the tables and bars that the report shows."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from exactree.controller.describe import describe_action
from exactree.explain.state import read_state
from exactree.explain.wording import domain_text
from exactree.learner.tree.model import Tree
from exactree.report.html.verdict import Report, board_result
from exactree.support.errors import BadInput
from exactree.support.text import counted, printable

MAX_ROWS = 100
MAX_LETTERS = 300
MAX_LINKED_AXES = 64
ABSENT = "\N{EN DASH}"


@dataclass(frozen=True)
class Cell:
    text: str
    state: str = ""
    """The coordinates, as JSON, that the cell shows on the map when pressed."""


@dataclass(frozen=True)
class Table:
    columns: Mapping[str, str]
    """Each heading with its style: `text`, `word`, `number`, `code` or `hash`."""
    rows: list[list[Cell]] = field(default_factory=list)
    note: str = ""


@dataclass(frozen=True)
class Bar:
    title: str
    kind: str
    """`controller`, `image` or `table`."""
    size: str
    percent: float
    """Of the scale; over 100 runs off it."""
    remark: str = ""


def figure(value: Any) -> str:
    """A number for reading, whatever its size. Text stays as it is."""
    if value is None:
        return ABSENT
    if isinstance(value, int):
        return f"{value:,}" if abs(value) < 10**20 else f"{Decimal(value):.1e}"
    return f"{value:,.6g}" if isinstance(value, float) else str(value)


def clipped(text: str) -> str:
    text = printable(text[: MAX_LETTERS + 1])
    return text if len(text) <= MAX_LETTERS else text[:MAX_LETTERS] + "\N{HORIZONTAL ELLIPSIS}"


def key_figures(report: Report) -> list[tuple[str, str, str]]:
    """Title, figure and remark of the tiles under the verdict."""
    table, tree = report["table"], report["tree"]
    shape = f"depth {tree['depth']:,}"
    if not report.get("determinize"):
        shape = f"lower bound {tree['min_nodes']:,}; {shape}"
    tiles = [
        ("States", figure(table["states"]), counted(table["labels"], "distinct action set")),
        ("Tree nodes", figure(tree["nodes"]), shape),
    ]
    sizes = {n: board.get("controller_bytes") for n, board in report.get("boards", {}).items()}
    measured = {name: size for name, size in sizes.items() if size is not None}
    if measured:
        largest = max(measured, key=lambda name: (name != "host", measured[name]))
        tiles.append(("Controller, bytes", figure(measured[largest]), f"on {largest}"))
    tiles.append(("Packed table, bytes", figure(table["packed_bytes"]), "a dense array of labels"))
    return tiles


def flash_bars(report: Report) -> list[Bar]:
    """Sizes on one linear scale, which the table's file may overrun."""
    table, boards = report["table"], report.get("boards", {})
    packed = table["packed_bytes"]
    sizes = [
        (f"{title} on {name}", kind, board[f"{kind}_bytes"])
        for title, kind in (("Controller", "controller"), ("Whole image", "image"))
        for name, board in boards.items()
        if board.get(f"{kind}_bytes") and (kind, name) != ("image", "host")
    ]
    scale = max(packed, 1, *(size for _, _, size in sizes))
    sizes.append(("Packed table", "table", packed))
    if table["file_bytes"]:
        sizes.append(("The table's file", "table", table["file_bytes"]))
    return [
        Bar(
            title,
            kind,
            figure(size),
            min(size * 10_000 // scale, 10_100) / 100,
            _against(size, packed) if kind == "controller" else "",
        )
        for title, kind, size in sizes
    ]


def _against(size: int, packed: int) -> str:
    if packed < size:
        return f"{counted(size - packed, 'byte')} more than the packed table"
    if packed < 10 * size:
        return f"{100 * size // packed}% of the packed table"
    return f"1/{figure(packed // size)} of the packed table"


def replay_table(report: Report) -> Table:
    columns = {"Board": "code", "Ran on": "text", "States": "number", "Mismatches": "number"}
    rows = [
        (
            name,
            board.get("ran_on") or board_result(report, name).text,
            board.get("replayed"),
            board.get("mismatches"),
        )
        for name, board in report.get("boards", {}).items()
    ]
    return _table(columns, rows)


def cost_table(report: Report) -> Table:
    sizes = ("Controller", "With allows", "Image", "Static RAM", "Stack")
    rows = [
        (
            name,
            board.get("core"),
            board.get("controller_bytes"),
            board.get("with_allows_bytes"),
            board.get("image_bytes"),
            board.get("controller_ram_bytes"),
            board.get("stack_bytes"),
            (board.get("instructions") or {}).get("worst"),
            (board.get("instructions") or {}).get("mean"),
            ", ".join(board.get("library_routines", ())) or "none",
        )
        for name, board in report.get("boards", {}).items()
        if "image_bytes" in board
    ]
    numbers = dict.fromkeys((*sizes, "Worst instr.", "Mean instr."), "number")
    return _table({"Board": "code", "Core": "word", **numbers, "Library routines": "text"}, rows)


def mismatch_table(report: Report, tree: Tree, axes: Sequence[int]) -> Table:
    boards = report.get("boards", {})
    titles = ("Board", "State", "Table", "Code", "Wrongly allowed")
    columns = dict.fromkeys(titles, "code") | {"Remark": "text"}
    found = [(name, m) for name, b in boards.items() for m in b.get("first_mismatches", ())]
    rows = [
        (
            name,
            _state_cell(mismatch["state"], tree, axes),
            _action_set(mismatch["expected"]),
            _action_set(mismatch["actual"]),
            _wrongly_allowed(mismatch),
            mismatch.get("remark") or None,
        )
        for name, mismatch in found[:MAX_ROWS]
    ]
    total = sum(board.get("mismatches") or 0 for board in boards.values())
    return _table(columns, rows, f"The first {len(rows)} of {total:,}." * (total > len(rows)))


def _wrongly_allowed(mismatch: Report) -> str | None:
    expected = set(map(tuple, mismatch["expected"]))
    extra = [action for action in mismatch["actual"] if tuple(action) not in expected]
    return _action_set(extra) if extra else None


def margin_table(report: Report, tree: Tree, axes: Sequence[int]) -> Table:
    margins = report.get("margins", {})
    entries = margins.get("predicates", [])
    total = len(entries) + margins.get("omitted", 0)
    note = ""
    if len(entries) > MAX_ROWS:
        entries = sorted(entries, key=_tightness)[:MAX_ROWS]
        note = f"The {MAX_ROWS} tightest of {total:,}; report.json has more."
    columns = {
        "Predicate": "code",
        "States": "number",
        "Value range": "number",
        "Type": "text",
        "Spare bits": "number",
        "Error bound": "number",
        "Least margin": "number",
        "At state": "code",
    }
    rows = [
        (
            entry["predicate"],
            entry["states"],
            " to ".join(map(figure, entry["range"])),
            f"int{entry['bits']}" if entry["bits"] else "float",
            entry["headroom_bits"],
            None if entry["bits"] else entry["error_bound"] or "exact",
            entry["margin"],
            _state_cell(entry["state"], tree, axes) if entry["state"] else None,
        )
        for entry in entries
    ]
    return _table(columns, rows, note)


def _tightness(entry: Report) -> tuple[float, int, float]:
    margin = entry["margin"] or 0
    return -entry["error_bound"] / (margin or 1), entry["headroom_bits"] or 0, margin


def input_table(report: Report, tree: Tree) -> Table:
    entries = report.get("margins", {}).get("inputs", ())
    tolerances = {entry["name"]: entry["tolerance"] for entry in entries}
    is_float = report.get("arithmetic") == "float"
    converted = {entry["name"]: entry["converted_tolerance"] for entry in entries if is_float}
    columns = {"Variable": "code", "Field in C": "code", "Values": "text"}
    columns |= {"Tolerance": "number", "If converted": "number"}
    inputs = report["inputs"]
    rows = [
        (
            tree.variables[entry["column"]].name,
            entry["name"],
            domain_text(tree.variables[entry["column"]], (entry["min"], entry["max"])),
            tolerances.get(entry["name"]),
            converted.get(entry["name"]),
        )
        for entry in inputs[:MAX_ROWS]
    ]
    note = f"The first {MAX_ROWS} of {len(inputs):,}; report.json has all."
    return _table(columns, rows, note * (len(inputs) > MAX_ROWS))


def hash_table(report: Report) -> Table:
    name = report.get("name", "controller")
    files = {
        "table": report.get("source", {}).get("file", "table"),
        "tree": "tree.json",
        "header": f"{name}.h",
        "source": f"{name}.c",
    }
    parts = {
        "table": "table replayed",
        "header": f"{name}.h as edited",
        "source": f"{name}.c as edited",
        "object": "object",
        "image": "image",
    }
    hashes = report.get("hashes", {})
    rows = [(files.get(part, part), digest) for part, digest in hashes.items()]
    for board_name, board in report.get("boards", {}).items():
        for part, what in parts.items():
            digest = board.get(f"{part}_sha256")
            if digest and digest != hashes.get(part):
                rows.append((f"{what} for {board_name}", digest))
    return _table({"File": "text", "SHA-256": "hash"}, rows)


def settings_table(report: Report) -> Table:
    options = {
        **report.get("source", {}).get("options", {}),
        **report["tree"].get("options", {}),
        **{key: report[key] for key in ("arithmetic", "layout", "unlisted") if key in report},
    }
    rows = [(f"--{name.replace('_', '-')}", _setting(value)) for name, value in options.items()]
    rows += [
        (f"compiler flags for {name}", " ".join(board["cflags"]))
        for name, board in report.get("boards", {}).items()
        if board.get("cflags")
    ]
    return _table({"Option or tool": "code", "Value": "text"}, [*rows, *_versions(report)])


def _versions(report: Report) -> list[tuple[str, str]]:
    ours = [("exactree", report["exactree"])] if "exactree" in report else []
    return [*ours, *report.get("tools", {}).items()]


def _setting(value: object) -> str:
    return ", ".join(map(str, value)) if isinstance(value, list | tuple) else str(value)


def _action_set(actions: Iterable[Sequence[str]]) -> str:
    return "{" + ", ".join(describe_action(tuple(action)) for action in actions) + "}"


def _state_cell(state: Mapping[str, str], tree: Tree, axes: Sequence[int]) -> Cell:
    text = clipped(", ".join(f"{name}={value}" for name, value in state.items()))
    if not 0 < len(axes) <= MAX_LINKED_AXES:
        return Cell(text)
    wanted = {tree.variables[column].name for column in axes}
    try:
        found = read_state(tree, {name: state[name] for name in state if name in wanted})
    except BadInput:  # A state between grid values, replayed to see it refused, is not on the map.
        return Cell(text)
    return Cell(text, json.dumps(list(found.values())) if len(found) == len(axes) else "")


def _table(columns: Mapping[str, str], rows: Iterable[Sequence[object]], note: str = "") -> Table:
    """Columns with nothing in them are left out."""
    cells = [[c if isinstance(c, Cell) else Cell(clipped(figure(c))) for c in row] for row in rows]
    used = [n for n in range(len(columns)) if any(row[n].text != ABSENT for row in cells)]
    headings = list(columns.items())
    return Table(dict(headings[n] for n in used), [[row[n] for n in used] for row in cells], note)
