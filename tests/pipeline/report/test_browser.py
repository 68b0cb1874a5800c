"""The page in headless Chromium, from a local file: what it shows is what Python computes."""

import random
import shutil
from dataclasses import replace
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from msgspec import structs
from playwright.sync_api import sync_playwright

from exactree.controller.describe import describe_label, describe_state
from exactree.controller.model import Variable
from exactree.explain.drawing.palette import DISTINCT, ramp
from exactree.explain.trace import trace
from exactree.firmware.replay.result import Mismatch
from exactree.learner.tree.law import Law, Role, Scale, Sum
from exactree.learner.tree.model import LawLeaf, Leaf, Split, Tree
from exactree.learner.tree.predicate import Polynomial
from exactree.learner.tree.printing import describe_laws
from exactree.report.html import tree_data, tree_view
from tests.pipeline.cases import (
    MARKUP,
    SAMPLE,
    braking,
    chain,
    page_of,
    random_case,
    replayed,
    table_of,
    with_markup,
)

OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
]

CELL_COLOURS = """([columns, rows]) => {
  const canvas = document.getElementById("canvas");
  const { width, height } = canvas;
  const { data } = canvas.getContext("2d").getImageData(0, 0, width, height);
  const colour = (column, row) => {
    const x = Math.floor(((column + 0.5) * width) / columns);
    const y = Math.floor(((rows - row - 0.5) * height) / rows);
    const parts = [...data.slice(4 * (y * width + x)).slice(0, 3)];
    return "#" + parts.map((part) => part.toString(16).padStart(2, "0")).join("");
  };
  return [...Array(columns).keys()].map((c) => [...Array(rows).keys()].map((r) => colour(c, r)));
}"""


