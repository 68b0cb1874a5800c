/* The period from the chip's free-running counter, which must be read before it has gone round. */
#include "chip.h"
#include "timer.h"

static uint32_t last_ticks;

void timer_start(void)
{
    last_ticks = chip_ticks();
}

uint32_t timer_periods(void)
{
    static uint64_t elapsed;
    static uint32_t periods;
    const uint32_t ticks = chip_ticks();

    elapsed += ticks - last_ticks;
    last_ticks = ticks;
    for (; elapsed >= PERIOD_TICKS(TICK_HZ); elapsed -= PERIOD_TICKS(TICK_HZ)) {
        periods++;
    }
    return periods;
}
