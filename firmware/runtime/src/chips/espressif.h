/* What the ESP32 and the ESP32-C3 share. Each defines its registers before it includes this. */
#ifndef EXACTREE_ESPRESSIF_H_
#define EXACTREE_ESPRESSIF_H_

#define WDT_KEY 0x50D83AA1u
#define FIFO_BYTES 128u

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

uint8_t chip_read(void)
{
    while (RX_COUNT == 0u) {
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
