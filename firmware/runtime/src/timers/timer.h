/* The hardware timer of the application image. It is compiled with PERIOD_US. */
#ifndef EXACTREE_TIMER_H_
#define EXACTREE_TIMER_H_

#include <stdint.h>

/* The period in ticks of a clock. */
#define PERIOD_TICKS(hz) (((uint64_t)(hz) * PERIOD_US + 500000u) / 1000000u)

/* A timer too narrow for the whole period runs through it in this many equal parts. */
#define PARTS(hz, most_ticks) ((PERIOD_TICKS(hz) + (most_ticks) - 1u) / (most_ticks))
#define PART_TICKS(hz, parts) ((PERIOD_TICKS(hz) + (parts) / 2u) / (parts))

void timer_start(void);
/* How many periods have ended since timer_start. */
uint32_t timer_periods(void);

#endif
