/* Find the best threshold along a direction. The measures are described in core/threshold.py. */
#include "kernels.h"

#define CLEAN (-1e30)

/* Entropies are whole multiples of 1 / UNIT, so running sums do not drift and ties are ties. */
#define UNIT 1048576.0
#define TABULATED 16384

#define MOST_DIGIT_BITS 11
#define FEW_ITEMS 24

typedef struct {
    int64_t value;
    int32_t label;
    int32_t weight;
} Item;

/* The rows on each side of a split that moves upwards. */
typedef struct {
    int64_t *below;
    int64_t total, weight_below, sum_below, sum_above, entropy_before;
    Index split_labels;
    /* The penalty's power of `divisor_for` split labels, kept since `pow` is slow. */
    Index divisor_for;
    double divisor;
} Sides;

static int64_t tabulated[TABULATED];

void tabulate_entropy(void)
{
    for (int n = 1; n < TABULATED; n++) {
        tabulated[n] = (int64_t)(n * log2(n) * UNIT);
    }
}

static inline int64_t n_log_n(int64_t n)
{
    return n < TABULATED ? tabulated[n] : (int64_t)(n * log2((double)n) * UNIT);
}

/* What a label with this weight adds to its side's sum. */
static inline int64_t share(const SplitScorer *scorer, int64_t weight)
{
    return scorer->measure == GINI ? weight * weight : n_log_n(weight);
}

static void insertion_sort(Item *items, Index count)
{
    for (Index next = 1; next < count; next++) {
        Item item = items[next];
        Index at = next;
        for (; at > 0 && items[at - 1].value > item.value; at--) {
            items[at] = items[at - 1];
        }
        items[at] = item;
    }
}

/* Stable, by the leading digit first. Each level takes at least four of the 64 bits. */
static void sort(Item *items, Item *spare, Index count)
{
    if (count <= FEW_ITEMS) {
        insertion_sort(items, count);
        return;
    }
    int64_t low = items[0].value, high = low;
    for (Index at = 1; at < count; at++) {
        low = lesser(low, items[at].value);
        high = greater(high, items[at].value);
    }
    uint64_t span = (uint64_t)high - (uint64_t)low;
    int bits = 4, shift = 0;
    while (bits < MOST_DIGIT_BITS && count >> bits) {
        bits++;
    }
    while (span >> shift >> bits) {
        shift++;
    }
    int32_t ends[(1 << MOST_DIGIT_BITS) + 1];
    Index digits = (Index)(span >> shift) + 1;
    memset(ends, 0, (digits + 1) * sizeof *ends);
    for (Index at = 0; at < count; at++) {
        ends[(((uint64_t)items[at].value - (uint64_t)low) >> shift) + 1]++;
    }
    for (Index digit = 0; digit < digits; digit++) {
        ends[digit + 1] += ends[digit];
    }
    for (Index at = 0; at < count; at++) {
        spare[ends[((uint64_t)items[at].value - (uint64_t)low) >> shift]++] = items[at];
    }
    memcpy(items, spare, count * sizeof *items);
    for (Index digit = 0, start = 0; shift && digit < digits; start = ends[digit++]) {
        if (ends[digit] - start > 1) {
            sort(items + start, spare, ends[digit] - start);
        }
    }
}

/* Where there are few pairs of value and label, counting them is quicker than sorting. */
static Index tally(Item *items, int32_t *counts, Index count, int64_t low, Index cells,
                   Index labels)
{
    memset(counts, 0, cells * sizeof *counts);
    for (Index at = 0; at < count; at++) {
        counts[(items[at].value - low) * labels + items[at].label] += items[at].weight;
    }
    Index filled = 0;
    for (Index cell = 0; cell < cells; cell++) {
        if (counts[cell]) {
            items[filled++] = (Item){low + cell / labels, (int32_t)(cell % labels), counts[cell]};
        }
    }
    return filled;
}

static inline void move_below(const SplitScorer *scorer, Sides *sides, int32_t label,
                              int64_t weight)
{
    int64_t was = sides->below[label], now = was + weight, whole = scorer->totals[label];
    sides->below[label] = now;
    sides->weight_below += weight;
    sides->split_labels += (was == 0) - (now == whole);
    sides->sum_below += share(scorer, now) - share(scorer, was);
    sides->sum_above += share(scorer, whole - now) - share(scorer, whole - was);
}

static double min_label_entropy(const SplitScorer *scorer, const Sides *sides)
{
    int64_t below = sides->weight_below, above = sides->total - below;
    double log_below = log2((double)below), log_above = log2((double)above), least = INFINITY;
    for (Index label = 0; label < scorer->label_count; label++) {
        int64_t low = sides->below[label], high = scorer->totals[label] - low;
        double bits = low < below ? low * log_below - n_log_n(low) / UNIT : 0;
        bits += high < above ? high * log_above - n_log_n(high) / UNIT : 0;
        least = bits < least ? bits : least;
    }
    return least;
}

