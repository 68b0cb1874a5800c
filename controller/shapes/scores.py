"""Read a sheet of scores: a column for each action, or a row for each state and action."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from exactree.controller import limits
from exactree.controller.model import Action
from exactree.controller.normalize.column_types import plain_digits
from exactree.controller.normalize.columns import exact_number, joint_actions, number_column
from exactree.controller.normalize.grid import Float64s
from exactree.controller.normalize.raw_table import PlaceOfRow, RawColumn, RawTable
from exactree.controller.options import ReadOptions
from exactree.controller.row_keys import first_rows, rank, row_keys
from exactree.controller.shapes.best_actions import BestActions, without_unscored
from exactree.controller.shapes.columns import Body, SheetColumn
from exactree.controller.shapes.header import STATE_NAME
from exactree.controller.shapes.row_doubts import (
    ACTION_NAME,
    counts_rows,
    is_even,
    is_regular,
    is_whole,
    tells_rows_apart,
)
from exactree.controller.shapes.rows import named_columns
from exactree.controller.shapes.sheet import is_value
from exactree.controller.shapes.tuples import state_columns
from exactree.support.errors import quoted
from exactree.support.numbers import spell
from exactree.support.progress import note
from exactree.support.text import listing

_UNAVAILABLE = re.compile(r"(?i)|-|nan?|n/a|none|null")
_SCORE = re.compile(r"(?i)[-+]?((\d+\.?\d*|\.\d+)(e[-+]?\d+)?|inf(inity)?)", re.ASCII)


def read_scores(body: Body, options: ReadOptions) -> RawTable:
    """`--outputs` names the columns of scores, or the one column of actions."""
    named, columns = named_columns(body, options.outputs, all_allowed=True), body.columns
    if len(named) == 1 or (not named and (named := _action_column(columns))):
        return _long(body, named[0], options)
    settled = bool(named)
    if named:
        states = _states(body, [column for column in columns if column not in named])
    else:
        states, count = _leading_states(body)
        named = columns[count:]
    scores = np.stack([_scores(body, column) for column in named], axis=1)
    cautions = () if settled else _doubts(body, states, scores)
    if not states:
        rows = np.arange(body.places.count)
        states = [number_column("state", rows, rows, str(body.file))]
    actions = [_action(column.name or str(index)) for index, column in enumerate(named)]
    if len(set(actions)) < len(actions):
        raise body.file.error("two columns of scores have one name", body.header.first_line - 1)
    note(f"{body.file}: took the scores of {listing([quoted(name) for (name,) in actions], 8)}")
    table = _table(body, states, ("action",), actions, scores, body.places.place, options)
    return replace(table, cautions=cautions)


def _action_column(columns: Sequence[SheetColumn]) -> list[SheetColumn]:
    """The column of actions, if each row has the score of one."""
    if len(columns) < 3:
        return []
    # A single letter may as well be one action's name.
    called = [c for c in columns[1:-1] if len(c.name) > 1 and ACTION_NAME.fullmatch(c.name)]
    by_letter = [column.name.lower() for column in columns[-2:]] in (["a", "q"], ["u", "q"])
    return [columns[-2]] if by_letter or not _holds_scores(columns[-2]) else called[-1:]


def _holds_scores(column: SheetColumn) -> bool:
    """Whether it has a number, or nothing at all. A word among scores is an error, found later."""
    texts = column.written.texts
    numbers = (_SCORE.fullmatch(plain_digits(text).replace(",", ".")) for text in texts)
    return any(numbers) or all(map(_UNAVAILABLE.fullmatch, texts))


def _states(body: Body, columns: Sequence[SheetColumn]) -> list[RawColumn]:
    """The variables in these columns, less an unnamed one that only labels the rows."""
    if len(columns) > 1 and body.header.names:
        columns = [column for column in columns if column.name] or columns
    default = ["state"] if len(columns) == 1 else [f"x{i}" for i in range(len(columns))]
    pairs = zip(columns, default, strict=True)
    return [
        state
        for column, name in pairs
        for state in state_columns(body, column, column.name or name)
    ]


def _leading_states(body: Body) -> tuple[list[RawColumn], int]:
    """The variables in the fewest first columns that tell all rows apart, and how many columns
    those are. There are none if the row's number is the state."""
    columns = body.columns
    least = max((i + 1 for i, column in enumerate(columns) if not _holds_scores(column)), default=1)
    last = columns[least - 1]
    if len(columns) - least < 2 and (_is_called_state(body, last) or not _holds_scores(last)):
        raise body.file.error(
            "scores need a column for each of two or more actions, or one of actions and then one "
            "of scores"
        )
    if _holds_scores(last) and (len(columns) < 3 or not _opens_with_state(body)):
        return [], 0
    fewest = _states(body, columns[:least])
    if tells_rows_apart(fewest) or _is_called_state(body, last):
        return fewest, least
    for count in range(least + 1, len(columns) - 1):
        if not _holds_numbers(columns[count - 1]):
            break
        states = _states(body, columns[:count])
        if not is_regular(states[-1]):
            break
        if tells_rows_apart(states):
            return states, count
    return fewest, least


