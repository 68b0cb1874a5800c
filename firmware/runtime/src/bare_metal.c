/* The target that the replay server runs on, for a 32-bit microcontroller.
 *
 * One image serves both a real board and QEMU. It talks on the UART, unless QEMU has been told
 * to put a mark in RAM: then it uses semihosting, which is a thousand times faster.
 */
#include "bare_metal.h"

#include "frame.h"
#include "target.h"

#define EMULATOR_MARK 0x554D4551u
#define STACK_PAINT 0xA5C3E187u

/* From the linker script. */
extern const uint32_t link_text_start[], link_text_end[];
extern const uint32_t link_data_start[], link_data_end[];
extern uint32_t link_stack_bottom[];
extern const volatile uint32_t link_emulator_mark;

static bool emulated;
static uint32_t image_size;
static uint32_t image_crc;
static target_function last_called;
static uint32_t stack_at_call;

/* Read whole words: the ESP32's instruction RAM allows nothing else. */
static void add_to_image(const volatile uint32_t *word, const uint32_t *end)
{
    for (; word < end; word++) {
        const uint32_t bits = *word;

        image_crc = frame_crc(image_crc, (const uint8_t *)&bits, sizeof bits);
        image_size += sizeof bits;
    }
}

int main(void)
{
    chip_start();
    add_to_image(link_text_start, link_text_end);
    add_to_image(link_data_start, link_data_end);
    emulated = link_emulator_mark == EMULATOR_MARK;
    replay_serve();
}

void bare_metal_fault(uint32_t cause)
{
    replay_report_fault(cause);
    if (emulated) {
        emulator_exit();
    }
    core_restart();
}

uint32_t target_read(uint8_t *bytes, uint32_t room)
{
    uint32_t count;

    if (!emulated) {
        bytes[0] = chip_read();
        return 1;
    }
    count = emulator_read(bytes, room);
    if (count == 0u || count > room) {
        emulator_exit();
    }
    return count;
}

void target_write(const uint8_t *bytes, uint32_t count)
{
    uint32_t done = 0;

    while (done < count) {
        if (emulated) {
            const uint32_t written = emulator_write(&bytes[done], count - done);

            if (written == 0u || written > count - done) {
                emulator_exit();
            }
            done += written;
        } else {
            chip_write(bytes[done++]);
        }
    }
}

int32_t target_call(target_function function, const void *input, int32_t number, int32_t *result)
{
    /* The gap puts the controller's frames below all the paint that the server itself spoils. */
    volatile int32_t gap[96];

    if (function != last_called) {
        /* Fill the unused stack with a pattern, which calls overwrite as deep as they reach. */
        last_called = function;
        stack_at_call = core_stack_pointer();
        for (uint32_t *word = link_stack_bottom; (uintptr_t)word < stack_at_call; word++) {
            *word = STACK_PAINT;
        }
    }
    gap[0] = function(input, number, result);
    return gap[0];
}

uint32_t target_stack_peak(void)
{
    const uint32_t *word = link_stack_bottom;

    while ((uintptr_t)word < stack_at_call && *word == STACK_PAINT) {
        word++;
    }
    return (stack_at_call == 0u) ? 0u : stack_at_call - (uint32_t)(uintptr_t)word;
}

uint32_t target_image_size(void)
{
    return image_size;
}

uint32_t target_image_crc(void)
{
    return image_crc;
}
