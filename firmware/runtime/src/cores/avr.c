/* The target that the replay server runs on, for AVR. It takes the place of bare_metal.c.
 *
 * avr-libc starts the chip. There is no semihosting, so QEMU too is talked to through the UART.
 */
#include <avr/io.h>
#include <avr/pgmspace.h>

#include "chip.h"
#include "frame.h"
#include "target.h"

enum { STACK_PAINT = 0xA5 };

#if FLASHEND > 0xFFFF
#define FLASH_BYTE(address) pgm_read_byte_far(address)
#else
#define FLASH_BYTE(address) pgm_read_byte((uint16_t)(address))
#endif

/* From the linker script. */
extern uint8_t __heap_start[], __data_load_end[];

static uint32_t image_crc;
static target_function last_called;
static uint16_t stack_at_call;

int main(void)
{
    chip_start();
    for (uint32_t address = 0; address < target_image_size(); address++) {
        const uint8_t byte = FLASH_BYTE(address);

        image_crc = frame_crc(image_crc, &byte, 1);
    }
    replay_serve();
}

uint32_t target_read(uint8_t *bytes, uint32_t room)
{
    (void)room;
    bytes[0] = chip_read();
    return 1;
}

void target_write(const uint8_t *bytes, uint32_t count)
{
    for (; count > 0u; count--) {
        chip_write(*bytes++);
    }
}

int32_t target_call(target_function function, const void *input, int32_t number, int32_t *result)
{
    /* The gap puts the controller's frames below all the paint that the server itself spoils. */
    volatile int32_t gap[24];

    if (function != last_called) {
        last_called = function;
        stack_at_call = SP + 1u; /* SP points at the first free byte */
        for (volatile uint8_t *byte = __heap_start; (uint16_t)byte < stack_at_call; byte++) {
            *byte = STACK_PAINT;
        }
    }
    gap[0] = function(input, number, result);
    return gap[0];
}

uint32_t target_stack_peak(void)
{
    const uint8_t *byte = __heap_start;

    while ((uint16_t)byte < stack_at_call && *byte == STACK_PAINT) {
        byte++;
    }
    return (stack_at_call == 0u) ? 0u : stack_at_call - (uint16_t)byte;
}

/* QEMU cannot count an AVR's instructions, so exactree never asks for these two. */
uint32_t target_ticks(target_function function, const void *input, int32_t number, int32_t *result)
{
    (void)function(input, number, result);
    return INT32_MAX;
}

int32_t target_loop(const void *unused, int32_t turns, int32_t *also_unused)
{
    (void)unused, (void)turns, (void)also_unused;
    return 0;
}

uint32_t target_image_size(void)
{
    return pgm_get_far_address(__data_load_end);
}

uint32_t target_image_crc(void)
{
    return image_crc;
}
