"""Sort options, named as on the command line, into the option object of each stage."""

from collections.abc import Mapping
from dataclasses import fields
from typing import TYPE_CHECKING, Any, TypeVar

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

Options = TypeVar("Options", bound="DataclassInstance")


def pick(kind: type[Options], given: Mapping[str, Any]) -> Options:
    """The options of one stage; those that are absent, None or empty keep their defaults."""
    values = {field.name: given.get(field.name) for field in fields(kind)}
    return kind(**{name: value for name, value in values.items() if value not in (None, ())})
