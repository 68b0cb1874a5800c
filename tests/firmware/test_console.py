"""The application's console, compiled for this computer with a sanitiser."""

import random
import struct
from fractions import Fraction

import msgspec
import pytest

from exactree.firmware.build.platformio_project import write_project
from tests.firmware.commands import command
from tests.firmware.samples import brake_interface

HEADER = """
typedef struct { float gap, speed; } brake_readings_t;
#define BRAKE_NO_REQUEST (-2)
#define BRAKE_REFUSED (-1)
"""

# In its input, "|" ends a period, "!" is where the UART reports an overrun, and "_" is a moment
# when it has no byte. For each period it prints the readings' bits and the answer's line.
DRIVER = r"""
#include <stdio.h>
#include <string.h>
#include "chip.h"
#include "hooks.h"

static int next;
uint32_t chip_poll(void)
{
    return next == '!' ? CHIP_BYTES_LOST | CHIP_BYTE_WAITING : next != '_' && next != '|';
}
uint8_t chip_read(void) { return (uint8_t)next; }
void chip_write(uint8_t byte) { putchar(byte); }

int main(void)
{
    while ((next = getchar()) != EOF) {
        readings_t readings;
        uint32_t bits[2];

        console_listen();
        if (next == '|' && console_read(&readings)) {
            memcpy(bits, &readings, sizeof bits);
            printf("%08x %08x ", bits[0], bits[1]);
            console_print(console_request() < 0 ? -1 : 0, console_request());
        } else if (next == '|') {
            console_print(-1, -1);
        }
    }
}
"""
ODD_NAME = 'a "b" \\ ??/ é 1'


@pytest.fixture(scope="module")
def answers(tmp_path_factory):
    folder = tmp_path_factory.mktemp("console")
    actions = (("2",), ("20",), (ODD_NAME,), ("x" * 200,))
    write_project(folder, msgspec.structs.replace(brake_interface(), actions=actions))
    (folder / "brake.h").write_text(HEADER)
    scaffold = folder / "firmware/.exactree"
    (scaffold / "driver.c").write_text(DRIVER)
    flags = ["-std=c99", "-Wall", "-Wextra", "-Werror", "-fsanitize=address,undefined"]
    sources = ["driver.c", "src/app/console.c", "src/app/decimal.c"]
    command("cc", *flags, "-fno-sanitize-recover", "-I.", "-Isrc", *sources, cwd=scaffold)

    def answers(text):
        (scaffold / "input").write_text(text)
        return command("sh", "-c", "./a.out < input", cwd=scaffold).stdout.splitlines()

    return answers


def exact(bits):
    return Fraction(struct.unpack("<f", struct.pack("<I", bits))[0])


def in_full(number):
    whole, decimals = divmod(int(number * 10**160), 10**160)
    return f"{whole}.{decimals:0160}"


def test_readings_are_rounded_to_the_nearest_float_with_ties_to_even(answers):
    chance, expected = random.Random(0), {}
    edges = [0, 1, 0x7FFFFF, 0x800000, 0x3F7FFFFF, 0x3F800000, 0x4B7FFFFF, 0x7F7FFFFE]
    for bits in edges + [chance.randrange(0x7F7FFFFF) for _ in range(1000)]:
        middle, hair = (exact(bits) + exact(bits + 1)) / 2, Fraction(1, 10**160)
        expected[in_full(middle - hair)] = bits
        expected[in_full(middle)] = bits + bits % 2
        expected[in_full(middle + hair)] = bits + 1
        expected[f"-{float(exact(bits)):.9e}"] = bits | 1 << 31
    expected |= {".5": 0x3F000000, "+5.": 0x40A00000, "0e999999": 0, "1e-99999": 0}
    lines = answers("".join(f"{text} 0\n|" for text in expected))
    assert [int(line[:8], 16) for line in lines] == list(expected.values())


def test_what_is_not_a_number_is_never_read_as_one(answers):
    words = ["", ".", "-", "1e", "1e+", "1.2.3", "1,5", "0x10", "nan", "inf", "3.5e38", "1e99999"]
    lines = answers("".join(f"1 {word}\n|" for word in words))
    assert lines == ["refused (unreadable line)"] * len(words)


def test_the_newest_whole_line_counts_once(answers):
    assert answers("1 1 2\r\n2 2 20\r\n3 3||\n|") == [
        "40000000 40000000 allowed 20",
        "refused (no reading)",
        "40400000 40400000 refused",
    ]


def test_actions_are_named_as_in_the_table(answers):
    assert answers(f"0 0 {ODD_NAME}\n|0 0 200\n|") == [
        f"00000000 00000000 allowed {ODD_NAME}",
        "00000000 00000000 refused (unknown request)",
    ]


def test_a_line_that_may_have_lost_a_byte_is_not_used(answers):
    """The UART still holds the end of one line when it drops the 1 that starts the next."""
    assert answers("100 !1\n_00 1\n|100 1\n|") == [
        "refused (damaged line)",
        "42c80000 3f800000 refused",
    ]
