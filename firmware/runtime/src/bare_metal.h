/* How bare_metal.c, one file of cores/ and one file of chips/ make a microcontroller target. */
#ifndef EXACTREE_BARE_METAL_H_
#define EXACTREE_BARE_METAL_H_

#include <stdint.h>

#include "subject.h"
#include "target.h"

#define REGISTER(address) (*(volatile uint32_t *)(address))

/* The core calls these with an empty stack, after a reset and after a fault. */
void bare_metal_start(void) __attribute__((noreturn));
void bare_metal_fault(uint32_t cause) __attribute__((noreturn));

/* cores/: what depends on the instruction set. They also define target_ticks and target_loop. */
void core_restart(void) __attribute__((noreturn));
uint32_t core_stack_pointer(void);      /* the caller's */
int32_t core_return(const void *state); /* one instruction */

/* cores/: QEMU's standard input and output. Both return the number of bytes moved. */
uint32_t emulator_read(uint8_t *bytes, uint32_t count);
uint32_t emulator_write(const uint8_t *bytes, uint32_t count);
void emulator_exit(void) __attribute__((noreturn));

/* chips/: the clock and a UART with 8 data bits, no parity and 1 stop bit at BAUD. */
void chip_start(void);
uint8_t chip_read(void);
void chip_write(uint8_t byte);

#endif
