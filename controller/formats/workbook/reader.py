"""Choose the sheet of a workbook that holds the table, and refuse cells that hold no value."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace

from exactree.controller import limits
from exactree.controller.formats.base import Request
from exactree.controller.io.file import File
from exactree.controller.normalize.raw_table import RawGrid, RawTable
from exactree.controller.normalize.selection import index_of
from exactree.controller.shapes.choose import read_sheet
from exactree.controller.shapes.columns import GROUPED
from exactree.controller.shapes.header import first_table_row
from exactree.controller.shapes.matrix_frame import only_word
from exactree.controller.shapes.sheet import LoadedSheet
from exactree.support.errors import BadInput, quoted
from exactree.support.progress import note
from exactree.support.text import listing


@dataclass(frozen=True)
class Flaw:
    """What a cell holds in place of a value."""

    found: str
    advice: str


NO_STORED_VALUE = Flaw(
    "a formula with no stored value",
    "Recalculate the workbook in a spreadsheet program and save it.",
)
DATE = Flaw("a date or a time", "Format the cell as a number or as text, and type its value again.")
MERGED = Flaw("merged with its neighbours", "Unmerge them, and give each its value.")


def text_flaw(text: str) -> Flaw | None:
    """Nothing in a workbook says whether the text `1.500` was typed with a decimal point."""
    if not GROUPED.fullmatch(text.strip()):
        return None
    return Flaw(
        f"the text {quoted(text)}, which may be a decimal or thousands", "Make it a number."
    )


def error_cell(text: str) -> Flaw:
    return Flaw(f"the error {quoted(text)}", "Repair its formula.")


@dataclass
class Worksheet:
    """Collects the rows of one sheet."""

    file: File
    name: str
    hidden: bool
    rows: list[tuple[int, list[str]]] = field(default_factory=list)
    flaws: list[tuple[int, int, Flaw]] = field(default_factory=list)
    """With the number of the row and of the column."""
    cells: int = 0

    def count(self, cells: int, line: int) -> None:
        """Announce cells before they are made."""
        self.cells += cells
        if self.cells > limits.MAX_SHEET_CELLS:
            limit = f"the limit of {limits.MAX_SHEET_CELLS:,}"
            raise self.named.error(
                f"the sheet has more cells than {limit}", line, "Save it as CSV."
            )

    @property
    def named(self) -> File:
        """The file, for messages about this sheet."""
        return replace(self.file, member=self.name)


Sheets = Callable[[File, str | None], Iterable[Worksheet]]
"""Gives a workbook's sheets. If one is named, the others may be left empty."""


def read_workbook(request: Request, sheets_of: Sheets) -> RawTable | RawGrid:
    file, wanted = request.file, request.options.sheet
    file.check_archive()
    try:
        sheets = list(sheets_of(file, wanted))
    except (BadInput, MemoryError):
        raise
    except Exception as error:  # The XML, zip and workbook libraries share no base class.
        raise file.error(f"the workbook is damaged: {quoted(str(error), 100)}") from None
    if wanted is not None:
        names = [sheet.name for sheet in sheets]
        chosen = sheets[index_of(wanted, names, f"{file}: --sheet: no sheet")]
    else:
        chosen = _only_table(file, sheets)
    sheet = LoadedSheet(chosen.named, chosen.rows)
    first_line = (
        sheet.opening[first_table_row(sheet.opening, request.options.shape)].line
        if sheet.may_be_table
        else 0
    )
    for line, column, flaw in sorted(chosen.flaws, key=lambda found: found[:2]):
        # A title may well have a date or merged cells, but a formula may stand for the header.
        if flaw is MERGED and line >= first_line and _is_side_title(chosen, first_line, column):
            continue
        if line >= first_line or flaw is NO_STORED_VALUE:
            cause = f"cell {_letters(column)}{line} is {flaw.found}"
            raise chosen.named.error(cause, advice=flaw.advice)
    return read_sheet(sheet, request.options, request.config.column_roles)


def _is_side_title(sheet: Worksheet, first_line: int, column: int) -> bool:
    """Whether the column is the table's first, has no header, and holds one word in all."""
    rows = [cells[:column] for line, cells in sheet.rows if line >= first_line]
    is_first = not any(any(cells[: column - 1]) for cells in rows) and not any(rows[0])
    return is_first and bool(only_word([cell for cells in rows for cell in cells]))


def _only_table(file: File, sheets: list[Worksheet]) -> Worksheet:
    tables = [sheet for sheet in sheets if LoadedSheet(file, sheet.rows).may_be_table]
    candidates = [sheet for sheet in tables if not sheet.hidden]
    if len(candidates) != 1:
        names = listing([quoted(sheet.name) for sheet in candidates or sheets], 8)
        if candidates:
            raise file.error(
                f"the sheets {names} could each be the table", advice="Name it with --sheet."
            )
        raise file.error(f"no visible sheet of {names} has two rows of two or more cells")
    if len(sheets) > 1:
        note(f"{file}: took the sheet {quoted(candidates[0].name)}")
    return candidates[0]


def _letters(column: int) -> str:
    """A, B and so on, then AA, AB."""
    letters = ""
    while column:
        column, rest = divmod(column - 1, 26)
        letters = chr(ord("A") + rest) + letters
    return letters
