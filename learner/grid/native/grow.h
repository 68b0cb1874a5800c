/* Grow a tree of thresholds by entropy, straight from a dense array of labels. */
#ifndef GROW_H
#define GROW_H

#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>

enum { MAX_AXES = 32, LEAF = -1 };

/* Labels of one or two bytes in C order. There are fewer than 2^31 cells. */
typedef struct {
    const void *cells;
    int cell_bytes, axes;
    const int64_t *shape;
    int64_t label_count;
} Grid;

/* A split sends the places from `value` on along `axis` to the next node, and the others to node
 * `no`. A leaf has the axis LEAF, and its label as `value`. */
typedef struct {
    int32_t axis, value, no;
} Node;

typedef struct {
    Node *nodes;
    int64_t count, room;
} Nodes;

void tabulate_entropy(void);

/* False if memory ran out. The caller frees the nodes either way. */
bool grow(const Grid *grid, Nodes *tree);

#endif
