"""Workbooks and MATLAB files hold the same shapes as CSV, and cells that hold no value."""

import datetime
import io
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pytest
import scipy.io.matlab

from exactree.controller import limits
from tests.controller.writers import allows, mat, meaning, names, ods, xlsx, zipped

MATRIX = [["gap", 0, 5.5], [1, 0.1, "stop"], [2, 1 / 3, 2]]
SHEETS = {
    "matrix": (MATRIX, {}),
    "title and margin": ([["Map"], [], *([None, *row] for row in MATRIX)], {}),
    "scores": ([["state", "a", "b"], [0, 0.5, None], [1, None, 2], [2, 1, 1]], {"best": "max"}),
    "tuples": ([["state", "u"], ["(0, 1)", "up"], ["(1, 1)", "down"]], {}),
    "units": ([["gap", "armed", "u"], ["m", "-", "N"], [1, True, 0], [1, False, 1e-3]], {}),
}


def cell_array(**sheets):
    [rows] = sheets.values()
    cells = np.full((len(rows), max(map(len, rows))), "", object)
    for index, row in enumerate(rows):
        cells[index, : len(row)] = [
            "" if v is None else str(v) if isinstance(v, bool) else v for v in row
        ]
    return mat(cells=cells)


def edited(book, member, old, new):
    with zipfile.ZipFile(io.BytesIO(book)) as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    assert old in files[member]
    return zipped(files | {member: files[member].replace(old, new)})


both = pytest.mark.parametrize("write", [xlsx, ods])


@pytest.mark.parametrize("write", [xlsx, ods, cell_array])
@pytest.mark.parametrize("shape", SHEETS)
def test_a_sheet_reads_as_its_csv_does(folder, write, shape):
    rows, options = SHEETS[shape]
    rows = [[str(v) if isinstance(v, bool) and write is ods else v for v in row] for row in rows]
    text = "".join(",".join("" if v is None else f'"{v}"' for v in row) + "\n" for row in rows)
    book, csv = folder.read(write(Map=rows), **options), folder.read(text, **options)
    assert (meaning(book), names(book), book.units) == (meaning(csv), names(csv), csv.units)


@both
def test_the_sheet_is_chosen_only_if_there_is_no_choice(folder, write):
    other = [["x", "u"], [1, 2]]
    assert names(folder.read(write(Notes=[["Read me"]], Map=MATRIX))) == ["gap", "x1"]
    book = write(Map=MATRIX, Old=other)
    assert "'Map', 'Old' could each be the table. Name it with --sheet" in folder.refusal(book)
    assert names(folder.read(book, sheet="Old")) == ["x"]
    assert "Did you mean 'Old'?" in folder.refusal(book, sheet="old")
    assert "no visible sheet" in folder.refusal(write(Empty=[]))
    assert "no table" in folder.refusal(write(Map=MATRIX, Empty=[]), sheet="Empty")


@pytest.mark.parametrize(
    ("write", "cell", "cause"),
    [
        (xlsx, "=A2*2", "a formula with no stored value"),
        (xlsx, "#DIV/0!", "the error '#DIV/0!'"),
        (xlsx, "1.500", "the text '1.500'"),
        (ods, "1.500", "the text '1.500'"),
        (xlsx, datetime.date(2001, 5, 1), "a date"),
        (ods, '<t:table-cell t:formula="of:=1"/>', "a formula with no stored value"),
        (
            ods,
            '<t:table-cell t:formula="of:=1/0" o:value-type="float" o:value="0">'
            "<x:p>#DIV/0!</x:p></t:table-cell>",
            "the error '#DIV/0!'",
        ),
        (ods, '<t:table-cell o:value-type="date" o:date-value="2001-05-01"/>', "a date"),
        (
            ods,
            '<t:table-cell t:number-rows-spanned="2" o:value-type="float" o:value="1"/>',
            "merged",
        ),
    ],
)
def test_a_cell_without_a_value_is_refused_with_its_place(folder, write, cell, cause):
    book = write(Map=[MATRIX[0], [1, 0, cell], MATRIX[2]])
    assert f"table(Map): cell C2 is {cause}" in folder.refusal(book)


def test_a_formulas_stored_value_is_read_unless_it_only_awaits_calculation(folder):
    book, sheet = xlsx(Map=[["x", "u"], [1, "=A2*2"]]), "xl/worksheets/sheet1.xml"
    calculated, zero = (edited(book, sheet, b"<v />", b"<v>%d</v>" % value) for value in (2, 0))
    assert meaning(folder.read(calculated)) == {(1,): allows(2)}
    assert "no stored value" in folder.refusal(zero)
    zero = edited(zero, "xl/workbook.xml", b' fullCalcOnLoad="1"', b"")
    assert meaning(folder.read(zero)) == {(1,): allows(0)}


