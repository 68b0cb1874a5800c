"""Match a user's word against a closed set, and offer the likeliest one if it is not there."""

from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from enum import StrEnum
from typing import TypeVar

from exactree.support.errors import BadInput, quoted
from exactree.support.text import listing

Choice = TypeVar("Choice", bound=StrEnum)

_MAX_COMPARED = 1000
"""Comparing is slow, and a table may have a million names."""


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """Advice for an unknown word: the closest known one, or else a list of them."""
    names = list(known)
    folded = {name.casefold(): name for name in reversed(names[:_MAX_COMPARED])}
    if close := get_close_matches(word.casefold(), folded, 1):
        return f"Did you mean {quoted(folded[close[0]])}?"
    return f"Choose from {listing([quoted(name) for name in names])}." if names else ""


def choice(kind: type[Choice], word: object, flag: str) -> Choice:
    """The member of `kind` that the word names, or an error about `flag` that lists them."""
    for member in kind:
        if member == word:
            return member
    raise BadInput(f"{flag}: {quoted(str(word))} is not one of {', '.join(kind)}")


def set_lists(options: object, *fields: str) -> None:
    """Make these fields of a frozen option object tuples of texts, as a repeated flag gives them.

    A caller may have given one item bare, or `NAME=VALUE` pairs as a dictionary.
    """
    for field in fields:
        given = getattr(options, field)
        if isinstance(given, Mapping):
            given = [f"{name}={value}" for name, value in given.items()]
        items = given if isinstance(given, tuple | list) else [given]
        object.__setattr__(options, field, tuple(map(str, items)))
