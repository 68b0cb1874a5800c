/* Receive and send frames. */
#include "frame.h"

#include "target.h"

enum { END = 0xC0, ESCAPE = 0xDB, ESCAPED_END = 0xDC, ESCAPED_ESCAPE = 0xDD };
enum { CRC_BYTES = 4 };

/* What the CRC of any body followed by its own CRC comes to. */
#define CRC_RESIDUE 0x2144DF1Cu

static uint8_t received[FRAME_CAPACITY + CRC_BYTES];
static uint8_t pending[LINE_BUFFER];
static uint32_t pending_count;
static uint32_t sent_crc;

FRAME_INLINE uint32_t next_crc(uint32_t crc, uint8_t byte)
{
    static const uint32_t of_nibble[16] = {
        0x00000000u, 0x1DB71064u, 0x3B6E20C8u, 0x26D930ACu, 0x76DC4190u, 0x6B6B51F4u,
        0x4DB26158u, 0x5005713Cu, 0xEDB88320u, 0xF00F9344u, 0xD6D6A3E8u, 0xCB61B38Cu,
        0x9B64C2B0u, 0x86D3D2D4u, 0xA00AE278u, 0xBDBDF21Cu,
    };
    uint32_t remainder = ~crc ^ byte;

    remainder = (remainder >> 4) ^ of_nibble[remainder & 15u];
    remainder = (remainder >> 4) ^ of_nibble[remainder & 15u];
    return ~remainder;
}

uint32_t frame_crc(uint32_t crc, const uint8_t *bytes, uint32_t count)
{
    for (uint32_t i = 0; i < count; i++) {
        crc = next_crc(crc, bytes[i]);
    }
    return crc;
}

/* Store the bytes up to the next END. Their count exceeds the buffer's size if some were lost. */
static uint32_t receive_bytes(void)
{
    static uint8_t arrived[LINE_BUFFER];
    static const uint8_t *unread, *arrived_end;
    const uint8_t *next = unread;
    uint32_t count = 0;
    bool escaped = false;

    for (;;) {
        uint8_t byte;

        if (next == arrived_end) {
            next = arrived;
            arrived_end = arrived + target_read(arrived, sizeof arrived);
        }
        byte = *next++;
        if (byte == END) {
            unread = next;
            return count;
        }
        if (byte == ESCAPE) {
            escaped = true;
            continue;
        }
        if (escaped) {
            byte = (byte == ESCAPED_END) ? END : ESCAPE;
            escaped = false;
        }
        if (count < sizeof received) {
            received[count] = byte;
        }
        count++;
    }
}

bool frame_receive(struct frame *frame)
{
    uint32_t count;

    /* Answering a few stray bytes would make us deaf to the frame that follows them. */
    do {
        count = receive_bytes();
    } while (count <= CRC_BYTES);
    if (count > sizeof received) {
        return false;
    }
    frame->next = received;
    frame->end = received + count - CRC_BYTES;
    frame->crc = frame_crc(0, received, count - CRC_BYTES);
    return frame_crc(frame->crc, frame->end, CRC_BYTES) == CRC_RESIDUE;
}

static void flush(void)
{
    target_write(pending, pending_count);
    pending_count = 0;
}

FRAME_INLINE void send_raw(uint8_t byte)
{
    if (pending_count == sizeof pending) {
        flush();
    }
    pending[pending_count++] = byte;
}

static void send_byte(uint8_t byte)
{
    sent_crc = next_crc(sent_crc, byte);
    if (byte == END || byte == ESCAPE) {
        send_raw(ESCAPE);
        send_raw((byte == END) ? ESCAPED_END : ESCAPED_ESCAPE);
    } else {
        send_raw(byte);
    }
}

void frame_begin(void)
{
    pending_count = 0;
    sent_crc = 0;
    send_raw(END);
}

void frame_put(uint32_t number)
{
    for (; number >= 0x80u; number >>= 7) {
        send_byte((uint8_t)(number | 0x80u));
    }
    send_byte((uint8_t)number);
}

void frame_end(void)
{
    const uint32_t crc = sent_crc;

    for (uint32_t shift = 0; shift < 32u; shift += 8u) {
        send_byte((uint8_t)(crc >> shift));
    }
    /* With two, losing one does not cost a time-out. */
    send_raw(END);
    send_raw(END);
    flush();
}
