/* Frames on the line: a body and its CRC-32, escaped as in SLIP (RFC 1055). */
#ifndef EXACTREE_FRAME_H_
#define EXACTREE_FRAME_H_

#include <stdbool.h>
#include <stdint.h>

/* The most bytes in a received body, which must hold a whole state. A board's build sets less. */
#ifndef FRAME_CAPACITY
#define FRAME_CAPACITY (UINT32_C(1) << 20)
#endif

/* The most bytes to move to or from the line at once. More is faster on an emulator. */
#ifndef LINE_BUFFER
#define LINE_BUFFER 768
#endif

/* For what runs once for each byte: on QEMU a return costs as much as dozens of instructions. */
#define FRAME_INLINE static inline __attribute__((always_inline))

struct frame {
    const uint8_t *next; /* the first byte of the body not yet taken */
    const uint8_t *end;
    uint32_t crc;
};

/* Continue a CRC-32, the one of zlib, which starts from 0. */
uint32_t frame_crc(uint32_t crc, const uint8_t *bytes, uint32_t count);

/* Wait for a frame. False if it came damaged. */
bool frame_receive(struct frame *frame);

/* Take a number from the body: seven bits a byte, low bits first. Past the end it is 0. */
FRAME_INLINE uint32_t frame_take(struct frame *frame)
{
    uint32_t number = 0;

    for (uint32_t shift = 0; shift < 32u && frame->next < frame->end; shift += 7u) {
        const uint8_t byte = *frame->next++;

        number |= (uint32_t)(byte & 0x7Fu) << shift;
        if (byte < 0x80u) {
            break;
        }
    }
    return number;
}

/* Send a frame. It leaves as it is written, so it can be of any length. */
void frame_begin(void);
void frame_put(uint32_t number);
void frame_end(void);

#endif
