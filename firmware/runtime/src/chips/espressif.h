/* What the ESP32 and the ESP32-C3 share. Each first defines its registers and byte_waiting. */
#ifndef EXACTREE_ESPRESSIF_H_
#define EXACTREE_ESPRESSIF_H_

#define WDT_KEY 0x50D83AA1u
#define FIFO_BYTES 128u
#define INT_FRAMING_OR_OVERFLOW ((1u << 3) | (1u << 4))

/* The ROM leaves these running, to catch a bootloader that hangs. */
static void stop_watchdogs(void)
{
    RTC_WDTWPROTECT = WDT_KEY;
    RTC_WDTCONFIG0 = 0;
    RTC_WDTWPROTECT = 0;

    TIMG0_WDTWPROTECT = WDT_KEY;
    TIMG0_WDTCONFIG0 = 0;
    TIMG0_WDTCONFIG0 = TIMG_WDT_CONF_UPDATE;
    TIMG0_WDTWPROTECT = 0;
}

uint32_t chip_poll(void)
{
    uint32_t flags = byte_waiting() ? CHIP_BYTE_WAITING : 0u;

    if ((UART_INT_RAW & INT_FRAMING_OR_OVERFLOW) != 0u) {
        UART_INT_CLR = INT_FRAMING_OR_OVERFLOW;
        flags |= CHIP_BYTES_LOST;
    }
    return flags;
}

uint8_t chip_read(void)
{
    while (!byte_waiting()) {
    }
    return (uint8_t)UART_RX_FIFO;
}

void chip_write(uint8_t byte)
{
    while (TX_COUNT >= FIFO_BYTES - 1u) {
    }
    UART_TX_FIFO = byte;
}

#endif
