"""Read a UPPAAL TIGA or Stratego strategy in text form."""

from dataclasses import replace

import numpy as np

from exactree.controller.formats.uppaal.clocks import with_clocks
from exactree.controller.formats.uppaal.parser import RuleReader, Rules, states
from exactree.controller.formats.uppaal.states import DiscreteStates
from exactree.controller.io.file import File
from exactree.controller.normalize.raw_table import Numbering, RawTable, joined
from exactree.controller.normalize.selection import rows_where, split_condition
from exactree.controller.options import ReadOptions
from exactree.controller.row_keys import number_lists, row_keys, run_starts, sort_keys


def read_uppaal(file: File, options: ReadOptions) -> RawTable:
    discrete, reader, parts = DiscreteStates(file), RuleReader(file), []
    for lines, texts in states(file):
        heads, numbers = reader.split(lines, texts)
        discrete.add(lines, heads)
        parts.append(numbers)
    # Until the clocks are settled, `set_of` holds the number of each state's rules.
    table = RawTable(
        columns=discrete.columns(),
        outputs=("action",),
        actions=[(action,) for action in reader.actions],
        sets=(),
        set_of=joined(parts),
        place=discrete.places.place,
    )
    # States that --where drops must not bring in their clocks.
    known = [column.variable.name for column in table.columns]
    subjects = {c: split_condition(c, known, f"{file}: --where")[0] for c in options.where}
    if conditions := [condition for condition, name in subjects.items() if name in known]:
        table = table.take(rows_where(table, conditions, str(file)))
    table, rules = _listed_once(table, reader.rules)
    return with_clocks(table, rules, reader.clocks, set(subjects.values()), file)


def _listed_once(table: RawTable, rules: Numbering[Rules]) -> tuple[RawTable, list[Rules]]:
    """Gather the rules of a state that is listed several times, each with its own zones."""
    keys = row_keys((column.codes for column in table.columns), len(table.set_of))
    order = sort_keys(keys)
    starts = np.flatnonzero(run_starts(keys))
    separate = list(rules)
    if len(starts) == len(order):
        return table.take(order), separate
    lists, list_of = number_lists(table.set_of[order], starts, np.diff(starts, append=len(order)))
    gathered = [tuple(dict.fromkeys(r for i in members for r in separate[i])) for members in lists]
    return replace(table.take(order[starts]), set_of=list_of), gathered
