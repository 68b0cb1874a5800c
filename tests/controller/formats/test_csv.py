"""CSV as people save it."""

import codecs
from fractions import Fraction as F

import pytest

from exactree.controller.normalize import cell_splitter
from exactree.controller.shapes import columns
from tests.controller.writers import allows, meaning, names, notes

CLEAN = "gap,mode,armed,u\n0,city,true,-2\n0.1,city,false,1\n0.3,road,true,1\n0.3,road,true,2.5\n"
MEANT = {
    (0, "city", "true"): allows(-2),
    (F("0.1"), "city", "false"): allows(1),
    (F("0.3"), "road", "true"): allows(1, 2.5),
}
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")


def cells(wrap):
    return "".join(",".join(map(wrap, row.split(","))) + "\n" for row in CLEAN.splitlines())


SAVED = {
    "bom": codecs.BOM_UTF8 + CLEAN.encode(),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 with no mark": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "semicolons": SEMICOLONS,
    "sep line": "sep=;\n" + SEMICOLONS,
    "tabs": CLEAN.replace(",", "\t"),
    "tabs and decimal commas": SEMICOLONS.replace(";", "\t"),
    "aligned by spaces": CLEAN.replace(",", "   "),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no final newline": CLEAN.rstrip(),
    "blank rows": "\n" + CLEAN.replace("\n", "\n\n,,,\n"),
    "trailing separators": CLEAN.replace("\n", ",,\n"),
    "title": "Braking table\n\n" + CLEAN,
    "title from a spreadsheet": "Braking table,,,\n,,,\n" + CLEAN,
    "title with a comma": "Braking table, version 2\n" + CLEAN,
    "remarks": "# exported\n" + CLEAN + "# done\n",
    "spaces": cells(" {} ".format),
    "quotes": cells('"{}"'.format),
    "booleans": CLEAN.replace("true", "TRUE", 1).replace("false", "False"),
    "german booleans": SEMICOLONS.replace("true", "WAHR").replace("false", "FALSCH"),
    "1 and 1.0": CLEAN.replace("false,1", "false,1.0"),
    "minus zero": CLEAN.replace("\n0,", "\n-0,") + "-0.0,city,true,-2\n",
    "noise": CLEAN.replace("0.3,", "0.30000000000000004,", 1).replace(
        "0.3,road,true,2.5", "0.30000000000000004,road,true,2.5"
    ),
    "noise in a repeated row": CLEAN + "0.09999999999999999,city,false,1\n",
    "noise in an action": CLEAN.replace("false,1", "false,1.0000000000000002"),
    "exponents": CLEAN.replace("0.1", "1.000000000000000056e-01"),
    "typeset minus": CLEAN.replace("-2", "\u22122"),
    "row numbers": "".join(f"{i - 1 if i else ''},{r}\n" for i, r in enumerate(CLEAN.split())),
}


@pytest.mark.parametrize("form", SAVED)
def test_each_way_of_saving_gives_the_clean_table(folder, form):
    controller = folder.read(SAVED[form])
    assert meaning(controller) == MEANT
    assert (names(controller), controller.outputs) == (["gap", "mode", "armed"], ("u",))


def test_two_columns_under_a_remark_are_no_prism_list(folder):
    assert names(folder.read("# gap action\n0 stop\n1 go\n")) == ["gap"]


def test_names_keep_their_spelling(folder):
    header = ["Größe, m", 'the "gap"', "距離", "a.b", "#time", "Ti[0]", "*/"]
    row = ",".join('"{}"'.format(name.replace('"', '""')) for name in header)
    assert names(folder.read(f"{row},u\n1,2,3,4,5,6,7,0\n")) == header
    assert names(folder.read("#time,int,u\n1,2,0\n")) == ["#time", "int"]


def test_code_pages_are_announced_or_asked_for(folder):
    with notes() as said:
        assert names(folder.read("Höhe,u\n1,0\n".encode("cp1252"))) == ["Höhe"]
    assert "Windows-1252" in said[0]
    russian = "зазор,u\n1,0\n".encode("cp1251")
    assert "--encoding" in folder.refusal(russian)
    assert names(folder.read(russian, encoding="cp1251")) == ["зазор"]
    assert "no known encoding" in folder.refusal(russian, encoding="rot13")


