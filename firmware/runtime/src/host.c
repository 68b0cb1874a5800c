/* The replay server as a POSIX program that talks on its standard input and output. */
#define _POSIX_C_SOURCE 200809L

#include <signal.h>
#include <stdlib.h>
#include <unistd.h>

#include "target.h"

static int line_out;

uint32_t target_read(uint8_t *bytes, uint32_t room)
{
    const ssize_t count = read(STDIN_FILENO, bytes, room);

    if (count <= 0) {
        exit(EXIT_SUCCESS);
    }
    return (uint32_t)count;
}

void target_write(const uint8_t *bytes, uint32_t count)
{
    while (count > 0u) {
        const ssize_t written = write(line_out, bytes, count);

        if (written <= 0) {
            _exit(EXIT_FAILURE);
        }
        bytes += written;
        count -= (uint32_t)written;
    }
}

int32_t target_call(target_function function, const void *input, int32_t number, int32_t *result)
{
    return function(input, number, result);
}

/* Only a microcontroller measures these. */
uint32_t target_ticks(target_function f, const void *input, int32_t n, int32_t *out) { return 0; }
int32_t target_loop(const void *input, int32_t n, int32_t *out) { return 0; }
uint32_t target_stack_peak(void) { return 0; }
uint32_t target_image_size(void) { return 0; }
uint32_t target_image_crc(void) { return 0; }

static void on_fault(int signal_number)
{
    replay_report_fault((uint32_t)signal_number);
    _exit(EXIT_FAILURE);
}

int main(void)
{
    static const int faults[] = {SIGABRT, SIGBUS, SIGFPE, SIGILL, SIGSEGV, SIGTRAP};

    /* An edited controller may print; keep that off the line. */
    line_out = dup(STDOUT_FILENO);
    dup2(STDERR_FILENO, STDOUT_FILENO);
    for (size_t i = 0; i < sizeof faults / sizeof faults[0]; i++) {
        signal(faults[i], on_fault);
    }
    replay_serve();
}
