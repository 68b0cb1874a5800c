"""Read CSV: a sheet of any shape, or rows in dtControl's form."""

from dataclasses import dataclass, replace

from exactree.controller.formats.csv.dialect import Dialect, find_dialect
from exactree.controller.formats.csv.rows import split_rows
from exactree.controller.formats.dtcontrol_config import Config
from exactree.controller.io.file import File
from exactree.controller.io.line_numbers import LineNumbers
from exactree.controller.normalize.cell_splitter import InternedColumn
from exactree.controller.normalize.raw_table import RawGrid, RawTable
from exactree.controller.options import ReadOptions, Shape
from exactree.controller.shapes.choose import read_sheet
from exactree.controller.shapes.columns import Body
from exactree.controller.shapes.header import Header
from exactree.controller.shapes.rows import read_unnamed_rows
from exactree.controller.shapes.sheet import SheetRow


@dataclass(frozen=True)
class _CsvSheet:
    file: File
    dialect: Dialect

    @property
    def separator(self) -> str:
        return self.dialect.separator

    @property
    def opening(self) -> list[SheetRow]:
        return self.dialect.opening

    def columns(self, first_line: int, width: int) -> tuple[list[InternedColumn], LineNumbers]:
        return split_rows(self.file, self.dialect, first_line, width)


def read_csv(file: File, options: ReadOptions, config: Config) -> RawTable | RawGrid:
    dialect = find_dialect(file)
    sheet = _CsvSheet(file, dialect)
    if dialect.counts is None:
        table = read_sheet(sheet, options, config.column_roles)
    elif options.outputs:
        raise file.error("--outputs needs a header; here #BEGIN says which columns are actions")
    elif options.chosen_shape not in (None, Shape.ROWS):
        raise file.error(f"#BEGIN says that the table is rows, not {options.chosen_shape}")
    else:
        body = Body(sheet, Header(sum(dialect.counts), dialect.opening[0].line + 1))
        table = read_unnamed_rows(body, dialect.counts[1], config.column_roles)
    if isinstance(table, RawTable) and not dialect.permissive:
        return replace(table, conflict="the file is marked #NON-PERMISSIVE")
    return table
