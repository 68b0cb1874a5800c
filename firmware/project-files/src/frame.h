/* Frames on the line: a body and its CRC-32, escaped as in SLIP (RFC 1055). */
#ifndef EXACTREE_FRAME_H_
#define EXACTREE_FRAME_H_

#include <stdbool.h>
#include <stdint.h>

#define FRAME_CAPACITY 4096u /* bytes of a received body */

struct frame {
    const uint8_t *next; /* the first byte of the body not yet taken */
    const uint8_t *end;
    uint32_t crc;
};

/* Continue a CRC-32, the one of zlib, which starts from 0. */
uint32_t frame_crc(uint32_t crc, uint8_t byte);

/* Wait for a frame. False if it came damaged. */
bool frame_receive(struct frame *frame);
/* Take a number from the body: seven bits a byte, low bits first. Past the end it is 0. */
uint32_t frame_take(struct frame *frame);

/* Send a frame. It leaves as it is written, so it can be of any length. */
void frame_begin(void);
void frame_put(uint32_t number);
void frame_end(void);

#endif
