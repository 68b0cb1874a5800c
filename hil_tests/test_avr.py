"""The Arduino Uno and Mega: little RAM, a separate flash, and Arduino's own tools."""

import os
import shutil

import pytest
from intelhex import IntelHex

import exactree
from benchmarks.cost import cost_of
from exactree import CheckFailed, CodeOptions, FlashOptions
from exactree.codegen.layouts.registry import LAYOUTS
from hil_tests.chip_models import Optiboot, powered
from hil_tests.terminal import terminal
from tests.firmware.commands import command, copy_of
from tests.firmware.samples import brake_interface, brake_table, with_line
from tests.firmware.serial_line import attached
from tests.tables import table


@pytest.fixture(scope="module")
def uneven():
    """Breakpoints, values beyond 16 bits, and action sets with no pattern: each needs a table."""
    gaps, actions = (0, 3, 10, 70, 400, 90_000, 100_000), (-70_000, -3, 0, 1, 8)
    rows = {
        (gap, speed): [
            a for n, a in enumerate(actions) if (i * 7 + speed * speed) % 31 + 1 >> n & 1
        ]
        for i, gap in enumerate(gaps)
        for speed in range(9)
    }
    controller = table(rows, ["gap", "speed"])
    return controller, exactree.learn(controller)


@pytest.mark.parametrize(
    "options", [*({"layout": name} for name in LAYOUTS), {"arithmetic": "float"}], ids=str
)
def test_constants_stay_in_flash(uneven, tmp_path, options):
    controller, tree = uneven
    exactree.generate(tree, controller, tmp_path, CodeOptions(**options))
    result = exactree.replay(tmp_path, controller, "uno")["boards"]["uno"]
    assert (result["replayed"], result["mismatches"]) == (63, 0)
    assert result["step_stack_peak_bytes"] <= result["step_stack_bytes"]
    sections = command("avr-size", "-A", (tmp_path / result["image"]).with_name("controller.o"))
    for name, size, _ in (line.split() for line in sections.stdout.splitlines() if line[:1] == "."):
        assert size == "0" or not name.startswith((".data", ".rodata", ".bss"))
    assert result["controller_ram_bytes"] == 0


def tables_of(*sizes, where="__flash"):
    declared = [f"static const {where} char t{n}[{size}] = {{1}};" for n, size in enumerate(sizes)]
    used = [f"if (t{n}[state->gap]) {{ return {n}; }}" for n in range(len(sizes))]
    return with_line(" ".join(declared + used))


@pytest.mark.parametrize(
    ("name", "source", "reason"),
    [
        ("uno", tables_of(31_000), r"[\d,]+ bytes too large for 31 KiB of flash"),
        ("uno", tables_of(3000, where=""), "too large for 2 KiB of RAM"),
        ("uno", with_line("volatile char t[1900]; t[0] = 0;"), "more RAM for its stack"),
        ("megaatmega2560", tables_of(40_000), "table of 32 KiB or more"),
        ("megaatmega2560", tables_of(30_000, 30_001, 30_002), "beyond the 64 KiB"),
    ],
    ids=["flash", "ram", "stack", "array", "pointer"],
)
def test_what_cannot_fit_says_so(name, source, reason):
    with pytest.raises(CheckFailed, match=f"does not fit {name}: .*{reason}"):
        cost_of(source, brake_interface(), name)


def test_an_image_that_qemu_would_misread_is_not_given_to_it():
    with pytest.raises(CheckFailed, match=r"QEMU misreads .* beyond 64 KiB"):
        cost_of(tables_of(32_000, 32_001), brake_interface(), "megaatmega2560", brake_table())


def test_a_skip_that_qemu_would_misrun_is_not_given_to_it():
    source = with_line('__asm__ volatile("cpse r1, r1\\n ret");')
    with pytest.raises(CheckFailed, match=r"QEMU cannot skip over an AVR's RET .* at 0x"):
        cost_of(source, brake_interface(), "uno", brake_table())


def test_products_of_negative_16_bit_numbers_are_right():
    """Each of libgcc's widening products against its 32-bit one. A wrong product is a mismatch."""
    products = """
        volatile int16_t a = (int16_t)(state->gap * 661 - 32768);
        volatile int16_t b = (int16_t)(state->speed * 1601);
        volatile uint16_t c = (uint16_t)b;
        volatile int32_t wide_a = a, wide_b = b, wide_c = c;
        if ((int32_t)a * b != wide_a * wide_b || (int32_t)a * (int32_t)c != wide_a * wide_c) {
            return -1;
        }
    """
    _, replay = cost_of(with_line(products), brake_interface(), "uno", brake_table())
    assert {"__mulhisi3", "__usmulhisi3"} <= {*replay.library_routines}
    assert replay.passed


def test_avrdude_writes_the_image_through_the_bootloader(brake):
    image = brake.folder / exactree.build(brake.folder, "uno")["boards"]["uno"]["image"]
    with powered(bootloader := Optiboot()) as device:
        exactree.flash(brake.folder, "uno", FlashOptions(port=device, force=True))
    assert bootloader.flash.startswith(IntelHex(os.fspath(image)).tobinstr())


def test_arduinos_tools_build_the_sketch_with_the_folder_as_a_library(brake, tmp_path):
    library = copy_of(brake.folder, tmp_path / "libraries/brake")
    for name in ("sketch", "build"):
        (tmp_path / name).mkdir()
    sketch = tmp_path / "sketch/sketch.ino"
    text = (library / "firmware/example/src/main.cpp").read_text()
    text = text.replace("gap = NAN", "gap = 5").replace("speed = NAN", "speed = 0")
    sketch.write_text(text.replace("return BRAKE_NO_REQUEST", "return BRAKE_ACTION_2"))
    build = [
        *(
            "arduino-builder",
            "-compile",
            "-fqbn",
            "arduino:avr:uno",
            "-build-path",
            tmp_path / "build",
        ),
        *("-hardware", "/usr/share/arduino/hardware", "-hardware", "/usr/share/arduino-builder"),
        *("-tools", os.path.dirname(shutil.which("avr-gcc")), "-libraries", library.parent),
    ]
    # Debian 12's Arduino core uses a macro that its avr-gcc does not define in C++.
    build += ["-prefs", "compiler.cpp.extra_flags=-DDECIMAL_DIG=__DECIMAL_DIG__"]
    assert "Define PERIOD_US" in command(*build, sketch, status=1).stderr
    # QEMU lacks the timer behind micros(), so here each call takes a microsecond.
    head = "#include <Arduino.h>\n#define PERIOD_US 10000\nuint32_t now;\n#define micros() now++\n"
    sketch.write_text(head + sketch.read_text())
    command(*build, sketch)
    program = tmp_path / "build/sketch.ino.elf"
    with attached("uno", program) as cable, terminal(cable.device) as board:
        board.line()
        assert board.line() == "1", "at a gap of 5 it may only coast"
