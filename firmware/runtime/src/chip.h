/* What a chip file supplies. It is compiled with the board's `defines` and with BAUD. */
#ifndef EXACTREE_CHIP_H_
#define EXACTREE_CHIP_H_

#include <stdint.h>

#define REGISTER(address) (*(volatile uint32_t *)(address))

/* Run the core at CLOCK_HZ, and start a UART with 8 data bits, no parity and 1 stop bit. */
void chip_start(void);
/* Wait for a byte, and return it. */
uint8_t chip_read(void);
void chip_write(uint8_t byte);

/* Only the application image needs the rest. */

enum { CHIP_BYTE_WAITING = 1, CHIP_BYTES_LOST = 2 };

/* Return at once, with those of the two flags that hold. An overrun or a framing error counts as
 * lost bytes, and is reported until the next call or the next chip_read at most. */
uint32_t chip_poll(void);

/* Only on a board that defines TICK_HZ: a counter that rises at that rate and wraps at 2^32. It
 * then times the period in place of the core's own timer. */
uint32_t chip_ticks(void);

#endif