@pytest.fixture(scope="module")
def browser():
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "chrome"))), None)
    if path is None:
        pytest.skip("needs Chromium on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=OFFLINE)


@pytest.fixture
def show(browser, tmp_path):
    """Opens a report; afterwards, the page must have raised no error and asked for nothing."""
    page = browser.new_page(offline=True)
    file = tmp_path / "report.html"
    faults = []
    page.on("pageerror", lambda error: faults.append(error))
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("request", lambda request: request.url == file.as_uri() or faults.append(request.url))

    def open_report(tree, table, **changes):
        file.write_text(page_of(tree, table, **changes), "utf-8")
        page.goto(file.as_uri())
        return page

    yield open_report
    page.close()
    assert faults == []


def choose_axes(page, x, y):
    page.select_option("#x-axis", str(x))
    page.select_option("#y-axis", str(y))


def slide(page, axis, position):
    page.locator("#sliders input").nth(axis).fill(str(position))


def click_cell(page, column, columns, row=0, rows=1):
    box = page.locator("#field").bounding_box()
    x, y = (column + 0.5) / columns * box["width"], (1 - (row + 0.5) / rows) * box["height"]
    page.locator("#field").click(position={"x": x, "y": y})


def legend_counts(page):
    return [int(text.split()[0]) for text in page.locator("#legend small").all_text_contents()]


def assert_shows(page, tree, state):
    """The path panel equals the trace of a state, given as coordinates of the tested variables."""
    text = describe_state([tree.variables[column] for column in tree.columns], state)
    expected = trace(tree, text)
    steps = page.eval_on_selector_all(
        "#steps tr", "rows => rows.map(row => [...row.cells].map(cell => cell.textContent))"
    )
    assert page.text_content("#state") == text
    assert steps == [
        [s.predicate, "yes" if s.holds else "no", s.value, s.margin or "\N{EN DASH}"]
        for s in expected.path
    ]
    label = tree.decision_labels[tree.nodes[expected.leaf].label]
    assert page.text_content("#actions") == describe_label(label, tree.actions)


@pytest.mark.parametrize("seed", range(2))
def test_a_click_shows_the_path_that_python_computes(show, seed):
    tree, table = random_case(seed, splits=40)
    page, pick = show(tree, table), random.Random(seed)
    listed = set(map(tuple, table.states.tolist()))
    choose_axes(page, 0, 2)
    for _ in range(8):
        a, b, c, road = (pick.randint(low, high) for low, high in tree.ranges)
        slide(page, 1, b)
        slide(page, 3, road)
        click_cell(page, a, 8, c + 4, 9)
        assert_shows(page, tree, (a, b, c, road))
        assert ("does not list" in page.text_content("#decision")) != ((a, b, c, road) in listed)


@pytest.mark.parametrize(("x", "y"), [(0, 1), (3, 0), (2, 3)])
def test_cells_have_the_colour_of_their_row_in_the_table(show, x, y):
    tree, table = random_case(5, splits=40)
    page = show(tree, table)
    choose_axes(page, x, y)
    for axis in range(4):
        slide(page, axis, 1)
    lows = np.array([low for low, _ in tree.ranges])
    expected = {
        (positions[x], positions[y]): DISTINCT[label]
        for positions, label in zip((table.states - lows).tolist(), table.label_of, strict=True)
        if all(positions[axis] == 1 for axis in range(4) if axis not in (x, y))
    }
    counts = [high - low + 1 for low, high in (tree.ranges[x], tree.ranges[y])]
    palette = set(DISTINCT)
    assert expected == {
        (column, row): colour
        for column, colours in enumerate(page.evaluate(CELL_COLOURS, counts))
        for row, colour in enumerate(colours)
        if colour in palette
    }


def test_sums_beyond_53_bits_are_exact(show):
    base = 2_000_000_000
    # (x - base)^2 > 4, expanded: in doubles the terms cancel to noise.
    near = Polynomial(((1, (0, 0)), (-2 * base, (0,))), 4 - base**2)
    tree = replace(
        chain(1)[0], ranges=((base - 4, base + 4),), nodes=(Split(near, 1, 2), Leaf(1), Leaf(0))
    )
    page = show(tree, table_of(tree, [(base + k,) for k in range(-4, 5)]))
    expected = [[DISTINCT[abs(k) > 2]] for k in range(-4, 5)]
    assert page.evaluate(CELL_COLOURS, [9, 1]) == expected
    click_cell(page, 7, 9)
    assert_shows(page, tree, (base + 3,))


def test_markup_in_names_stays_text(show, monkeypatch):
    monkeypatch.setattr(tree_view, "MAX_DRAWING_WIDTH", 10_000)
    tree, table = with_markup()
    state = {f"gap{MARKUP}": "8", "speed": "0", f"road{MARKUP}": f"ice{MARKUP}"}
    mismatch = Mismatch(state, ((MARKUP,),), (), MARKUP)
    boards = replayed(table, mismatches=1, passed=False, first_mismatches=[mismatch], ran_on=MARKUP)
    source = structs.replace(SAMPLE.source, file=MARKUP)
    page = show(tree, table, boards=boards, source=source, code={"cautions": (MARKUP,)})
    choose_axes(page, 0, 2)
    page.click("#mismatches a")
    page.hover("#field")
    assert_shows(page, tree, (8, 2, 1))
    assert page.inner_text("h1") == "Does not match the table"
    for part in (
        "header",
        ".cautions",
        "#mismatches",
        "#drawing",
        "#outline",
        "#legend",
        "#y-ticks",
        "#tip",
    ):
        assert "</script><img" in page.text_content(part)
    assert page.locator("img").count() == 0
    assert page.evaluate("window.broken") is None


def test_the_keyboard_moves_the_state_and_the_drawing_follows(show):
    tree, table = braking()
    page = show(tree, table)
    choose_axes(page, 0, 1)
    slide(page, 2, 0)
    click_cell(page, 0, 21, 0, 7)
    for key in ("ArrowLeft", "Shift+ArrowRight", "ArrowUp", "ArrowUp", "ArrowUp"):
        page.keyboard.press(key)
    assert_shows(page, tree, (20, 3, 0))
    marked = page.locator("#drawing .on-path:not(.edge) text").all_text_contents()
    assert marked == ["road = ice", "gap - 16 speed^2 - 16 speed > 8", "speed < 0.25", "{-2, 0}"]


def test_an_unlisted_state_says_its_fate_and_leads_to_a_listed_one(show):
    tree, table = braking()
    for unlisted, fate in (("any", "nothing is promised"), ("reject", "the firmware refuses it")):
        page = show(tree, table, unlisted=unlisted)
        choose_axes(page, 0, 1)
        slide(page, 2, 2)
        click_cell(page, 1, 21, 6, 7)
        assert fate in page.text_content("#decision")
        page.click("#nearest")
        assert_shows(page, tree, (12, 6, 2))
        assert "In the table" in page.text_content("#decision")


def test_ticks_stand_on_round_values(show):
    tree = replace(chain(1)[0], ranges=((-7, 276),))
    page = show(tree, table_of(tree, [(k,) for k in range(-7, 277)]))
    ticks = page.locator("#x-ticks span").all_text_contents()
    assert ticks == ["0", "50", "100", "150", "200", "250"]


def test_colouring_by_one_action(show):
    tree, table = braking()
    page = show(tree, table)
    choose_axes(page, 0, 1)
    slide(page, 2, 0)
    page.select_option("#colouring", label="where pedal = 2 is allowed")
    rows = (table.states[:, 2:] == 0).all(axis=1)
    allowed = (table.label_of[rows] == 2).sum()
    assert legend_counts(page) == [allowed, rows.sum() - allowed, 21 * 7 - rows.sum()]


def test_colouring_by_the_number_of_actions(show):
    tree, table = braking()
    labels = ((0,), (0, 1), (1, 2))
    page = show(replace(tree, decision_labels=labels), replace(table, labels=labels))
    choose_axes(page, 0, 1)
    slide(page, 2, 0)
    page.select_option("#colouring", label="number of allowed actions")
    rows = (table.states[:, 2:] == 0).all(axis=1)
    sizes = [len(labels[label]) for label in table.label_of[rows]]
    assert page.locator("#legend code").all_text_contents() == ["1 action", "2 actions"]
    assert legend_counts(page)[:2] == [sizes.count(1), sizes.count(2)]


def test_laws_give_the_labels_that_python_computes_on_a_colour_scale(show):
    line = Law(Sum(((3, (0,)), (-2, (1,))), -7), Sum((), 2), 0, 16, tie_parity=1)
    quotient = Law(Sum(((4, (0, 0)),), 1), Sum(((3, (1,)),), -21), 2, 16)
    tree = Tree(
        variables=(Variable("x"), Variable("y")),
        ranges=((0, 14), (0, 9)),
        outputs=("u",),
        actions=tuple((str(value),) for value in range(-8, 9)),
        decision_labels=tuple((action,) for action in range(17)),
        nodes=(Split(Polynomial.above(1, 5), 1, 2), LawLeaf((quotient,)), LawLeaf((line,))),
        scales=(Scale(0, Role.VALUE, 1, Fraction(-8), Fraction(1)),),
    )
    table = table_of(tree, list(product(range(15), range(10))))
    page = show(tree, table)
    expected = np.array(ramp(17))[table.label_of].reshape(15, 10)
    for column, colours in zip(expected, page.evaluate(CELL_COLOURS, [15, 10]), strict=True):
        for wanted, shown in zip(column, colours, strict=True):
            assert list(bytes.fromhex(shown[1:])) == pytest.approx(
                list(bytes.fromhex(wanted[1:])), abs=2
            )
    assert page.text_content("#legend") == "u:-88"
    click_cell(page, 8, 15, 2, 10)
    assert page.text_content("#actions") == "{-2}"
    assert page.text_content("#law") == describe_laws(tree, tree.nodes[2])[0]
    assert "In the table" in page.text_content("#decision")


def test_a_deep_tree_folds_and_unfolds(show):
    tree, table = chain(1500)
    page = show(tree, table)
    assert page.locator("#outline li").count() < 50
    slide(page, 0, 1499)
    page.click("#steps button")
    assert_shows(page, tree, (1499,))
    page.click("#reveal")
    assert page.locator("#outline li.on-path").count() == 1501
    page.click("#fold")
    page.locator("#outline button").press("Enter")
    assert page.locator("#outline code").all_text_contents() == ["x0 > 0", "x0 > 1", "{0}"]


def test_a_subtree_that_is_not_embedded_gets_no_answer(show, monkeypatch):
    monkeypatch.setattr(tree_data, "TREE_BYTES", 2000)
    page = show(*chain(100))
    slide(page, 0, 99)
    assert "not in this page" in page.text_content("#decision")
    assert page.locator("#actions").count() == 0


def test_uneven_values_are_drawn_one_cell_each(show):
    variable = Variable("x", step=Fraction(1, 10**7), rounded=True)
    nodes = (Split(Polynomial.above(0, 5_154_821), 1, 2), Leaf(1), Leaf(0))
    tree = replace(chain(1)[0], variables=(variable,), ranges=((3, 9_000_000),), nodes=nodes)
    page = show(tree, table_of(tree, [(3,), (5_154_821,), (5_154_824,), (9_000_000,)]))
    click_cell(page, 2, 4)
    assert_shows(page, tree, (5_154_824,))


def test_lone_states_among_many_cells_are_large_enough_to_see(show):
    tree, _ = chain(1)
    nodes = (Split(Polynomial(((1, (0,)), (-1, (1,))), 0), 1, 2), Leaf(1), Leaf(0))
    tree = replace(tree, variables=(Variable("x"), Variable("y")), ranges=((0, 499),) * 2)
    tree = replace(tree, nodes=nodes)
    page = show(tree, table_of(tree, [(0, 0), (499, 499), (406, 106)]))
    colours = page.evaluate(CELL_COLOURS, [100, 100])
    found = [(x, y) for x in range(100) for y in range(100) if colours[x][y] == DISTINCT[1]]
    assert found == [(81, 21)]


def test_no_input(show):
    tree, table = braking()
    page = show(replace(tree, nodes=(Leaf(1),)), table)
    assert "the same in every state" in page.text_content("#map")
    assert page.locator("#outline code").all_text_contents() == ["{-2, 0}"]


def test_1500_variables(show):
    nodes = []
    for k in range(1500):
        nodes += [Split(Polynomial.above(k, 0), 2 * k + 1, 2 * k + 2), Leaf(k % 2)]
    variables = tuple(Variable(f"x{k}") for k in range(1500))
    tree = replace(
        chain(1)[0], variables=variables, ranges=((0, 1),) * 1500, nodes=(*nodes, Leaf(0))
    )
    page = show(tree, table_of(tree, np.eye(1500)))
    page.fill("#filter", "x1499")
    assert page.locator("#sliders label:not([hidden])").count() == 1
    assert page.text_content("#state").count("=1") == 1


def test_bars_are_to_scale_whatever_stands_beside_them(show):
    tree, table = braking()
    page = show(tree, table, boards=replayed(table, controller_bytes=4000))
    widths = [bar.bounding_box()["width"] for bar in page.locator(".bar").all()]
    assert [4000 * width / widths[0] for width in widths[1:3]] == pytest.approx([1500, 2000], 0.01)


def test_a_narrow_screen_needs_no_sideways_scrolling(show):
    page = show(*with_markup())
    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") == 360
