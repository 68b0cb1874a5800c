/* 32-bit RISC-V in machine mode: entry, traps, semihosting and the cycle counter. */
#include "../bare_metal.h"
#include "semihosting.h"

/* The ESP32-C3 has only vectored traps, with the table at a multiple of 256. Exceptions take
 * its first entry, and no interrupt is ever enabled. The three instructions of the semihosting
 * trap must be uncompressed and on one page. */
__asm__(".pushsection .vectors, \"ax\"\n"
        ".option push\n"
        ".option arch, +zicsr\n"
        ".global core_entry, core_restart\n"
        "core_entry:\n"
        "core_restart:\n"
        "    csrci mstatus, 8\n"
        "    la t0, core_fault + 1\n"
        "    csrw mtvec, t0\n"
        "    la sp, link_stack_top\n"
        "    tail bare_metal_start\n"

        ".balign 256\n"
        "core_fault:\n"
        "    la sp, link_stack_top\n"
        "    csrr a0, mcause\n"
        "    tail bare_metal_fault\n"

        ".global core_stack_pointer, core_counter, semihosting_trap\n"
        "core_stack_pointer:\n"
        "    mv a0, sp\n"
        "    ret\n"

        ".global target_loop\n"
        "target_loop:\n"
        "    addi a1, a1, -1\n"
        "    bnez a1, target_loop\n"
        "    li a0, 0\n"
        "    ret\n"

        "core_counter:\n"
        "    csrr a0, mcycle\n"
        "    ret\n"

        ".balign 16\n"
        ".option norvc\n"
        "semihosting_trap:\n"
        "    slli zero, zero, 0x1F\n"
        "    ebreak\n"
        "    srai zero, zero, 7\n"
        "    ret\n"
        ".option pop\n"
        ".popsection\n");

uint32_t core_counter(void);

uint32_t target_ticks(target_function function, const void *input, int32_t number, int32_t *result)
{
    const uint32_t before = core_counter();

    (void)function(input, number, result);
    return core_counter() - before;
}
