/* Espressif ESP32, started by its ROM in place of a bootloader: watchdogs, clock and UART0.
 *
 * One core runs, from the 40 MHz crystal. The ROM has already put UART0 on GPIO1 and GPIO3.
 * This file has never run on an Xtensa core: QEMU has no ESP32.
 */
#include <stdbool.h>

#include "chip.h"

#define RTC_CLK_CONF REGISTER(0x3FF48070u)
#define RTC_WDTCONFIG0 REGISTER(0x3FF4808Cu)
#define RTC_WDTWPROTECT REGISTER(0x3FF480A4u)
#define TIMG0_WDTCONFIG0 REGISTER(0x3FF5F048u)
#define TIMG0_WDTWPROTECT REGISTER(0x3FF5F064u)
#define SYSCON_SYSCLK_CONF REGISTER(0x3FF66000u)
#define UART_RX_FIFO REGISTER(0x3FF40000u)
#define UART_INT_RAW REGISTER(0x3FF40004u)
#define UART_INT_CLR REGISTER(0x3FF40010u)
#define UART_CLKDIV REGISTER(0x3FF40014u)
#define UART_STATUS REGISTER(0x3FF4001Cu)
#define UART_MEM_RX_STATUS REGISTER(0x3FF40060u)
#define UART_TX_FIFO REGISTER(0x60000000u) /* an erratum: writes to the usual address get lost */

#define TIMG_WDT_CONF_UPDATE 0u    /* this chip needs none */
#define CLK_CONF_SOURCE (3u << 27) /* clear: the crystal */
#define SYSCLK_DIVIDER 0x3FFu      /* clear: undivided */

#define RX_COUNT (UART_STATUS & 0xFFu)
#define TX_COUNT ((UART_STATUS >> 16) & 0xFFu)

/* Erratum UART-3.17: the count of received bytes may be off, so compare the FIFO's read and write
 * addresses. Where they are equal it is empty or full, and only a full one has a large count. */
static bool byte_waiting(void)
{
    const uint32_t count = RX_COUNT;
    const uint32_t addresses = UART_MEM_RX_STATUS;

    return ((addresses >> 2) & 0x7FFu) != ((addresses >> 13) & 0x7FFu) || count > 64u;
}

#include "espressif.h"

/* The core's cycle counter. */
uint32_t chip_ticks(void)
{
    uint32_t cycles;

    __asm__ volatile("rsr %0, ccount" : "=r"(cycles));
    return cycles;
}

void chip_start(void)
{
    const uint32_t sixteenths = CLOCK_HZ * 16u / BAUD;

    stop_watchdogs();
    while (TX_COUNT != 0u) { /* the ROM's last words */
    }
    SYSCON_SYSCLK_CONF &= ~SYSCLK_DIVIDER;
    RTC_CLK_CONF &= ~CLK_CONF_SOURCE;
    UART_CLKDIV = (sixteenths / 16u) | ((sixteenths % 16u) << 20);
}
