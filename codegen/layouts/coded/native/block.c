/* Describe each line of a block by three earlier ones. coded_block.c.j2 undoes this step by step.
 *
 * The lines of a block stand in rows. A line's neighbours are the one to its left, the one above it
 * and the one at the corner between these. In the first row or column, the nearest earlier line
 * serves as the first two and the line before that as the third.
 */
#include "coded.h"

enum { LEFT, ABOVE, CORNER, NEIGHBOURS };
enum { NEAR_START, ON_EDGE, INSIDE };
enum { AS_LEFT, NEW_LINE, AS_ABOVE };
enum { GUESS_LEFT, GUESS_ABOVE, BY_RANK };
enum { NO_MATCH, MATCH_TO_END, INNER_MATCH };

/* How many of a neighbour's runs are searched for one of the same symbol. */
enum { WINDOW = 3 };

typedef struct {
    const Run *near[NEIGHBOURS]; /* In each neighbour, the run that matched last. */
    int situation;
    int32_t start, length;
    uint16_t previous;
    int32_t error; /* By how much the run before ended later than expected. */
} Cursor;

static void put_priced(Tally *tally, int context, uint32_t value, uint32_t priced_as, int work)
{
    tally->length += tally->lengths[context * CLASSES + class_of(priced_as)];
    tally->length += BIT * extra_bits(priced_as);
    tally->work += work + number_work(priced_as);
    Token token = {value, (uint16_t)context, (uint16_t)work};
    if (tally->tokens && !append(tally->tokens, &token, sizeof token)) {
        tally->out_of_memory = true;
    }
}

void put(Tally *tally, int context, uint32_t value, int work)
{
    put_priced(tally, context, value, value, work);
}

static void put_symbol(Tally *tally, Cursor *cursor, uint16_t symbol, int work)
{
    uint16_t guess[NEIGHBOURS];
    for (int side = 0; side < NEIGHBOURS; side++) {
        const Run *run = cursor->near[side];
        for (; run[1].end <= cursor->start; run++) {
            work += CATCH_UP_WORK;
        }
        cursor->near[side] = run;
        guess[side] = run[run->symbol == cursor->previous].symbol;
    }
    int is_later = cursor->start > 0, agreement = 4;
    if (guess[LEFT] != NO_SYMBOL) {
        agreement = (guess[LEFT] == guess[CORNER]) + 2 * (guess[LEFT] == guess[ABOVE]);
    }
    int context = SYMBOL_CONTEXT + 2 * agreement + is_later;
    if (symbol == guess[LEFT] || symbol == guess[ABOVE]) {
        put(tally, context, symbol == guess[LEFT] ? GUESS_LEFT : GUESS_ABOVE, work);
        return;
    }
    put(tally, context, BY_RANK, work);
    uint32_t pair = (uint32_t)cursor->previous << 16 | symbol;
    put_priced(tally, RANK_CONTEXT + is_later, pair, tally->usual_rank, RANK_WORK);
}

/* Where the neighbour's run of this symbol ends, or 0 if it has none nearby. */
static int32_t matching_end(const Run **near, uint16_t symbol, int *work)
{
    const Run *run = *near;
    for (int tries = 0; tries < WINDOW; tries++) {
        if (run->symbol == symbol) {
            *near = run;
            return run->end;
        }
        run += run->symbol != NO_SYMBOL;
        /* The last try in vain takes no longer than a match. */
        *work += tries < WINDOW - 1 ? SEARCH_WORK : 0;
    }
    return 0;
}

static int steepness(int32_t difference)
{
    return abs(difference) < 3 ? abs(difference) : 3;
}

/* Number the ends that a run can have by their distance from the expected one. Surfaces are often
 * parallel, so of two ends that are equally far, that on the side of the last error comes first. */