static inline double score_of(const SplitScorer *scorer, Sides *sides)
{
    int64_t total = sides->total, below = sides->weight_below, above = total - below;
    if (scorer->measure == GINI) {
        double pure = (double)sides->sum_below / below + (double)sides->sum_above / above;
        return (total - pure) / total;
    }
    if (scorer->measure == MIN_LABEL) {
        return min_label_entropy(scorer, sides) / total;
    }
    int64_t after = n_log_n(below) - sides->sum_below + n_log_n(above) - sides->sum_above;
    if (scorer->measure == ENTROPY) {
        return after / (UNIT * total);
    }
    if (sides->split_labels == 0) {
        return CLEAN * (1 + (double)lesser(below, above) / total);
    }
    if (sides->split_labels != sides->divisor_for) {
        sides->divisor_for = sides->split_labels;
        double power = scorer->split_label_penalty;
        sides->divisor = power == 1 ? sides->split_labels : pow(sides->split_labels, power);
    }
    return (after - sides->entropy_before) / (UNIT * total * sides->divisor);
}

/* Move sorted items across the split. Of equal splits, take the most even. */
static Threshold scan(const SplitScorer *scorer, const Item *items, Index count, int64_t *below)
{
    Sides sides = {.below = below};
    for (Index label = 0; label < scorer->label_count; label++) {
        below[label] = 0;
        sides.total += scorer->totals[label];
        sides.sum_above += share(scorer, scorer->totals[label]);
    }
    sides.entropy_before = n_log_n(sides.total) - sides.sum_above;
    Threshold best = {INFINITY, items[0].value, items[0].value};
    int64_t best_shortfall = sides.total, best_side = 0, weight = 0;
    for (Index at = 0; at + 1 < count; at++) {
        bool distinct = items[at].value != items[at + 1].value;
        weight += items[at].weight;
        if (distinct || items[at].label != items[at + 1].label) {
            move_below(scorer, &sides, items[at].label, weight);
            weight = 0;
        }
        if (!distinct) {
            continue;
        }
        double score = score_of(scorer, &sides);
        int64_t side = lesser(sides.weight_below, sides.total - sides.weight_below);
        int64_t shortfall = score <= CLEAN ? 0 : greater(0, scorer->min_side_weight - side);
        bool better = score < best.score || (score == best.score && side > best_side);
        if (shortfall < best_shortfall || (shortfall == best_shortfall && better)) {
            best = (Threshold){score, items[at].value, items[at + 1].value};
            best_shortfall = shortfall;
            best_side = side;
        }
    }
    /* No score is near 100, so a lopsided split also loses to any even one on another column. */
    best.score += 100.0 * best_shortfall;
    return best;
}

/* Items for the rows, as many to spare, and a weight for each label. */
static Item *workspace(const SplitScorer *scorer)
{
    return malloc(2 * scorer->count * sizeof(Item) + scorer->label_count * sizeof(int64_t));
}

static Threshold best_of_items(const SplitScorer *scorer, Item *items)
{
    Index count = scorer->count, labels = scorer->label_count;
    Item *spare = items + count;
    if (count == 0) {
        return (Threshold){INFINITY, 0, 0};
    }
    int64_t low = items[0].value, high = low, *below = (int64_t *)(spare + count);
    for (Index at = 1; at < count; at++) {
        low = lesser(low, items[at].value);
        high = greater(high, items[at].value);
    }
    if (low == high) {
        return (Threshold){INFINITY, low, low};
    }
    if ((uint64_t)high - (uint64_t)low < (uint64_t)(2 * count / labels)) {
        count = tally(items, (int32_t *)spare, count, low, (high - low + 1) * labels, labels);
    } else {
        sort(items, spare, count);
    }
    return scan(scorer, items, count, below);
}

bool best_threshold(SplitScorer scorer, const int64_t *values, Threshold *split)
{
    Item *items = workspace(&scorer);
    if (!items) {
        return false;
    }
    for (Index at = 0; at < scorer.count; at++) {
        items[at] = (Item){values[at], scorer.labels[at], (int32_t)scorer.weights[at]};
    }
    *split = best_of_items(&scorer, items);
    free(items);
    return true;
}

bool best_axis_thresholds(SplitScorer scorer, Selection from, Columns columns, double *scores,
                          int64_t *thresholds)
{
    Item *items = workspace(&scorer);
    if (!items) {
        return false;
    }
    for (Index index = 0; index < columns.count; index++) {
        const int32_t *column = from.states + columns.indices[index];
        for (Index at = 0; at < scorer.count; at++) {
            int32_t value = column[from.rows[at] * from.width];
            items[at] = (Item){value, scorer.labels[at], (int32_t)scorer.weights[at]};
        }
        Threshold split = best_of_items(&scorer, items);
        scores[index] = split.score;
        thresholds[index] = split.below;
    }
    free(items);
    return true;
}
