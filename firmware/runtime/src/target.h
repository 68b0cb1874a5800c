/* What the replay server needs from the machine it runs on: bare_metal.c or host.c. */
#ifndef EXACTREE_TARGET_H_
#define EXACTREE_TARGET_H_

#include <stdint.h>

/* Wait for at least one byte from exactree, and return how many were stored. */
uint32_t target_read(uint8_t *bytes, uint32_t room);
void target_write(const uint8_t *bytes, uint32_t count);

/* Call the controller on the present state, and return its decision. */
int32_t target_run(void);
/* Call it likewise, and return the timer ticks it took beyond those of a bare return. */
uint32_t target_time(void);
/* The most stack that any target_run has seen the controller use, in bytes. */
uint32_t target_stack_peak(void);

/* The size and CRC-32 of the code and data that the machine really holds. */
uint32_t target_image_size(void);
uint32_t target_image_crc(void);

/* The server, for the machine to call. */
void replay_serve(void) __attribute__((noreturn));
void replay_report_fault(uint32_t cause);

#endif
