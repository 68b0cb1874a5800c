"""Count the instructions that `P_decide` takes on an emulated Cortex-M4."""

import numpy as np
import unicorn
from unicorn import arm_const

from tests.codegen.compiled import run

_CODE, _RAM, _SIZE = 0x8000, 0x2000_0000, 1 << 24


def most_instructions(program, function, states):
    """The worst over rows of 32-bit fields, for an ELF file linked at the usual address."""
    image = program.with_suffix(".bin")
    run("arm-none-eabi-objcopy", "-O", "binary", program, image)
    symbols = map(str.split, run("arm-none-eabi-nm", program).decode().splitlines())
    entry = next(int(fields[0], 16) for fields in symbols if fields[-1] == function)
    core = unicorn.Uc(unicorn.UC_ARCH_ARM, unicorn.UC_MODE_THUMB | unicorn.UC_MODE_MCLASS)
    core.ctl_set_cpu_model(arm_const.UC_CPU_ARM_CORTEX_M4)
    core.mem_map(0, _SIZE)
    core.mem_map(_RAM, _SIZE)
    core.mem_write(_CODE, image.read_bytes())
    counts, lengths = [], {}

    def on_block(_core, address, size, _data):
        if (address, size) not in lengths:
            halves = iter(np.frombuffer(core.mem_read(address, size), np.uint16).tolist())
            # A first half from 0xE800 on starts an instruction of 32 bits.
            lengths[address, size] = len([half >= 0xE800 and next(halves) for half in halves])
        counts[-1] += lengths[address, size]

    core.hook_add(unicorn.UC_HOOK_BLOCK, on_block)
    for state in states:
        counts.append(0)
        core.mem_write(_RAM, state.tobytes())
        core.reg_write(arm_const.UC_ARM_REG_R0, _RAM)
        core.reg_write(arm_const.UC_ARM_REG_SP, _RAM + _SIZE)
        core.reg_write(arm_const.UC_ARM_REG_LR, 0x101)
        core.emu_start(entry | 1, 0x100)
    return max(counts)
