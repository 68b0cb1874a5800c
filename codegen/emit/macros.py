"""The macros of one controller, each with a name of its own."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from exactree.codegen.emit.identifiers import (
    MAX_WORD,
    Namer,
    constant_word,
    field_names,
    may_be_macro,
)
from exactree.codegen.interface import Interface
from exactree.controller.model import Label

_FIXED = ("H_INCLUDED", "REFUSED", "ACTION_COUNT", "DECISION_COUNT", "NO_REQUEST", "FALLBACK")
_STEP_RESULTS = ("STEP_ALLOWED", "STEP_REPLACED", "STEP_FALLBACK")


@dataclass(frozen=True)
class Spelling:
    """For a field whose name a platform may define as a macro."""

    macro: str
    """Gives the field's name, or the other one if that is a macro."""
    other: str


@dataclass(frozen=True)
class Symbols:
    limits: Mapping[int, tuple[str, str]]
    """For each input's column, the macros of its least and greatest value."""
    categories: Mapping[int, tuple[str, ...]]
    """For each input's column, the macros of its named values."""
    decimals: Mapping[int, str]
    """For each input's column, the macro of the decimal places of its fixed-point reading."""
    output_fields: tuple[str, ...]
    output_decimals: tuple[str, ...]
    actions: tuple[str, ...]
    decisions: tuple[str, ...]
    spellings: Mapping[str, Spelling]

    def spelled(self, field: str) -> str:
        """How C must write a field's name to be right on every platform."""
        return self.spellings[field].macro if field in self.spellings else field


def symbols_of(interface: Interface, labels: Sequence[Label]) -> Symbols:
    namer = Namer()

    def macro(*words: str) -> str:
        return namer.claim("_".join((interface.name, *words)).upper())

    for name in (*_FIXED, *_STEP_RESULTS):
        macro(name)
    inputs = interface.inputs
    stems = {field.column: field.name.rstrip("_") for field in inputs}
    limits = {column: (macro(stem, "MIN"), macro(stem, "MAX")) for column, stem in stems.items()}
    decimals = {column: macro(stem, "DECIMALS") for column, stem in stems.items()}
    outputs = field_names(list(interface.outputs), interface.name)
    output_decimals = tuple(macro(output.rstrip("_"), "DECIMALS") for output in outputs)
    words = [
        "_".join(filter(None, map(constant_word, action)))[:MAX_WORD].rstrip("_") or f"NO_{index}"
        for index, action in enumerate(interface.actions)
    ]
    actions = tuple(macro("ACTION", word) for word in words)
    categories = {
        field.column: tuple(
            macro(stems[field.column], constant_word(name) or f"NO_{index}")
            for index, name in enumerate(field.variable.categories)
        )
        for field in inputs
    }
    decisions = []
    for index, label in enumerate(labels):
        allowed = "_OR_".join(words[action] for action in label[:MAX_WORD])
        short = len(allowed) <= MAX_WORD
        decisions.append(macro("ALLOW", allowed) if short else macro("DECISION", str(index)))
    fields = [*(field.name for field in inputs), *outputs]
    others = Namer(fields)
    spellings = {
        name: Spelling(macro("FIELD", name.rstrip("_")), others.claim(f"{name.rstrip('_')}_value"))
        for name in dict.fromkeys(fields)
        if may_be_macro(name)
    }
    return Symbols(
        limits,
        categories,
        decimals,
        tuple(outputs),
        output_decimals,
        actions,
        tuple(decisions),
        spellings,
    )
