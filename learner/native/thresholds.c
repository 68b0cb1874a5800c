/* Grow a whole subtree of axis-aligned splits by entropy, exactly as grow.py would node by node. */
#include "kernels.h"

typedef struct {
    Index start, end, depth;
} Span;

/* The rows, in an order in which every node's are together, and room for a node's scorer. */
typedef struct {
    SplitScorer all;
    Selection from;
    Index *places, *spare, *rows;
    int64_t *weights, *totals, *thresholds;
    int32_t *labels, *numbers;
    double *scores;
} Grower;

/* Gather a node's rows, with the labels that occur numbered from 0. */
static SplitScorer scorer_at(Grower *grower, Span span, Index even_from_depth)
{
    SplitScorer scorer = {grower->labels, grower->weights, span.end - span.start, grower->totals, 0,
                   ENTROPY,        0,               1};
    const Index *places = grower->places + span.start;
    int64_t total = 0;
    for (Index at = 0; at < scorer.count; at++) {
        grower->numbers[grower->all.labels[places[at]]] = -1;
    }
    for (Index at = 0; at < scorer.count; at++) {
        int32_t *number = &grower->numbers[grower->all.labels[places[at]]];
        if (*number < 0) {
            grower->totals[scorer.label_count] = 0;
            *number = (int32_t)scorer.label_count++;
        }
        grower->rows[at] = grower->from.rows[places[at]];
        grower->labels[at] = *number;
        grower->weights[at] = grower->all.weights[places[at]];
        grower->totals[*number] += grower->weights[at];
        total += grower->weights[at];
    }
    scorer.min_side_weight = span.depth >= even_from_depth ? greater(1, total / 8) : 1;
    return scorer;
}

/* Put the node's rows that are above the threshold first; returns where the others start. */
static Index partition(Grower *grower, Span span, Index column, int64_t threshold)
{
    Index middle = span.start, others = 0;
    for (Index at = span.start; at < span.end; at++) {
        Index place = grower->places[at];
        const int32_t *state = grower->from.states + grower->from.rows[place] * grower->from.width;
        if (state[column] > threshold) {
            grower->places[middle++] = place;
        } else {
            grower->spare[others++] = place;
        }
    }
    memcpy(grower->places + middle, grower->spare, others * sizeof(Index));
    return middle;
}

static bool grow(Grower *grower, Columns columns, Index even_from_depth,
                 Span *pending, FlatTree *tree)
{
    Index waiting = 1;
    pending[0] = (Span){0, grower->all.count, 0};
    while (waiting) {
        Span span = pending[--waiting];
        SplitScorer scorer = scorer_at(grower, span, even_from_depth);
        int64_t *node = tree->nodes[tree->count++];
        node[0] = -1;
        node[1] = grower->all.labels[grower->places[span.start]];
        if (scorer.label_count == 1) {
            continue;
        }
        Selection from = {grower->from.states, grower->from.width, grower->rows, scorer.count};
        if (!best_axis_thresholds(scorer, from, columns, grower->scores, grower->thresholds)) {
            return false;
        }
        Index best = 0;
        for (Index index = 1; index < columns.count; index++) {
            best = grower->scores[index] < grower->scores[best] ? index : best;
        }
        if (!columns.count || grower->scores[best] == INFINITY) {
            continue; /* Equal states with different labels, which the final check reports. */
        }
        if (tree->count + waiting + 2 > tree->room) {
            tree->count = 0;
            break;
        }
        node[0] = columns.indices[best];
        node[1] = grower->thresholds[best];
        Index middle = partition(grower, span, node[0], node[1]);
        pending[waiting++] = (Span){middle, span.end, span.depth + 1};
        pending[waiting++] = (Span){span.start, middle, span.depth + 1};
    }
    return true;
}

bool grow_thresholds(SplitScorer all, Selection from, Columns columns, Index even_from_depth,
                     FlatTree *tree)
{
    Index count = all.count;
    if (!count || !tree->room) {
        return true;
    }
    int64_t *wide = malloc((5 * count + columns.count) * sizeof *wide);
    int32_t *narrow = malloc((count + all.label_count) * sizeof *narrow);
    double *scores = malloc((columns.count + 1) * sizeof *scores);
    Span *pending = malloc(count * sizeof *pending);
    bool enough = wide && narrow && scores && pending;
    if (enough) {
        Grower grower = {
            .all = all, .from = from, .scores = scores,
            .places = wide, .spare = wide + count, .rows = wide + 2 * count,
            .weights = wide + 3 * count, .totals = wide + 4 * count, .thresholds = wide + 5 * count,
            .labels = narrow, .numbers = narrow + count,
        };
        for (Index at = 0; at < count; at++) {
            grower.places[at] = at;
        }
        enough = grow(&grower, columns, even_from_depth, pending, tree);
    }
    free(wide);
    free(narrow);
    free(scores);
    free(pending);
    return enough;
}
