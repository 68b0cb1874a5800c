"""Decide what the texts in a column mean: numbers, booleans or names."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise

import numpy as np

from exactree.controller.normalize.columns import (
    as_booleans,
    exact_number,
    name_column,
    number_column,
)
from exactree.controller.normalize.grid import INT32_MAX, NOISE, on_grid
from exactree.controller.normalize.raw_table import RawColumn
from exactree.controller.row_keys import Integers, code_type
from exactree.support.errors import BadInput, quoted
from exactree.support.numbers import spell
from exactree.support.progress import note

_TRUTH = {"false": 0, "true": 1}
_LOCAL_TRUTH = (
    ("falsch", "wahr"),
    ("faux", "vrai"),
    ("falso", "verdadero"),
    ("falso", "vero"),
    ("falso", "verdadeiro"),
    ("onwaar", "waar"),
)
"""As spreadsheets in other languages save them."""

_MISSING = re.compile(
    r"(?i)|[-+]?(nan(\(\w*\))?|inf(inity)?|∞)|n/a|<na>|#[\w/]+[!?]|#n/a|#+|\?+|-+"
)
_MISSING_AMONG_NUMBERS = re.compile(r"(?i)na|none|null|nil|nat|missing|undefined")
_NUMBER_LIKE = re.compile(
    r"[-+(]?[$€£¥]?\s?[-+]?[.,]?\d[\d\s.,'\u2019_/:+-]*([eE][-+]?\d*)?\s?[%$€£)]?"
)
_WITH_UNIT = re.compile(r"[-+]?\d+([.,]\d+)?\s\S+|[-+]?\d+[.,]\d\S++")
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\u202a\u202c"))


@dataclass(frozen=True)
class TextColumn:
    """A column as it is written."""

    name: str
    texts: Sequence[str]
    codes: Integers
    """For each row, an index into `texts`. Every text is used."""
    where: Callable[[int], str]
    """The file and the place of a row, as a message opens."""

    def error(self, indices: Sequence[int], complaint: str, advice: str = "") -> BadInput:
        """Blame the first row that has one of these texts."""
        row = int(np.argmax(np.isin(self.codes, indices)))
        text = self.texts[int(self.codes[row])]
        found = quoted(text) if text.strip() else "empty"
        return BadInput(f"{self.where(row)}: {quoted(self.name)} is {found}{complaint}", advice)


def trimmed(text: str) -> str:
    """The text without the padding and the invisible marks that editors add."""
    if text.isascii():
        return text.strip()
    return unicodedata.normalize("NFC", text.translate(_INVISIBLE)).replace("\xa0", " ").strip()


def plain_digits(text: str) -> str:
    """A number with typeset signs, wide digits or a spreadsheet's text guard, in ASCII."""
    if not text.isascii():
        text = re.sub("[\uff0b-\uff19]", lambda wide: chr(ord(wide[0]) - 0xFEE0), text)
        text = re.sub("[\u2212\u2013\u2010\u2011]", "-", text)
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text.removeprefix("'")


def column_of(
    cells: TextColumn, file: str, *, mixed: bool = False, names: bool = False
) -> RawColumn:
    """Interpret a column.

    Numbers and words together are an error, unless `mixed` allows the words or `names` says that
    the column is categorical.
    """
    texts = [trimmed(text) for text in cells.texts]
    if missing := [index for index, text in enumerate(texts) if _MISSING.fullmatch(text)]:
        raise cells.error(missing, "; every row needs a finite number or a name there")
    numbers = [exact_number(plain_digits(text)) for text in texts]
    words = [index for index, number in enumerate(numbers) if number is None]
    if not words:
        return _exact_column(cells, [number or Fraction(0) for number in numbers], file)

    lowered = {texts[index].lower() for index in words}
    for pair in (tuple(_TRUTH), *_LOCAL_TRUTH):
        if lowered <= set(pair) and all(number in (None, 0, 1) for number in numbers):
            truth = [
                pair.index(text.lower()) if number is None else int(number)
                for text, number in zip(texts, numbers, strict=True)
            ]
            return as_booleans(number_column(cells.name, np.array(truth), cells.codes, file))
    if not names:
        _check_words(cells, texts, words, mixed)
    if len(words) < len(texts) and not names:
        example = quoted(texts[words[0]])
        note(f"{file}: {quoted(cells.name)} mixes numbers with names such as {example}")
    spelled = [text if n is None else spell(n) for text, n in zip(texts, numbers, strict=True)]
    return name_column(cells.name, spelled, cells.codes)


def _check_words(
    cells: TextColumn, texts: Sequence[str], words: Sequence[int], mixed: bool
) -> None:
    """Refuse words that are more likely damaged numbers than names."""
    advice = "If these are names, list the column as categorical in the table's _config.json."
    plain = {index: plain_digits(texts[index]) for index in words}
    if odd := [
        i for i in words if _NUMBER_LIKE.fullmatch(plain[i]) or _WITH_UNIT.fullmatch(plain[i])
    ]:
        raise cells.error(odd, ", which is no plain number of a usable size", advice)
    if len(words) < len(texts):
        suspect = [
            index
            for index in words
            if not mixed
            or not texts[index][0].isalpha()
            or _MISSING_AMONG_NUMBERS.fullmatch(texts[index])
        ]
        if suspect:
            raise cells.error(suspect, ", but other rows have numbers there", advice)


def _exact_column(cells: TextColumn, numbers: Sequence[Fraction], file: str) -> RawColumn:
    if all(number.denominator == 1 and abs(number) < 2**63 for number in numbers):
        return number_column(cells.name, np.array([int(n) for n in numbers]), cells.codes, file)
    floats = np.array([float(number) for number in numbers])
    distinct = sorted(set(numbers))
    column = number_column(cells.name, floats, cells.codes, file)
    if len(column.values) == len(distinct):
        return column
    # Different texts became one float. That is right for 0.1 and 0.10000000000000001, which are two
    # ways to print one float. Texts with more digits than any float has must stay distinct.
    first = distinct[0]
    step = min(high - low for low, high in pairwise(distinct))
    overlong = [i for i, number in enumerate(numbers) if not _prints_a_float(number)]
    counts = dict(zip(*np.unique(floats, return_counts=True), strict=True))
    lost = [index for index in overlong if counts[floats[index]] > 1]
    if not lost:
        return column
    places = [(number - first) / step for number in distinct]
    if places[-1] > INT32_MAX or any(place.denominator != 1 for place in places):
        raise cells.error(lost, ", which differs from another value by too little to tell apart")
    variable, coordinates = on_grid(cells.name, first, step, np.array([int(p) for p in places]))
    code = {number: index for index, number in enumerate(distinct)}
    codes = np.array([code[number] for number in numbers], code_type(len(distinct)))
    return RawColumn(variable, codes[cells.codes], coordinates)


def _prints_a_float(number: Fraction) -> bool:
    """Whether the number is some float, rounded to as many digits as it has."""
    nearest = float(number)
    if number.denominator == 1 or abs(number - Fraction(nearest)) > NOISE * abs(number):
        return number == nearest
    if "/" in (text := spell(number)):
        return True
    digits = len(text.replace(".", "").lstrip("-0"))
    return number in (Fraction(repr(nearest)), Fraction(f"{nearest:.{digits - 1}e}"))
