/* Turn tokens into the arithmetic code that coded_number.c.j2 reads.
 *
 * The code starts afresh at the high side of each cut. So one stream holds a path of low sides and
 * the block at its end, and is followed by the high sides, the deepest first. Streams are coded
 * from the last to the first: then the sizes of the high sides are known, and so are the bytes that
 * the decoder reads past the end of a stream, which it need not repeat.
 */
#include "coded.h"

enum { LEAST_RANGE = 1 << 24 };

/* The interval from `low` to `low + range`, in units of the last byte of `low`. */
typedef struct {
    Vector low;
    uint32_t range;
    bool out_of_memory;
} Coder;

typedef struct {
    int64_t bytes, work;
} Subtree;

static void refill(Coder *coder)
{
    for (; coder->range < LEAST_RANGE; coder->range <<= 8) {
        coder->out_of_memory |= !append(&coder->low, &(uint8_t){0}, 1);
    }
}

static void raise_low(Coder *coder, uint64_t amount)
{
    uint8_t *bytes = coder->low.items;
    for (size_t at = coder->low.count; amount && at--; amount >>= 8) {
        amount += bytes[at];
        bytes[at] = (uint8_t)amount;
    }
}

static void put_number(Coder *coder, const uint8_t *shares, uint32_t value)
{
    int class = class_of(value), bits = extra_bits(value);
    refill(coder);
    uint64_t unit = coder->range >> 8, below = 0;
    for (int other = 0; other < class; other++) {
        below += shares[other];
    }
    raise_low(coder, unit * below);
    coder->range = (uint32_t)unit * shares[class];
    if (bits) {
        refill(coder);
        coder->range >>= bits;
        raise_low(coder, (uint64_t)coder->range * (value - (1u << bits)));
    }
}

/* Keep the fewest bytes that, with those that follow, make a number within the interval. */
static bool finish(Coder *coder, Vector *reversed)
{
    const uint8_t *low = coder->low.items, *following = reversed->items;
    size_t count = coder->low.count, shared = count < READ_AHEAD ? count : READ_AHEAD;
    for (; shared; shared--) {
        uint64_t gap = 0;
        for (size_t at = 0; at < shared; at++) {
            gap = (gap << 8) + following[reversed->count - 1 - at] - low[count - shared + at];
        }
        gap &= ((uint64_t)1 << 8 * shared) - 1;
        if (gap < coder->range) {
            raise_low(coder, gap);
            break;
        }
    }
    for (size_t at = count - shared; at--;) {
        coder->out_of_memory |= !append(reversed, &low[at], 1);
    }
    return !coder->out_of_memory;
}

/* Code one stream. Its high sides are on top of the stack, and give way to the whole. */
static Outcome put_stream(Coder *coder, Token *token, const Token *end, const uint8_t *shares,
                          Vector *stack, Vector *reversed)
{
    for (const Token *each = token; each < end; each++) {
        stack->count -= each->context == SKIP_CONTEXT;
    }
    Subtree whole = {0, 0};
    size_t next = stack->count;
    int64_t work = 0;
    coder->low.count = 0;
    coder->range = 1;
    for (; token < end; token++) {
        Subtree high = {0, 0};
        if (token->context == SKIP_CONTEXT) {
            high = ((Subtree *)stack->items)[next++];
            token->value = (uint32_t)high.bytes;
        }
        const uint8_t *row = shares + token->context * CLASSES;
        if (class_of(token->value) >= CLASSES || !row[class_of(token->value)]) {
            return TOO_LARGE;
        }
        put_number(coder, row, token->value);
        work += token->work + number_work(token->value);
        int64_t way = work + BYTE_WORK * (int64_t)coder->low.count + high.work;
        whole = (Subtree){whole.bytes + high.bytes, way > whole.work ? way : whole.work};
    }
    size_t before = reversed->count;
    if (coder->out_of_memory || !finish(coder, reversed)) {
        return OUT_OF_MEMORY;
    }
    whole.bytes += (int64_t)(reversed->count - before);
    return append(stack, &whole, sizeof whole) ? DONE : OUT_OF_MEMORY;
}

static bool starts_stream(const Token *token)
{
    return token->context == AXIS_CONTEXT && token[-1].context >= RANK_CONTEXT;
}

/* `shares` has the 256ths of each class in each context. Gives the bytes from last to first, and
 * the most instructions of any way through them; and sets the tokens that are sizes. */
Outcome encode(Token *tokens, size_t count, const uint8_t *shares, Vector *reversed, int64_t *work)
{
    Coder coder = {0};
    Vector stack = {0};
    Outcome outcome = DONE;
    for (int at = 0; at < READ_AHEAD; at++) {
        outcome = append(reversed, &(uint8_t){0}, 1) ? outcome : OUT_OF_MEMORY;
    }
    for (size_t start = count, end = count; outcome == DONE && start--;) {
        if (start == 0 || starts_stream(tokens + start)) {
            outcome = put_stream(&coder, tokens + start, tokens + end, shares, &stack, reversed);
            end = start;
        }
    }
    *work = outcome == DONE && stack.count ? ((Subtree *)stack.items)->work : 0;
    free(coder.low.items);
    free(stack.items);
    return outcome;
}
