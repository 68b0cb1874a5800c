"""Exact numbers: read them, spell them, and find simple ones."""

import re
from fractions import Fraction
from math import ceil, floor

# The digits are bounded because `Fraction` would expand an exponent of any size.
_NUMBER = re.compile(
    r"[-+]?(?:(?:\d{1,2000}(?:\.\d{0,2000})?|\.\d{1,2000})(?:[eE][-+]?\d{1,3})?"
    r"|\d{1,2000}/[1-9]\d{0,2000})",
    re.ASCII,
)


def parse_number(text: str) -> Fraction | None:
    """The exact value of a decimal, with or without an exponent, or of `p/q`; else None."""
    return Fraction(text) if _NUMBER.fullmatch(text) else None


def spell(value: Fraction) -> str:
    """The exact value as a decimal if it has one, else as `p/q`. `Fraction` reads both."""
    rest, places = value.denominator, 0
    for prime in (2, 5):
        power = 0
        while rest % prime == 0:
            rest, power = rest // prime, power + 1
        places = max(places, power)
    if rest != 1 or places == 0:
        return str(value)
    digits = str(abs(value.numerator) * 10**places // value.denominator).rjust(places + 1, "0")
    return f"{'-' if value < 0 else ''}{digits[:-places]}.{digits[-places:]}"


def least_denominator(low: Fraction, high: Fraction) -> Fraction:
    """The fraction with the least denominator in the interval, by continued fractions."""
    wholes = []
    while ceil(low) > high:
        wholes.append(floor(low))
        low, high = 1 / (high - wholes[-1]), 1 / (low - wholes[-1])
    result = Fraction(ceil(low))
    for whole in reversed(wholes):
        result = whole + 1 / result
    return result
