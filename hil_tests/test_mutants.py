"""Replay catches exactly the mutants that alter a state of the table.

Which those are is found without the replay: a program on this computer calls each mutant.
"""

import random
import re
import subprocess

import numpy as np
import pytest

import exactree
from tests.firmware.commands import cli, copy_of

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
        new = str(int(old) ^ 1) if old.isdigit() else chance.choice(others)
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
    for mutant in mutants(source.read_text(), pattern, 4):
        source.write_text(mutant)
        harm.append(wrong_states(tmp_path, cruise.table, inputs))
        assert mismatches(tmp_path, cruise.table, one_board) == harm[-1]
    assert any(harm)


def test_a_changed_coefficient_is_listed_and_exits_1(cruise, tmp_path, one_board):
    source = copy_of(cruise.folder, tmp_path / "edited") / "cruise.c"
    source.write_text(next(mutants(source.read_text(), COEFFICIENT, 1)))
    done = cli("replay", source.parent, cruise.file, "--board", one_board, status=1)
    assert re.search(r"d=\d+, vE=-?\d+, .*: expected \{.*\}, actual \{.*\}", done.stdout)
