/* The encoder of the `coded` layout. Its decoder is templates/c/layouts/coded_*.c.j2.
 *
 * The cells of a grid are read in lines along one axis, and a line is a list of runs of one symbol.
 * A tree cuts the grid into blocks, whose lines are each described by those before them. Tree and
 * blocks become tokens, and the tokens an arithmetic code. All arithmetic is on integers, so every
 * processor gives the same bytes.
 */
#ifndef CODED_H
#define CODED_H

#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

enum {
    MAX_AXES = 16,
    /* What the decoder keeps of a block on its stack. A byte must be able to index the runs. */
    MAX_BLOCK_RUNS = 255,
    MAX_BLOCK_LINES = 512,
    /* A number below DIRECT is a class by itself. Each further class holds a power of two. */
    DIRECT_BITS = 3,
    DIRECT = 1 << DIRECT_BITS,
    MAX_EXTRA_BITS = 24,
    CLASSES = DIRECT + MAX_EXTRA_BITS - DIRECT_BITS + 1,
    /* The decoder reads at most so many bytes past the end of a stream. */
    READ_AHEAD = 4,
    /* Code lengths are counted in such parts of a bit. */
    BIT = 256,
};

/* Where each kind of token has its contexts. */
enum {
    AXIS_CONTEXT,
    CUT_CONTEXT,
    SKIP_CONTEXT,
    RANK_CONTEXT,
    LINE_CONTEXT = RANK_CONTEXT + 2,
    SYMBOL_CONTEXT = LINE_CONTEXT + 24,
    END_CONTEXT = SYMBOL_CONTEXT + 10,
    SLOPE_CONTEXT = END_CONTEXT + 26,
    CONTEXTS = SLOPE_CONTEXT + 40,
};

/* The most instructions that each part of the decoder takes on a Cortex-M4 at -Os: read off GCC's
 * machine code for the worst of several tables, with a tenth to spare, since registers and frames
 * differ from table to table. test_coded.py holds their sum to a count on QEMU. */
enum {
    NUMBER_WORK = 21,
    CLASS_WORK = 7,
    EXTRA_BITS_WORK = 11,
    BYTE_WORK = 9,
    NODE_WORK = 34,
    BLOCK_WORK = 70,
    LINE_WORK = 64,
    NEW_LINE_WORK = 38,
    RUN_WORK = 180,
    RANK_WORK = 16,
    SLOPE_WORK = 14,
    INNER_END_WORK = 22,
    CATCH_UP_WORK = 6,
    SEARCH_WORK = 9,
};

/* Symbols count from 1. A run of NO_SYMBOL that ends at NO_END closes each line of a block. */
enum { NO_SYMBOL = 0, NO_END = 0xFFFF };

typedef struct {
    uint16_t end, symbol;
} Run;

/* A number to be coded, and the instructions that the decoder spends around it. */
typedef struct {
    uint32_t value;
    uint16_t context, work;
} Token;

typedef struct {
    void *items;
    size_t count, room;
} Vector;

/* The runs of all lines. Axis 0 lies along the lines; `strides` number the lines by the others. */
typedef struct {
    const uint32_t *starts;
    const Run *runs;
    int axes;
    const int64_t *sizes, *strides;
} Lines;

typedef struct {
    int32_t low[MAX_AXES], size[MAX_AXES];
} Box;

/* The lines of a box, cut to it and with axis 1 varying fastest. */
typedef struct {
    Run *runs;
    uint32_t *starts;
    uint32_t *copies; /* For each line, the start of the line that the decoder takes for it. */
    uint32_t count, length, width;
} Block;

/* Adds up what tokens cost, and keeps them if there is a vector for that. */
typedef struct {
    const int32_t *lengths; /* By context and class. */
    uint32_t usual_rank;    /* Stands in for ranks, which are known only once all tokens are. */
    Vector *tokens;
    bool out_of_memory;
    int64_t length, work, runs;
} Tally;

typedef enum { DONE, TOO_SLOW, TOO_LARGE, OUT_OF_MEMORY } Outcome;

typedef struct {
    Vector tokens;
    int64_t blocks, most_runs, most_lines;
} Partition;

static inline bool append(Vector *vector, const void *item, size_t bytes)
{
    if (vector->count == vector->room) {
        size_t room = vector->room + vector->room / 2 + 1024;
        void *items = realloc(vector->items, room * bytes);
        if (!items) {
            return false;
        }
        *vector = (Vector){items, vector->count, room};
    }
    memcpy((char *)vector->items + vector->count++ * bytes, item, bytes);
    return true;
}

static inline int extra_bits(uint32_t value)
{
    int bits = 0;
    while (value >= DIRECT && value >> bits > 1) {
        bits++;
    }
    return bits;
}

static inline int class_of(uint32_t value)
{
    return value < DIRECT ? (int)value : DIRECT + extra_bits(value) - DIRECT_BITS;
}

/* The instructions for decoding a number, apart from fetching bytes. */
static inline int number_work(uint32_t value)
{
    return NUMBER_WORK + CLASS_WORK * class_of(value) + (value < DIRECT ? 0 : EXTRA_BITS_WORK);
}

static inline bool same_line(const Run *a, const Run *b)
{
    for (; a->end == b->end && a->symbol == b->symbol; a++, b++) {
        if (a->end == NO_END) {
            return true;
        }
    }
    return false;
}

/* lines.c */
bool find_runs(const uint16_t *cells, const int64_t shape[3], uint16_t free_symbol,
               uint32_t *starts, Vector *runs);
void gather(const Lines *lines, const Box *box, Block *block);

/* block.c */
void put(Tally *tally, int context, uint32_t value, int work);
void put_block(Tally *tally, Block *block);

/* partition.c */
Outcome partition(const Lines *lines, Tally tally, int64_t max_work, Partition *result);

/* arithmetic.c */
Outcome encode(Token *tokens, size_t count, const uint8_t *shares, Vector *reversed, int64_t *work);

#endif
