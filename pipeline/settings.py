"""The option objects of all stages, filled from one flat mapping of flags or project keys.

An option is declared once, as a field of its stage's object. That makes it a field of the API and
a key of `exactree.toml`; a line of help in `cli/flags.py` makes it a flag.
"""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from enum import StrEnum
from functools import cache
from typing import TYPE_CHECKING, Any, TypeVar, get_args, get_origin, get_type_hints

from exactree.budgets import Budgets
from exactree.codegen.options import CodeOptions, validate
from exactree.controller.options import ReadOptions
from exactree.firmware.options import ReplayOptions
from exactree.hints import Hints
from exactree.learner.options import LearnOptions

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

Options = TypeVar("Options", bound="DataclassInstance")

FILE_OPTIONS = ("states_file", "predicates", "knowledge")
"""The options that name a file to read."""


@dataclass(frozen=True)
class Settings:
    """All that a run can be told."""

    reading: ReadOptions = ReadOptions()
    learning: LearnOptions = LearnOptions()
    hints: Hints = Hints()
    coding: CodeOptions = CodeOptions()
    replaying: ReplayOptions = ReplayOptions()
    budgets: Budgets = Budgets()

    def __post_init__(self) -> None:
        validate(self.coding)


STAGES: dict[str, Any] = get_type_hints(Settings)
"""The class of each stage's options, by its field in `Settings`."""


@dataclass(frozen=True)
class OptionType:
    """What a field's annotation comes to for someone who types its value."""

    scalar: type
    """`str`, `float`, `int` or `bool`."""
    several: bool
    words: tuple[str, ...]
    """The choices, if it is an enum. The option object checks them."""


@cache
def option_types(kind: type) -> dict[str, OptionType]:
    return {name: _option_type(annotation) for name, annotation in get_type_hints(kind).items()}


def _option_type(annotation: object) -> OptionType:
    parts = [annotation]
    for part in parts:
        if get_origin(part) is not dict:
            parts += get_args(part)
    enums = [part for part in parts if isinstance(part, type) and issubclass(part, StrEnum)]
    return OptionType(
        scalar=next((scalar for scalar in (str, float, int, bool) if scalar in parts), str),
        several=any(get_origin(part) is tuple for part in parts),
        words=tuple(dict.fromkeys(str(word) for enum in enums for word in enum)),
    )


def pick(kind: type[Options], given: Mapping[str, Any]) -> Options:
    """The options of one stage; those that are absent, None or empty keep their defaults."""
    values = {field.name: given.get(field.name) for field in fields(kind)}
    return kind(**{name: value for name, value in values.items() if value not in (None, ())})


def settings_of(given: Mapping[str, Any]) -> Settings:
    return Settings(**{stage: pick(kind, given) for stage, kind in STAGES.items()})


def key_of(field: str) -> str:
    """An option's key in the project file, which is also its flag without the dashes."""
    return field.replace("_", "-")
