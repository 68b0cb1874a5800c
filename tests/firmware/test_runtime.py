"""The arithmetic that the Xtensa image brings along, held against this computer's."""

import ctypes
import operator
import random
import subprocess
from importlib import resources

import numpy as np
import pytest

U32, I32, U64, I64 = ctypes.c_uint32, ctypes.c_int32, ctypes.c_uint64, ctypes.c_int64
EDGES = [0, 1, 2, 0x7FFFFF, 0x800000, 0x33800000, 0x3F800000, 0x3F800001, 0x4B7FFFFF, 0x7F7FFFFF]
EDGES += [0x7F800000, 0x7FC00000, 0x7FFFFFFF]
EDGES += [edge | 1 << 31 for edge in EDGES]

# libgcc has this for 32-bit targets only.
DIVISION = """#include <stdint.h>
uint64_t __udivmoddi4(uint64_t a, uint64_t b, uint64_t *r) { if (r) *r = a % b; return a / b; }
"""


@pytest.fixture(scope="module")
def routine(tmp_path_factory):
    folder = tmp_path_factory.mktemp("runtime")
    runtime = resources.files("exactree.firmware") / "runtime/src/runtime"
    (folder / "division.c").write_text(DIVISION)
    sources = ["division.c", runtime / "xtensa_float.c", runtime / "xtensa_integer.c"]
    subprocess.run(["cc", "-shared", "-fPIC", "-o", "runtime.so", *sources], cwd=folder, check=True)
    library = ctypes.CDLL(str(folder / "runtime.so"))
    return lambda name, *types: ctypes.CFUNCTYPE(*types)((name, library))


def pairs():
    chance = random.Random(0)
    yield from ((a, b) for a in EDGES for b in EDGES)
    for _ in range(20_000):
        a = chance.getrandbits(32)
        near = a ^ chance.getrandbits(chance.randrange(1, 28)) ^ chance.getrandbits(1) << 31
        yield a, chance.choice([near, chance.getrandbits(chance.randrange(1, 33))])


@pytest.mark.parametrize("name", ["add", "sub", "mul"])
def test_float_operations_round_as_ieee_754_says(routine, name):
    function, operands = routine(f"__{name}sf3", U32, U32, U32), list(pairs())
    with np.errstate(all="ignore"):
        expected = getattr(operator, name)(*np.array(operands, np.uint32).view(np.float32).T)
    actual = np.array([function(a, b) for a, b in operands], np.uint32).view(np.float32)
    numbers = ~np.isnan(expected)
    assert (np.isnan(actual) != numbers).all()
    assert actual[numbers].tobytes() == expected[numbers].tobytes()


def test_conversions(routine):
    words = np.array([b for _, b in pairs()], np.uint32)
    for name, values in (("__floatunsisf", words), ("__floatsisf", words.view(np.int32))):
        actual = list(map(routine(name, U32, U32), words.tolist()))
        assert actual == values.astype(np.float32).view(np.uint32).tolist()
    fitting = words[words < 0x4F800000]
    actual = list(map(routine("__fixunssfsi", U32, U32), fitting.tolist()))
    assert actual == [int(x) for x in fitting.view(np.float32).tolist()]


def truncated(a, b):
    return abs(a) // abs(b) * (1 if (a < 0) == (b < 0) else -1)


@pytest.mark.parametrize(
    ("name", "kind", "exact"),
    [
        ("__muldi3", U64, operator.mul),
        ("__udivsi3", U32, operator.floordiv),
        ("__umodsi3", U32, operator.mod),
        ("__divsi3", I32, truncated),
        ("__udivdi3", U64, operator.floordiv),
        ("__umoddi3", U64, operator.mod),
        ("__divdi3", I64, truncated),
    ],
)
def test_integer_operations(routine, name, kind, exact):
    function = routine(name, kind, kind, kind)
    for low, high in pairs():
        a, b = kind(high << 32 | low).value, kind((low & high & 1) * -low << 32 | high).value
        if b:
            assert function(a, b) == kind(exact(a, b)).value
