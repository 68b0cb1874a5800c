/* Readings and actions as lines of text on the serial port. */
#include <stddef.h>

#include "chip.h"
#include "decimal.h"
#include "hooks.h"
#include "names.h"

struct line {
    char text[LINE_CAPACITY + 1];
    unsigned length;
    bool damaged;
};

static struct line lines[2];
static struct line *arriving = &lines[0];
static struct line *latest; /* the last whole line, until a step has used it */
static int32_t request;
static const char *fallback_reason;

static bool is_empty(const struct line *line)
{
    return line->length == 0u && !line->damaged;
}

static void end_line(void)
{
    while (arriving->length > 0u && arriving->text[arriving->length - 1u] == ' ') {
        arriving->length--;
    }
    if (!is_empty(arriving)) {
        arriving->text[arriving->length] = '\0';
        latest = arriving;
        arriving = &lines[latest == &lines[0]];
        arriving->length = 0;
        arriving->damaged = false;
    }
}

static void receive(char letter)
{
    if (letter == '\n' || letter == '\r') {
        end_line();
    } else if (letter == '\0' || arriving->length == LINE_CAPACITY) {
        arriving->damaged = true;
    } else {
        arriving->text[arriving->length++] = (letter == '\t') ? ' ' : letter;
    }
}

void console_listen(void)
{
    /* A byte lost from "100" leaves "10". The gap may lie anywhere up to the last byte that the
     * UART holds, so all is spoiled from here to the first line end after those. */
    static bool draining;
    const uint32_t flags = chip_poll();

    if ((flags & CHIP_BYTES_LOST) != 0u) {
        draining = true;
        arriving->damaged = true;
    }
    if ((flags & CHIP_BYTE_WAITING) == 0u) {
        draining = false;
    } else if (draining) {
        (void)chip_read();
    } else {
        receive((char)chip_read());
    }
}

static void put(char letter)
{
    console_listen();
    chip_write((uint8_t)letter);
}

void console_write(const char *text)
{
    while (*text != '\0') {
        put(*text++);
    }
}

static void write_from_flash(const IN_FLASH char *text)
{
    while (*text != '\0') {
        put(*text++);
    }
}

static const IN_FLASH char *next_name(const IN_FLASH char *name)
{
    while (*name++ != '\0') {
    }
    return name;
}

static int32_t action_named(const char *text)
{
    const IN_FLASH char *name = action_names;

    for (int32_t action = 0; action < ACTIONS; action++, name = next_name(name)) {
        for (size_t i = 0; name[i] == text[i]; i++) {
            if (text[i] == '\0') {
                return action;
            }
        }
    }
    return NOT_AN_ACTION;
}

static const char *after_spaces(const char *text)
{
    while (*text == ' ') {
        text++;
    }
    return text;
}

void console_greet(void)
{
    write_from_flash(greeting);
}

bool console_read(readings_t *readings)
{
    const struct line *const line = latest;
    const char *text;

    latest = NULL;
    if (line == NULL || line->damaged) {
        fallback_reason = (line == NULL) ? " (no reading)" : " (damaged line)";
        return false;
    }
    text = line->text;
    for (int input = 0; input < INPUTS; input++) {
        float *const field = (float *)((char *)readings + reading_offsets[input]);

        text = decimal_to_float(after_spaces(text), field);
        if (text == NULL) {
            fallback_reason = " (unreadable line)";
            return false;
        }
    }
    text = after_spaces(text);
    request = (*text == '\0') ? NO_REQUEST : action_named(text);
    fallback_reason = (request == NOT_AN_ACTION) ? " (unknown request)" : NULL;
    return true;
}

int32_t console_request(void)
{
    return request;
}

void console_print(int32_t result, int32_t action)
{
    static const char *const results[] = {"refused", "allowed ", "replaced ", "fallback "};
    const IN_FLASH char *name = action_names;

    console_write(results[result - RESULT_REFUSED]);
    if (result != RESULT_REFUSED) {
        for (; action > 0; action--) {
            name = next_name(name);
        }
        write_from_flash(name);
    }
    if (fallback_reason != NULL) {
        console_write(fallback_reason);
    }
    console_write("\r\n");
}
