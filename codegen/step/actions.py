"""The C that turns a decision into actions: `P_allows`, the shield and the actions' values."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import chain
from math import gcd, isqrt, lcm

import numpy as np

from exactree.codegen.analysis import binary32
from exactree.codegen.emit import syntax
from exactree.codegen.emit.identifiers import comment, field_names
from exactree.codegen.emit.macros import Symbols
from exactree.codegen.emit.printer import print_definitions, render_c
from exactree.codegen.interface import Interface
from exactree.codegen.ir.types import INT32_MAX
from exactree.codegen.layouts.bit_table import BitPackedTable, stored_bytes
from exactree.controller.describe import describe_label
from exactree.controller.model import Label
from exactree.support.numbers import spell

_NUMBER = re.compile(r"-?[0-9]{1,400}(\.[0-9]{1,400}|/[1-9][0-9]{0,400})?")
_MAX_PLAIN = 256
"""Pairs of a decision and an action up to which each gets a byte, for ease of review."""
_MAX_PLAIN_ACTIONS = 8

Values = Sequence[Fraction]


@dataclass(frozen=True)
class Output:
    """One field of `P_action_t`."""

    type: str
    name: str
    remark: str
    literals: list[str]
    decimals: str | None = None
    """If it is in fixed point: the name and the value of the macro of its decimal places."""


@dataclass(frozen=True)
class Actions:
    outputs: list[Output]
    nearest: str
    """What "nearest" means for these actions."""
    source: str


def actions_of(interface: Interface, labels: Sequence[Label], symbols: Symbols) -> Actions:
    columns = list(zip(*interface.actions, strict=True))
    numbers = {
        index: [Fraction(text) for text in texts]
        for index, texts in enumerate(columns)
        if all(map(_NUMBER.fullmatch, texts))
    }
    names = field_names(list(interface.outputs), interface.name)
    outputs = [
        _output(
            names[index],
            interface.outputs[index],
            symbols.output_decimals[index],
            values,
            interface.arithmetic,
        )
        for index, values in numbers.items()
    ]
    places, apart, is_exact = _places(list(numbers.values()), len(columns))
    named = [_numbered(texts) for index, texts in enumerate(columns) if index not in numbers]
    source = render_c(
        "actions.c",
        interface.name,
        **_sets(interface, labels),
        places=_rows([list(map(syntax.unsigned, column)) for column in places + named]),
        numeric=len(places),
        named=len(named),
        place_type=syntax.integer_type(0, max(apart, *map(max, places + named)))[0],
        apart=apart,
        outputs=outputs,
        values=_rows([output.literals for output in outputs]),
    )
    return Actions(outputs, _nearest(len(numbers), len(named), is_exact), source)


def _rows(columns: Sequence[Sequence[str]]) -> list[str]:
    """The lines of an initializer with a row for each action."""
    rows = ["{ " + ", ".join(row) + " }" for row in zip(*columns, strict=True)]
    return syntax.initializer(rows) if rows else []


def _nearest(numeric: int, named: int, is_exact: bool) -> str:
    if numeric + named == 1 and named:
        return (
            "Actions are names, so all others are equally near and the first allowed one is given."
        )
    text = "Nearest is by value" if numeric + named == 1 else "Nearest is by Euclidean distance"
    text += "; a name that differs counts as the widest range of any output" if named else ""
    text += "" if is_exact else "; values are rounded to a billionth or so of their range"
    return f"{text}. Of two that are equally near, the one with the lower index is given."


def _numbered(texts: Sequence[str]) -> list[int]:
    numbers: dict[str, int] = {}
    return [numbers.setdefault(text, len(numbers)) for text in texts]


def _places(numbers: Sequence[Values], outputs: int) -> tuple[list[list[int]], int, bool]:
    """The values as whole numbers on one scale; the greatest; and whether none was rounded.

    The squares of their differences add up within 64 bits. A single output needs no squares.
    """
    offsets = []
    for values in numbers:
        least = min(values)
        offsets.append([value - least for value in values])
    distinct = set(chain.from_iterable(offsets))
    unit = Fraction(
        gcd(*(v.numerator for v in distinct)) or 1, lcm(*(v.denominator for v in distinct))
    )
    widest = max(distinct, default=unit) or unit
    limit = 2**62 if outputs == 1 else isqrt((2**64 - 1) // outputs)
    is_exact = widest / unit <= limit
    unit = unit if is_exact else widest / limit
    return [[round(v / unit) for v in values] for values in offsets], int(widest / unit), is_exact


def _output(name: str, title: str, macro: str, values: Values, arithmetic: str) -> Output:
    largest = max(map(abs, values))
    if arithmetic == "float" and largest <= binary32.GREATEST:
        literals = [syntax.real(binary32.nearest(value)) for value in values]
        return Output("float", name, comment(title), literals)
    decimals, denominator = 0, lcm(*(value.denominator for value in values))
    while largest * Fraction(10) ** decimals > INT32_MAX:
        decimals -= 1
    while decimals >= 0 and 10**decimals % denominator and largest * 10**decimals * 10 <= INT32_MAX:
        decimals += 1
    unit = Fraction(10) ** -decimals
    remark = comment(title) + f", in units of {spell(unit)}" * (unit != 1)
    remark += "." if all((value / unit).denominator == 1 for value in values) else ", rounded."
    literals = [syntax.signed(round(value / unit)) for value in values]
    return Output("int32_t", name, remark, literals, f"{macro} {syntax.enclosed(str(decimals))}")


def _sets(interface: Interface, labels: Sequence[Label]) -> dict[str, object]:
    """Which actions each decision allows: a bit for each pair, or lists if they are smaller."""
    count, name = len(interface.actions), interface.name
    if len(labels) == count > 1 and all(label == (index,) for index, label in enumerate(labels)):
        return {"sets": "same", "tables": []}
    if len(labels) * count <= _MAX_PLAIN and count <= _MAX_PLAIN_ACTIONS:
        rows = [
            (
                ", ".join(str(action in label).lower() for action in range(count)),
                comment(describe_label(label, interface.actions), 60),
            )
            for label in labels
        ]
        return {"sets": "plain", "tables": [], "rows": rows}
    sizes = np.array([0, *map(len, labels)], np.int64)
    members = np.fromiter(chain.from_iterable(labels), np.int64)
    starts, listed = BitPackedTable({"start": sizes.cumsum()}), BitPackedTable({"action": members})
    if starts.bytes + listed.bytes < stored_bytes(len(labels) * count, 1):
        return {
            "sets": "lists",
            "tables": [_printed(starts, f"{name}_set"), _printed(listed, f"{name}_member")],
        }
    bits = np.zeros(len(labels) * count, np.int64)
    bits[np.repeat(np.arange(len(labels)), sizes[1:]) * count + members] = 1
    return {"sets": "bits", "tables": [_printed(BitPackedTable({"allowed": bits}), f"{name}_pair")]}


def _printed(table: BitPackedTable, name: str) -> str:
    return print_definitions(table.readers(name).definitions)
