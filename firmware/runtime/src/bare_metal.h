/* How start.c, bare_metal.c, one file of cores/ and one file of chips/ make a microcontroller target. */
#ifndef EXACTREE_BARE_METAL_H_
#define EXACTREE_BARE_METAL_H_

#include <stdint.h>

#include "chip.h"
#include "target.h"

/* The core calls these with an empty stack, after a reset and after a fault. */
void bare_metal_start(void) __attribute__((noreturn));
void bare_metal_fault(uint32_t cause) __attribute__((noreturn));

/* cores/: what depends on the instruction set. They also define target_ticks and target_loop. */
void core_restart(void) __attribute__((noreturn));
uint32_t core_stack_pointer(void); /* the caller's */

/* cores/: QEMU's standard input and output. Both return the number of bytes moved. */
uint32_t emulator_read(uint8_t *bytes, uint32_t count);
uint32_t emulator_write(const uint8_t *bytes, uint32_t count);
void emulator_exit(void) __attribute__((noreturn));

#endif
