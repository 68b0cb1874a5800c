"""The conversion has a variant of its code for each method that some input needs, and no other."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate, chain
from typing import Generic, Protocol, TypeVar

from exactree.codegen.ir.expression import Expression, Name
from exactree.codegen.ir.program import (
    Array,
    Block,
    Definition,
)
from exactree.codegen.ir.types import I32, U32, Type
from exactree.codegen.step.constants import Column, narrow_array
from exactree.codegen.step.fields import FieldRule
from exactree.codegen.step.methods import (
    Conversion,
)

KEY, PLACE = Name("key"), Name("place", U32)

Chosen = TypeVar("Chosen")


class Read(Protocol):
    """Reads a member of the input's row of constants."""

    def __call__(self, member: str, kind: Type = I32) -> Expression: ...


@dataclass(frozen=True)
class Row:
    """One input, or one side of an input that is rounded both ways."""

    name: str
    conversion: Conversion
    field: FieldRule


@dataclass(frozen=True)
class Variant:
    flag: str
    """The member that tells its rows from the others."""
    serves: Sequence[bool]
    members: Mapping[str, Column]
    code: Callable[[Read], Block]
    helpers: Sequence[Definition] = ()


class Picked(Generic[Chosen]):
    """Of each row's method or field rule, those of one kind."""

    def __init__(self, kind: type[Chosen], each: Sequence[object]) -> None:
        self._each = [item if isinstance(item, kind) else None for item in each]
        self.serves = [item is not None for item in self._each]
        self.items = [item for item in self._each if item is not None]

    def column(self, member: Callable[[Chosen], int | float]) -> Column:
        return [None if item is None else member(item) for item in self._each]

    def spread(self, values: Sequence[int]) -> Column:
        """One of the values for each row of this kind."""
        rest = iter(values)
        return [next(rest) if serves else None for serves in self.serves]


def joined(
    name: str, lists: Sequence[Sequence[float]], titles: list[str]
) -> tuple[Array, list[int]]:
    """The lists end to end, and where each begins."""
    *starts, _ = accumulate(map(len, lists), initial=0)
    headings = dict(zip(starts, titles, strict=True))
    return narrow_array(name, list(chain.from_iterable(lists)), headings), starts
