/* Arm MPS2 FPGA images: the CMSDK UART at UART_BASE. The board itself sets the clock. */
#include "chip.h"

#define UART_DATA REGISTER(UART_BASE + 0x00u)
#define UART_STATE REGISTER(UART_BASE + 0x04u)
#define UART_CTRL REGISTER(UART_BASE + 0x08u)
#define UART_BAUDDIV REGISTER(UART_BASE + 0x10u)

enum { STATE_TX_FULL = 1, STATE_RX_FULL = 2, STATE_RX_OVERRUN = 8, CTRL_TX_AND_RX = 3 };

void chip_start(void)
{
    UART_BAUDDIV = (CLOCK_HZ + BAUD / 2u) / BAUD;
    UART_CTRL = CTRL_TX_AND_RX;
    (void)UART_DATA; /* drop whatever came before */
}

uint32_t chip_poll(void)
{
    const uint32_t state = UART_STATE;
    uint32_t flags = ((state & STATE_RX_FULL) != 0u) ? CHIP_BYTE_WAITING : 0u;

    if ((state & STATE_RX_OVERRUN) != 0u) {
        UART_STATE = STATE_RX_OVERRUN; /* writing a flag clears it */
        flags |= CHIP_BYTES_LOST;
    }
    return flags;
}

uint8_t chip_read(void)
{
    while ((UART_STATE & STATE_RX_FULL) == 0u) {
    }
    return (uint8_t)UART_DATA;
}

void chip_write(uint8_t byte)
{
    while ((UART_STATE & STATE_TX_FULL) != 0u) {
    }
    UART_DATA = byte;
}
