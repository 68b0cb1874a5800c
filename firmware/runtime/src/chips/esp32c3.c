/* Espressif ESP32-C3, started by its ROM in place of a bootloader: watchdogs, clock and UART0.
 *
 * The core runs from the 40 MHz crystal. The ROM has already put UART0 on GPIO21 and GPIO20.
 */
#include <stdbool.h>

#include "chip.h"

#define RTC_WDTCONFIG0 REGISTER(0x60008090u)
#define RTC_WDTWPROTECT REGISTER(0x600080A8u)
#define RTC_SWD_CONF REGISTER(0x600080ACu)
#define RTC_SWD_WPROTECT REGISTER(0x600080B0u)
#define TIMG0_WDTCONFIG0 REGISTER(0x6001F048u)
#define TIMG0_WDTWPROTECT REGISTER(0x6001F064u)
#define SYSTEM_SYSCLK_CONF REGISTER(0x600C0058u)
#define UART_RX_FIFO REGISTER(0x60000000u)
#define UART_TX_FIFO UART_RX_FIFO
#define UART_INT_RAW REGISTER(0x60000004u)
#define UART_INT_CLR REGISTER(0x60000010u)
#define UART_CLKDIV REGISTER(0x60000014u)
#define UART_STATUS REGISTER(0x6000001Cu)
#define UART_CLK_CONF REGISTER(0x60000078u)
#define SYSTIMER_UNIT0_OP REGISTER(0x60023004u)
#define SYSTIMER_UNIT0_VALUE_LO REGISTER(0x60023044u)

#define OP_VALUE_VALID (1u << 29)
#define OP_UPDATE (1u << 30)
#define SWD_KEY 0x8F1D312Au
#define SWD_AUTO_FEED (1u << 31)
#define TIMG_WDT_CONF_UPDATE (1u << 22)
#define SYSCLK_SOURCE_AND_DIVIDER 0xFFFu /* all clear: the crystal, undivided */
#define CLK_CONF_ENABLE ((1u << 22) | (1u << 24) | (1u << 25))
#define CLK_CONF_HALF_CRYSTAL ((3u << 20) | (1u << 12)) /* so that 9600 baud fits CLKDIV */

#define TX_COUNT ((UART_STATUS >> 16) & 0x3FFu)

static bool byte_waiting(void)
{
    return (UART_STATUS & 0x3FFu) != 0u;
}

#include "espressif.h"

/* The system timer, which runs from reset at 2/5 of the crystal's rate. */
uint32_t chip_ticks(void)
{
    SYSTIMER_UNIT0_OP = OP_UPDATE | OP_VALUE_VALID; /* writing the second flag clears it */
    while ((SYSTIMER_UNIT0_OP & OP_VALUE_VALID) == 0u) {
    }
    return SYSTIMER_UNIT0_VALUE_LO;
}

void chip_start(void)
{
    const uint32_t sixteenths = CLOCK_HZ / 2u * 16u / BAUD;

    stop_watchdogs();
    /* The super watchdog is left to feed itself. */
    RTC_SWD_WPROTECT = SWD_KEY;
    RTC_SWD_CONF |= SWD_AUTO_FEED;
    RTC_SWD_WPROTECT = 0;

    while (TX_COUNT != 0u) { /* the ROM's last words */
    }
    SYSTEM_SYSCLK_CONF &= ~SYSCLK_SOURCE_AND_DIVIDER;
    UART_CLK_CONF = CLK_CONF_ENABLE | CLK_CONF_HALF_CRYSTAL;
    UART_CLKDIV = (sixteenths / 16u) | ((sixteenths % 16u) << 20);
}
