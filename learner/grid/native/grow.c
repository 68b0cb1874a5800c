/* A node's states are a box of the array, so no list of them is kept: one pass over the box counts
 * each label in each slice along each axis, and that prices every cut. */
#include "grow.h"

#include <math.h>
#include <string.h>

/* From this depth on a cut must leave each side an eighth, which bounds the time on any table. */
enum { DEEP = 48, LEAST_PART = 8 };
enum { TABULATED = 1 << 16, MIXED = -1 };

typedef struct {
    int32_t low[MAX_AXES], size[MAX_AXES];
    int32_t label;  /* That of all its cells, or MIXED if they must be looked at. */
    int32_t parent; /* The split whose `no` side it is, or -1. */
    int32_t depth;
} Box;

/* Each label of a box gets a slot, and each slot a row of counts: one for every slice. */
typedef struct {
    int32_t *slot_of, *labels, *counts;
    int64_t slots, row, first_slice[MAX_AXES];
    double *costs;
} Census;

typedef struct {
    int axis;
    int32_t at;
} Cut;

static double entropy_terms[TABULATED];

/* n ln n by the four operations alone, as the C library's logarithm differs between machines. */
static double computed_term(int64_t n)
{
    int exponent;
    double fraction = frexp((double)n, &exponent), series = 0;
    double ratio = (fraction - 0.75) / (fraction + 0.75);
    for (int power = 21; power > 0; power -= 2) {
        series = series * ratio * ratio + 2.0 / power;
    }
    const double ln_2 = 0.6931471805599453, ln_three_quarters = -0.2876820724517809;
    return (double)n * (exponent * ln_2 + ln_three_quarters + ratio * series);
}

void tabulate_entropy(void)
{
    for (int n = 2; n < TABULATED; n++) {
        entropy_terms[n] = computed_term(n);
    }
}

static double term(int64_t n) { return n < TABULATED ? entropy_terms[n] : computed_term(n); }

static int32_t *counts_of(Census *census, int32_t label)
{
    if (census->slot_of[label] < 0) {
        memset(census->counts + census->slots * census->row, 0, census->row * sizeof(int32_t));
        census->labels[census->slots] = label;
        census->slot_of[label] = (int32_t)census->slots++;
    }
    return census->counts + census->slot_of[label] * census->row;
}

static inline int32_t label_at(const void *cells, int cell_bytes, int64_t index)
{
    return cell_bytes == 1 ? ((const uint8_t *)cells)[index] : ((const uint16_t *)cells)[index];
}

/* Count a line along the last axis, run by run. Along that axis only the changes are counted. */
static inline void count_line(const void *cells, int cell_bytes, int64_t first, int32_t length,
                              const int64_t *slices, int last, Census *census)
{
    for (int32_t start = 0, end; start < length; start = end) {
        int32_t label = label_at(cells, cell_bytes, first + start);
        for (end = start + 1; end < length && label_at(cells, cell_bytes, first + end) == label;) {
            end++;
        }
        int32_t *counts = counts_of(census, label);
        for (int axis = 0; axis < last; axis++) {
            counts[slices[axis]] += end - start;
        }
        counts[slices[last] + start]++;
        counts[slices[last] + end]--;
    }
}

static void take_census(const Grid *grid, const Box *box, Census *census)
{
    int last = grid->axes - 1;
    int64_t slices[MAX_AXES], strides[MAX_AXES], first = 0, stride = 1;
    while (census->slots) {
        census->slot_of[census->labels[--census->slots]] = -1;
    }
    census->row = 0;
    for (int axis = last; axis >= 0; stride *= grid->shape[axis--]) {
        strides[axis] = stride;
        first += box->low[axis] * stride;
        slices[axis] = census->first_slice[axis] = census->row;
        census->row += box->size[axis] + (axis == last);
    }
    for (int axis = 0; axis >= 0;) {
        if (grid->cell_bytes == 1) {
            count_line(grid->cells, 1, first, box->size[last], slices, last, census);
        } else {
            count_line(grid->cells, 2, first, box->size[last], slices, last, census);
        }
        for (axis = last - 1; axis >= 0; axis--) {
            first += strides[axis];
            if (++slices[axis] < census->first_slice[axis] + box->size[axis]) {
                break;
            }
            first -= box->size[axis] * strides[axis];
            slices[axis] = census->first_slice[axis];
        }
    }
    /* From here on a count includes all slices before it along its axis. */
    for (int64_t slot = 0; slot < census->slots; slot++) {
        for (int axis = 0; axis <= last; axis++) {
            int32_t *counts = census->counts + slot * census->row + census->first_slice[axis];
            for (int sums = axis == last ? 2 : 1; sums; sums--) {
                for (int32_t at = 1; at < box->size[axis]; at++) {
                    counts[at] += counts[at - 1];
                }
            }
        }
    }
}

