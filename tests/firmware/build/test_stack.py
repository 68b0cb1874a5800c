"""Frames are read off machine code as the assembler and disassembler really spell it."""

import subprocess

import pytest

from exactree.firmware.boards import Family, board_named
from exactree.firmware.build.stack import bytes_pushed


@pytest.mark.parametrize(
    ("board", "code", "size"),
    [
        ("microbit", "push {r4-r7, lr}; sub sp, #12; add sp, #12; pop {r4-r7, pc}", 32),
        ("netduinoplus2", "push {r4-r11, lr}; vpush {d8-d10}; vpush {s16}; sub sp, #1004", 1068),
        ("netduinoplus2", "strd ip, lr, [sp, #-16]!; push {r8}; it ne; pushne {r4, r5}", 28),
        ("esp32-c3-devkitm-1", "addi sp, sp, -32; addi sp, sp, -1000; addi sp, sp, 1032", 1032),
        ("esp32dev", "addi a1, a1, -48; addi a2, a1, -8; addi a1, a1, 48", 48),
        ("uno", "push r28; push r29; rcall f; pop r29; pop r28; ret", 8),
        ("uno", "in r28, 0x3d; sbiw r28, 9; out 0x3d, r28", None),
        ("microbit", "push {r7, lr}; mov sp, r3", None),
        ("netduinoplus2", "sub sp, sp, r0", None),
        ("netduinoplus2", "str r0, [sp], #-4", None),
        ("esp32-c3-devkitm-1", "li t0, -4000; add sp, sp, t0", None),
        ("esp32dev", "sub a1, a1, a9", None),
    ],
)
def test_lowering_the_stack_pointer_is_counted_or_leaves_no_bound(tmp_path, board, code, size):
    target = board_named(board)
    syntax = ".syntax unified; " if target.core.family == "cortex_m" else ""
    (tmp_path / "f.s").write_text(f"{syntax}f: {code}\n".replace("; ", "\n"))
    subprocess.run([target.compiler, *target.core.flags, "-c", "f.s"], cwd=tmp_path, check=True)
    objdump = target.prefix + "objdump"
    listing = subprocess.check_output([objdump, "-d", "f.o"], cwd=tmp_path, text=True)
    assert bytes_pushed(target.core.family, listing) == size


def test_a_listing_in_another_format_leaves_no_bound():
    assert bytes_pushed(Family.CORTEX_M, "0x0000 PUSH {r4}") is None
