"""Spell literals, types and long lines of C."""

import re
import textwrap
from bisect import bisect_right
from collections.abc import Iterable
from itertools import accumulate

import numpy as np

from exactree.codegen.ir.types import INT32_MAX, INT32_MIN

WIDTH = 100


def signed(value: int) -> str:
    """A signed literal. C has no negative ones, so the least `int32_t` takes a subtraction."""
    if value == INT32_MIN:
        return f"(-{INT32_MAX} - 1)"
    return str(value) if abs(value) <= INT32_MAX else f"{value}LL"


def unsigned(value: int) -> str:
    return f"{value}u"


def real(value: float | np.float32) -> str:
    """The shortest `float` literal that reads back as this binary32 number."""
    number = np.float32(value) + np.float32(0)
    if number == 0 or 1e-4 <= abs(number) < 1e9:
        return np.format_float_positional(number, trim="0") + "f"
    return np.format_float_scientific(number, trim="0") + "f"


def enclosed(number: str) -> str:
    """A literal as the body of a macro."""
    return f"({number})" if number.startswith("-") else number


def initializer(literals: Iterable[str]) -> list[str]:
    """The lines of an array's initializer, less their indent."""
    items = list(literals)
    per_line = max(1, (WIDTH - 4) // (max(map(len, items)) + 2))
    return [", ".join(items[i : i + per_line]) + "," for i in range(0, len(items), per_line)]


def wrap(text: str, taken: int) -> list[str]:
    """Break text at spaces, for lines on which `taken` columns are in use."""
    width = max(WIDTH - taken, 40)
    if len(text) <= width:
        return [text]
    return textwrap.wrap(text, width, break_long_words=False, break_on_hyphens=False)


def wrap_code(text: str, taken: int) -> list[str]:
    """Break a statement after operators, within as few parentheses as possible."""
    width, lines, start = max(WIDTH - taken, 40), [], 0
    if len(text) <= width:
        return [text]
    depths = list(accumulate((c == "(") - (c == ")") for c in text))
    breaks = [match.end() for match in re.finditer(r" (?:[-+*/]|\|\||&&)(?= )", text)]
    while len(text) - start > width:
        fitting = breaks[
            bisect_right(breaks, start + width // 3) : bisect_right(breaks, start + width)
        ]
        later = breaks[bisect_right(breaks, start) :][:1]
        if not (fitting or later):
            break
        end = min(reversed(fitting or later), key=depths.__getitem__)
        lines.append(text[start:end])
        start = end + 1
    return [*lines, text[start:]]
