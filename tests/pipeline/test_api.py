"""The public API: its names, and the stages from arrays to a replay."""

import subprocess
import sys

import numpy as np
import pytest

import exactree


def test_released_names_stay():
    released = """BadInput Budgets BuildOptions CheckFailed CodeOptions Controller ExactreeError
        FlashOptions Hints LearnOptions MissingTool ReadOptions ReplayOptions Tree __version__ build
        check flash from_arrays generate learn load_tree read_table replay run save_tree"""
    for name in released.split():
        assert name in exactree.__all__
        assert getattr(exactree, name)


def test_arrays_go_through_every_stage(tmp_path):
    states = [[x / 4, y] for x in range(9) for y in range(3)]
    actions = ["heat" if x + y < 2 else "idle" for x, y in states]
    table = exactree.from_arrays(states, actions, names=["inside", "sun"])
    tree = exactree.learn(table, exactree.LearnOptions(objective="nodes"))
    exactree.save_tree(tree, tmp_path / "tree.json")
    assert exactree.load_tree(tmp_path / "tree.json") == tree
    exactree.generate(tree, table, tmp_path / "out", exactree.CodeOptions(name="heater"))
    assert exactree.build(tmp_path / "out")["boards"]["host"]["image_bytes"] > 0
    report = exactree.replay(tmp_path / "out", table)
    assert report["inputs"][0]["step"] == "0.25"
    assert [report["boards"]["host"][key] for key in ("replayed", "mismatches")] == [27, 0]


def test_a_tree_with_laws_numbers_its_labels_as_the_table_does(tmp_path):
    x, y = np.indices((30, 30))
    table = exactree.from_grid(np.where(x < 15, x + y, x + y + 40))  # No state has 44 to 54.
    exactree.save_tree(exactree.learn(table), tmp_path / "tree.json")
    tree = exactree.load_tree(tmp_path / "tree.json")
    assert len(tree.nodes) < len(table.labels)
    assert tree.labels == table.labels
    assert (tree.decide(table.states) == table.label_of).all()


def test_a_grid_goes_through_every_stage(tmp_path):
    gaps, speeds = np.geomspace(1, 200, 40), np.arange(30)
    table = exactree.from_grid(gaps[:, None] < speeds**2 / 8, {"gap": gaps, "speed": speeds})
    report = exactree.run(table, tmp_path / "out")
    assert [report["boards"]["host"][key] for key in ("replayed", "mismatches")] == [1200, 0]
    assert '"complete":true' in (tmp_path / "out/report.html").read_text("utf-8")


def test_a_failed_check_carries_its_report(brake):
    with pytest.raises(exactree.CheckFailed) as failure:
        exactree.run(brake, "out", budgets=exactree.Budgets(max_flash=1))
    assert [row["holds"] for row in failure.value.report["budgets"]] == [False]


@pytest.mark.parametrize(
    ("name", "unneeded"),
    [("run", set()), ("learn", {"exactree.codegen.layouts", "exactree.firmware.link", "jinja2"})],
)
def test_the_command_line_starts_without_heavy_libraries(name, unneeded):
    heavy = {"liblinear", "platformio", "scipy", "sklearn", "sympy", *unneeded}
    code = "import sys, exactree.cli.main as m; m.execute(sys.argv[1:]); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code, name, "-h"], text=True).split()
    assert "exactree.cli.flags" in loaded and heavy.isdisjoint(loaded)


@pytest.mark.parametrize(
    ("kind", "field", "value"),
    [
        (exactree.CodeOptions, "round", "down"),
        (exactree.CodeOptions, "outside", "clamp"),
        (exactree.ReadOptions, "spacing", "grid"),
        (exactree.LearnOptions, "tolerance", 0.5),
    ],
)
def test_rules_by_name_may_be_a_text_a_list_or_a_dictionary(kind, field, value):
    for given in (f"gap={value}", [f"gap={value}"], {"gap": value}):
        assert getattr(kind(**{field: given}), field) == (f"gap={value}",)
