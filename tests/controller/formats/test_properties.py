"""Random controllers in every format: read back whole, cut short and damaged."""

import bz2
import gzip
import io
import lzma
import random
import zipfile

import numpy as np
import pytest

from exactree.controller.formats import FORMATS
from exactree.controller.io import file
from exactree.controller.normalize import cell_splitter
from exactree.support.errors import BadInput
from tests.controller.random_tables import KINDS, format_of, random_case
from tests.controller.writers import meaning, npz, zipped
from tests.seeds import SEEDS

every_format = pytest.mark.parametrize("kind", KINDS)

_INSERTS = [
    *(bytes([byte]) for byte in b'\0\n\r\t "#(),-.0189:;=[]e{}\x1b\xff'),
    *(b"9" * 30, b"9" * 5000, b"1e999", b"nan", b"#END\n", b"State: (", b"\xc2\xb2", b"\xd9\xa3"),
]


def _bytes(data):
    return data.encode() if isinstance(data, str) else data


def _packed(files, how):
    if how == "zip":
        return {"t.zip": zipped(files)}
    compress = {"gz": lambda b: gzip.compress(b, mtime=0), "xz": lzma.compress, "bz2": bz2.compress}
    return {f"{name}.{how}": compress[how](_bytes(data)) for name, data in files.items()}


def _mutated(data, rng):
    for _ in range(rng.choice([1, 1, 1, 3])):
        at, other = rng.randrange(len(data) + 1), rng.randrange(len(data) + 1)
        before, after = data[:at], data[at:]
        data = before + rng.choice(
            [
                after[1:],
                after[rng.randrange(40) :],
                rng.randbytes(1) + after[1:],
                rng.choice(_INSERTS) + after,
                rng.choice(_INSERTS) + after[1:],
                data[other : other + 40] + after,
            ]
        )
    return data


def _outcome(folder, files, options):
    """The meaning of a well-formed controller, or None after a one-line error."""
    try:
        controller = folder.read(files, **options)
    except BadInput as error:
        assert str(error).isprintable() and str(folder.path) in str(error)
        return None
    assert controller.states.dtype == np.int32
    assert controller.states.tolist() == sorted(controller.states.tolist())
    assert set(controller.label_of.tolist()) == set(range(len(controller.labels)))
    assert set().union(*controller.labels) == set(range(len(controller.actions)))
    assert list(controller.labels) == sorted(set(controller.labels)) and all(controller.labels)
    return meaning(controller)


@every_format
def test_what_is_written_is_read(folder, kind):
    for seed in range(2 * SEEDS):
        case = random_case(kind, seed)
        controller = folder.read(case.files, **case.options)
        assert meaning(controller) == case.meaning, seed
        assert controller.source.format == format_of(kind).name


@every_format
@pytest.mark.parametrize("size", [1, 37])
def test_the_result_does_not_depend_on_where_blocks_end(folder, monkeypatch, kind, size):
    monkeypatch.setattr(file, "BLOCK_BYTES", size)
    monkeypatch.setattr(cell_splitter, "MAX_INTERNED", 2)
    for seed in range(SEEDS // 5):
        case = random_case(kind, seed)
        assert _outcome(folder, case.files, case.options) == case.meaning, seed


@pytest.mark.parametrize("kind", [kind for kind in KINDS if not format_of(kind).is_archive])
@pytest.mark.parametrize("how", ["gz", "xz", "bz2", "zip"])
def test_a_compressed_table_reads_alike_and_never_cut_short(folder, kind, how):
    case = random_case(kind, 1)
    files = _packed(case.files, how)
    assert _outcome(folder, files, case.options) == case.meaning
    name, data = next(iter(files.items()))
    for length in (1, 12, len(data) // 2, len(data) - 9, len(data) - 1):
        assert _outcome(folder, files | {name: data[:length]}, case.options) is None, length


@every_format
def test_a_file_cut_short_is_refused_if_its_format_has_an_end(folder, kind):
    for seed in range(SEEDS // 5):
        case, rng = random_case(kind, seed), random.Random(seed)
        for name, data in case.files.items():
            data = _bytes(data)
            for length in {*range(len(data))[-8:], *rng.choices(range(len(data)), k=25)}:
                found = _outcome(folder, case.files | {name: data[:length]}, case.options)
                # An induced model counts its lines, so only its last can be cut unnoticed.
                counted = kind == "prism:induced" and b"\n" in data[length:].strip()
                has_end = format_of(kind).name not in ("csv", "prism", "uppaal", "mat")
                if has_end or counted:
                    assert found is None or not data[length:].strip(), (seed, name, length)
                elif kind == "uppaal" and found:
                    assert data[:length].rstrip().endswith((b"wait.", b"}")), (seed, length)
                    assert all(found[state] <= case.meaning[state] for state in found)


@every_format
def test_a_damaged_file_gives_a_controller_or_a_one_line_error(folder, kind):
    refused = 0
    for seed in range(SEEDS):
        case, rng = random_case(kind, seed), random.Random(seed)
        for _ in range(8):
            name = rng.choice(list(case.files))
            files = case.files | {name: _mutated(_bytes(case.files[name]), rng)}
            refused += _outcome(folder, files, case.options) is None
    assert refused > 2 * SEEDS


@pytest.mark.parametrize("how", ["gz", "xz", "bz2", "zip"])
def test_damage_to_compressed_data_never_changes_the_table(folder, how):
    case, rng = random_case("csv:dtcontrol", 0), random.Random(0)
    [(name, data)] = _packed(case.files, how).items()
    for _ in range(8 * SEEDS):
        assert _outcome(folder, {name: _mutated(data, rng)}, {}) in (None, case.meaning)


@every_format
def test_the_wrong_format_option_is_an_error_and_no_crash(folder, kind):
    case = random_case(kind, 3)
    own = format_of(kind).name
    assert _outcome(folder, case.files, case.options | {"format": own}) == case.meaning
    for other in sorted(FORMATS.keys() - {own, "csv"}):
        assert _outcome(folder, case.files, {"format": other}) is None, other


@pytest.mark.filterwarnings("error")
def test_damage_inside_an_npz_that_its_checksums_do_not_show(folder):
    whole = npz(states=[[0.5, 2], [1, 3]], actions=["go", "stop"], names=["d", "v"])
    with zipfile.ZipFile(io.BytesIO(whole)) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    rng, refused = random.Random(0), 0
    for _ in range(16 * SEEDS):
        name = rng.choice(list(members))
        data = bytearray(members[name])
        data[rng.randrange(len(data))] = rng.choice([*b"0(,'UVOSMfb-L\xd8", rng.randrange(256)])
        found = _outcome(folder, zipped(members | {name: bytes(data)}), {})
        refused += found is None
        assert found is None or all(text.encode() for [(text,)] in found.values())
    assert refused > 4 * SEEDS
