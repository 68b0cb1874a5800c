/* Calls one function of the controller `ctl` for each record on standard input. */
#include <stdio.h>
#include <string.h>

#include HEADER

#define JOIN(prefix, name) prefix##name
#define EXPANDED(prefix, name) JOIN(prefix, name)
#define P(name) EXPANDED(PREFIX, name)

#define EACH(record) while (fread(&record, sizeof record, 1, stdin) == 1)
#define PUT(value) fwrite(&value, sizeof value, 1, stdout)

/* Prints the call's result and then what it filled in, over a known pattern. */
#define FILLING(name, from_type, to_type, ...)       \
    if (strcmp(argv[1], #name) == 0) {               \
        from_type from;                              \
        EACH(from) {                                 \
            to_type to;                              \
            memset(&to, 0x55, sizeof to);            \
            result = P(_##name)(__VA_ARGS__, &to);   \
            PUT(result);                             \
            PUT(to);                                 \
        }                                            \
    }

typedef struct { P(_readings_t) readings; int32_t requested; } float_step;
typedef struct { P(_fixed_readings_t) readings; int32_t requested; } fixed_step;
typedef struct { int32_t input; float reading; } float_reading;
typedef struct { int32_t input; int32_t reading; } fixed_reading;

int main(int argc, char **argv)
{
    P(_state_t) state;
    int32_t pair[2], result;

    if (argc != 2) {
        return 2;
    }
    if (strcmp(argv[1], "decide") == 0) {
        EACH(state) {
            result = P(_decide)(&state);
            PUT(result);
        }
    }
    if (strcmp(argv[1], "allows") == 0 || strcmp(argv[1], "filter") == 0) {
        EACH(pair) {
            result = argv[1][0] == 'a' ? P(_allows)(pair[0], pair[1]) : P(_filter)(pair[0], pair[1]);
            PUT(result);
        }
    }
    FILLING(step, float_step, int32_t, &from.readings, from.requested)
    FILLING(step_fixed, fixed_step, int32_t, &from.readings, from.requested)
#ifdef HAS_action_values
    FILLING(action_values, int32_t, P(_action_t), from)
#endif
#ifdef HAS_state_from_readings
    FILLING(state_from_readings, P(_readings_t), P(_state_t), &from)
    FILLING(state_from_fixed, P(_fixed_readings_t), P(_state_t), &from)
    FILLING(field_from_reading, float_reading, FIELD, from.input, from.reading)
    FILLING(field_from_fixed, fixed_reading, FIELD, from.input, from.reading)
#endif
    return 0;
}
