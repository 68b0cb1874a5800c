/* binary32 routines that the lx106 compiler's libgcc leaves to the ESP8266's ROM.
 *
 * Each forms its exact result in integers and rounds it once, to nearest with ties to even. With
 * no floating-point unit a float travels as its bits, which is how they are declared here.
 */
#include <stdint.h>

#define SIGN 0x80000000u
#define INFINITE 0x7F800000u
#define NOT_A_NUMBER 0x7FC00000u
#define HIDDEN_BIT 0x00800000u

enum { FRACTION_BITS = 23, LEAST_EXPONENT = -149, GREATEST_EXPONENT = 104 };

/* A finite number's magnitude is significand_of(x) * 2^exponent_of(x). */
static uint32_t significand_of(uint32_t x)
{
    return (x & (HIDDEN_BIT - 1u)) | ((x & INFINITE) != 0u ? HIDDEN_BIT : 0u);
}

static int exponent_of(uint32_t x)
{
    const int biased = (int)((x & INFINITE) >> FRACTION_BITS);

    return LEAST_EXPONENT + (biased > 0 ? biased - 1 : 0);
}

/* The float nearest to significand * 2^exponent, for a significand below 2^63. */
static uint32_t rounded(uint32_t sign, uint64_t significand, int exponent)
{
    int shift;

    if (significand == 0u) {
        return sign;
    }
    shift = 63 - __builtin_clzll(significand) - FRACTION_BITS;
    if (exponent + shift < LEAST_EXPONENT) {
        shift = LEAST_EXPONENT - exponent;
    }
    if (shift > 63) {
        return sign;
    }
    if (exponent + shift > GREATEST_EXPONENT) {
        return sign | INFINITE;
    }
    if (shift > 0) {
        const uint64_t half = (uint64_t)1 << (shift - 1);

        significand = (significand + half - 1u + ((significand >> shift) & 1u)) >> shift;
    } else {
        significand <<= -shift;
    }
    /* The hidden bit, and a carry out of the rounding, add to the exponent field. */
    return sign | (((uint32_t)(exponent + shift - LEAST_EXPONENT) << FRACTION_BITS) +
                   (uint32_t)significand);
}

uint32_t __addsf3(uint32_t a, uint32_t b)
{
    const uint32_t large = (a & ~SIGN) >= (b & ~SIGN) ? a : b;
    const uint32_t small = a ^ b ^ large;
    const int gap = exponent_of(large) - exponent_of(small);
    uint64_t sum;

    if ((large & INFINITE) == INFINITE) {
        return (a ^ b) == SIGN ? NOT_A_NUMBER : large;
    }
    if (gap > 30) {
        return large;
    }
    sum = (uint64_t)significand_of(large) << gap;
    sum = ((a ^ b) & SIGN) != 0u ? sum - significand_of(small) : sum + significand_of(small);
    return rounded((sum == 0u ? a & b : large) & SIGN, sum, exponent_of(small));
}

uint32_t __subsf3(uint32_t a, uint32_t b)
{
    return __addsf3(a, b ^ SIGN);
}

uint32_t __mulsf3(uint32_t a, uint32_t b)
{
    const uint32_t sign = (a ^ b) & SIGN;

    a &= ~SIGN;
    b &= ~SIGN;
    if (a >= INFINITE || b >= INFINITE) {
        return (a > INFINITE || b > INFINITE || a == 0u || b == 0u) ? NOT_A_NUMBER : sign | INFINITE;
    }
    return rounded(sign, (uint64_t)significand_of(a) * significand_of(b),
                   exponent_of(a) + exponent_of(b));
}

uint32_t __floatsisf(int32_t whole)
{
    return whole < 0 ? rounded(SIGN, -(uint32_t)whole, 0) : rounded(0, (uint32_t)whole, 0);
}

uint32_t __floatunsisf(uint32_t whole)
{
    return rounded(0, whole, 0);
}

uint32_t __fixunssfsi(uint32_t x)
{
    const int exponent = exponent_of(x);

    if ((x & SIGN) != 0u || exponent < -FRACTION_BITS) {
        return 0;
    }
    if (exponent > 31 - FRACTION_BITS) {
        return UINT32_MAX;
    }
    return exponent < 0 ? significand_of(x) >> -exponent : significand_of(x) << exponent;
}
