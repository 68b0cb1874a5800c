"""Read a Storm scheduler: a JSON list with the choice of each state."""

import re
from collections.abc import Iterator
from fractions import Fraction
from operator import itemgetter
from typing import Any

import msgspec
import numpy as np

from exactree.controller import limits
from exactree.controller.formats.storm.command_names import name_origins
from exactree.controller.io.file import File
from exactree.controller.io.line_numbers import LineNumbers
from exactree.controller.normalize.cell_splitter import InternedColumn
from exactree.controller.normalize.column_types import TextColumn, column_of, trimmed
from exactree.controller.normalize.columns import exact_number
from exactree.controller.normalize.raw_table import (
    UNNAMED,
    Numbering,
    RawColumn,
    RawTable,
    joined,
    single_actions,
)
from exactree.controller.row_keys import Integers
from exactree.support.errors import quoted
from exactree.support.progress import note

_BETWEEN_ENTRIES = re.compile(rb'\}\s*,\s*(\{\s*"[csmv]"\s*:)')
_TAIL_BYTES = 1 << 14

_Value = bool | int | float | str


class _Choice(msgspec.Struct, gc=False):
    origin: msgspec.Raw = msgspec.Raw()
    labels: tuple[str, ...] | None = None
    prob: float | str = 1.0


class _Entry(msgspec.Struct, gc=False):
    s: dict[str, _Value] | int
    c: list[_Choice] | str | None = None
    m: int | None = None


def read_storm(file: File) -> RawTable:
    rows = _Rows(file)
    for entries in _batches(file):
        rows.add(entries)
    return rows.table()


def _batches(file: File) -> Iterator[list[_Entry]]:
    """The entries, a megabyte at a time.

    The text is cut where an entry seems to start. A cut anywhere else would leave brackets open,
    so the parser confirms each one.
    """
    decoder = msgspec.json.Decoder(list[_Entry])
    text, line, before = b"", 1, 0

    def decode(part: bytes) -> list[_Entry]:
        try:
            return decoder.decode(part)
        except RecursionError:
            raise file.error("the JSON is nested too deeply", line) from None
        except msgspec.ValidationError as error:
            cause = re.sub(
                r"\$\[(\d+)\]", lambda at: f"entry {before + int(at[1]) + 1}", str(error)
            )
            raise file.error(f"not a Storm scheduler: {quoted(cause, 160)}") from None
        except msgspec.DecodeError as error:
            if at := re.search(r" \(byte (\d+)\)", str(error)):
                where = line + part.count(b"\n", 0, int(at[1]))
                raise file.error(str(error)[: at.start()], where) from None
            raise file.error("the JSON ends too early; the file is cut short") from None

    for chunk in file.text():
        if len(text) > limits.MAX_LINE_BYTES:
            if text.lstrip()[1:].lstrip()[:1] != b"{":
                decode(text)
            raise file.error(
                f"an entry is larger than the limit of {limits.MAX_LINE_BYTES >> 20} MiB", line
            )
        text += chunk
        if cut := _last_cut(text):
            entries = decode(text[: cut.start() + 1] + b"]")
            line += text.count(b"\n", 0, cut.start(1))
            text, before = b"[" + text[cut.start(1) :], before + len(entries)
            yield entries
    yield decode(text)


def _last_cut(text: bytes) -> re.Match[bytes] | None:
    for start in (max(len(text) - _TAIL_BYTES, 0), 0):
        if cuts := list(_BETWEEN_ENTRIES.finditer(text, start)):
            return cuts[-1]
    return None


