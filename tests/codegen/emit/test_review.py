"""What a reviewer is promised about the files, and the example that is kept in the repository."""

import hashlib
import re
from dataclasses import replace
from pathlib import Path

import pytest

import exactree
from exactree.codegen.emit.identifiers import comment, default_prefix, field_names, is_field_name
from exactree.codegen.generate import generate
from exactree.codegen.options import CodeOptions
from exactree.controller.model import Source
from exactree.examples.cruise import CruiseStates, as_csv, cruise
from exactree.support.errors import BadInput
from exactree.support.version import VERSION
from tests.codegen.cases import braking, random_case
from tests.codegen.compiled import STRICT, link, run, save

EXAMPLE = Path(__file__).parents[3] / "examples" / "generated"
DEMO = CodeOptions(
    round=("d=down,vE=up,vF=down",),
    outside=("d=clamp-high",),
    unlisted="reject",
    fallback="-2",
    period=1.0,
)


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    table = tmp_path_factory.mktemp("cruise") / "cruise.csv"
    table.write_bytes(as_csv(cruise(states=CruiseStates.WINNING)).encode())
    code = generate(exactree.load_tree(EXAMPLE / "tree.json"), exactree.read_table(table), DEMO)
    return code, hashlib.sha256(table.read_bytes()).hexdigest()


def test_the_example_is_current(example):
    advice = "`make example` renews it"
    assert (EXAMPLE / "cruise.h").read_text() == example[0].header, advice
    assert (EXAMPLE / "cruise.c").read_text() == example[0].source, advice


@pytest.mark.parametrize("core", ["m0", "m4"])
def test_the_demos_whole_step_is_its_tree_in_550_bytes(example, core, tmp_path):
    assert example[0].summary.layout == "branches"
    size, symbols = link(example[0], tmp_path, core, "step", "action_values")
    assert size <= 550 and not [name for name in symbols if name.startswith("__aeabi")]


def test_the_manuals_control_loop_runs(example, tmp_path):
    manual = (EXAMPLE.parents[1] / "docs/generated-c.md").read_text()
    main = """
        int main(void)
        {
            return (control(200.0f, 10.9f, 9.1f, CRUISE_ACTION_2) != 2)
                || (control(40.0f, 10.9f, 9.1f, CRUISE_ACTION_2) != -2)
                || (control(200.0f, 99.0f, 9.1f, CRUISE_ACTION_2) != -2);
        }
    """
    (tmp_path / "main.c").write_text(re.search(r"```c\n(.*?)```", manual, re.S)[1] + main)
    run("cc", "-std=c99", *STRICT, "main.c", save(example[0], tmp_path), "-o", "main", cwd=tmp_path)
    run(tmp_path / "main")


def test_the_banner_has_version_options_and_hash(example):
    code, digest = example
    for text in (code.header, code.source):
        banner = text[: text.index("*/")]
        for part in (f"exactree {VERSION}", digest, "--arithmetic=fixed", "--name=cruise"):
            assert part in banner
        assert not re.search(r"\d\d:\d\d|20\d\d-\d\d", banner)


@pytest.mark.parametrize("language", [("cc", "-std=c99"), ("c++", "-x", "c++")])
def test_two_controllers_link_into_one_program(language, tmp_path):
    options = {"left": {"layout": "packed"}, "right": {"layout": "packed", "arithmetic": "float"}}
    for name, chosen in options.items():
        source = save(generate(*braking(), CodeOptions(name=name, **chosen)), tmp_path)
        run("cc", "-c", source, "-o", tmp_path / f"{name}.o")
    main = """
        int main(void)
        {
            const left_state_t near = { 5, 4 };
            const right_state_t far = { 90.0f, 4.0f };

            return left_allows(left_decide(&near), LEFT_ACTION_2)
                || !right_allows(right_decide(&far), RIGHT_ACTION_2);
        }
    """
    for kind, objects in (("h", ["left.o", "right.o"]), ("c", [])):
        (tmp_path / "main.c").write_text(f'#include "left.{kind}"\n#include "right.{kind}"\n{main}')
        run(*language, *STRICT, "main.c", "-x", "none", *objects, "-o", "main", cwd=tmp_path)
        run(tmp_path / "main")


@pytest.mark.parametrize("level", ["-O0", "-Os", "-O3"])
@pytest.mark.parametrize("arithmetic", ["fixed", "float"])
def test_the_object_needs_no_library_and_has_no_mutable_state(arithmetic, level, tmp_path):
    options = CodeOptions(arithmetic=arithmetic, layout="packed", unlisted="reject")
    source = save(generate(*random_case(3), options), tmp_path)
    run("arm-none-eabi-gcc", "-mcpu=cortex-m0", level, *STRICT, "-c", source, "-o", tmp_path / "o")
    for line in run("arm-none-eabi-nm", tmp_path / "o").decode().splitlines():
        kind, name = line.split()[-2:]
        assert kind in "tTr" or (kind == "U" and re.fullmatch(r"__aeabi_(?!mem)\w+", name))


def test_float_code_does_not_compile_with_fast_math(tmp_path):
    source = save(generate(*braking(), CodeOptions(arithmetic="float")), tmp_path)
    with pytest.raises(AssertionError, match="without -ffast-math"):
        run("cc", "-ffast-math", "-fsyntax-only", source)


def test_a_file_name_cannot_end_the_banner(tmp_path):
    tree, controller = braking()
    name = "x */ #error out\n/* ??/\\"
    code = generate(tree, replace(controller, source=Source(name)))
    run("cc", "-std=c99", *STRICT, "-fsyntax-only", save(code, tmp_path))


@pytest.mark.parametrize("text", ["*/", "/*", "**//", "???/", "a\\", "a\nb", "\u202e", "/" * 999])
def test_comments_stay_comments(text):
    assert not re.search(r"\*/|/\*|//|\?\?|\\|[^ -~]", comment(text))


def test_names_become_distinct_identifiers():
    names = [
        "class",
        "NULL",
        "uint8_t",
        "__x",
        "",
        "θ",
        "速度",
        "a b",
        "a-b",
        "a_b",
        "P_REFUSED",
        "1",
    ]
    fields = field_names(names, "p")
    assert len(set(fields)) == len(names) and all(map(is_field_name, fields))
    assert (fields[5], fields[9]) == ("theta", "a_b") and "P_REFUSED" not in fields
    files = ["plant.v2.scs.gz", "stdint.csv", "int.csv", "..csv"]
    assert list(map(default_prefix, files)) == ["plant_v2", "ctl_stdint", "ctl_int", "controller"]


@pytest.mark.parametrize("name", ["2d", "a b", "int", "math", "", "x" * 65])
def test_a_bad_prefix_is_refused(name):
    with pytest.raises(BadInput, match="--name"):
        generate(*braking(), CodeOptions(name=name))
