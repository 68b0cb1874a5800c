/* Arm Cortex-M, from the M0 to the M33: vectors, faults, semihosting and SysTick. */
#include "../bare_metal.h"
#include "semihosting.h"

#define SYST_CSR REGISTER(0xE000E010u)
#define SYST_RVR REGISTER(0xE000E014u)
#define SYST_CVR REGISTER(0xE000E018u)
#define SCB_AIRCR REGISTER(0xE000ED0Cu)
#define SCB_CPACR REGISTER(0xE000ED88u)

#define SYST_ENABLE_ON_CORE_CLOCK 5u
#define SYST_WRAPPED (1u << 16)
#define SYST_FULL 0x00FFFFFFu
#define AIRCR_REQUEST_RESET 0x05FA0004u
#define CPACR_FPU_ACCESS (0xFu << 20)

/* The only interrupt is SysTick in the application image, so the table ends with that. A fault
 * takes a fresh stack, since an overflow may be its cause. */
__asm__(".syntax unified\n"
        ".pushsection .vectors, \"a\"\n"
        "    .word link_stack_top\n"
        "    .word core_entry\n"
        "    .rept 13\n"
        "    .word core_fault\n"
        "    .endr\n"
        "    .word core_tick\n"
        ".popsection\n"

        ".pushsection .text.core, \"ax\"\n"
        ".balign 4\n"
        ".thumb_func\n"
        "core_fault:\n"
        "    ldr r0, =link_stack_top\n"
        "    mov sp, r0\n"
        "    mrs r0, ipsr\n"
        "    bl bare_metal_fault\n"
        ".ltorg\n"
        ".weak core_tick\n"
        ".thumb_set core_tick, core_fault\n"

        ".global core_stack_pointer, semihosting_trap\n"
        ".thumb_func\n"
        "core_stack_pointer:\n"
        "    mov r0, sp\n"
        "    bx lr\n"

        ".global target_loop\n"
        ".thumb_func\n"
        "target_loop:\n"
        "    subs r1, #1\n"
        "    bne target_loop\n"
        "    movs r0, #0\n"
        "    bx lr\n"

        ".thumb_func\n"
        "semihosting_trap:\n"
        "    bkpt 0xAB\n"
        "    bx lr\n"
        ".popsection\n");

void core_entry(void);

void core_entry(void)
{
#ifdef __ARM_FP
    SCB_CPACR |= CPACR_FPU_ACCESS;
    __asm__ volatile("dsb\n isb" ::: "memory");
#endif
    bare_metal_start();
}

void core_restart(void)
{
    SCB_AIRCR = AIRCR_REQUEST_RESET;
    for (;;) {
    }
}

uint32_t target_ticks(target_function function, const void *input, int32_t number, int32_t *result)
{
    uint32_t left;

    /* Started afresh, the timer has the same phase for every call. */
    SYST_CSR = 0;
    SYST_RVR = SYST_FULL;
    SYST_CVR = 0;
    SYST_CSR = SYST_ENABLE_ON_CORE_CLOCK;
    (void)function(input, number, result);
    left = SYST_CVR;
    return ((SYST_CSR & SYST_WRAPPED) != 0u) ? INT32_MAX : SYST_FULL - left;
}