static const int32_t *counts_along(const Census *census, int64_t slot, int axis)
{
    return census->counts + slot * census->row + census->first_slice[axis];
}

static Cut best_cut(const Grid *grid, const Box *box, const Census *census)
{
    int64_t cells = 1;
    for (int axis = 0; axis < grid->axes; axis++) {
        cells *= box->size[axis];
    }
    Cut best = {0, 0};
    double least = INFINITY, *costs = census->costs;
    for (int axis = 0; axis < grid->axes; axis++) {
        int32_t size = box->size[axis], margin = 1 + (box->depth < DEEP ? 0 : size / LEAST_PART);
        for (int32_t at = margin; at <= size - margin; at++) {
            costs[at] = term(cells / size * at) + term(cells / size * (size - at));
        }
        for (int64_t slot = 0; slot < census->slots; slot++) {
            const int32_t *below = counts_along(census, slot, axis);
            for (int32_t at = margin; at <= size - margin; at++) {
                costs[at] -= term(below[at - 1]) + term(below[size - 1] - below[at - 1]);
            }
        }
        for (int32_t at = margin; at <= size - margin; at++) {
            if (costs[at] < least) {
                least = costs[at];
                best = (Cut){axis, at};
            }
        }
    }
    return best;
}

static Box side_of(Box box, Cut cut, bool is_high, const Census *census)
{
    int64_t present = 0;
    for (int64_t slot = 0; slot < census->slots; slot++) {
        const int32_t *below = counts_along(census, slot, cut.axis);
        if (is_high ? below[box.size[cut.axis] - 1] > below[cut.at - 1] : below[cut.at - 1] > 0) {
            box.label = present++ ? MIXED : census->labels[slot];
        }
    }
    box.low[cut.axis] += is_high ? cut.at : 0;
    box.size[cut.axis] = is_high ? box.size[cut.axis] - cut.at : cut.at;
    box.parent = -1;
    box.depth++;
    return box;
}

static bool add_node(Nodes *tree, Node node)
{
    if (tree->count == tree->room) {
        int64_t room = 2 * tree->room + 1024;
        Node *nodes = realloc(tree->nodes, room * sizeof *nodes);
        if (!nodes) {
            return false;
        }
        *tree = (Nodes){nodes, tree->count, room};
    }
    tree->nodes[tree->count++] = node;
    return true;
}

static bool grow_from(const Grid *grid, Box *pending, Census *census, Nodes *tree)
{
    for (int64_t waiting = 1; waiting;) {
        Box box = pending[--waiting];
        if (box.parent >= 0) {
            tree->nodes[box.parent].no = (int32_t)tree->count;
        }
        if (box.label == MIXED) {
            take_census(grid, &box, census);
            box.label = census->slots == 1 ? census->labels[0] : MIXED;
        }
        Node node = {LEAF, box.label, 0};
        if (box.label == MIXED) {
            Cut cut = best_cut(grid, &box, census);
            node = (Node){cut.axis, box.low[cut.axis] + cut.at, 0};
            pending[waiting] = side_of(box, cut, false, census);
            pending[waiting++].parent = (int32_t)tree->count;
            pending[waiting++] = side_of(box, cut, true, census);
        }
        if (!add_node(tree, node)) {
            return false;
        }
    }
    return true;
}

bool grow(const Grid *grid, Nodes *tree)
{
    Box whole = {.label = MIXED, .parent = -1};
    int64_t slices = 1, deepest = DEEP + 1;
    for (int axis = 0; axis < grid->axes; axis++) {
        whole.size[axis] = (int32_t)grid->shape[axis];
        slices += grid->shape[axis];
        for (int64_t size = grid->shape[axis]; size > 1; size -= 1 + size / LEAST_PART) {
            deepest++;
        }
    }
    Census census = {
        .slot_of = malloc(grid->label_count * sizeof(int32_t)),
        .labels = malloc(grid->label_count * sizeof(int32_t)),
        .counts = malloc(grid->label_count * slices * sizeof(int32_t)),
        .costs = malloc(slices * sizeof(double)),
    };
    Box *pending = malloc(deepest * sizeof *pending);
    bool enough = census.slot_of && census.labels && census.counts && census.costs && pending;
    if (enough) {
        memset(census.slot_of, -1, grid->label_count * sizeof(int32_t));
        pending[0] = whole;
        enough = grow_from(grid, pending, &census, tree);
    }
    free(census.slot_of);
    free(census.labels);
    free(census.counts);
    free(census.costs);
    free(pending);
    return enough;
}
