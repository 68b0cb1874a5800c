/* The controller under test, as the replay server sees it. subject.c fills this in. */
#ifndef EXACTREE_SUBJECT_H_
#define EXACTREE_SUBJECT_H_

#include <stdbool.h>
#include <stdint.h>

#include "target.h"

enum { EXACTREE_DECIDE, EXACTREE_STEP, EXACTREE_STEP_FIXED, EXACTREE_ENTRIES };

/* A function of the controller that takes a struct with a field for each input. */
struct exactree_entry {
    target_function function; /* NULL if the controller has none */
    const uint16_t *slots;    /* for each input, its index in `words` */
};

struct exactree_subject {
    const char *name;
    uint32_t inputs;
    uint32_t actions;
    uint32_t *words; /* the struct to pass; a word holds an int32_t or the bits of a float */
    struct exactree_entry entries[EXACTREE_ENTRIES];
    bool (*allows)(int32_t decision, int32_t action);
    /* The rest is NULL where the controller has no such thing. */
    int32_t (*macro_error)(uint32_t index);
    /* Pass `put` whether the action has values, and then the bits of each. */
    void (*values)(int32_t action, void (*put)(uint32_t word));
    /* Convert the reading with the bits `first`, and go on up to `last` while the field stays the
     * same. Returns the last pattern that had it. */
    uint32_t (*sweep)(uint32_t entry, int32_t input, uint32_t first, uint32_t last, int32_t *field);
};

extern const struct exactree_subject exactree_subject;

/* What a result holds before a call, to show whether the call wrote it. */
#define EXACTREE_UNWRITTEN INT32_C(0x5A5AA5A5)

#endif