def _is_called_state(body: Body, column: SheetColumn) -> bool:
    return bool(body.header.names and (not column.name or STATE_NAME.fullmatch(column.name)))


def _holds_numbers(column: SheetColumn) -> bool:
    return all(map(is_value, column.written.texts))


def _opens_with_state(body: Body) -> bool:
    """Whether a first column of numbers is a variable, and not yet the first action's scores."""
    first = body.columns[0]
    if _is_called_state(body, first) or not _holds_numbers(first):
        return _is_called_state(body, first)
    [column] = _states(body, [first])
    return is_regular(column) if body.header.names else counts_rows(column)


def _doubts(body: Body, states: list[RawColumn], scores: Float64s) -> tuple[str, ...]:
    """A caution if the sheet does not show which columns hold scores."""
    *leading, first = body.columns[: 1 - scores.shape[1] or None]
    whole = (scores == np.rint(scores)).all(axis=0)
    unlike = (whole & (scores != scores[0]).any(axis=0)).any() and not whole.all()
    values, counts = np.unique(scores[:, 0], return_counts=True)
    stepped = (
        len(values) > 1
        and counts.min() > 1
        and np.isfinite(values).all()
        and np.allclose(np.diff(values, 2), 0)
    )
    if not body.header.names:
        caution = (
            "A column that looks like a variable was taken for scores. If it is one, add a header."
        )
        return (caution,) if unlike or stepped else ()
    if not states:
        taken = "No column looks like a state, so all were taken for scores, and the row's number"
    else:
        last = states[-1]
        is_clear = last.variable.categories or _is_called_state(body, leading[-1])
        is_clear = is_clear or (not whole.all() if is_whole(last) else is_even(last))
        if is_clear and not (unlike or stepped):
            return ()
        taken = f"The columns from {quoted(first.name)} on were taken for scores, and the rest"
    return (
        f"{taken} for the state; --outputs with the names of the columns of scores settles it.",
    )


def _long(body: Body, chosen: SheetColumn, options: ReadOptions) -> RawTable:
    """A row for each state and action, with the score last."""
    file = body.file
    *others, scored = (column for column in body.columns if column is not chosen)
    if not others or chosen not in body.columns[-2:]:
        raise file.error(
            f"with the actions in {quoted(chosen.name)}, each row must be the state, and then only "
            "the action and its score"
        )
    states = _states(body, others)
    output = body.interpreted(chosen, chosen.name or "action", output=True)
    actions, action_of = joint_actions([output], str(file))
    distinct, state_of = rank(row_keys((state.codes for state in states), len(action_of)))
    if reason := limits.broken_limit(len(distinct), len(actions)):
        raise file.error(f"with a score for every state and action, {reason}")
    pairs, pair_of = rank(row_keys((state_of, action_of), len(action_of)))
    values, earlier = _scores(body, scored), first_rows(pair_of, len(pairs))[pair_of]
    differs = (values != values[earlier]) & ~(np.isnan(values) & np.isnan(values[earlier]))
    if differs.any():
        row = int(np.argmax(differs))
        raise file.error(
            f"the state and action of {body.places.place(int(earlier[row]))} have another score",
            body.places.line(row),
        )
    scores = np.full((len(distinct), len(actions)), np.nan)
    scores[state_of, action_of] = values
    rows = first_rows(state_of, len(distinct))
    states = [replace(state, codes=state.codes[rows]) for state in states]
    note(f"{file}: took {quoted(scored.name or 'the last column')} for the score of each action")
    outputs = (output.variable.name,)
    return _table(
        body,
        states,
        outputs,
        actions,
        scores,
        lambda row: body.places.place(int(rows[row])),
        options,
    )


def _action(name: str) -> Action:
    number = exact_number(plain_digits(name))
    return (name if number is None else spell(number),)


def _scores(body: Body, column: SheetColumn) -> Float64s:
    """NaN for an action that is not available."""
    written = body.with_points(replace(column.written, name=column.name or "a score"))
    texts = [
        "nan" if _UNAVAILABLE.fullmatch(text) else plain_digits(text) for text in written.texts
    ]
    if odd := [i for i, text in enumerate(texts) if text != "nan" and not _SCORE.fullmatch(text)]:
        raise written.error(odd, ", which is no score")
    return np.array([float(text) for text in texts])[written.codes]


def _table(
    body: Body,
    states: Sequence[RawColumn],
    outputs: tuple[str, ...],
    actions: Sequence[Action],
    scores: Float64s,
    place: PlaceOfRow,
    options: ReadOptions,
) -> RawTable:
    body.check_marks()
    best = BestActions(options)
    set_of = best.codes(scores)
    best.note_ties(str(body.file))
    table = RawTable(
        columns=tuple(states),
        outputs=outputs,
        actions=actions,
        sets=list(best.sets),
        set_of=set_of,
        place=place,
        conflict="scores give each state once",
        units={
            c.name: c.unit
            for c in body.columns
            if c.unit and c.name in {s.variable.name for s in states}
        },
    )
    return without_unscored(table, str(body.file))