static uint32_t by_distance(const Cursor *cursor, int32_t end, int32_t expected)
{
    int32_t first = cursor->start + 1, last = cursor->length - 1;
    expected = expected > last ? last : expected < first ? first : expected;
    int32_t room = expected - first < last - expected ? expected - first : last - expected;
    int32_t error = cursor->error < 0 ? expected - end : end - expected;
    if (abs(error) > room) {
        return (uint32_t)(room + abs(error));
    }
    return (uint32_t)(error > 0 ? 2 * error - 1 : -2 * error);
}

static void put_end(Tally *tally, Cursor *cursor, Run run)
{
    int32_t ends[NEIGHBOURS], expected = 0;
    int work = 0, matches = 0;
    for (int side = 0; side < NEIGHBOURS; side++) {
        int32_t end = ends[side] = matching_end(&cursor->near[side], run.symbol, &work);
        int match = !end ? NO_MATCH : end < cursor->length ? INNER_MATCH : MATCH_TO_END;
        matches = 3 * matches + match;
    }
    int context = END_CONTEXT + matches;
    if (context == SLOPE_CONTEXT) {
        /* The end lies on a surface, which is taken to be flat here. */
        int32_t along = ends[ABOVE] - ends[CORNER], across = ends[LEFT] - ends[CORNER];
        int slopes = steepness(across);
        slopes += cursor->situation == INSIDE ? 4 + 4 * steepness(along) : 0;
        expected = ends[LEFT] + along;
        context += 2 * slopes + (cursor->error != 0);
        work += SLOPE_WORK;
    } else {
        bool takes_above = !ends[LEFT] || (ends[LEFT] == cursor->length && ends[ABOVE]);
        expected = ends[takes_above ? ABOVE : LEFT];
    }
    if (run.end == cursor->length) {
        put(tally, context, 0, work);
    } else {
        put(tally, context, 1 + by_distance(cursor, run.end, expected), work + INNER_END_WORK);
        cursor->error = run.end - expected;
    }
}

static void put_runs(Tally *tally, Cursor cursor, const Run *run, int work)
{
    for (; run->symbol != NO_SYMBOL; run++, work = 0) {
        put_symbol(tally, &cursor, run->symbol, work + RUN_WORK);
        put_end(tally, &cursor, *run);
        cursor.start = run->end;
        cursor.previous = run->symbol;
        tally->runs++;
    }
    tally->runs++;
}

void put_block(Tally *tally, Block *block)
{
    const Run *runs = block->runs;
    uint32_t width = block->width, *copies = block->copies;
    Cursor cursor = {{runs, runs, runs}, NEAR_START, 0, (int32_t)block->length, NO_SYMBOL, 0};
    tally->runs = 2;
    copies[0] = block->starts[0];
    put_runs(tally, cursor, runs + copies[0], NEW_LINE_WORK);
    for (uint32_t line = 1; line < block->count; line++) {
        uint32_t to_left = line % width ? 1 : width, to_above = line < width ? 1 : width;
        uint32_t left = copies[line - to_left], above = copies[line - to_above], corner = left;
        cursor.situation = NEAR_START;
        if (line >= to_left + to_above) {
            corner = copies[line - to_left - to_above];
            cursor.situation = to_left == to_above ? ON_EDGE : INSIDE;
        }
        int context = LINE_CONTEXT + 8 * cursor.situation + (left == corner) +
                      2 * (above == corner) + 4 * (runs[left].end == block->length);
        const Run *own = runs + block->starts[line];
        if (same_line(own, runs + left)) {
            copies[line] = left;
            put(tally, context, AS_LEFT, LINE_WORK);
        } else if (same_line(own, runs + above)) {
            copies[line] = above;
            put(tally, context, AS_ABOVE, LINE_WORK);
        } else {
            copies[line] = block->starts[line];
            put(tally, context, NEW_LINE, LINE_WORK);
            cursor.near[LEFT] = runs + left;
            cursor.near[ABOVE] = runs + above;
            cursor.near[CORNER] = runs + corner;
            put_runs(tally, cursor, own, NEW_LINE_WORK);
        }
    }
}
