/* The period from the compare interrupt of an AVR's Timer1. */
#include <avr/interrupt.h>
#include <util/atomic.h>

#include "timer.h"

#define TIMER_HZ (CLOCK_HZ / 8u)
#define PARTS_IN_PERIOD PARTS(TIMER_HZ, 0xFFFFu)

static volatile uint32_t periods;

ISR(TIMER1_COMPA_vect)
{
    static uint32_t parts;

    if (++parts == PARTS_IN_PERIOD) {
        parts = 0;
        periods++;
    }
}

void timer_start(void)
{
    TCCR1A = 0;
    TCNT1 = 0;
    TIMSK1 = _BV(OCIE1A);
    TCCR1B = _BV(WGM12); /* start again from 0 at each match */
    OCR1A = PART_TICKS(TIMER_HZ, PARTS_IN_PERIOD) - 1u;
    TCCR1B = _BV(WGM12) | _BV(CS11); /* run at an eighth of the clock */
    sei();
}

uint32_t timer_periods(void)
{
    uint32_t count;

    ATOMIC_BLOCK(ATOMIC_RESTORESTATE) {
        count = periods;
    }
    return count;
}
