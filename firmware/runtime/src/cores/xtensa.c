/* Xtensa with the call0 convention: entry, exceptions, simulator calls and the cycle counter. */
#include "../bare_metal.h"

enum { SIMCALL_EXIT = 1, SIMCALL_READ = 3, SIMCALL_WRITE = 4 };
enum { STANDARD_INPUT = 0, STANDARD_OUTPUT = 1 };
enum { PAGE_BYTES = 4096 };

/* The kernel, user and double exception vectors lie at these offsets on the ESP32 and on QEMU's
 * core alike. The ROM enters with register windows on; PS = 15 turns them and all interrupts
 * off, and nothing here calls the ROM. */
__asm__(".pushsection .vectors, \"ax\"\n"
        "core_vectors:\n"
        ".org 0x300\n"
        "    j core_fault\n"
        ".org 0x340\n"
        "    j core_fault\n"
        ".org 0x3C0\n"
        "    j core_fault\n"
        ".org 0x400\n"
        "vectors_address: .word core_vectors\n"
        "stack_address: .word link_stack_top\n"
        "start_address: .word bare_metal_start\n"
        "fault_address: .word bare_metal_fault\n"

        ".global core_entry, core_restart\n"
        "core_entry:\n"
        "core_restart:\n"
        "    movi a2, 15\n"
        "    wsr a2, ps\n"
        "    l32r a2, vectors_address\n"
        "    wsr a2, vecbase\n"
        "    movi a2, 1\n"
        "    .byte 0x20, 0xE0, 0x13\n" /* wsr a2, cpenable: Espressif's compiler uses the FPU */
        "    rsync\n"
        "    l32r a1, stack_address\n"
        "    l32r a0, start_address\n"
        "    jx a0\n"

        "core_fault:\n"
        "    l32r a1, stack_address\n"
        "    rsr a2, exccause\n"
        "    l32r a0, fault_address\n"
        "    jx a0\n"

        ".global core_stack_pointer\n"
        ".balign 4\n"
        "core_stack_pointer:\n"
        "    mov a2, a1\n"
        "    ret\n"

        ".global target_loop\n"
        ".balign 4\n"
        ".begin no-transform\n" /* or the assembler may pad the loop */
        "target_loop:\n"
        "    addi a3, a3, -1\n"
        "    bnez a3, target_loop\n"
        "    movi a2, 0\n"
        "    ret\n"
        ".end no-transform\n"
        ".popsection\n");

static uint32_t simcall(uint32_t operation, uint32_t file, const void *bytes, uint32_t count)
{
    register uint32_t a2 __asm__("a2") = operation;
    register uint32_t a3 __asm__("a3") = file;
    register const void *a4 __asm__("a4") = bytes;
    register uint32_t a5 __asm__("a5") = count;

    __asm__ volatile("simcall" : "+r"(a2), "+r"(a3) : "r"(a4), "r"(a5) : "memory");
    return a2;
}

uint32_t emulator_read(uint8_t *bytes, uint32_t count)
{
    /* QEMU reads a page at a time. If the input ended with one, it would wait for the next. */
    const uint32_t left_in_page = PAGE_BYTES - (uint32_t)(uintptr_t)bytes % PAGE_BYTES;

    return simcall(SIMCALL_READ, STANDARD_INPUT, bytes, count < left_in_page ? count : left_in_page);
}

uint32_t emulator_write(const uint8_t *bytes, uint32_t count)
{
    return simcall(SIMCALL_WRITE, STANDARD_OUTPUT, bytes, count);
}

void emulator_exit(void)
{
    for (;;) {
        (void)simcall(SIMCALL_EXIT, 0, 0, 0);
    }
}

uint32_t target_ticks(target_function function, const void *input, int32_t number, int32_t *result)
{
    uint32_t before;
    uint32_t after;

    __asm__ volatile("rsr %0, ccount" : "=r"(before) : : "memory");
    (void)function(input, number, result);
    __asm__ volatile("rsr %0, ccount" : "=r"(after) : : "memory");
    return after - before;
}
