/* Calls one function of the controller `ctl` for each record on standard input. */
#include <stdio.h>
#include <string.h>

#include HEADER

#define JOIN(prefix, name) prefix##name
#define EXPANDED(prefix, name) JOIN(prefix, name)
#define P(name) EXPANDED(PREFIX, name)

#define EACH(record) while (fread(&record, sizeof record, 1, stdin) == 1)
#define PUT(value) fwrite(&value, sizeof value, 1, stdout)

/* Prints whether the call succeeded and then what it filled in, over a known pattern. */
#define FILLING(name, function, from_type, argument, to_type) \
    if (strcmp(argv[1], name) == 0) {                         \
        from_type from;                                       \
        EACH(from) {                                          \
            to_type to;                                       \
            memset(&to, 0x55, sizeof to);                     \
            result = P(function)(argument, &to);              \
            PUT(result);                                      \
            PUT(to);                                          \
        }                                                     \
    }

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
#ifdef HAS_action_values
    FILLING("action_values", _action_values, int32_t, from, P(_action_t))
#endif
#ifdef HAS_state_from_readings
    FILLING("state_from_readings", _state_from_readings, P(_readings_t), &from, P(_state_t))
#endif
#ifdef HAS_state_from_fixed
    FILLING("state_from_fixed", _state_from_fixed, P(_fixed_readings_t), &from, P(_state_t))
#endif
    return 0;
}
