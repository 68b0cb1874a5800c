/* Cut a grid into blocks that decode within a number of instructions, where cuts cost fewest bits.
 *
 * The tokens come in preorder, the low side first. A node is an axis counted from 1, then a cut
 * and the bytes of its high side. A cut of 0 says that the box is the same all along the axis, and
 * has no high side. An axis of 0 says that a block follows.
 */
#include "coded.h"

/* What one more block costs: its node, and a first row with less to go by. */
enum { BLOCK_LENGTH = 40 * BIT };
/* A load of FULL is what one block can take. Cuts fall between slices, so blocks stay below it. */
enum { FULL = 1000, USUAL_FILL = 960 };
/* Cuts are tried out in a box of few blocks, and throughout a grid of few runs. Elsewhere they are
 * judged by what they cut through, which is far quicker and nearly as good. */
enum { FEW_BLOCKS = 12, FEW_RUNS = 50000 };

typedef struct {
    Box box;
    int64_t work; /* Spent on the way to it. */
} Pending;

typedef struct {
    int axis;
    int32_t at;      /* 0 if there is no such cut. */
    int64_t severed; /* Roughly, the runs that lose a neighbour by it. */
} Cut;

typedef struct {
    const Lines *lines;
    Tally empty;
    Block block;
    bool has_few_runs;
    int64_t *weights; /* For the slices along one axis: roughly what each takes to decode. */
} Cutter;

static int64_t greater(int64_t a, int64_t b) { return a > b ? a : b; }

static int64_t work_of(const Tally *tally)
{
    return tally->work + BYTE_WORK * tally->length / (8 * BIT);
}

static uint32_t line_step(const Box *box, int axis)
{
    uint32_t step = 1;
    for (int inner = 1; inner < axis; inner++) {
        step *= (uint32_t)box->size[inner];
    }
    return step;
}

static bool slice_changes(const Block *block, uint32_t step, int32_t size, int32_t slice)
{
    for (uint32_t first = slice * step; first < block->count; first += step * size) {
        for (uint32_t line = first; line < first + step; line++) {
            const Run *runs = block->runs;
            if (!same_line(runs + block->starts[line], runs + block->starts[line - step])) {
                return true;
            }
        }
    }
    return false;
}

/* Gather the box, less the axes along which it does not change. */
static void gather_distinct(Cutter *cutter, Box *box, Tally *tally)
{
    gather(cutter->lines, box, &cutter->block);
    for (int axis = cutter->lines->axes - 1; axis > 0; axis--) {
        int32_t size = box->size[axis], slice = 1;
        uint32_t step = line_step(box, axis);
        while (slice < size && !slice_changes(&cutter->block, step, size, slice)) {
            slice++;
        }
        if (size > 1 && slice == size) {
            put(tally, AXIS_CONTEXT, axis + 1, NODE_WORK);
            put(tally, CUT_CONTEXT, 0, 0);
            box->size[axis] = 1;
            gather(cutter->lines, box, &cutter->block);
        }
    }
}

/* The decoder ends by looking through the runs of one line. */
static void put_leaf(Tally *tally, Block *block)
{
    uint32_t longest = 0;
    for (uint32_t line = 0; line < block->count; line++) {
        longest = greater(longest, block->starts[line + 1] - block->starts[line]);
    }
    longest = longest < MAX_BLOCK_RUNS ? longest : MAX_BLOCK_RUNS;
    put(tally, AXIS_CONTEXT, 0, BLOCK_WORK + CATCH_UP_WORK * longest);
    put_block(tally, block);
}

/* How many blocks the gathered lines are likely to need. Exactly 1 if they fit into one. */
static int64_t blocks_needed(Cutter *cutter, int64_t max_work, Tally *tally)
{
    put_leaf(tally, &cutter->block);
    max_work = greater(max_work, 1);
    int64_t work = work_of(tally), lines = cutter->block.count;
    if (work <= max_work && tally->runs <= MAX_BLOCK_RUNS && lines <= MAX_BLOCK_LINES) {
        return 1;
    }
    int64_t room = greater(FULL * tally->runs / MAX_BLOCK_RUNS, FULL * lines / MAX_BLOCK_LINES);
    return greater(FULL * work / max_work, room) / USUAL_FILL + 1;
}

static Box side_of(Box box, Cut cut, bool is_high)
{
    box.low[cut.axis] += is_high ? cut.at : 0;
    box.size[cut.axis] = is_high ? box.size[cut.axis] - cut.at : cut.at;
    return box;
}

static int64_t likely_length(Cutter *cutter, Box box, int64_t max_work)
{
    Tally tally = cutter->empty;
    gather_distinct(cutter, &box, &tally);
    int64_t blocks = blocks_needed(cutter, max_work, &tally);
    return tally.length + BLOCK_LENGTH * blocks;
}

/* The cut that leaves each side work for a whole number of blocks. */
static Cut even_cut(Cutter *cutter, const Box *box, int axis, int64_t blocks)
{
    const Block *block = &cutter->block;
    int32_t size = box->size[axis];
    int64_t *weights = memset(cutter->weights, 0, size * sizeof *weights), total = 0;
    int64_t new_lines = 0;
    uint32_t step = line_step(box, axis);
    for (uint32_t line = 0; line < block->count; line++) {
        uint32_t start = block->starts[line];
        uint32_t runs = block->copies[line] == start ? block->starts[line + 1] - start - 1 : 0;
        new_lines += runs > 0;
        if (axis) {
            weights[line / step % size] += 1 + 4 * runs;
            total += 1 + 4 * runs;
        }
        for (uint32_t run = 0; !axis && run + 1 < runs; run++, total++) {
            weights[block->runs[start + run].end]++;
        }
    }
    int64_t goal = total * (blocks / 2) / blocks, below = weights[0];
    int32_t at = 1;
    while (at < size - 1 && below + weights[at] / 2 < goal) {
        below += weights[at++];
    }
    return (Cut){axis, total ? at : 0, axis ? weights[at] / 4 : 2 * new_lines};
}

