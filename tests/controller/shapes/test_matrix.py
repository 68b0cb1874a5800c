"""Matrices, as spreadsheets and pandas save them."""

from fractions import Fraction as F

import pytest

from tests.controller.writers import allows, meaning, names

PEDAL = "pedal,0,5,12.5\n0,0.1,-0.2,-0.4\n0.5,1.5,1,0.6\n1,3,2.4,1.8\n"
MEANT = {
    (F(row[0]), F(speed)): allows(cell)
    for row in (line.split(",") for line in PEDAL.split()[1:])
    for speed, cell in zip(("0", "5", "12.5"), row[1:], strict=True)
}
BLANK = PEDAL.removeprefix("pedal")
SIDE = ",,speed,,\n,,0,5,12.5\n{},0,0.1,-0.2,-0.4\n{},0.5,1.5,1,0.6\n{},1,3,2.4,1.8\n"
TITLED = {
    "a title beside the rows": SIDE.format("pedal", "", ""),
    "that title in the middle": SIDE.format("", "pedal", ""),
    "titles in every cell": SIDE.replace("speed,,", "speed,speed,speed").format(*["pedal"] * 3),
    "both titles above": "pedal,speed,,\n" + BLANK,
    "pandas' row numbers": SIDE.replace("\n,", "\n,pedal", 1).format(0, 1, 2),
}

SAVED = {
    **TITLED,
    "a remark below": PEDAL + ",,,\nValues in m/s2,,,\n",
    "named corner": PEDAL,
    "blank corner": BLANK,
    "pandas' name for no name": "Unnamed: 0" + BLANK,
    "no corner": BLANK[1:],
    "aligned by spaces": BLANK.replace(",", "   "),
    "tabs": BLANK.replace(",", "\t"),
    "decimal commas": PEDAL.replace(",", ";").replace(".", ","),
    "a title": "Pedal map,,,\n,,,\n" + PEDAL,
    "a title with a comma": "Pedal map, final\n" + PEDAL,
    "a label above the columns": ",speed,,\n" + PEDAL,
    "a margin": "".join(f",{line},\n" for line in BLANK.split()),
    "falling rows": "\n".join([PEDAL.split()[0], *PEDAL.split()[:0:-1]]),
    "units": "pedal,0 m/s,5 m/s,12.5 m/s\n" + PEDAL.partition("\n")[2],
    "pandas' row for the name": PEDAL.replace("pedal", "speed").replace("\n", "\npedal,,,\n", 1),
}


@pytest.mark.parametrize("form", SAVED)
@pytest.mark.parametrize("shape", [None, "matrix"])
def test_a_certain_matrix_is_read_as_one_without_a_caution(folder, form, shape):
    controller = folder.read(SAVED[form], shape=shape)
    assert meaning(controller) == MEANT and not controller.cautions


@pytest.mark.parametrize(
    ("corner", "expected"),
    [
        ("rpm\\load", ["rpm", "load"]),
        ("rpm / load", ["rpm", "load"]),
        ("speed km/h", ["speed km/h", "x1"]),
        ("gap [m/s]", ["gap [m/s]", "x1"]),
        ("default", ["x0", "x1"]),
    ],
)
def test_the_corner_names_the_variables(folder, corner, expected):
    assert names(folder.read(corner + BLANK)) == expected


@pytest.mark.parametrize("form", TITLED)
def test_titles_name_the_variables(folder, form):
    assert names(folder.read(TITLED[form])) == ["pedal", "speed"]


def test_a_second_title_far_down_the_side_is_refused(folder):
    rows = [f"{'low' if n == 0 else 'high' if n == 250 else ''},{n},1,2" for n in range(300)]
    refusal = folder.refusal("\n".join([",,0,5", *rows]))
    assert "table:252: " in refusal and "'high', left of the matrix's breakpoints" in refusal


def test_units_of_breakpoints_are_kept(folder):
    controller = folder.read("n\\p,20kPa,60kPa\n1000 rpm,18,14\n2000 rpm,26,22\n")
    assert meaning(controller)[2000, 60] == allows(22)
    assert controller.units == {"n": "rpm", "p": "kPa"}


