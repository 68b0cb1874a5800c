"""The learner's C under AddressSanitizer and UndefinedBehaviorSanitizer."""

import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]

LOAD = """
import sys
from importlib.util import module_from_spec, spec_from_file_location
import numpy as np
import exactree.learner
spec = spec_from_file_location("exactree.learner._native", sys.argv[1])
native = exactree.learner._native = sys.modules[spec.name] = module_from_spec(spec)
"""

LEARN = """
from tests.learner.cases import grid, learned
random = np.random.default_rng(0)
wave = grid(lambda x, y: [int(y > 12 + 8 * np.sin(x / 4))] + [2] * (x + y > 30), 25, 25)
states = random.integers(-(2**31), 2**31, (60, 3)).tolist() + [[-(2**31)] * 3, [2**31 - 1] * 3]
extreme = {tuple(state): [int(random.integers(4))] for state in states}
for rows in (wave, extreme):
    learned(rows, objective="nodes", effort=1, degree=3)
    learned(rows, determinize="smallest", effort=0)
    for impurity in ("entropy", "gini", "min-label"):
        learned(rows, preset="axis", impurity=impurity)
learned(grid(lambda x: [x % 2], 700), preset="axis")
"""

READ_PAST_THE_END = """
states, one = np.zeros((1000, 1), np.int32), np.ones(1, np.int64)
native.evaluate(states, np.array([1000]), np.array([[0, -1, -1]]), one, one.copy())
"""


@pytest.fixture(scope="module")
def run_sanitised(tmp_path_factory):
    if sys.platform != "linux" or not shutil.which("gcc"):
        pytest.skip("needs gcc on Linux")
    module = tmp_path_factory.mktemp("sanitised") / "_native.so"
    flags = "-O1 -shared -fPIC -fsanitize=address,undefined,float-cast-overflow"
    flags += " -fno-sanitize-recover=all"
    sources = sorted((ROOT / "learner/native").glob("*.c"))
    include = f"-I{sysconfig.get_path('include')}"
    subprocess.run(["gcc", *flags.split(), include, *sources, "-o", module, "-lm"], check=True)
    runtime = subprocess.check_output(["gcc", "-print-file-name=libasan.so"], text=True).strip()
    environment = os.environ | {"LD_PRELOAD": runtime, "ASAN_OPTIONS": "detect_leaks=0"}

    def run(script):
        command = [sys.executable, "-c", LOAD + script, module]
        return subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)

    return run


def test_learning_does_nothing_undefined(run_sanitised):
    done = run_sanitised(LEARN)
    assert done.returncode == 0, done.stderr


def test_the_sanitiser_is_watching(run_sanitised):
    assert "heap-buffer-overflow" in run_sanitised(READ_PAST_THE_END).stderr
