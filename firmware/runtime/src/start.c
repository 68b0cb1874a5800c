/* From reset to main, for every core but AVR, whose C library does this. */
#include "bare_metal.h"

/* From the linker script. */
extern const uint32_t link_data_image[];
extern uint32_t link_data_start[], link_data_end[], link_bss_start[], link_bss_end[];

int main(void);

void bare_metal_start(void)
{
    const uint32_t *initial = link_data_image;

    for (uint32_t *word = link_data_start; word < link_data_end; word++) {
        *word = *initial++;
    }
    for (uint32_t *word = link_bss_start; word < link_bss_end; word++) {
        *word = 0;
    }
    (void)main();
    core_restart();
}

/* The replay image has its own, which first reports the fault. */
__attribute__((weak)) void bare_metal_fault(uint32_t cause)
{
    (void)cause;
    core_restart();
}
