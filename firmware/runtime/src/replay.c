/* The replay server: run the controller on the states that exactree sends, and say what it did.
 *
 * It never sees the table and judges nothing. A request is a kind, a serial number and
 * arguments; a reply is the kind, the request's CRC and results. No request depends on an
 * earlier one, so any can be repeated.
 */
#include "frame.h"
#include "subject.h"
#include "target.h"

enum { PROTOCOL_VERSION = 1 };
enum { HELLO = 1, DECIDE = 2, TIME = 3, ALLOWS = 4, STACK = 5, DAMAGED = 6, FAULT = 7 };

/* Equal results in a row are sent once, with their count. */
struct run {
    uint32_t count;
    uint32_t result;
};

static struct frame request;
static volatile uint32_t states_done; /* of this request; read after a fault */

/* Signed numbers travel as 0, -1, 1, -2 ... so that small ones are short. */
static uint32_t fold_sign(uint32_t number)
{
    return (number << 1) ^ (0u - (number >> 31));
}

FRAME_INLINE uint32_t unfold_sign(uint32_t number)
{
    return (number >> 1) ^ (0u - (number & 1u));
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
    states_done += count;
}

/* A move is a count and that many pairs of an input and the amount to add to it. */
FRAME_INLINE void apply_move(struct frame *segments)
{
    for (uint32_t changes = frame_take(segments); changes > 0u; changes--) {
        const uint32_t input = frame_take(segments);
        const uint32_t amount = unfold_sign(frame_take(segments));

        if (input < exactree_subject.inputs) {
            exactree_subject.words[exactree_subject.slots[input]] += amount;
        }
    }
}

/* From all zeros, follow segments: `steps` times, make the move and decide `visits` times. */
static void walk(struct frame segments, bool timed)
{
    struct run run = {0, 0};

    for (uint32_t input = 0; input < exactree_subject.inputs; input++) {
        exactree_subject.words[exactree_subject.slots[input]] = 0;
    }
    while (segments.next < segments.end) {
        const uint32_t steps = frame_take(&segments);
        const uint32_t visits = frame_take(&segments);
        const uint8_t *const move = segments.next;

        for (uint32_t step = 0; step < steps; step++) {
            segments.next = move;
            apply_move(&segments);
            if (!timed) {
                for (uint32_t visit = 0; visit < visits; visit++) {
                    extend_run(&run, (uint32_t)target_run(), 1);
                }
            } else if (visits > 0u) {
                extend_run(&run, target_time(), visits);
            }
        }
    }
    send_run(&run);
}

/* For each decision: every allowed action, counting from 1, and then 0. */
static void list_allowed(void)
{
    while (request.next < request.end) {
        const int32_t decision = (int32_t)unfold_sign(frame_take(&request));

        for (uint32_t action = 0; action < exactree_subject.actions; action++) {
            if (exactree_subject.allows(decision, (int32_t)action)) {
                frame_put(action + 1u);
            }
        }
        frame_put(0);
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

static void begin_reply(uint32_t kind)
{
    frame_begin();
    frame_put(kind);
    frame_put(request.crc);
}

void replay_report_fault(uint32_t cause)
{
    begin_reply(FAULT);
    frame_put(cause);
    frame_put(states_done);
    frame_end();
}

void replay_serve(void)
{
    for (;;) {
        const uint32_t kind = frame_receive(&request) ? frame_take(&request) : DAMAGED;

        (void)frame_take(&request); /* the serial number only makes the CRC differ */
        states_done = 0;
        begin_reply(kind);
        switch (kind) {
        case HELLO:
            introduce();
            break;
        case DECIDE:
        case TIME:
            walk(request, kind == TIME);
            break;
        case ALLOWS:
            list_allowed();
            break;
        case STACK:
            frame_put(target_stack_peak());
            break;
        default:
            break;
        }
        frame_end();
    }
}
