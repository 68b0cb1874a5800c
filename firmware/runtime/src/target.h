/* What the replay server needs from the machine it runs on: bare_metal.c or host.c. */
#ifndef EXACTREE_TARGET_H_
#define EXACTREE_TARGET_H_

#include <stdint.h>

/* Wait for at least one byte from exactree, and return how many were stored. */
uint32_t target_read(uint8_t *bytes, uint32_t room);
void target_write(const uint8_t *bytes, uint32_t count);

/* The shape of P_step. P_decide and target_loop ignore the arguments that they do not need. */
typedef int32_t (*target_function)(const void *input, int32_t number, int32_t *result);

/* Call the function, and return what it returns. */
int32_t target_call(target_function function, const void *input, int32_t number, int32_t *result);
/* Call it likewise, and return the timer ticks that passed: 1 << 30 or more if there were too
 * many to count. */
uint32_t target_ticks(target_function function, const void *input, int32_t number, int32_t *result);
/* Exactly 2 * turns + 2 instructions, the return included, to calibrate the timer with. */
int32_t target_loop(const void *unused, int32_t turns, int32_t *also_unused);

/* The most stack that the function last given to target_call has used, in bytes. It counts anew
 * whenever the function changes, which takes some thousand instructions. */
uint32_t target_stack_peak(void);

/* The size and CRC-32 of the code and data that the machine really holds. */
uint32_t target_image_size(void);
uint32_t target_image_crc(void);

/* The server, for the machine to call. */
void replay_serve(void) __attribute__((noreturn));
void replay_report_fault(uint32_t cause);

#endif
