/* Nordic nRF51: the 16 MHz crystal, UART0 on the pins TX_PIN and RX_PIN, and TIMER0.
 *
 * This chip has no SysTick, though QEMU gives it one.
 */
#include "chip.h"

#define CLOCK_TASKS_HFCLKSTART REGISTER(0x40000000u)
#define CLOCK_EVENTS_HFCLKSTARTED REGISTER(0x40000100u)

#define UART0_TASKS_STARTRX REGISTER(0x40002000u)
#define UART0_TASKS_STARTTX REGISTER(0x40002008u)
#define UART0_EVENTS_RXDRDY REGISTER(0x40002108u)
#define UART0_EVENTS_TXDRDY REGISTER(0x4000211Cu)
#define UART0_ERRORSRC REGISTER(0x40002480u)
#define UART0_ENABLE REGISTER(0x40002500u)
#define UART0_PSELTXD REGISTER(0x4000250Cu)
#define UART0_PSELRXD REGISTER(0x40002514u)
#define UART0_RXD REGISTER(0x40002518u)
#define UART0_TXD REGISTER(0x4000251Cu)
#define UART0_BAUDRATE REGISTER(0x40002524u)

#define TIMER0_TASKS_START REGISTER(0x40008000u)
#define TIMER0_TASKS_CAPTURE REGISTER(0x40008040u)
#define TIMER0_BITMODE REGISTER(0x40008508u)
#define TIMER0_PRESCALER REGISTER(0x40008510u)
#define TIMER0_CC REGISTER(0x40008540u)

#define GPIO_OUTSET REGISTER(0x50000508u)
#define GPIO_PIN_CNF(pin) REGISTER(0x50000700u + 4u * (pin))

enum { PIN_OUTPUT = 0x3, PIN_INPUT_PULLED_UP = 0xC, UART_ENABLED = 4 };
enum { TIMER_32_BITS = 3, TIMER_AT_1_MHZ = 4 };

#if CLOCK_HZ != 16000000 || TICK_HZ != 1000000
#error "CLOCK_HZ must be 16 MHz, and TICK_HZ 1 MHz"
#endif

/* The speed as a fraction of the clock, of which the top 20 bits count. */
#define BAUDRATE_SETTING ((uint32_t)(((uint64_t)BAUD << 32) / CLOCK_HZ + 0x800u) & 0xFFFFF000u)

void chip_start(void)
{
    /* The internal oscillator is too inexact for a UART. */
    CLOCK_EVENTS_HFCLKSTARTED = 0;
    CLOCK_TASKS_HFCLKSTART = 1;
    while (CLOCK_EVENTS_HFCLKSTARTED == 0u) {
    }

    GPIO_OUTSET = 1u << TX_PIN;
    GPIO_PIN_CNF(TX_PIN) = PIN_OUTPUT;
    GPIO_PIN_CNF(RX_PIN) = PIN_INPUT_PULLED_UP;
    UART0_PSELTXD = TX_PIN;
    UART0_PSELRXD = RX_PIN;
    UART0_BAUDRATE = BAUDRATE_SETTING;
    UART0_ENABLE = UART_ENABLED;
    UART0_TASKS_STARTTX = 1;
    UART0_TASKS_STARTRX = 1;

    /* Last, since it also wakes QEMU, which has not noticed that the receiver has started. */
    TIMER0_BITMODE = TIMER_32_BITS;
    TIMER0_PRESCALER = TIMER_AT_1_MHZ;
    TIMER0_TASKS_START = 1;
}

uint32_t chip_ticks(void)
{
    TIMER0_TASKS_CAPTURE = 1;
    return TIMER0_CC;
}

uint32_t chip_poll(void)
{
    const uint32_t errors = UART0_ERRORSRC;
    uint32_t flags = (UART0_EVENTS_RXDRDY != 0u) ? CHIP_BYTE_WAITING : 0u;

    if (errors != 0u) {
        UART0_ERRORSRC = errors; /* writing a flag clears it */
        flags |= CHIP_BYTES_LOST;
    }
    return flags;
}

uint8_t chip_read(void)
{
    while (UART0_EVENTS_RXDRDY == 0u) {
    }
    /* Clear first: reading RXD raises the event again if another byte is waiting. */
    UART0_EVENTS_RXDRDY = 0;
    return (uint8_t)UART0_RXD;
}

void chip_write(uint8_t byte)
{
    UART0_EVENTS_TXDRDY = 0;
    UART0_TXD = byte;
    while (UART0_EVENTS_TXDRDY == 0u) {
    }
}
