/* The controller under test, as the replay server sees it. subject.c fills this in. */
#ifndef EXACTREE_SUBJECT_H_
#define EXACTREE_SUBJECT_H_

#include <stdbool.h>
#include <stdint.h>

typedef int32_t (*exactree_function)(const void *state);

struct exactree_subject {
    const char *name;
    uint32_t inputs;
    uint32_t actions;
    uint32_t *words;       /* the state; a word holds an int32_t or the bits of a float */
    const uint16_t *slots; /* for each input, its index in `words` */
    exactree_function decide;
    bool (*allows)(int32_t decision, int32_t action);
};

extern const struct exactree_subject exactree_subject;

#endif
