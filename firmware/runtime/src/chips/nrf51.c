/* Nordic nRF51: the 16 MHz crystal, and UART0 on the pins TX_PIN and RX_PIN. */
#include "../bare_metal.h"

#define CLOCK_TASKS_HFCLKSTART REGISTER(0x40000000u)
#define CLOCK_EVENTS_HFCLKSTARTED REGISTER(0x40000100u)

#define UART_TASKS_STARTRX REGISTER(0x40002000u)
#define UART_TASKS_STARTTX REGISTER(0x40002008u)
#define UART_EVENTS_RXDRDY REGISTER(0x40002108u)
#define UART_EVENTS_TXDRDY REGISTER(0x4000211Cu)
#define UART_ENABLE REGISTER(0x40002500u)
#define UART_PSELTXD REGISTER(0x4000250Cu)
#define UART_PSELRXD REGISTER(0x40002514u)
#define UART_RXD REGISTER(0x40002518u)
#define UART_TXD REGISTER(0x4000251Cu)
#define UART_BAUDRATE REGISTER(0x40002524u)

#define TIMER_TASKS_START REGISTER(0x40008000u)
#define TIMER_TASKS_STOP REGISTER(0x40008004u)

#define GPIO_OUTSET REGISTER(0x50000508u)
#define GPIO_PIN_CNF(pin) REGISTER(0x50000700u + 4u * (pin))

enum { PIN_OUTPUT = 0x3, PIN_INPUT_PULLED_UP = 0xC, UART_ENABLED = 4 };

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
    UART_PSELTXD = TX_PIN;
    UART_PSELRXD = RX_PIN;
    UART_BAUDRATE = BAUDRATE_SETTING;
    UART_ENABLE = UART_ENABLED;
    UART_TASKS_STARTTX = 1;
    UART_TASKS_STARTRX = 1;

    /* QEMU does not notice that the receiver has started until something, like this, wakes it. */
    TIMER_TASKS_START = 1;
    TIMER_TASKS_STOP = 1;
}

uint8_t chip_read(void)
{
    while (UART_EVENTS_RXDRDY == 0u) {
    }
    /* Clear first: reading RXD raises the event again if another byte is waiting. */
    UART_EVENTS_RXDRDY = 0;
    return (uint8_t)UART_RXD;
}

void chip_write(uint8_t byte)
{
    UART_EVENTS_TXDRDY = 0;
    UART_TXD = byte;
    while (UART_EVENTS_TXDRDY == 0u) {
    }
}