class _Rows:
    """Collects the states and their choices."""

    def __init__(self, file: File) -> None:
        self._file = file
        self._places = LineNumbers("entry")
        self._entries = self._undefined = 0
        self._memory: int | None = None
        self._names: list[str] = []
        self._texts: list[InternedColumn] = []
        self._choices = Numbering[bytes | tuple[str, ...] | None]()
        self._choice_of: list[Integers] = []

    def add(self, entries: list[_Entry]) -> None:
        states, choices, numbers = [], [], []
        for number, entry in enumerate(entries, self._entries + 1):
            state, offered = entry.s, entry.c
            if (
                isinstance(state, int)
                or not isinstance(offered, list)
                or len(offered) != 1
                or entry.m is not None
                or offered[0].prob != 1
            ):
                choice = self._unusual(entry, number)
                if choice is None:
                    continue
            else:
                choice = offered[0]
            states.append(state)
            choices.append(bytes(choice.origin) or choice.labels)
            numbers.append(number)
        self._entries += len(entries)
        if not states:
            return
        self._places.add(np.array(numbers))
        self._choice_of.append(self._choices.codes(choices))
        self._add_states(states, numbers)  # type: ignore[arg-type]

    def _unusual(self, entry: _Entry, number: int) -> _Choice | None:
        """The entry's one choice; none if it is undefined."""
        error, at = self._file.error, f"entry {number}"
        if entry.c is None:
            raise error(
                f'{at} has no choice "c": this is a model-checking result, not a scheduler. '
                "Export with --exportscheduler."
            )
        if isinstance(entry.s, int):
            raise error(
                f"{at} has a state number, but no values of variables",
                advice="Export with --buildstateval --buildchoiceorig.",
            )
        if entry.m is not None:
            raise error(
                f"{at} belongs to a scheduler with memory, whose choice the state alone "
                "does not decide",
                advice="Put the memory into the model as a variable, and export again.",
            )
        if entry.c == "undefined" or entry.c == []:
            self._undefined += 1
            return None
        if isinstance(entry.c, str):
            raise error(f"{at} has the choice {quoted(entry.c)}, not a list")
        chances = [exact_number(str(choice.prob)) for choice in entry.c]
        if None in chances:
            raise error(f"{at} has a probability that is no number")
        if [chance for chance in chances if chance] != [1]:
            raise error(
                f"{at} is randomised: its choices are a probability distribution, not a "
                "set of allowed actions",
                advice="Export a deterministic scheduler.",
            )
        return entry.c[chances.index(Fraction(1))]

    def _add_states(self, states: list[dict[str, _Value]], numbers: list[int]) -> None:
        if reason := limits.broken_limit(self._places.count, len(states[0]), len(self._choices)):
            raise self._file.error(reason)
        if not self._names:
            self._names = list(states[0])
            self._texts = [InternedColumn() for _ in self._names]
        try:
            for name, texts in zip(self._names, self._texts, strict=True):
                values = Numbering[_Value]()
                codes = values.codes(map(itemgetter(name), states))
                texts.add([str(v).replace("\n", "\\n").encode() for v in values], codes)
            alike = max(map(len, states)) == len(self._names)
        except KeyError:
            alike = False
        for state, number in () if alike else zip(states, numbers, strict=True):
            if odd := sorted(state.keys() ^ set(self._names)):
                raise self._file.error(
                    f"entry {number} and the first differ in the variable {quoted(odd[0])}"
                )

    def table(self) -> RawTable:
        file = self._file
        if self._undefined:
            note(f"{file}: left out {self._undefined:,} state(s) whose choice is undefined")
        names = self._action_names()
        actions = Numbering[str]()
        numbers = np.array([-1 if name is None else actions[name] for name in names], np.int32)
        action_of = numbers[joined(self._choice_of)]
        table = RawTable(
            columns=tuple(map(self._column, self._names, self._texts)),
            outputs=("action",),
            actions=[(name,) for name in actions],
            sets=single_actions(len(actions)),
            set_of=action_of,
            place=self._places.place,
            conflict="a scheduler without memory has one choice for each state",
        )
        if loops := int(np.count_nonzero(action_of < 0)):
            note(f"{file}: left out {loops:,} state(s) with only the self-loop that Storm adds")
            return table.take(np.flatnonzero(action_of >= 0))
        return table

    def _action_names(self) -> list[str | None]:
        """For each distinct choice, its action; none for a self-loop that is not in the model."""
        origins = [c for c in self._choices if isinstance(c, bytes) and c != b"null"]
        if (
            self._choices
            and not origins
            and not any(isinstance(c, tuple) and c for c in self._choices)
        ):
            raise self._file.error(
                "the choices have only row numbers, which differ from state to state",
                advice="Export with --buildchoiceorig or --buildchoicelab.",
            )
        named: dict[Any, str] = name_origins(origins, self._file)
        for choice in self._choices:
            if isinstance(choice, tuple) and any(choice):
                named[choice] = "+".join(sorted(map(trimmed, choice)))
            elif not origins:
                if UNNAMED not in named.values():
                    note(f"{self._file}: choices with no label are the one action {UNNAMED!r}")
                named[choice] = UNNAMED
        if not origins and () in self._choices and (UNNAMED,) in self._choices:
            raise self._file.error(
                f"a label is called {UNNAMED!r}", advice="Export with --buildchoiceorig."
            )
        return [named.get(choice) for choice in self._choices]

    def _column(self, name: str, texts: InternedColumn) -> RawColumn:
        file = str(self._file)
        return texts.whole_column(name, file) or column_of(
            TextColumn(name, *texts.distinct(), lambda row: f"{file}: {self._places.place(row)}"),
            file,
        )
