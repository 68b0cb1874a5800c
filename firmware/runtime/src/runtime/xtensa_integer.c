/* Integer routines that the lx106 compiler's libgcc leaves to the ESP8266's ROM. */
#include <stdint.h>

uint64_t __udivmoddi4(uint64_t dividend, uint64_t divisor, uint64_t *remainder);

/* The core multiplies only to 32 bits, so work in halves. */
uint64_t __umulsidi3(uint32_t a, uint32_t b)
{
    const uint32_t a_low = a & 0xFFFFu, a_high = a >> 16;
    const uint32_t b_low = b & 0xFFFFu, b_high = b >> 16;
    const uint64_t middle = (uint64_t)(a_low * b_high) + (a_high * b_low);

    return ((uint64_t)(a_high * b_high) << 32) + (middle << 16) + (a_low * b_low);
}

uint64_t __muldi3(uint64_t a, uint64_t b)
{
    const uint32_t high = (uint32_t)a * (uint32_t)(b >> 32) + (uint32_t)(a >> 32) * (uint32_t)b;

    return __umulsidi3((uint32_t)a, (uint32_t)b) + ((uint64_t)high << 32);
}

uint32_t __udivsi3(uint32_t dividend, uint32_t divisor)
{
    uint32_t quotient = 0;

    for (int place = 31; place >= 0; place--) {
        if ((dividend >> place) >= divisor) {
            dividend -= divisor << place;
            quotient |= 1u << place;
        }
    }
    return quotient;
}

uint32_t __umodsi3(uint32_t dividend, uint32_t divisor)
{
    return dividend - divisor * __udivsi3(dividend, divisor);
}

int32_t __divsi3(int32_t dividend, int32_t divisor)
{
    const uint32_t quotient = __udivsi3(dividend < 0 ? -(uint32_t)dividend : (uint32_t)dividend,
                                        divisor < 0 ? -(uint32_t)divisor : (uint32_t)divisor);

    return (int32_t)((dividend < 0) != (divisor < 0) ? -quotient : quotient);
}

uint64_t __udivdi3(uint64_t dividend, uint64_t divisor)
{
    return __udivmoddi4(dividend, divisor, 0);
}

uint64_t __umoddi3(uint64_t dividend, uint64_t divisor)
{
    uint64_t remainder;

    (void)__udivmoddi4(dividend, divisor, &remainder);
    return remainder;
}

int64_t __divdi3(int64_t dividend, int64_t divisor)
{
    const uint64_t quotient = __udivdi3(dividend < 0 ? -(uint64_t)dividend : (uint64_t)dividend,
                                        divisor < 0 ? -(uint64_t)divisor : (uint64_t)divisor);

    return (int64_t)((dividend < 0) != (divisor < 0) ? -quotient : quotient);
}
