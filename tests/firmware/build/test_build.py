"""A build always reflects the sources and flags of now."""

import os

import pytest

from benchmarks.cost import cost_of
from exactree.firmware.build.build import build
from exactree.firmware.options import BuildOptions, ReplayOptions
from exactree.firmware.replay.run import replay
from exactree.support.errors import BadInput, MissingTool
from tests.firmware.samples import SOURCE, brake_interface, brake_table, with_line, write_project

INTERFACE = brake_interface()


def passes(folder, *cflags, board="host"):
    return replay(folder, INTERFACE, brake_table(), board, ReplayOptions(cflags=cflags)).passed


def edit_unseen(path, old, new):
    """An edit that keeps the file's size and date."""
    before = path.stat()
    path.write_text(path.read_text().replace(old, new))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


@pytest.mark.parametrize("board", ["host", "microbit"])
def test_edits_to_the_source_or_to_what_it_includes_are_replayed(tmp_path, board):
    source = '#include "my limits.h"\n' + SOURCE.replace("> 40", "> LIMIT")
    folder = write_project(tmp_path, INTERFACE, source)
    (folder / "my limits.h").write_text("#define LIMIT 40\n")
    assert passes(folder, board=board)
    edit_unseen(folder / "my limits.h", "40", "48")
    assert not passes(folder, board=board)
    edit_unseen(folder / "brake.c", "> LIMIT", "> 40   ")
    assert passes(folder, board=board)


@pytest.mark.parametrize("board", ["host", "microbit"])
def test_flags_reach_the_compiler_as_they_are(tmp_path, board, monkeypatch):
    source = '#include "extra.h"\n' + SOURCE.replace("> 40", "> (int)sizeof(TEXT) + EXTRA")
    folder = write_project(tmp_path / "out", INTERFACE, source)
    (tmp_path / "inc").mkdir()
    (tmp_path / "inc/extra.h").write_text("#define EXTRA 29\n")
    monkeypatch.chdir(tmp_path)
    assert passes(folder, "-O2", "-Iinc", '-DTEXT="$HOME `a`;"', board=board)
    assert not passes(folder, "-O2", "-Iinc", '-DTEXT=""', board=board)


def test_an_unchanged_folder_is_not_built_again_but_a_changed_image_is(tmp_path):
    first = build(write_project(tmp_path, INTERFACE), INTERFACE, "host")
    image = tmp_path / first.image
    os.utime(image, (1, 1))
    assert build(tmp_path, INTERFACE, "host") == first
    assert image.stat().st_mtime == 1
    image.write_bytes(b"spoiled")
    assert build(tmp_path, INTERFACE, "host") == first
    assert image.stat().st_size == first.image_bytes


def test_fields_are_found_by_name_and_must_keep_their_type(tmp_path):
    header = write_project(tmp_path, INTERFACE) / "brake.h"
    edit_unseen(header, "int32_t gap, speed;", "int32_t speed, mine, gap;")
    assert passes(tmp_path)
    edit_unseen(header, "int32_t speed,", "int16_t speed,")
    with pytest.raises(BadInput, match="does not build"):
        passes(tmp_path)


@pytest.mark.parametrize("board", ["host", "microbit"])
def test_a_compiler_error_is_one_line_with_its_place(tmp_path, board):
    write_project(tmp_path, INTERFACE, with_line("return nonsense;"))
    with pytest.raises(BadInput, match=r"brake\.c:8:\d+: error: .nonsense. undeclared") as error:
        build(tmp_path, INTERFACE, board)
    assert "\n" not in str(error.value)


def test_what_cannot_start_is_refused(tmp_path, monkeypatch):
    with pytest.raises(BadInput, match=r"brake\.c: no such file"):
        build(tmp_path, INTERFACE, "host")
    write_project(tmp_path, INTERFACE)
    with pytest.raises(BadInput, match=r"unknown board 'due'.*microbit"):
        build(tmp_path, INTERFACE, "due")
    with pytest.raises(BadInput, match="-flto"):
        build(tmp_path, INTERFACE, "host", BuildOptions(cflags=("-flto",)))
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(MissingTool, match="apt-get install gcc-arm-none-eabi"):
        build(tmp_path, INTERFACE, "microbit")


def test_a_path_that_platformio_would_misread_is_refused(tmp_path):
    folder = write_project(tmp_path / "a$b", INTERFACE)
    with pytest.raises(BadInput, match=r"path has a \$"):
        build(folder, INTERFACE, "microbit")
    assert list(tmp_path.iterdir()) == [folder]


def test_controller_bytes_count_constants_and_library_routines_but_not_unused_code():
    def built(source):
        return cost_of(source, INTERFACE, "microbit")[0]

    plain = built(SOURCE + "int unused(int x) { static const char t[999] = {1}; return t[x]; }")
    assert plain.controller_bytes < plain.with_allows_bytes < 100
    assert (plain.library_routines, plain.controller_ram_bytes) == ((), 0)
    heavy = built(
        with_line("static const char t[1000] = {1}; if (t[999 / state->gap]) { return 0; }")
    )
    assert "__aeabi_idiv" in heavy.library_routines
    assert heavy.controller_bytes > plain.controller_bytes + 1100
