/* The learner's inner loops. They know nothing of Python, and run without its lock.
 *
 * Sums are taken in a fixed order and never fused, so every vector width rounds alike.
 * A function that returns bool gives false only if it ran out of memory.
 */
#ifndef EXACTREE_KERNELS_H
#define EXACTREE_KERNELS_H

#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#if defined(__x86_64__) && defined(__GLIBC__) && defined(__GNUC__) && !defined(__clang__)
#define VECTORISED __attribute__((target_clones("avx2", "default")))
#else
#define VECTORISED
#endif

/* A loop is vectorised for the function that it ends up in. */
#ifdef __GNUC__
#define INLINE static inline __attribute__((always_inline))
#else
#define INLINE static inline
#endif

typedef int64_t Index;

/* Some rows of a table of grid coordinates. */
typedef struct {
    const int32_t *states;
    Index width;
    const Index *rows;
    Index count;
} Selection;

typedef struct {
    const Index *indices;
    Index count;
} Columns;

/* Three columns for each monomial; negative ones are padding. */
typedef struct {
    const Index (*columns)[3];
    Index count;
} Monomials;

/* `size` features, each a run of `count` values: one for each point. */
typedef struct {
    const double *values;
    Index size;
    Index count;
} Features;

enum { ENTROPY, GINI, MIN_LABEL, GAIN_PER_SPLIT_LABEL };

/* The rows of one node, and how to score a split of them: see core/threshold.py. */
typedef struct {
    const int32_t *labels;
    const int64_t *weights;
    Index count;
    const int64_t *totals;
    Index label_count;
    Index measure;
    double split_label_penalty;
    int64_t min_side_weight;
} SplitScorer;

typedef struct {
    double score;
    int64_t below;
    int64_t above;
} Threshold;

/* A column and a threshold for each split, or -1 and a label for a leaf. A split is followed by its
 * yes subtree and then its no subtree. There are no nodes if the room did not suffice. */
typedef struct {
    int64_t (*nodes)[2];
    Index room;
    Index count;
} FlatTree;

/* Points that should, but need not, end up on their side. */
typedef struct {
    const int8_t *signs;
    const double *promise;
    Index patience;
} Wishes;

typedef struct {
    bool found;
    double *direction;
    Index *support;
    Index support_count;
    int64_t work;
} Separation;

void evaluate(Selection from, Monomials monomials, const int64_t *coefficients, int64_t *values);
Index whiten(Selection from, Monomials monomials, Index room, double *features, double *mixing,
             int8_t *kept);
bool fit_hinge(Features features, const int8_t *signs, Index steps, double *w, double *scores,
               int64_t *work);
bool separate(Features features, int8_t *signs, Wishes wishes, Separation *result);
void tabulate_entropy(void);
bool best_threshold(SplitScorer scorer, const int64_t *values, Threshold *split);
bool best_axis_thresholds(SplitScorer scorer, Selection from, Columns columns, double *scores,
                          int64_t *thresholds);
bool grow_thresholds(SplitScorer all, Selection from, Columns columns, Index even_from_depth,
                     FlatTree *tree);

INLINE Index lesser(Index a, Index b) { return a < b ? a : b; }

INLINE Index greater(Index a, Index b) { return a > b ? a : b; }

INLINE double dot(const double *a, const double *b, Index count)
{
    double sums[8] = {0};
    Index at = 0;
    for (; at + 8 <= count; at += 8) {
        for (int lane = 0; lane < 8; lane++) {
            sums[lane] += a[at + lane] * b[at + lane];
        }
    }
    double rest = 0;
    for (; at < count; at++) {
        rest += a[at] * b[at];
    }
    return ((sums[0] + sums[4]) + (sums[1] + sums[5])) +
           ((sums[2] + sums[6]) + (sums[3] + sums[7])) + rest;
}

INLINE void add_scaled(double *restrict target, double factor, const double *restrict source,
                       Index count)
{
    for (Index at = 0; at < count; at++) {
        target[at] += factor * source[at];
    }
}

/* Each point's score along `w`. The features lie `stride` apart. */
INLINE void project(double *restrict scores, const double *w, Features features, Index stride)
{
    memset(scores, 0, features.count * sizeof *scores);
    Index row = 0;
    for (; row + 4 <= features.size; row += 4) {
        const double *a = features.values + row * stride, *b = a + stride;
        const double *c = b + stride, *d = c + stride;
        double wa = w[row], wb = w[row + 1], wc = w[row + 2], wd = w[row + 3];
        for (Index at = 0; at < features.count; at++) {
            scores[at] += (wa * a[at] + wb * b[at]) + (wc * c[at] + wd * d[at]);
        }
    }
    for (; row < features.size; row++) {
        add_scaled(scores, w[row], features.values + row * stride, features.count);
    }
}

/* The next `count` numbers of a block. */
INLINE double *carve(double **block, Index count)
{
    *block += count;
    return *block - count;
}

#endif
