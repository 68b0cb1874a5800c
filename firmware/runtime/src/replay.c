/* The replay server: run the controller on what exactree sends, and say what it did.
 *
 * It never sees the table and judges nothing. A query is a kind, a serial number and arguments; a
 * reply is the kind, the query's CRC and results. No query depends on an earlier one, so any can
 * be repeated. protocol.py is the other end.
 */
#include <stddef.h>

#include "frame.h"
#include "subject.h"
#include "target.h"

enum { PROTOCOL_VERSION = 2 };
enum { HELLO = 1, CALL, TIME, ALLOWS, STACK, DAMAGED, FAULT, CALIBRATE, MACROS, VALUES, SWEEP };

/* Equal results in a row are sent once, with their count. */
struct run {
    uint32_t count;
    uint32_t result;
};

/* What to do in each state of a walk. */
struct job {
    const struct exactree_entry *entry;
    int32_t requested;
    bool timed;
};

static struct frame query;
static volatile uint32_t calls_done; /* for this query; read after a fault */

/* Signed numbers travel as 0, -1, 1, -2 ... so that small ones are short. */
static uint32_t fold_sign(uint32_t number)
{
    return (number << 1) ^ (0u - (number >> 31));
}

FRAME_INLINE uint32_t unfold_sign(uint32_t number)
{
    return (number >> 1) ^ (0u - (number & 1u));
}

/* Not inlined, unlike frame_take, to keep the image small. */
static uint32_t __attribute__((noinline)) argument(void)
{
    return frame_take(&query);
}

static void send_run(const struct run *run)
{
    if (run->count > 0u) {
        frame_put(run->count);
        frame_put(fold_sign(run->result));
    }
}

FRAME_INLINE void extend_run(struct run *run, uint32_t result, uint32_t count)
{
    if (result != run->result) {
        send_run(run);
        run->count = 0;
        run->result = result;
    }
    run->count += count;
    calls_done += count;
}

/* A step's result plus 1 in the low two bits, and above them its action plus 1, or 0 if it wrote
 * none. All ones if either is out of range. */
FRAME_INLINE uint32_t step_answer(int32_t result, int32_t action)
{
    const uint32_t low = (uint32_t)result + 1u;

    if (low < 4u && action == EXACTREE_UNWRITTEN) {
        return low;
    }
    if (low < 4u && (uint32_t)action < exactree_subject.actions) {
        return ((uint32_t)action + 1u) << 2 | low;
    }
    return UINT32_MAX;
}

FRAME_INLINE void visit(const struct job *job, uint32_t visits, struct run *run)
{
    const target_function function = job->entry->function;
    int32_t action;

    if (job->timed && visits > 0u) {
        extend_run(run, target_ticks(function, exactree_subject.words, job->requested, &action),
                   visits);
        return;
    }
    for (; visits > 0u; visits--) {
        int32_t result;

        action = EXACTREE_UNWRITTEN;
        result = target_call(function, exactree_subject.words, job->requested, &action);
        if (job->entry == &exactree_subject.entries[EXACTREE_DECIDE]) {
            extend_run(run, (uint32_t)result, 1);
        } else {
            extend_run(run, step_answer(result, action), 1);
        }
    }
}

/* A move is a count and that many pairs of an input and the amount to add to it. */
FRAME_INLINE void apply_move(struct frame *segments, const uint16_t *slots)
{
    for (uint32_t changes = frame_take(segments); changes > 0u; changes--) {
        const uint32_t input = frame_take(segments);
        const uint32_t amount = unfold_sign(frame_take(segments));

        if (input < exactree_subject.inputs) {
            exactree_subject.words[slots[input]] += amount;
        }
    }
}

