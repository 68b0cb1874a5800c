"""Past a limit, the refusal takes little memory."""

import gzip
import io
import tracemalloc
import zipfile

import numpy as np
import pytest

from exactree.controller import limits
from exactree.controller.read import read_table
from exactree.support.errors import BadInput
from tests.controller.random_tables import KINDS, random_case
from tests.controller.writers import bdd_grid, dddmp, npz, scots_text, uppaal

LONG = 40 << 20
UPPAAL = uppaal([("( P.a ) n=0", [("true", "wait")])])


def claiming(shape):
    header, buffer = io.BytesIO(), io.BytesIO(npz(actions=[0]))
    np.lib.format.write_array_header_1_0(
        header, {"descr": "<f8", "fortran_order": False, "shape": shape}
    )
    with zipfile.ZipFile(buffer, "a") as archive:
        archive.writestr("states.npy", header.getvalue())
    return buffer.getvalue()


def full_bdd(bits, nodes=b"1"):
    digits = [list(range(20 * i, 20 * i + count)) for i, count in enumerate(bits)]
    return {
        "t.scs": bdd_grid([(0, 1, 2**count) for count in bits], digits),
        "t.bdd": dddmp([], [()]).replace(b".nnodes 1", b".nnodes " + nodes),
    }


ABSURD = {
    "line": (lambda: "x,u\n1," + "7" * LONG, "limit of 16 MiB"),
    "blank space": (
        lambda: gzip.compress(b"x,u\n1,1\n" + (b" " * 999 + b"\n") * (LONG // 1000), 1),
        "limit of 16 MiB",
    ),
    "columns": (lambda: "x," * 10**6 + "u\n", "limit of 10,000"),
    "announced columns": (lambda: "#PERMISSIVE\n#BEGIN 99999999999 1\n1,1\n", "limit of 10,000"),
    "axis": (lambda: scots_text([(0, 1, 10**12)], [(0, 1, 1)], "0 0\n"), "limit of 2,147,483,647"),
    "grid": (lambda: scots_text([(0, 1, 10**9)] * 3, [(0, 1, 1)], "0 0\n"), "limit of 2^62"),
    "nesting": (lambda: '[{"s": {"x": 0}, "z": ' + "[" * 10**6, "nested too deeply"),
    "entry": (lambda: '[{"s": {"x": "' + "a" * LONG, "limit of 16 MiB"),
    "state": (lambda: UPPAAL + "While you are in true, wait.\n" * 10**6, "limit of 16 MiB"),
    "variables": (lambda: UPPAAL.replace("n=0", "n=0 " * 10**5), "limit of 10,000"),
    "tuple": (lambda: "(" + "0," * 10**5 + "0)=a\n", "limit of 10,000"),
    "array": (lambda: claiming((10**12, 3)), "limit of 200,000,000"),
    "missing array": (lambda: claiming((10**8, 3)), "cut short"),
    "pairs": (lambda: full_bdd([20, 20, 1]), "limit of 1,000,000,000"),
    "bdd states": (lambda: full_bdd([20, 8, 1]), "limit of 200,000,000"),
    "bdd variables": (
        lambda: {**full_bdd([1]), "t.scs": bdd_grid([(0, 1, 2)] * 3, [range(61), [61], [62]])},
        "limit of 62",
    ),
    "nodes": (lambda: full_bdd([1, 1, 1], b"9" * 15), "limit of 20,000,000"),
}


@pytest.mark.parametrize("what", ABSURD)
def test_an_absurd_file_is_refused_in_little_memory(folder, what):
    make, cause = ABSURD[what]
    files = make()
    options = {"state_dims": 2} if isinstance(files, dict) else {}
    files = {
        name: data.encode() if isinstance(data, str) else data
        for name, data in (files if options else {"table": files}).items()
    }
    tracemalloc.start()
    try:
        message, peak = folder.refusal(files, **options), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert cause in message
    assert peak < 100e6


def test_a_huge_grid_with_few_rows_is_read(folder):
    text = scots_text([(0, 1, 10**9)] * 2, [(0, 1, 10**9)], f"0 0\n{10**18 - 1} 999999999\n")
    assert folder.read(text).states.tolist() == [[0, 0], [10**9 - 1] * 2]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("limit", ["MAX_ROWS", "MAX_CELLS", "MAX_VARIABLES", "MAX_ACTIONS"])
def test_every_format_keeps_the_limits_on_size(folder, monkeypatch, kind, limit):
    case = random_case(kind, 5)
    monkeypatch.setattr(limits, limit, 0)
    if limit in ("MAX_ROWS", "MAX_CELLS") and kind in ("npy", "mat", "grid-shield"):
        monkeypatch.setattr(limits, "MAX_GRID_STATES", 0)
    assert "limit" in folder.refusal(case.files, **case.options)


def test_a_file_that_expands_out_of_all_proportion_is_refused(folder, monkeypatch):
    monkeypatch.setattr(limits, "FREE_EXPANSION_BYTES", 1 << 20)
    assert "expands more than the limit" in folder.refusal(
        gzip.compress(b"x,u\n" + b"1,1\n" * 10**6)
    )


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"\x28\xb5\x2f\xfd....", "zstd"),
        (b"\xd0\xcf\x11\xe0....", "Save it as .xlsx"),
        (b"\x93NUMPY\x01\x00", "header is damaged"),
        (b"\x80\x04\x95\xff", "pickle"),
        ("$MD.strat-v0.1\nAdv:\n0 1\n", "PRISM-games strategy of choice numbers"),
        ("$SU.strat-v0.1\nstart strategy\n", "PRISM-games strategy with memory"),
        ("____\nFully defined scheduler:\nmodel state:    choice(s)\n 0 0\n", "FILE.json"),
        ('digraph MDP {\n0 -> 1 [label="1.0:go"];\n}\n', "DOT"),
        ("// walk\nmdp\nmodule m\n x : [0..2];\nendmodule\n", "a PRISM model"),
        ("// Exported by storm\n@type: MDP\n", "DRN"),
        ('{"jani-version": 1}', "JANI"),
        ('0="init" 1="deadlock"\n0: 0\n', "labels file"),
        ("HOA: v1\nStates: 2\n", "automaton"),
        (b"\x01\xff\xfe\x83\x90\x00\x17\xa0", "not text"),
        (b"<?xml version='1.0'?><nta/>", "such as a model"),
        (b"version https://git-lfs.github.com/spec/v1\n", "git lfs pull"),
        (gzip.compress(gzip.compress(b"x,u\n1,1\n", mtime=0), mtime=0), "compressed twice"),
    ],
)
def test_a_file_that_is_no_table_is_named_for_what_it_is(folder, data, cause):
    assert cause in folder.refusal(data)


def test_a_missing_file_and_a_folder_are_bad_input(tmp_path):
    for path in (tmp_path, tmp_path / "gone.csv"):
        with pytest.raises(BadInput, match="cannot read"):
            read_table(path)