@pytest.mark.parametrize(
    ("text", "state", "action"),
    [
        ("gap_by_speed,slow,fast\nnear,2,3\nfar,0,1\n", ("near", "fast"), 3),
        ("temp,dry,damp,wet\n0,off,off,off\n1,off,on,on\n", (1, "damp"), "on"),
        ("e,N,Z,P\nN,-2,-1,0\nZ,-1,0,1\nP,0,1,2\n", ("P", "Z"), 1),
        (',2,3,A\n5,H,H,H\n"A,2",H,D,H\n"2,2",P,P,S\n', ("2,2", "A"), "S"),
        (",0,1,2\n0,0.5,0.25,1\n1,2,3,4\n", (1, 2), 4),
        ("state,-1,0,1\n0,5,6,7\n1,2,3,4\n", (1, -1), 2),
    ],
)
def test_a_likely_matrix_is_read_as_one_with_a_caution(folder, text, state, action):
    likely, settled = folder.read(text), folder.read(text, shape="matrix")
    assert meaning(likely) == meaning(settled) and meaning(likely)[state] == allows(action)
    assert "--shape matrix" in likely.cautions[0] and not settled.cautions


def test_an_empty_cell_is_an_unlisted_state(folder):
    controller = folder.read("gap,0,5,10\n1,go,,\n2,go,go,\n4,,stop,\n8,go,go,stop\n")
    assert sorted(meaning(controller)) == [(1, 0), (2, 0), (2, 5), (4, 5), (8, 0), (8, 5), (8, 10)]


def test_a_header_is_found_above_rows_that_end_in_empty_cells(folder):
    found = meaning(folder.read("e,N,Z,P,Q\na,go,,,\nb,go,go,,\nc,go,go,,\n", shape="matrix"))
    assert sorted(found) == [("a", "N"), ("b", "N"), ("b", "Z"), ("c", "N"), ("c", "Z")]


def test_a_sheet_of_bare_numbers_is_refused_until_its_shape_is_given(folder):
    text = "0,10,20\n1,7,5\n2,5,5\n"
    for flag in ("--shape matrix", "--shape rows", "--shape grid", "--best"):
        assert flag in folder.refusal(text)
    assert meaning(folder.read(text, shape="matrix"))[1, 10] == allows(7)
    assert meaning(folder.read(text, shape="rows"))[0, 10] == allows(20)
    assert meaning(folder.read(text, shape="grid"))[0, 1] == allows(10)
    assert "expected a header" in folder.refusal("city,0,5\nroad,1,2\n")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (PEDAL + "0.50,1,1,1\n", "table:5: the matrix has the breakpoint '0.50' twice"),
        (PEDAL.replace("12.5", "5.0"), "table:1: the matrix has the breakpoint '5.0' twice"),
        (PEDAL.replace("2.4", "#DIV/0!"), "table:4: column 3: 'u' is '#DIV/0!'"),
        (PEDAL.replace("0.5,1.5", "0.S,1.5"), "table:3: 'pedal' is '0.S'"),
        (PEDAL + "Total,4.6,3.2,2\n", "table:5: 'pedal' is 'Total', which is no breakpoint"),
        (PEDAL + "Scale,0.1,,\n", "table:5: 'pedal' is 'Scale', which is no breakpoint"),
        (PEDAL + "\nLimit,9,9,9\n", "table:6: 'pedal' is 'Limit', which is no breakpoint"),
        (PEDAL + PEDAL.split()[0], "table:5: 'pedal' is 'pedal', which is no breakpoint"),
        ("n,1,2,why\n1,0,0,idle\n2,0,1,tuned\n", "table:1: 'x1' is 'why', which is no breakpoint"),
        (PEDAL.replace("\n", "\n%,m/s,m/s,m/s\n", 1), "table:2: these units may be those of"),
        (PEDAL + "2,1\n", "table:5: the row '2,1' has 2 value(s)"),
        (PEDAL + ",1,1,1\n", "table:5: 'pedal' is empty"),
        ("n,1 bar,200 kPa\n1,0,0\n2,0,1\n", "no plain number"),
    ],
)
def test_refusals_name_the_place_and_the_cause(folder, text, cause):
    assert cause in folder.refusal(text, shape="matrix")