/* From all zeros, follow segments: `steps` times, make the move and call `visits` times. */
static void walk(struct frame segments, const struct job *job)
{
    struct run run = {0, 0};

    for (uint32_t input = 0; input < exactree_subject.inputs; input++) {
        exactree_subject.words[job->entry->slots[input]] = 0;
    }
    while (segments.next < segments.end) {
        const uint32_t steps = frame_take(&segments);
        const uint32_t visits = frame_take(&segments);
        const uint8_t *const move = segments.next;

        for (uint32_t step = 0; step < steps; step++) {
            segments.next = move;
            apply_move(&segments, job->entry->slots);
            visit(job, visits, &run);
        }
    }
    send_run(&run);
}

/* An entry, the first of some consecutive requests, their count, and a walk to take with each. */
static void walk_with_each_request(bool timed)
{
    const uint32_t index = argument();
    const struct exactree_entry *const entry =
        &exactree_subject.entries[(index < EXACTREE_ENTRIES) ? index : EXACTREE_DECIDE];
    const uint32_t first = unfold_sign(argument());
    const uint32_t count = argument();

    for (uint32_t done = 0; done < count && entry->function != NULL; done++) {
        const struct job job = {entry, (int32_t)(first + done), timed};

        walk(query, &job);
    }
}

/* For each decision: every allowed action, counting from 1, and then 0. */
static void list_allowed(void)
{
    while (query.next < query.end) {
        const int32_t decision = (int32_t)unfold_sign(argument());

        for (uint32_t action = 0; action < exactree_subject.actions; action++) {
            if (exactree_subject.allows(decision, (int32_t)action)) {
                frame_put(action + 1u);
            }
        }
        frame_put(0);
    }
}

/* For each range of bit patterns: runs of patterns with one field, until `room` runs are sent. */
static void sweep(void)
{
    const uint32_t entry = argument();
    const int32_t input = (int32_t)argument();
    uint32_t room = argument();

    while (query.next < query.end) {
        uint32_t first = argument();
        uint32_t left = argument();

        for (; left > 0u && room > 0u; room--) {
            int32_t field;
            const uint32_t last =
                exactree_subject.sweep(entry, input, first, first + left - 1u, &field);
            const struct run run = {last - first + 1u, (uint32_t)field};

            send_run(&run);
            first += run.count;
            left -= run.count;
        }
    }
}

static void introduce(void)
{
    frame_put(PROTOCOL_VERSION);
    frame_put(FRAME_CAPACITY);
    frame_put(exactree_subject.inputs);
    frame_put(exactree_subject.actions);
    frame_put(target_image_size());
    frame_put(target_image_crc());
    for (const char *letter = exactree_subject.name; *letter != '\0'; letter++) {
        frame_put((uint8_t)*letter);
    }
}

static void answer(uint32_t kind)
{
    switch (kind) {
    case HELLO:
        introduce();
        break;
    case CALL:
    case TIME:
        walk_with_each_request(kind == TIME);
        break;
    case ALLOWS:
        list_allowed();
        break;
    case STACK:
        frame_put(target_stack_peak());
        break;
    case CALIBRATE:
        frame_put(target_ticks(target_loop, NULL, (int32_t)argument(), NULL));
        break;
    case MACROS:
        while (query.next < query.end) {
            frame_put((uint32_t)exactree_subject.macro_error(argument()));
        }
        break;
    case VALUES:
        while (query.next < query.end) {
            exactree_subject.values((int32_t)argument(), frame_put);
        }
        break;
    case SWEEP:
        sweep();
        break;
    default:
        break;
    }
}

static void begin_reply(uint32_t kind)
{
    frame_begin();
    frame_put(kind);
    frame_put(query.crc);
}

void replay_report_fault(uint32_t cause)
{
    begin_reply(FAULT);
    frame_put(cause);
    frame_put(calls_done);
    frame_end();
}

void replay_serve(void)
{
    for (;;) {
        const uint32_t kind = frame_receive(&query) ? argument() : DAMAGED;

        (void)argument(); /* the serial number only makes the CRC differ */
        calls_done = 0;
        begin_reply(kind);
        answer(kind);
        frame_end();
    }
}
