/* A bare emulated core. It has no clock to set and no UART, and talks by semihosting alone. */
#include "../bare_metal.h"

void chip_start(void)
{
}

uint8_t chip_read(void)
{
    emulator_exit();
}

void chip_write(uint8_t byte)
{
    (void)byte;
    emulator_exit();
}
