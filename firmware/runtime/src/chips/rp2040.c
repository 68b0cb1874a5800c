/* Raspberry Pi RP2040: boot block, PLL from a 12 MHz crystal, timer, and UART0 on GP0 and GP1. */
#include "chip.h"

#define CLK_REF_CTRL REGISTER(0x40008030u)
#define CLK_REF_SELECTED REGISTER(0x40008038u)
#define CLK_SYS_CTRL REGISTER(0x4000803Cu)
#define CLK_SYS_SELECTED REGISTER(0x40008044u)
#define CLK_PERI_CTRL REGISTER(0x40008048u)
#define RESETS_RESET REGISTER(0x4000C000u)
#define RESETS_DONE REGISTER(0x4000C008u)
#define GPIO0_CTRL REGISTER(0x40014004u)
#define GPIO1_CTRL REGISTER(0x4001400Cu)
#define PADS_GPIO1 REGISTER(0x4001C008u)
#define XOSC_CTRL REGISTER(0x40024000u)
#define XOSC_STATUS REGISTER(0x40024004u)
#define XOSC_STARTUP REGISTER(0x4002400Cu)
#define PLL_CS REGISTER(0x40028000u)
#define PLL_PWR REGISTER(0x40028004u)
#define PLL_FBDIV_INT REGISTER(0x40028008u)
#define PLL_PRIM REGISTER(0x4002800Cu)
#define UART_DR REGISTER(0x40034000u)
#define UART_FR REGISTER(0x40034018u)
#define UART_IBRD REGISTER(0x40034024u)
#define UART_FBRD REGISTER(0x40034028u)
#define UART_LCR_H REGISTER(0x4003402Cu)
#define UART_CR REGISTER(0x40034030u)
#define UART_RIS REGISTER(0x4003403Cu)
#define UART_ICR REGISTER(0x40034044u)
#define TIMER_TIMERAWL REGISTER(0x40054028u)
#define WATCHDOG_TICK REGISTER(0x4005802Cu)

#define RESET_IO_AND_PADS ((1u << 5) | (1u << 8))
#define RESET_PLL_SYS (1u << 12)
#define RESET_TIMER (1u << 21)
#define RESET_UART0 (1u << 22)
#define XOSC_ENABLE_1_TO_15_MHZ 0xFABAA0u
#define XOSC_STABLE (1u << 31)
#define XOSC_DELAY 300u /* times 256 cycles: 6 ms */
#define PLL_LOCK (1u << 31)
#define PWR_VCO_ON 0x0Cu
#define PWR_OUTPUT_ON 0x04u
#define PERI_ENABLE_FROM_SYS (1u << 11)
#define TICK_ENABLE (1u << 9)
#define PAD_INPUT_PULLED_UP 0x5Au
#define FR_RX_EMPTY (1u << 4)
#define FR_TX_FULL (1u << 5)
#define RIS_ERRORS (0xFu << 7)
#define LCR_8_BITS_WITH_FIFO 0x70u
#define CR_UART_TX_RX 0x301u

enum { REF_FROM_CRYSTAL = 2, SYS_FROM_REF = 0, SYS_FROM_PLL = 1, FUNCTION_UART = 2 };

/* The VCO runs at 12 times the clock, which two dividers then take back by 6 and by 2. */
#define PLL_DIVIDERS ((6u << 16) | (2u << 12))
#if CLOCK_HZ % 1000000 != 0 || CLOCK_HZ < 63000000 || CLOCK_HZ > 133000000
#error "CLOCK_HZ must be a whole number of MHz, from 63 to 133"
#endif

/* The ROM copies the first 256 bytes of flash to RAM and runs them if they end in their CRC-32
 * (MPEG-2), which must be renewed with any change here. They have the ROM map the flash with the
 * read command that every flash chip knows, and then start the vectors that follow them. */
