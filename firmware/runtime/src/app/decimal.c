/* Decimal text as binary32, rounded exactly: the step's rules turn on a reading's last bit.
 *
 * The number is kept as decimal digits. It is halved until it is below 1, and then doubled to
 * shift its bits out one by one.
 */
#include "decimal.h"

#include <stddef.h>
#include <stdint.h>

/* A float is below 10^39, and a point halfway between two floats has at most 150 decimals. */
enum { POINT = 39, DIGITS = POINT + 150, LEAST_EXPONENT = -150, HUGE_POWER = 1000 };

#define SIGN_BIT 0x80000000u
#define INFINITY_BITS 0x7F800000u

struct decimal {
    uint8_t digits[DIGITS];
    int first, end; /* only zeros lie outside; first <= POINT <= end */
    bool more;      /* digits that are not zero fell off the right end */
};

static bool is_digit(char letter)
{
    return letter >= '0' && letter <= '9';
}

static const char *after_digits(const char *text)
{
    while (is_digit(*text)) {
        text++;
    }
    return text;
}

static const char *after_sign(const char *text)
{
    return (*text == '-' || *text == '+') ? text + 1 : text;
}

/* Read the "e-12" that may follow the digits. */
static const char *read_power(const char *text, int *power)
{
    const char *digit;

    if ((*text != 'e' && *text != 'E') || !is_digit(*after_sign(text + 1))) {
        return text;
    }
    for (digit = after_sign(text + 1); is_digit(*digit); digit++) {
        *power = (*power < HUGE_POWER) ? *power * 10 + (*digit - '0') : *power;
    }
    *power = (text[1] == '-') ? -*power : *power;
    return digit;
}

/* Lay out the digits from `place` on. False if the number is too large. */
static bool set_digits(struct decimal *number, const char *text, const char *end, int place)
{
    for (; text < end; place += is_digit(*text++)) {
        if (*text == '.' || *text == '0') {
            continue;
        }
        if (place < 0) {
            return false;
        }
        if (place >= DIGITS) {
            number->more = true;
        } else {
            number->digits[place] = (uint8_t)(*text - '0');
            number->first = (place < number->first) ? place : number->first;
            number->end = (place >= number->end) ? place + 1 : number->end;
        }
    }
    return true;
}

static void halve(struct decimal *number)
{
    uint8_t carry = 0;
    int place = number->first;

    for (; place < DIGITS && (place < number->end || carry != 0u); place++) {
        const uint8_t both = (uint8_t)(10u * carry + number->digits[place]);

        number->digits[place] = both >> 1;
        carry = both & 1u;
    }
    number->end = place;
    number->more |= carry != 0u;
    number->first += number->digits[number->first] == 0u;
}

/* Double a number below 1, and take away its whole part, which is returned. */
static uint8_t next_bit(struct decimal *number)
{
    uint8_t carry = 0;

    for (int place = number->end - 1; place >= POINT; place--) {
        const uint8_t twice = (uint8_t)(2u * number->digits[place] + carry);

        carry = twice >= 10u;
        number->digits[place] = (uint8_t)(twice - 10u * carry);
    }
    while (number->end > POINT && number->digits[number->end - 1] == 0u) {
        number->end--;
    }
    return carry;
}

static uint32_t nearest_bits(struct decimal *number)
{
    int exponent = 0;
    uint32_t bits = 0; /* the float's 24, and one to round by */
    bool round_up;

    for (; number->first < POINT; exponent++) {
        halve(number);
    }
    for (; bits >> 24 == 0u && exponent > LEAST_EXPONENT; exponent--) {
        bits = 2u * bits + next_bit(number);
    }
    round_up = (bits & 1u) != 0u && ((bits & 2u) != 0u || number->more || number->end > POINT);
    /* The leading bit, and any carry from rounding, add to the exponent's field. */
    return ((uint32_t)(exponent - LEAST_EXPONENT) << 23) + (bits >> 1) + round_up;
}

const char *decimal_to_float(const char *text, float *value)
{
    struct decimal number = {{0}, POINT, POINT, false};
    const char *const start = after_sign(text);
    const char *const point = after_digits(start);
    const char *const end = (*point == '.') ? after_digits(point + 1) : point;
    int power = 0;
    const char *const rest = read_power(end, &power);
    union {
        uint32_t bits;
        float value;
    } result;

    if (end - start == (*point == '.') || (*rest != ' ' && *rest != '\0') ||
        !set_digits(&number, start, end, POINT - (int)(point - start) - power)) {
        return NULL;
    }
    result.bits = nearest_bits(&number);
    if (result.bits >= INFINITY_BITS) {
        return NULL;
    }
    result.bits |= (*text == '-') ? SIGN_BIT : 0u;
    *value = result.value;
    return rest;
}
