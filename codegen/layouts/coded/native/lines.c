/* Turn cells into runs, and collect the runs of a box. */
#include "coded.h"

/* A free cell joins the run before it, or at the start of a line the one after it. */
static bool add_line(const uint16_t *cells, int64_t length, int64_t stride, uint16_t free_symbol,
                     Vector *runs)
{
    Run run = {0, NO_SYMBOL};
    for (int64_t at = 0; at < length; at++) {
        uint16_t symbol = cells[at * stride];
        if (symbol == run.symbol || symbol == free_symbol) {
            continue;
        }
        run.end = (uint16_t)at;
        if (run.symbol != NO_SYMBOL && !append(runs, &run, sizeof run)) {
            return false;
        }
        run.symbol = symbol;
    }
    run.end = (uint16_t)length;
    return run.symbol == NO_SYMBOL || append(runs, &run, sizeof run);
}

/* The lines lie along the middle axis of `shape`. One with only free cells repeats the last. */
bool find_runs(const uint16_t *cells, const int64_t shape[3], uint16_t free_symbol,
               uint32_t *starts, Vector *runs)
{
    int64_t length = shape[1], inner = shape[2], lines = shape[0] * inner;
    for (int64_t line = 0; line < lines; line++) {
        const uint16_t *first = cells + line / inner * length * inner + line % inner;
        starts[line] = (uint32_t)runs->count;
        bool enough = add_line(first, length, inner, free_symbol, runs);
        if (runs->count == 0) {
            enough = enough && append(runs, &(Run){(uint16_t)length, 1}, sizeof(Run));
        } else if (runs->count == starts[line]) {
            for (uint32_t at = starts[line - 1]; enough && at < starts[line]; at++) {
                Run run = ((Run *)runs->items)[at];
                enough = append(runs, &run, sizeof run);
            }
        }
        if (!enough) {
            return false;
        }
    }
    starts[lines] = (uint32_t)runs->count;
    return true;
}

/* The block's runs start with an empty line, which is what the first line is described by. */
void gather(const Lines *lines, const Box *box, Block *block)
{
    const Run closing = {NO_END, NO_SYMBOL};
    int32_t low = box->low[0], high = low + box->size[0], place[MAX_AXES] = {0};
    int64_t line = 0;
    block->count = 0;
    block->length = (uint32_t)box->size[0];
    block->width = 1;
    for (int axis = lines->axes - 1; axis > 0; axis--) {
        line += box->low[axis] * lines->strides[axis];
        block->width = box->size[axis] > 1 ? (uint32_t)box->size[axis] : block->width;
    }
    uint32_t filled = 2;
    block->runs[0] = block->runs[1] = closing;
    for (int axis = 0; axis < lines->axes;) {
        block->starts[block->count++] = filled;
        const Run *run = lines->runs + lines->starts[line];
        while (run->end <= low) {
            run++;
        }
        for (; run->end < high; run++) {
            block->runs[filled++] = (Run){(uint16_t)(run->end - low), run->symbol};
        }
        block->runs[filled++] = (Run){(uint16_t)(high - low), run->symbol};
        block->runs[filled++] = closing;
        for (axis = 1; axis < lines->axes; axis++) {
            line += lines->strides[axis];
            if (++place[axis] < box->size[axis]) {
                break;
            }
            line -= place[axis] * lines->strides[axis];
            place[axis] = 0;
        }
    }
    block->starts[block->count] = filled;
}
