"""The lines that SCOTS v0.1 puts before a BDD, and the grid they describe."""

import re
from fractions import Fraction

from exactree.controller import limits
from exactree.controller.formats.scots.header import ScotsAxis
from exactree.controller.io.file import File
from exactree.controller.normalize.columns import exact_number
from exactree.support.errors import quoted

_LINE = re.compile(rb"(?m)^#scots ([^:\n]*):(.*)")
_PRINTING_ERROR = Fraction(1, 100_000)
"""The numbers have six digits."""

_MAX_DENOMINATOR = 64


def read_v01_grid(file: File) -> tuple[list[ScotsAxis], list[list[int]]]:
    """The axes, and for each the BDD variables that spell its index, the highest digit first."""
    header = file.head.partition(b".ver DDDMP")[0]
    lines = {key: text.decode(errors="replace") for key, text in _LINE.findall(header)}

    def numbers(key: str, count: int | None, *, whole: bool = False) -> list[Fraction]:
        text = lines.get(key.encode(), "")
        parsed = [exact_number(word) for word in text.split()]
        found = [
            n for n in parsed if n is not None and (not whole or (n.denominator == 1 and n >= 0))
        ]
        if len(found) != len(parsed) or count not in (None, len(found)):
            raise file.error(f"'#scots {key}' is missing or damaged: {quoted(text.strip())}")
        return found

    dimensions = int(numbers("dimension", 1, whole=True)[0])
    steps = numbers("grid parameter eta", dimensions)
    firsts = numbers("coordinate of first grid point", dimensions)
    lasts = numbers("coordinate of last grid point", dimensions)
    counts = [int(n) for n in numbers("number of grid points (per dim)", dimensions, whole=True)]
    variables = [int(n) for n in numbers("index of bdd variables", None, whole=True)]
    axes = [_axis(file, *entries) for entries in zip(steps, firsts, lasts, counts, strict=True)]

    # Versions differ on whether a dimension with one point has a variable.
    widths = [(count - 1).bit_length() for count in counts]
    if sum(widths) != len(variables):
        widths = [max(width, 1) for width in widths]
    if sum(widths) != len(variables):
        raise file.error(f"the grid needs {sum(widths)} BDD variables, but has {len(variables)}")
    digits = []
    for width in widths:
        # Unlike v0.2, this version lists the lowest digit first.
        digits.append(variables[:width][::-1])
        variables = variables[width:]
    return axes, digits


def _axis(file: File, eta: Fraction, first: Fraction, last: Fraction, count: int) -> ScotsAxis:
    if eta <= 0 or not 0 < count <= limits.MAX_AXIS_POINTS:
        raise file.error("eta must be positive, and the number of grid points within the limit")
    # 0.333333 stands for a third, but 0.19635 for nothing simpler.
    simplest = eta.limit_denominator(_MAX_DENOMINATOR)
    step = simplest if abs(simplest - eta) <= eta * _PRINTING_ERROR / 2 else eta
    low = round(first / step)
    for printed, index in ((first, low), (last, low + count - 1)):
        if abs(printed - index * step) > min(
            2 * _PRINTING_ERROR * abs(printed) + step / 1000, step / 4
        ):
            raise file.error(
                f"{count} multiples of eta {float(eta)} do not run "
                f"from {float(first)} to {float(last)}"
            )
    return ScotsAxis(low * step, step, count)
