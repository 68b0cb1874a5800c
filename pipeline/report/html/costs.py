"""What the controller costs, as the page's tiles, bars and table."""

from dataclasses import dataclass
from enum import StrEnum

from exactree.firmware.boards import HOST
from exactree.firmware.replay.result import Instructions
from exactree.report.html.cells import PageTable, Style, figure, page_table
from exactree.report.schema import Report
from exactree.support.text import counted


@dataclass(frozen=True)
class Tile:
    title: str
    value: str
    remark: str


class BarKind(StrEnum):
    """A bar's class in the style sheet."""

    STEP = "step"
    CONTROLLER = "controller"
    IMAGE = "image"
    TABLE = "table"


@dataclass(frozen=True)
class Bar:
    title: str
    kind: BarKind
    size: str
    percent: float
    """Of the scale; over 100 runs off it."""
    remark: str = ""


def key_figures(report: Report) -> list[Tile]:
    """The tiles under the verdict. Each cost is that of the target where it is highest."""
    builds, replays, table, tree = report.builds, report.replays, report.table, report.tree
    if report.interface.step:
        costs = {
            "Step, bytes": {name: build.step_bytes for name, build in builds.items()},
            "Stack, bytes": {name: build.step_stack_bytes for name, build in builds.items()},
            "Worst instructions": {n: _worst(r.step_instructions) for n, r in replays.items()},
        }
    else:
        costs = {"Decision, bytes": {n: build.controller_bytes for n, build in builds.items()}}
    tiles = []
    for title, by_board in costs.items():
        known = [(name != HOST, cost, name) for name, cost in by_board.items() if cost is not None]
        if known:
            _, cost, board = max(known)
            tiles.append(Tile(title, figure(cost), f"on {board}"))
    shape = f"depth {tree.depth:,}"
    if tree.is_bounded:
        shape = f"lower bound {tree.min_nodes:,}; {shape}"
    elif tree.laws:
        shape = f"{tree.laws:,} computing a law; {shape}"
    return [
        *tiles,
        Tile("States", figure(table.states), counted(table.labels, "distinct action set")),
        Tile("Tree nodes", figure(tree.nodes), shape),
        Tile("Packed table, bytes", figure(table.packed_bytes), "a dense array of labels"),
    ]


def flash_bars(report: Report) -> list[Bar]:
    """Sizes on one linear scale, which the table's file may overrun."""
    packed, builds = report.table.packed_bytes, report.builds.items()
    measured = [
        *((f"Step on {n}", BarKind.STEP, b.step_bytes) for n, b in builds),
        *((f"Decision on {n}", BarKind.CONTROLLER, b.controller_bytes) for n, b in builds),
        *((f"Replay image on {n}", BarKind.IMAGE, b.image_bytes) for n, b in builds if n != HOST),
        ("Packed table", BarKind.TABLE, packed),
    ]
    sizes = [(title, kind, size) for title, kind, size in measured if size]
    scale = max((size for _, _, size in sizes), default=1)
    if report.table.file_bytes:
        sizes.append(("The table's file", BarKind.TABLE, report.table.file_bytes))
    return [
        Bar(
            title,
            kind,
            figure(size),
            min(size * 10_000 // scale, 10_100) / 100,
            _against(size, packed) if kind is BarKind.CONTROLLER else "",
        )
        for title, kind, size in sizes
    ]


def _against(size: int, packed: int) -> str:
    if packed < size:
        return f"{counted(size - packed, 'byte')} more than the packed table"
    if packed < 10 * size:
        return f"{100 * size // packed}% of the packed table"
    return f"1/{figure(packed // size)} of the packed table"


def cost_table(report: Report) -> PageTable:
    """A row for each function that a user may call, on each board."""
    rows: list[tuple[object, ...]] = []
    prefix = report.interface.name
    for name, build in report.builds.items():
        replay = report.replays.get(name)
        if build.step_bytes is not None:
            counts = _counts(replay.step_instructions if replay else None)
            step = build.step_bytes, build.step_stack_bytes
            rows.append((name, build.core, f"{prefix}_step", *step, *counts, None))
        counts = _counts(replay.instructions if replay else None)
        routines = ", ".join(build.library_routines) or None
        sizes = build.controller_bytes, build.stack_bytes
        rows.append((name, build.core, f"{prefix}_decide", *sizes, *counts, routines))
    numbers = dict.fromkeys(("Flash", "Stack", "Worst instr.", "Mean instr."), Style.NUMBER)
    names = {"Board": Style.CODE, "Core": Style.WORD, "Function": Style.CODE}
    ram = max((build.controller_ram_bytes or 0 for build in report.builds.values()), default=0)
    note = f"The code also takes up to {counted(ram, 'byte')} of static RAM." if ram else ""
    return page_table(names | numbers | {"Library routines": Style.TEXT}, rows, note)


def layout_table(report: Report) -> PageTable:
    """The layouts that were priced. With only one there was no choice to show."""
    columns = {"Layout": Style.CODE, "Bytes": Style.NUMBER, "Worst instr.": Style.NUMBER}
    rows = [
        (each.layout, each.bytes, each.instructions, "chosen" if each.chosen else "")
        for each in report.code.alternatives
    ]
    return page_table(columns | {"": Style.TEXT}, rows if len(rows) > 1 else [])


def _counts(instructions: Instructions | None) -> tuple[int | None, float | None]:
    return _worst(instructions), instructions.mean if instructions else None


def _worst(instructions: Instructions | None) -> int | None:
    return instructions.worst if instructions else None