/* A cut at an end of the longest stretch of equal slices, unless that is short. */
static Cut repeat_cut(const Cutter *cutter, const Box *box, int axis)
{
    int32_t size = box->size[axis], start = 0, best_start = 0, best_end = 0;
    uint32_t step = line_step(box, axis);
    for (int32_t end = 1; end <= size; end++) {
        if (end == size || slice_changes(&cutter->block, step, size, end)) {
            if (end - start > best_end - best_start) {
                best_start = start;
                best_end = end;
            }
            start = end;
        }
    }
    if (best_end - best_start < 2 || 4 * (best_end - best_start) < size) {
        return (Cut){axis, 0, 0};
    }
    return (Cut){axis, best_start > size - best_end ? best_start : best_end, 0};
}

/* Lines are described by their neighbours along two axes, so the others are cut first. */
static Cut best_cut(Cutter *cutter, const Box *box, int64_t blocks, int64_t max_work)
{
    Cut cuts[2 * MAX_AXES], best = {0, 0, 0};
    int count = 0, spanned = 0, outermost = 0;
    for (int axis = 1; axis < cutter->lines->axes; axis++) {
        spanned += box->size[axis] > 1;
        outermost = box->size[axis] > 1 ? axis : outermost;
    }
    for (int axis = 0; axis < cutter->lines->axes; axis++) {
        if (box->size[axis] > 1 && (spanned <= 2 || axis == outermost)) {
            cuts[count] = even_cut(cutter, box, axis, blocks);
            count += cuts[count].at > 0;
        }
        if (box->size[axis] > 1 && axis > 0) {
            cuts[count] = repeat_cut(cutter, box, axis);
            count += cuts[count].at > 0;
        }
    }
    int64_t shortest = INT64_MAX;
    for (int index = 0; index < count; index++) {
        int64_t length = cuts[index].severed;
        if (count > 1 && (blocks <= FEW_BLOCKS || cutter->has_few_runs)) {
            length = likely_length(cutter, side_of(*box, cuts[index], false), max_work) +
                     likely_length(cutter, side_of(*box, cuts[index], true), max_work);
        }
        if (length < shortest) {
            shortest = length;
            best = cuts[index];
        }
    }
    return best;
}

static Outcome grow(Cutter *cutter, Box whole, int64_t max_work, Vector *stack, Partition *result)
{
    bool enough = append(stack, &(Pending){whole, 0}, sizeof(Pending));
    while (enough && stack->count) {
        Pending node = ((Pending *)stack->items)[--stack->count];
        Tally kept = cutter->empty, trial = cutter->empty;
        kept.tokens = &result->tokens;
        gather_distinct(cutter, &node.box, &kept);
        int64_t left = max_work - node.work - work_of(&kept);
        int64_t blocks = blocks_needed(cutter, left, &trial);
        if (blocks == 1 || max_work == 0) {
            put_leaf(&kept, &cutter->block);
            result->blocks++;
            result->most_runs = greater(result->most_runs, kept.runs);
            result->most_lines = greater(result->most_lines, cutter->block.count);
        } else {
            Cut cut = best_cut(cutter, &node.box, blocks, left - 2 * NODE_WORK - 8 * NUMBER_WORK);
            if (!cut.at || left <= 0) {
                return TOO_SLOW;
            }
            /* The encoder replaces this guess at the bytes of the high side. */
            int64_t skip = trial.length / (16 * BIT) % (1 << MAX_EXTRA_BITS);
            put(&kept, AXIS_CONTEXT, cut.axis + 1, NODE_WORK);
            put(&kept, CUT_CONTEXT, cut.at, 0);
            put(&kept, SKIP_CONTEXT, (uint32_t)skip, 0);
            Pending low = {side_of(node.box, cut, false), node.work + work_of(&kept)};
            Pending high = {side_of(node.box, cut, true), low.work + 3 * BYTE_WORK};
            enough = append(stack, &high, sizeof high) && append(stack, &low, sizeof low);
        }
        enough = enough && !kept.out_of_memory;
    }
    return enough ? DONE : OUT_OF_MEMORY;
}

/* With a `max_work` of 0 the grid stays one block, which shows quickly how well it codes. */
Outcome partition(const Lines *lines, Tally tally, int64_t max_work, Partition *result)
{
    Box whole = {{0}, {0}};
    int64_t count = 1, longest = 0;
    for (int axis = 0; axis < lines->axes; axis++) {
        whole.size[axis] = (int32_t)lines->sizes[axis];
        count *= axis ? lines->sizes[axis] : 1;
        longest = greater(longest, lines->sizes[axis]);
    }
    Cutter cutter = {.lines = lines, .empty = tally, .weights = malloc(longest * sizeof(int64_t))};
    cutter.has_few_runs = lines->starts[count] <= FEW_RUNS;
    Block *block = &cutter.block;
    block->runs = malloc((lines->starts[count] + count + 2) * sizeof(Run));
    block->starts = malloc((count + 1) * sizeof(uint32_t));
    block->copies = malloc(count * sizeof(uint32_t));
    Vector stack = {0};
    Outcome outcome = OUT_OF_MEMORY;
    if (cutter.weights && block->runs && block->starts && block->copies) {
        outcome = grow(&cutter, whole, max_work, &stack, result);
    }
    free(stack.items);
    free(cutter.weights);
    free(block->runs);
    free(block->starts);
    free(block->copies);
    return outcome;
}
