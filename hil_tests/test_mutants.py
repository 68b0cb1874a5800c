"""Replay catches faults in the step, and exactly those in the decision that alter a state.

Which alter a state is found without the replay: a program on this computer calls each mutant.
"""

import random
import re
import subprocess

import msgspec
import numpy as np
import pytest

import exactree
from exactree.firmware.replay.result import Mismatch
from tests.firmware.commands import cli, copy_of
from tests.firmware.samples import wrapped

ORACLE = """
#include <stdio.h>
#include "cruise.c"

int main(void)
{
    cruise_state_t state;

    while (fread(&state, sizeof state, 1, stdin) == 1) {
        const int32_t decision = cruise_decide(&state);

        putchar(cruise_allows(decision, 0) | cruise_allows(decision, 1) << 1 |
                cruise_allows(decision, 2) << 2);
    }
    return 0;
}
"""

COEFFICIENT = r"(?<![\w.])(\d+)u? \* |\* \(?-?(\d+)"
THRESHOLD = r"[<>]=? \(?-?(\d+)"
LEAF = r"decision = (CRUISE_\w+);"
DATA = r" (\d+)u,"


def sites(source, pattern):
    """Where the pattern's group stands in the code that decides, outside comments."""
    code = re.sub(r"/\*.*?\*/", lambda comment: " " * len(comment[0]), source, flags=re.DOTALL)
    end = code.index("\n}\n", code.index("int32_t cruise_decide("))
    return [found.span(found.lastindex) for found in re.finditer(pattern, code[:end])]


def mutants(source, pattern, count):
    chance, spans = random.Random(0), sites(source, pattern)
    assert spans, f"nothing in the generated code matches {pattern}"
    for start, end in chance.sample(spans, min(count, len(spans))):
        old = source[start:end]
        others = sorted({source[a:b] for a, b in spans} - {old})
        new = str(int(old) ^ 5) if old.isdigit() else chance.choice(others)
        yield source[:start] + new + source[end:]


def wrong_states(folder, table, inputs):
    (folder / "oracle.c").write_text(ORACLE)
    subprocess.run(["cc", "-w", "oracle.c", "-o", "oracle"], cwd=folder, check=True)
    states = table.states[:, [field["column"] for field in inputs]].tobytes()
    answers = subprocess.run([folder / "oracle"], input=states, capture_output=True, check=True)
    masks = np.array([sum(1 << action for action in label) for label in table.labels])
    return int((np.frombuffer(answers.stdout, np.uint8) != masks[table.label_of]).sum())


def mismatches(folder, table, board):
    try:
        exactree.replay(folder, table, board)
    except exactree.CheckFailed as failure:
        return failure.report["boards"][board]["mismatches"]
    return 0


@pytest.mark.parametrize(
    ("layout", "pattern"),
    [("branches", COEFFICIENT), ("branches", THRESHOLD), ("branches", LEAF), ("table", DATA)],
    ids=["coefficients", "thresholds", "leaves", "packed leaves"],
)
def test_replay_counts_the_states_that_a_mutant_alters(
    cruise, tmp_path, one_board, layout, pattern
):
    options = exactree.CodeOptions(layout=layout)
    inputs = exactree.generate(cruise.tree, cruise.table, tmp_path, options)["inputs"]
    source, harm = tmp_path / "cruise.c", []
    assert wrong_states(tmp_path, cruise.table, inputs) == 0
    for mutant in mutants(source.read_text(), pattern, 2):
        source.write_text(mutant)
        harm.append(wrong_states(tmp_path, cruise.table, inputs))
        assert mismatches(tmp_path, cruise.table, one_board) == harm[-1]
    assert any(harm)


def test_a_changed_coefficient_is_listed_and_exits_1(cruise, tmp_path, one_board):
    source = copy_of(cruise.folder, tmp_path / "edited") / "cruise.c"
    source.write_text(next(mutants(source.read_text(), COEFFICIENT, 1)))
    done = cli("replay", source.parent, cruise.file, "--board", one_board, status=1)
    assert re.search(r"d=\d+, vE=-?\d+, .*: expected \{.*\}, actual \{.*\}", done.stdout)


def shifted_edge(folder, _):
    body = "return right(input, (input == 0 && reading == 10.5f) ? 10.0f : reading, field);"
    edit(folder / "brake.c", lambda source: wrapped(source, "brake_field_from_reading", body))


def wrong_direction(folder, brake):
    other = folder.with_name("other")
    exactree.generate(brake.tree, brake.table, folder, exactree.CodeOptions(round=("gap=down",)))
    exactree.generate(brake.tree, brake.table, other, exactree.CodeOptions(round=("gap=up",)))
    edit(folder / "brake.c", lambda _: (other / "brake.c").read_text())


def swapped_macros(folder, _):
    swapped = {"BRAKE_ACTION_MINUS_2 0": "BRAKE_ACTION_MINUS_2 2", "ACTION_2 2": "ACTION_2 0"}
    edit(folder / "brake.h", lambda h: re.sub("|".join(swapped), lambda m: swapped[m[0]], h))


def disabled_filter(folder, _):
    body = "return (right(decision, requested) < 0) ? -1 : requested;"
    edit(folder / "brake.c", lambda source: wrapped(source, "brake_filter", body))


def edit(file, change):
    file.write_text(change(file.read_text()))


@pytest.mark.parametrize(
    ("mutate", "line"),
    [
        (shifted_edge, r"gap=10\.5, speed=\S+ expected \{2\}, actual \{0\}"),
        (wrong_direction, r"gap=.*: expected \{.*\}, actual \{.*\} \(brake_step"),
        (swapped_macros, "BRAKE_ACTION_MINUS_2 is 2, and must be 0"),
        (disabled_filter, r"actual \{0\} \(brake_step with the request 0 says ALLOWED, not REPL"),
    ],
)
def test_a_fault_in_the_step_is_named_and_keeps_the_image_off_the_board(
    brake, folder, one_board, mutate, line
):
    mutate(folder, brake)
    with pytest.raises(exactree.CheckFailed, match="the step differs") as failure:
        exactree.replay(folder, brake.table, one_board)
    first = failure.value.report["boards"][one_board]["first_mismatches"][0]
    assert re.search(line, str(msgspec.convert(first, Mismatch)))
    with pytest.raises(exactree.CheckFailed, match="failed"):
        exactree.flash(folder, one_board)


def test_the_sweep_finds_one_wrong_reading_on_the_board(brake, folder, one_board):
    body = "return right(input, (input == 0 && reading == 12345) ? 0 : reading, field);"
    edit(folder / "brake.c", lambda source: wrapped(source, "brake_field_from_fixed", body))
    flags = ["--board", one_board, "--every-reading", "--shard", "1/20000"]
    done = cli("replay", folder, brake.file, *flags, status=1)
    assert "gap=12345: brake_field_from_fixed gives 0, not 12" in done.stdout