def test_a_title_may_be_merged_and_dated_but_a_cell_of_the_table_may_not(folder):
    book = openpyxl.load_workbook(
        io.BytesIO(xlsx(Map=[["Map"], [datetime.date(2001, 1, 1)], *MATRIX], Old=MATRIX))
    )
    book["Old"].sheet_state = "hidden"
    book["Map"].merge_cells("A1:C1")
    book.save(stream := io.BytesIO())
    assert meaning(folder.read(stream.getvalue()))[1, 5.5] == allows("stop")
    book["Map"].merge_cells("B4:C4")
    book.save(stream := io.BytesIO())
    assert "cell B4 is merged" in folder.refusal(stream.getvalue())


def test_the_titles_of_a_matrix_may_be_merged_along_their_axes(folder):
    rows = [[None, None, "speed"], [None, None, 0, 5.5], ["gap", *MATRIX[1]], [None, *MATRIX[2]]]
    book = openpyxl.load_workbook(io.BytesIO(xlsx(Map=rows)))
    for cells in ("C1:D1", "A3:A4"):
        book["Map"].merge_cells(cells)
    book.save(stream := io.BytesIO())
    controller = folder.read(stream.getvalue())
    assert names(controller) == ["gap", "speed"] and meaning(controller)[1, 5.5] == allows("stop")


def test_repeated_cells_and_rows_are_spelled_out_within_the_limit(folder):
    twice = '<t:table-cell t:number-columns-repeated="2" o:value-type="float" o:value="7"/>'
    assert meaning(folder.read(ods(Map=[MATRIX[0], [1, twice], MATRIX[2]])))[1, 5.5] == allows(7)
    flood = f'<t:table-row t:number-rows-repeated="999999999">{twice}</t:table-row>'
    assert "more cells than the limit" in folder.refusal(ods(Map=[MATRIX[0], flood]))


def test_xml_entities_are_not_expanded(folder):
    entity = b'<!DOCTYPE a [<!ENTITY a "gap">]>'
    for book, member, root in (
        (ods(Map=MATRIX), "content.xml", b"<o:document-content"),
        (xlsx(Map=MATRIX), "xl/worksheets/sheet1.xml", b"<worksheet"),
    ):
        message = folder.refusal(edited(book, member, root, entity + root))
        assert "damaged" in message or "EntitiesForbidden" in message


def test_workbooks_and_matlab_files_keep_the_limit_on_expansion(folder, monkeypatch):
    monkeypatch.setattr(limits, "FREE_EXPANSION_BYTES", 1 << 20)
    monkeypatch.setitem(limits.MAX_EXPANSION, "zip", 100)
    for data in (
        edited(xlsx(Map=MATRIX), "xl/styles.xml", b"<fonts", b" " * 2**21 + b"<fonts"),
        ods(Map=[[" " * 2**21]]),
        mat(grid=np.zeros((600, 600))),
    ):
        assert "expands more than the limit" in folder.refusal(data)


@pytest.mark.parametrize(
    ("variables", "options"),
    [
        ({"map": [[7, 8, 9], [4, 5, 6]], "speed": [0, 5, 20], "gap": [[1], [3]]}, {}),
        ({"s": {"map": [[7, 8, 9], [4, 5, 6]], "speed": [0, 5, 20], "gap": [1, 3]}}, {}),
        (
            {
                "grid": [[7, 8], [4, 5]],
                "axis_0": [1, 3],
                "axis_1": [0, 5],
                "names": ["gap", "speed"],
            },
            {},
        ),
        (
            {
                "states": [[1, 0], [3, 5]],
                "actions": [7, 5],
                "names": np.array(["gap", "speed"], object),
            },
            {},
        ),
        (
            {"k": [[0, 0, 5], [1, 7, 8], [3, 4, 5]], "other": np.eye(2)},
            {"shape": "matrix", "sheet": "k"},
        ),
    ],
)
def test_matlab_variables_are_a_table_by_their_names_or_lengths(folder, variables, options):
    controller = folder.read(mat(**variables), **options)
    assert meaning(controller)[3, 5] == allows(5) and not controller.cautions
    assert names(controller) == (["x0", "x1"] if options else ["gap", "speed"])


def test_matlab_files_that_cannot_be_read_say_what_to_save(folder):
    assert "-v7" in folder.refusal(b"MATLAB 7.3 MAT-file".ljust(600))
    assert "axis_0" in folder.refusal(mat(a=np.eye(2), b=np.eye(2)))
    assert "not numbers or names" in folder.refusal(mat(grid=np.eye(2) * 1j))


@pytest.mark.parametrize("version", ["4.2c_SOL2", "6.1_SOL2", "6.5.1_GLNX86", "7.4_GLNX86"])
def test_files_that_matlab_itself_wrote(folder, version):
    path = Path(scipy.io.matlab.__file__).parent / f"tests/data/testmatrix_{version}.mat"
    if not path.is_file():
        pytest.skip("this SciPy was installed without its test data")
    if version.startswith("4"):
        assert "version 4. Save it with" in folder.refusal(path.read_bytes())
        return
    rows = [[1, 2, 3, 4, 5], [2, 0, 0, 0, 0], [3, 0, 0, 0, 0]]
    expected = {(i, j): allows(cell) for i, row in enumerate(rows) for j, cell in enumerate(row)}
    assert meaning(folder.read(path.read_bytes())) == expected
