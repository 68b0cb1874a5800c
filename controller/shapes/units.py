"""Recognise units: in a row under the header, or after a breakpoint's number."""

import re
from collections.abc import Sequence

from exactree.controller.normalize.column_types import plain_digits
from exactree.controller.shapes.sheet import SheetRow, is_value

_SYMBOL = (
    r"(?:[kMGmcdhnpuµμ]?(?:m|g|s|A|V|W|N|J|Pa|Hz|bar|rad|Nm|Wh|Ah|Ohm|ohm|Ω|[lL])|°[CFK]?|[%‰CFKh]"
    r"|(?i:deg(?:rees?|\s?[CF])?|rpm|rev|min|sec(?:ond)?s?|hr|met(?:er|re)s?|ft|feet|in|mi|mph|kph"
    r"|kts?|knots?|psi|lbf?|ppm|dB|lux|pct|percent|counts?|ticks?|steps?|bool(?:ean)?|enum))"
    r"(?:\^?-?\d|[²³])?"
)
_UNIT = re.compile(rf"(?:1/)?{_SYMBOL}(?:\s?[/*·. ]\s?{_SYMBOL})*")
_BRACKETED = re.compile(r"\[(.*)\]|\((.*)\)")
_NONE = ("", "-", "--", "\u2013", "\u2014", "1")
_NUMBER_AND_UNIT = re.compile(
    r"([-+]?(?:\d+(?:[.,]\d+)?|[.,]\d+)(?:[eE][-+]?\d+)?)\s*([^\d\s.,].*)?"
)


def is_unit(text: str) -> bool:
    return bool(_UNIT.fullmatch(text))


def units_in(row: SheetRow, below: Sequence[SheetRow]) -> list[str] | None:
    """Each column's unit, if the row holds units: it has no values, stands above columns of
    numbers, and could not be a header under a title."""
    if not row.all_names or not below:
        return None
    sure = unsure = 0
    for index, cell in enumerate(row.cells):
        column = [other.cells[index] for other in below if index < len(other.cells)]
        numeric = all(is_value(text) for text in column if text)
        if _bare(cell) != cell or cell in _NONE:
            sure += numeric and bool(cell)
        elif cell in column:
            return None
        elif numeric and is_unit(cell):
            sure += 1
        else:
            unsure += 1
    return [_bare(cell) for cell in row.cells] if sure > unsure else None


def split_units(texts: Sequence[str]) -> tuple[list[str], str] | None:
    """The numbers and their unit, if all texts are numbers with one and the same unit, or none."""
    found = [_NUMBER_AND_UNIT.fullmatch(plain_digits(text)) for text in texts]
    parts = [match for match in found if match]
    units = {match[2] or "" for match in parts}
    if len(parts) < len(texts) or len(units) != 1:
        return None
    unit = units.pop()
    return None if re.match(r"[-+/:]\s*\d", unit) else ([match[1] for match in parts], unit)


def _bare(cell: str) -> str:
    inner = found[1] or found[2] or "" if (found := _BRACKETED.fullmatch(cell)) else cell
    return "" if inner.strip() in _NONE else inner.strip()