__asm__(".syntax unified\n"
        ".pushsection .boot, \"ax\"\n"
        "    movs r2, #0x14\n"
        "    ldrh r0, [r2]\n"     /* the ROM's table of functions */
        "    ldrh r2, [r2, #4]\n" /* and the one that searches it */
        "    ldr r1, =0x5843\n"   /* "CX": flash_enter_cmd_xip */
        "    blx r2\n"
        "    blx r0\n"
        "    ldr r0, =0x10000100\n"
        "    ldr r1, =0xE000ED08\n" /* VTOR */
        "    str r0, [r1]\n"
        "    ldmia r0, {r0, r1}\n"
        "    msr msp, r0\n"
        "    bx r1\n"
        ".ltorg\n"
        ".org 252\n"
        "    .word 0xBA83446E\n"
        ".popsection\n");

static void restart(uint32_t blocks)
{
    RESETS_RESET |= blocks;
    RESETS_RESET &= ~blocks;
    while ((RESETS_DONE & blocks) != blocks) {
    }
}

static void start_clock(void)
{
    XOSC_STARTUP = XOSC_DELAY;
    XOSC_CTRL = XOSC_ENABLE_1_TO_15_MHZ;
    while ((XOSC_STATUS & XOSC_STABLE) == 0u) {
    }
    CLK_REF_CTRL = REF_FROM_CRYSTAL;
    while (CLK_REF_SELECTED != 1u << REF_FROM_CRYSTAL) {
    }
    /* After a reset of the core alone, it still runs from the PLL. */
    CLK_SYS_CTRL &= ~(uint32_t)SYS_FROM_PLL;
    while (CLK_SYS_SELECTED != 1u << SYS_FROM_REF) {
    }
    CLK_SYS_CTRL = SYS_FROM_REF; /* this also chooses the PLL as the other source */

    restart(RESET_PLL_SYS);
    PLL_FBDIV_INT = CLOCK_HZ / 1000000u;
    PLL_PWR = PWR_VCO_ON;
    while ((PLL_CS & PLL_LOCK) == 0u) {
    }
    PLL_PRIM = PLL_DIVIDERS;
    PLL_PWR = PWR_OUTPUT_ON;
    CLK_SYS_CTRL = SYS_FROM_PLL;
    while (CLK_SYS_SELECTED != 1u << SYS_FROM_PLL) {
    }
    CLK_PERI_CTRL = PERI_ENABLE_FROM_SYS;
}

void chip_start(void)
{
    const uint32_t sixty_fourths = (CLOCK_HZ * 4u + BAUD / 2u) / BAUD;

    start_clock();
    WATCHDOG_TICK = TICK_ENABLE | 12000000u / TICK_HZ; /* this also clocks the timer */
    restart(RESET_IO_AND_PADS | RESET_TIMER | RESET_UART0);
    PADS_GPIO1 = PAD_INPUT_PULLED_UP;
    GPIO0_CTRL = FUNCTION_UART;
    GPIO1_CTRL = FUNCTION_UART;
    UART_IBRD = sixty_fourths / 64u;
    UART_FBRD = sixty_fourths % 64u;
    UART_LCR_H = LCR_8_BITS_WITH_FIFO; /* this write also latches the divisor */
    UART_CR = CR_UART_TX_RX;
}

uint32_t chip_ticks(void)
{
    return TIMER_TIMERAWL;
}

uint32_t chip_poll(void)
{
    uint32_t flags = ((UART_FR & FR_RX_EMPTY) == 0u) ? CHIP_BYTE_WAITING : 0u;

    if ((UART_RIS & RIS_ERRORS) != 0u) {
        UART_ICR = RIS_ERRORS;
        flags |= CHIP_BYTES_LOST;
    }
    return flags;
}

uint8_t chip_read(void)
{
    while ((UART_FR & FR_RX_EMPTY) != 0u) {
    }
    return (uint8_t)UART_DR;
}

void chip_write(uint8_t byte)
{
    while ((UART_FR & FR_TX_FULL) != 0u) {
    }
    UART_DR = byte;
}
