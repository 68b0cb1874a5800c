"""Read a SCOTS controller whose state-input pairs are a BDD."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import accumulate, pairwise

import numpy as np

from exactree.controller import limits
from exactree.controller.formats.scots.dddmp import FALSE, Bdd, read_bdd
from exactree.controller.formats.scots.header import (
    ScotsAxis,
    action_at,
    read_grid,
    read_header,
    whole_numbers,
)
from exactree.controller.formats.scots.v01_header import read_v01_grid
from exactree.controller.io.file import File, LineReader
from exactree.controller.normalize.raw_table import Numbering, RawTable, default_names, joined
from exactree.controller.row_keys import Integers, Keys, code_type, number_lists, run_starts
from exactree.support.progress import note, phase

_BATCH = 1 << 17
"""How many paths through the BDD are followed at once."""


def read_scots_bdd(file: File, partner: File | None, state_dims: int | None) -> RawTable:
    axes, digits = _grid(file)
    count, cautions = _state_dims(file, state_dims, digits, successors_between=True)
    if partner is None:
        raise file.error("this is the grid of a BDD, but its .bdd file is not beside it")
    return replace(_table(file, partner, axes, digits, count), cautions=cautions)


def read_scots_v01(file: File, state_dims: int | None) -> RawTable:
    """SCOTS v0.1 puts the grid before the BDD in one file."""
    axes, digits = read_v01_grid(file)
    _check_digits(file, axes, digits)
    count, cautions = _state_dims(file, state_dims, digits, successors_between=False)
    return replace(_table(file, file, axes, digits, count), cautions=cautions)


def _table(
    file: File, partner: File, axes: list[ScotsAxis], digits: list[list[int]], count: int
) -> RawTable:
    """The pairs in the BDD in `partner`, of whose dimensions the first `count` are the state."""
    bdd = read_bdd(partner)
    variables = [variable for dimension in digits for variable in dimension]
    if strange := set(bdd.variables) - set(variables):
        raise partner.error(f"BDD variable {min(strange)} is not in {file}; the two are no pair")

    # Each state-input pair is packed into one key: the bits of each dimension's index, in order.
    shifts = [len(variables) - used for used in accumulate(map(len, digits))]
    input_bits = shifts[count - 1]
    pairs = _count(bdd) << len(variables) - len(bdd.variables)
    if pairs > limits.MAX_BDD_PAIRS:
        raise partner.error(f"more state-input pairs than the limit of {limits.MAX_BDD_PAIRS:,}")
    if reason := limits.broken_limit(pairs >> input_bits, count):
        raise partner.error(reason)

    def indices(keys: Keys, dimension: int) -> Keys:
        return keys >> shifts[dimension] & (1 << len(digits[dimension])) - 1

    parts: list[list[Integers]] = [[] for _ in range(count)]
    sets, set_of, rows = Numbering[tuple[int, ...]](), [], 0
    with phase(f"Expanding {partner.path.name}", pairs) as advance:
        for keys in _satisfying(bdd, variables, input_bits):
            advance(len(keys))
            for dimension, axis in enumerate(axes):
                if (outside := indices(keys, dimension) >= axis.points).any():
                    keys = keys[~outside]
            keys.sort()
            starts = np.flatnonzero(run_starts(keys >> input_bits))
            lengths = np.diff(starts, append=len(keys))
            lists, list_of = number_lists(keys & (1 << input_bits) - 1, starts, lengths)
            set_of.append(sets.codes(lists)[list_of])
            for dimension, part in enumerate(parts):
                narrow = code_type(axes[dimension].points)
                part.append(indices(keys[starts], dimension).astype(narrow))
            rows += len(starts)
            if reason := limits.broken_limit(rows, count):
                raise partner.error(reason)
    if rows == 0:
        raise partner.error("the table has no states: the BDD is empty")

    used = Numbering[int]()
    numbered = [tuple(used[code] for code in members) for members in sets]
    if reason := limits.broken_limit(actions=len(used)):
        raise partner.error(reason)
    codes, ids = np.array(list(used)), np.zeros(len(used), np.int64)
    for dimension in reversed(range(count, len(axes))):
        ids = ids * axes[dimension].points + indices(codes, dimension)
    names = default_names("x", count)
    return RawTable(
        columns=tuple(map(ScotsAxis.column, axes, names, map(joined, parts))),
        outputs=default_names("u", len(axes) - count),
        actions=[action_at(axes[count:], index) for index in ids.tolist()],
        sets=numbered,
        set_of=joined(set_of),
        place=lambda row: f"state {row + 1} of the BDD",
    )


def _grid(file: File) -> tuple[list[ScotsAxis], list[list[int]]]:
    """The axes, and for each the BDD variables that spell its index, the highest digit first."""
    header = read_header(file, LineReader(file.blocks()))
    if header.types[:1] != ["SYMBOLICSET"]:
        raise file.error("this is not the .scs file of a BDD, which has #TYPE:SYMBOLICSET")
    vectors = header.spaces.get("", {})
    axes = read_grid(file, vectors)
    digits = [whole_numbers(file, vectors, f"BDD_VAR_ID_IN_DIM_{i + 1}") for i in range(len(axes))]
    _check_digits(file, axes, digits)
    return axes, digits


def _check_digits(file: File, axes: list[ScotsAxis], digits: list[list[int]]) -> None:
    for number, (axis, variables) in enumerate(zip(axes, digits, strict=True), 1):
        if axis.points > 1 << len(variables):
            raise file.error(
                f"dimension {number} has {axis.points:,} points, "
                f"but only {len(variables)} BDD variables"
            )
    total = sum(map(len, digits))
    if len(set[int]().union(*digits)) < total:
        raise file.error("a BDD variable is listed twice")
    if total > limits.MAX_BDD_VARIABLES:
        raise file.error(f"more BDD variables than the limit of {limits.MAX_BDD_VARIABLES}")


def _state_dims(
    file: File, given: int | None, digits: Sequence[Sequence[int]], *, successors_between: bool
) -> tuple[int, tuple[str, ...]]:
    """The given number, and a caution if the file speaks against it: SCOTS usually numbers the
    successor's variables between the state's and the input's."""
    gaps = [
        count
        for count, (before, after) in enumerate(pairwise(digits), 1)
        if before and after and min(after) != max(before) + 1
    ]
    if len(gaps) == 1:
        hint = f"the numbers of the BDD variables suggest --state-dims {gaps[0]}"
    elif not successors_between:
        hint = "the file does not say, and a plain set of states looks the same"
    else:
        hint = "nothing marks any as an input, so this may be a plain set of states"
    if given is None or not 0 < given < len(digits):
        raise file.error(
            f"--state-dims N must say how many of the {len(digits)} dimensions are state, "
            f"leaving at least one input; {hint}"
        )
    taken = f"{given} of {len(digits)} dimensions were taken for the state, but {hint}"
    if len(gaps) == 1 and gaps != [given]:
        return given, (f"{taken}.",)
    if gaps != [given]:
        note(f"{file}: {taken}")
    return given, ()


