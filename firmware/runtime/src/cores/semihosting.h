/* Arm's semihosting calls, which RISC-V adopted. The core that includes this supplies the trap. */
#ifndef EXACTREE_SEMIHOSTING_H_
#define EXACTREE_SEMIHOSTING_H_

#include "../bare_metal.h"

enum { SYS_OPEN = 0x01, SYS_WRITE = 0x05, SYS_READ = 0x06, SYS_EXIT = 0x18 };
enum { OPEN_TO_READ = 0, OPEN_TO_WRITE = 4 };
enum { APPLICATION_EXIT = 0x20026 };

uint32_t semihosting_trap(uint32_t operation, const void *arguments);

static uint32_t open_console(uint32_t mode)
{
    const uint32_t arguments[] = {(uintptr_t)":tt", mode, 3};

    return semihosting_trap(SYS_OPEN, arguments);
}

static uint32_t transfer(uint32_t operation, uint32_t handle, const void *bytes, uint32_t count)
{
    const uint32_t arguments[] = {handle, (uintptr_t)bytes, count};

    return count - semihosting_trap(operation, arguments);
}

uint32_t emulator_read(uint8_t *bytes, uint32_t count)
{
    static uint32_t handle; /* a valid one is never 0 */

    if (handle == 0u) {
        handle = open_console(OPEN_TO_READ);
    }
    return transfer(SYS_READ, handle, bytes, count);
}

uint32_t emulator_write(const uint8_t *bytes, uint32_t count)
{
    static uint32_t handle;

    if (handle == 0u) {
        handle = open_console(OPEN_TO_WRITE);
    }
    return transfer(SYS_WRITE, handle, bytes, count);
}

void emulator_exit(void)
{
    for (;;) {
        (void)semihosting_trap(SYS_EXIT, (const void *)APPLICATION_EXIT);
    }
}

#endif
