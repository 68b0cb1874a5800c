/* The period from a Cortex-M's SysTick interrupt. */
#include "chip.h"
#include "timer.h"

#define SYST_CSR REGISTER(0xE000E010u)
#define SYST_RVR REGISTER(0xE000E014u)
#define SYST_CVR REGISTER(0xE000E018u)

#define SYST_INTERRUPT_ON_CORE_CLOCK 7u
#define PARTS_IN_PERIOD PARTS(CLOCK_HZ, 1ul << 24)

static volatile uint32_t periods;

/* The vector table of cores/cortex_m.c leads here. */
void core_tick(void);

void core_tick(void)
{
    static uint32_t parts;

    if (++parts == PARTS_IN_PERIOD) {
        parts = 0;
        periods++;
    }
}

void timer_start(void)
{
    SYST_RVR = PART_TICKS(CLOCK_HZ, PARTS_IN_PERIOD) - 1u;
    SYST_CVR = 0;
    SYST_CSR = SYST_INTERRUPT_ON_CORE_CLOCK;
}

uint32_t timer_periods(void)
{
    return periods;
}
