"""Read a PRISM strategy: a list of actions, or the model that the strategy induces."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from exactree.controller import limits
from exactree.controller.formats.prism.states import (
    LineGroups,
    Section,
    StatesFile,
    StateTuples,
    first_line,
    matching_lines,
    read_states,
    variable_names,
    with_line,
)
from exactree.controller.io.file import File, LineReader
from exactree.controller.io.line_numbers import LineNumbers
from exactree.controller.normalize.raw_table import (
    UNNAMED,
    Numbering,
    RawColumn,
    RawTable,
    default_names,
    joined,
    single_actions,
)
from exactree.controller.row_keys import Integers, run_starts
from exactree.support.errors import quoted
from exactree.support.progress import note
from exactree.support.text import counted

_NAME = rb"((?:[A-Za-z_\x80-\xff][\w\x80-\xff]*)?)[ \t]*$"
_BY_NUMBER = re.compile(rb"(?m)^[ \t]*(\d{1,18})[ \t]*[:=][ \t]*+" + _NAME)
_BY_VALUES = re.compile(rb'(?m)^[ \t]*\(([^()"\n]*)\)[ \t]*[:=][ \t]*+' + _NAME)
_BY_LABEL = re.compile(rb"(?m)^[ \t]*(\d{1,18})[ \t]++([A-Za-z_\x80-\xff][\w\x80-\xff]*|-)[ \t]*$")
_COUNTS = re.compile(r"(\d{1,18})(?:\s+\d{1,18})?\s+(\d{1,18}|\?)", re.ASCII)
_TRANSITION = re.compile(
    rb"(?m)^[ \t]*(\d{1,18})[ \t]+(?:(\d{1,18})[ \t]+)?\d+[ \t]+"
    rb"(?:[\d./]++(?:[eE][-+]?\d+)?|\[[-+\d.,eE]+\])(?:[ \t]++|$)" + _NAME
)

_EXPORT = "Export a list with -exportstrat FILE:type=actions."
_EXPORT_WITH_VALUES = (
    "An action list with each state's values, from -exportstrat FILE:type=actions, is certain."
)
_PAIRED_BY_NUMBER = (
    "Actions were paired with states by number, which the files cannot confirm: for an LTL "
    "property or a strategy with memory, PRISM numbers the induced model differently from its "
    f"states file. {_EXPORT_WITH_VALUES}"
)
_NO_CHOICE = b"-"
_RANDOMISED = (
    "the strategy is randomised: a distribution is not a set of allowed actions. "
    "Export a deterministic strategy."
)


def read_prism(file: File, partner: File | None) -> RawTable:
    """`partner` is the states file, if there is one."""
    lines = LineReader(file.blocks())
    if not (first := first_line(lines)):
        raise file.error("the table has no states")
    if counts := _COUNTS.fullmatch(first):
        return _induced(file, lines, counts, partner)
    rows, blocks = _Rows(file), with_line(lines, first)
    if first.startswith("("):
        return _by_values(file, rows, blocks, first.count(",", 0, first.find(")")) + 1, partner)
    pattern, undecided = _BY_LABEL if _BY_LABEL.match(first.encode()) else _BY_NUMBER, 0
    for places, found in matching_lines(file, blocks, pattern, _not_an_action):
        decided = [index for index, (_, label) in enumerate(found) if label != _NO_CHOICE]
        undecided += len(found) - len(decided)
        if decided:
            rows.add_numbered(places[decided], [found[index] for index in decided])
    if rows.places.count == 0:
        raise file.error("the table has no states: none has a choice")
    states = _states(file, partner)
    table = rows.table(rows.look_up(states, partner))
    if undecided:
        note(f"{file}: left out {counted(undecided, 'state')} with no choice")
    # This kind of list has a line for every state, so the counts can be compared.
    listed = len(np.unique(rows.numbers)) + undecided
    if pattern is _BY_LABEL and listed != len(states.numbers):
        return replace(table, cautions=(_uneven_counts(listed, len(states.numbers)),))
    return table


def _uneven_counts(listed: int, known: int) -> str:
    return (
        f"Actions were paired with states by number, but the list has {listed:,} states and the "
        f"states file {known:,}, so the numbers may not mean the same states. {_EXPORT_WITH_VALUES}"
    )


def _by_values(
    file: File, rows: "_Rows", blocks: Iterator[tuple[int, bytes]], width: int, partner: File | None
) -> RawTable:
    names: Sequence[str] = default_names("x", min(width, limits.MAX_VARIABLES + 1))
    if partner is not None:
        names = variable_names(partner, LineReader(partner.blocks()))
    tuples = StateTuples(file, names)
    for places, found in matching_lines(file, blocks, _BY_VALUES, _not_an_action):
        tuples.add(places, [state for state, _ in found])
        rows.add(places, found)
    if partner is None:
        note(f"{file}: no states file, so the variables are x0, x1 and so on; see --states-file")
    return rows.table(tuples.columns())


def _induced(
    file: File, lines: LineReader, counts: re.Match[str], partner: File | None
) -> RawTable:
    """A line for each successor: source, perhaps choice, target, probability, perhaps action."""
    rows, choices, parts = _Rows(file), Numbering[bytes](), []
    section = Section(lines.rest())
    for places, found in matching_lines(file, iter(section), _TRANSITION, _not_a_transition):
        rows.add_numbered(places, found)
        parts.append(choices.codes(choice for _, choice, _ in found))
    if counts[2] != "?" and rows.places.count != int(counts[2]):
        raise file.error(
            f"the first line announces {int(counts[2]):,} transitions, but {rows.places.count:,} "
            "follow; the file is cut short or was edited"
        )
    if b"" in choices and len(choices) > 1:
        raise file.error("some transitions have a choice number and some have none")
    if not any(rows.actions):
        raise file.error("the transitions have no action names", advice=_EXPORT)
    if (row := rows.disagreeing(joined(parts))) is not None:
        raise file.error(
            f"state {rows.numbers[row]} has several choices, so this is a whole "
            "model, not a strategy",
            rows.places.line(row),
            advice=_EXPORT,
        )
    if (row := rows.disagreeing(rows.action_of)) is not None:
        raise file.error(
            f"state {rows.numbers[row]} has several actions, so {_RANDOMISED}",
            rows.places.line(row),
        )
    # A `.pexp` file has its states in a later section.
    if own_states := section.following("States"):
        states, partner = read_states(file, own_states), file
    else:
        states = _states(file, partner)
    if len(states.numbers) != int(counts[1]):
        raise file.error(
            f"this model has {int(counts[1]):,} states, but {partner} lists "
            f"{len(states.numbers):,}, so their numbers do not mean the same states. "
            "That happens when a strategy has memory or was cut down to its "
            "reachable states",
            advice=_EXPORT,
        )
    return replace(rows.table(rows.look_up(states, partner)), cautions=(_PAIRED_BY_NUMBER,))


def _states(file: File, partner: File | None) -> StatesFile:
    if partner is None:
        raise file.error(
            "the states have numbers, but no values of variables",
            advice="Export them with -exportstates FILE.sta, and put that beside this "
            "file or name it with --states-file.",
        )
    return read_states(partner, partner.blocks())


def _not_an_action(line: str) -> str:
    parts = re.fullmatch(r"(?:\([^()]*\)|\d+)\s*(,.*?)?[:=]\s*(.*)", line)
    if parts and parts[1]:
        return (
            f"{quoted(line)} belongs to a strategy with memory or beliefs, whose choice the state "
            "alone does not decide. Put the memory into the model as a variable, and export again."
        )
    if parts and re.fullmatch(r"-?\d+", parts[2]):
        return f"{quoted(line)} has a choice number, which differs from state to state. {_EXPORT}"
    if parts and re.search(r"[\d.]\s*[:*]\s*\w|[:=]\s*\d", parts[2]):
        return f"in {quoted(line)}, {_RANDOMISED}"
    return f"expected a state and its action, spelled as on the first line, found {quoted(line)}"


def _not_a_transition(line: str) -> str:
    if re.match(r"(\d+\s+){3}[\d.]+\s+\d+(\s|$)", line):
        return "this model has observations, so the state alone does not decide the choice"
    return f"expected source, target, probability and action, found {quoted(line)}"


class _Rows:
    """Collects each line's action and, if states go by number, its state."""

    def __init__(self, file: File) -> None:
        self.places = LineNumbers()
        self.actions = Numbering[bytes]()
        self._file = file
        self._numbers: list[Integers] = []
        self._action_of: list[Integers] = []

    def add(self, places: Integers, found: LineGroups) -> None:
        self.places.add(places)
        self._action_of.append(self.actions.codes(groups[-1] for groups in found))
        if reason := limits.broken_limit(self.places.count, actions=len(self.actions)):
            raise self._file.error(reason)

    def add_numbered(self, places: Integers, found: LineGroups) -> None:
        self.add(places, found)
        self._numbers.append(np.array([int(groups[0]) for groups in found]))

    @cached_property
    def numbers(self) -> Integers:
        return joined(self._numbers)

    @cached_property
    def action_of(self) -> Integers:
        return joined(self._action_of)

    def disagreeing(self, codes: Integers) -> int | None:
        """A row whose code differs from that of an earlier row of its state."""
        order = np.argsort(self.numbers, kind="stable")
        clashes = order[~run_starts(self.numbers[order]) & run_starts(codes[order])]
        return int(clashes[0]) if len(clashes) else None

    def look_up(self, states: StatesFile, partner: File | None) -> tuple[RawColumn, ...]:
        found = np.searchsorted(states.numbers, self.numbers).clip(max=len(states.numbers) - 1)
        if len(absent := np.flatnonzero(states.numbers[found] != self.numbers)):
            raise self._file.error(
                f"state {self.numbers[absent[0]]} is not in {partner}",
                self.places.line(int(absent[0])),
                advice="Is that cut short, or from another model?",
            )
        rows = states.rows[found]
        return tuple(replace(column, codes=column.codes[rows]) for column in states.columns)

    def table(self, columns: tuple[RawColumn, ...]) -> RawTable:
        names = [name.decode() for name in self.actions]
        if unnamed := {"", "null"} & set(names):
            if UNNAMED in names:
                raise self._file.error(f"an action is called {UNNAMED!r} and others have no name")
            note(f"{self._file}: commands with no label are the one action {UNNAMED!r}")
        return RawTable(
            columns=columns,
            outputs=("action",),
            actions=[(UNNAMED if name in unnamed else name,) for name in names],
            sets=single_actions(len(names)),
            set_of=self.action_of,
            place=self.places.place,
            conflict="a strategy without memory has one action for each state",
        )