def test_outputs_form_one_action_in_the_order_given(folder):
    controller = folder.read("a,x,b\n1,0,2\n3,0,4\n", outputs=("b", "a"))
    assert meaning(controller) == {(0,): {("2", "1"), ("4", "3")}}
    assert "no column is called 'c'" in folder.refusal("a,x\n1,0\n", outputs=("c",))
    assert "leaves no state" in folder.refusal("a,x\n1,0\n", outputs=("a", "x"))


def test_actions_keep_their_values_and_sort_by_them(folder):
    assert folder.read("x,u\n0,10\n1,9\n2,5\n").actions == (("5",), ("9",), ("10",))


def test_a_non_permissive_table_may_repeat_a_row_but_not_differ(folder):
    text = "#NON-PERMISSIVE\n#BEGIN 1 1\n1,5\n2,5\n1.0,5.0\n"
    assert meaning(folder.read(text)) == {(1,): allows(5), (2,): allows(5)}
    assert folder.refusal(text + "2,9\n") == (
        "table: the state 'x0=2' has {'5'} at line 4 and {'9'} at line 6; "
        "the file is marked #NON-PERMISSIVE"
    )


def test_a_header_that_could_be_a_title_is_pointed_out(folder):
    with notes() as said:
        folder.read("Brakes, final\n\nmode,u\ncity,go\n")
    assert "took line 1 for the header" in said[0]


def test_names_that_look_alike_are_pointed_out(folder):
    with notes() as said:
        controller = folder.read("mode,u\ncity,go\nCity.,Go\n")
    assert len(controller.states) == len(controller.actions) == len(said) == 2


@pytest.mark.parametrize("many", [False, True])
@pytest.mark.parametrize("separator", ",;")
def test_a_column_of_very_many_values_reads_like_any_other(folder, monkeypatch, many, separator):
    for module in (cell_splitter, columns) if many else ():
        monkeypatch.setattr(module, "MAX_INTERNED", 3)
    text = "x,u\n" + "".join(f"{k / 4},{k % 3}\n" for k in range(-50, 50))
    text = text if separator == "," else text.replace(",", ";").replace(".", ",")
    assert meaning(folder.read(text)) == {(F(k, 4),): allows(k % 3) for k in range(-50, 50)}
    assert "table:102: 'x' is 'nan'" in folder.refusal(f"{text}nan{separator}1\n")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "table: the file is empty"),
        ("\n \n", "table: the file is empty"),
        ("x,u\n", "no states"),
        ("1,2\n3,4\n", "table:1: expected a header"),
        ("x,y,u\n1,2,0\n3,1\n4,4,0\n", "table:3: the row '3,1' has 2 value(s)"),
        ("x,y,u\n1,2\n3,1\n", "table:2: the row '1,2' has 2 value(s)"),
        ("x,u\n1,2,0\n3,1,1\n", "table:2: the row '1,2,0' has 3 value(s)"),
        ("#PERMISSIVE\n#BEGIN 2 1\n1,2,0\n1,2", "table:4: the row '1,2' has 2 value(s)"),
        ("#PERMISSIVE\n#BEGIN 2\n1,2,0\n", "table:2: #BEGIN must give"),
        ("x,u\n1,0\nNaN,1\n", "table:3: 'x' is 'NaN'"),
        ("x,u\n1,0\n2,-inf\n", "table:3: 'u' is '-inf'"),
        ("x,y,u\n1,1,0\n2,,1\n", "table:3: 'y' is empty"),
        ("x,u\n1,0\n1e999,1\n", "table:3: 'x' is '1e999'"),
        ("x,u\n1,0\n2O,1\n", "table:3: 'x' is '2O', but other rows have numbers"),
        ("gap,u\n1,0\ngap,u\n2,1\n", "Is the header repeated"),
        ("x;u\n500;0\n1.000;1\n", "decimal mark or a thousands separator"),
        ('x,u\n"1,500",0\n2,1\n', "decimal mark or a thousands separator"),
        ("x,u\n0.1,0\n0.3,1\n0.30000000000000004,2\n", "'x' differs only in its last digits"),
        ("x;u\n1.000;0\n2.500;1\n", "decimal mark or a thousands separator"),
        ("Brakes, final\ngap,u\n1,0\n", "table:2: a second line of names"),
        ("x,x,u\n1,2,0\n", "two columns are called 'x'"),
        ('x,u\n1,0\n"2,1\n', "quotation mark"),
        ("x,u\n1,0\n\0\0\0", "table:3: a zero byte"),
        ("only words", "not a table in any known format"),
    ],
)
def test_refusals_name_the_place_and_the_cause(folder, text, cause):
    assert cause in folder.refusal(text)