def _count(bdd: Bdd) -> int:
    """How many assignments to the BDD's own variables satisfy it."""
    whole = 1 << len(bdd.variables)
    counts = np.zeros((len(bdd.nodes), 2), np.uint64)
    counts[1, 0] = whole
    by_edge = counts.reshape(-1)
    for level in reversed(range(len(bdd.variables))):
        nodes = np.flatnonzero(bdd.nodes[2:, 0] == level) + 2
        counts[nodes, 0] = by_edge[bdd.nodes[nodes, 1:]].sum(axis=1) // 2
        counts[nodes, 1] = whole - counts[nodes, 0]
    return int(by_edge[bdd.root])


def _satisfying(bdd: Bdd, variables: Sequence[int], input_bits: int) -> Iterator[Keys]:
    """Every satisfying assignment, in batches that each hold all the pairs of their states."""
    # Variables that the BDD never tests come last, where node 1 passes both values.
    order = bdd.variables + [v for v in variables if v not in bdd.variables]
    levels = np.repeat(bdd.nodes[:, 0], 2).astype(np.uint8)
    children = [(bdd.nodes[:, [side]] ^ [0, 1]).astype(np.int32).ravel() for side in (1, 2)]
    pending = [(0, np.array([bdd.root], np.int32), np.zeros(1, np.int64))]
    while pending:
        level, edges, keys = pending.pop()
        if not (alive := edges != FALSE).all():
            edges, keys = edges[alive], keys[alive]
        if level == len(order):
            yield keys
            continue
        shift = len(variables) - 1 - variables.index(order[level])
        tested = levels[edges] == level
        low, high = (np.where(tested, side[edges], edges) for side in children)
        # With very many inputs to a state, a batch must be split all the same.
        if len(keys) > (_BATCH if shift >= input_bits else 64 * _BATCH):
            pending += [(level + 1, high, keys | 1 << shift), (level + 1, low, keys)]
        else:
            both = np.concatenate((keys, keys | 1 << shift))
            pending.append((level + 1, np.concatenate((low, high)), both))
