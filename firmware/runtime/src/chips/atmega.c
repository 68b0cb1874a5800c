/* Microchip ATmega: USART0. The fuses and the board's crystal set the clock. */
#include <avr/io.h>

#include "chip.h"

/* At double speed the divisor is finer, and 115200 baud from 16 MHz is 2% off rather than 4%. */
#define DIVISOR ((CLOCK_HZ + 4ul * BAUD) / (8ul * BAUD))

void chip_start(void)
{
    UCSR0A = _BV(U2X0);
    UBRR0 = DIVISOR - 1u;
    UCSR0C = _BV(UCSZ01) | _BV(UCSZ00);
    UCSR0B = _BV(RXEN0) | _BV(TXEN0);
    (void)UDR0; /* QEMU does not notice that the receiver has started until this wakes it */
}

uint32_t chip_poll(void)
{
    const uint8_t status = UCSR0A;

    if ((status & _BV(RXC0)) == 0u) {
        return 0;
    }
    return CHIP_BYTE_WAITING | (((status & (_BV(DOR0) | _BV(FE0))) != 0u) ? CHIP_BYTES_LOST : 0);
}

uint8_t chip_read(void)
{
    loop_until_bit_is_set(UCSR0A, RXC0);
    return UDR0;
}

void chip_write(uint8_t byte)
{
    loop_until_bit_is_set(UCSR0A, UDRE0);
    UDR0 = byte;
}
