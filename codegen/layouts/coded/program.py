"""The C of the `coded` layout: from a state to its cell, and from the cell's symbol to a decision.

The decoder between these is the same for all tables, and is in templates/c/layouts/coded_*.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from exactree.codegen.ir.decision_points import Axis
from exactree.codegen.ir.expression import Call, Cast, Element, Expression, Name, Operand, typed
from exactree.codegen.ir.program import (
    BLANK,
    Array,
    Assign,
    Comment,
    Declare,
    Definition,
    Function,
    Return,
    Statement,
    Template,
    While,
    note,
    when,
)
from exactree.codegen.ir.scope import Scope
from exactree.codegen.ir.types import I32, U8, U32, Type, narrowest
from exactree.codegen.layouts.base import Routine
from exactree.codegen.layouts.coded import _native
from exactree.codegen.layouts.coded.encoding import Encoding
from exactree.codegen.layouts.coded.symbols import Fold, Symbols
from exactree.codegen.layouts.input_loop import INPUT, POSITION, InputLoop
from exactree.support.text import counted

DECODER_BYTES = 1020
_RANK_BYTES, _FOLD_BYTES, _REVERSAL_BYTES, _MAP_BYTES = 60, 16, 10, 12
_CALL_WORK, _AXIS_WORK, _HALVING_WORK, _FOLD_WORK = 60, 56, 14, 8

_RANK, _SIDE = Name("rank", U32), Name("side", U32)


@dataclass(frozen=True, eq=False)
class Finder:
    """What the code around the decoder depends on."""

    axes: Sequence[Axis]
    symbols: Symbols
    decision_count: int
    """As a symbol's decision, it stands for a state that is not listed."""
    rejects_unlisted: bool

    @cached_property
    def breakpoints(self) -> tuple[list[int], list[int]]:
        """The positions of all uneven axes, and where each axis's start. An even one has 0."""
        stored = [0]
        starts: dict[tuple[int, ...], int] = {(): 0}
        firsts = []
        for axis in self.axes:
            positions = tuple((axis.offsets // axis.stride).tolist()) if _is_uneven(axis) else ()
            if positions not in starts:
                starts[positions] = len(stored)
                stored += positions
            firsts.append(starts[positions])
        return (stored if any(firsts) else []), firsts

    @cached_property
    def decisions(self) -> list[int] | None:
        """By symbol and then by side of the fold; None if that is just the symbol less one."""
        table = self.symbols.decisions
        is_refused = (table == self.decision_count) & self.rejects_unlisted
        if self.symbols.fold is None and not is_refused.any():
            return None
        listed = np.minimum(table, self.decision_count - 1)
        return list(np.where(is_refused, -1, listed).ravel().tolist())

    @property
    def instructions(self) -> int:
        """The most that it adds to the decoder's."""
        halvings = sum(len(a.offsets).bit_length() for a in self.axes if _is_uneven(a))
        per_axis = _AXIS_WORK + (_FOLD_WORK if self.symbols.fold else 0)
        return _CALL_WORK + per_axis * len(self.axes) + _HALVING_WORK * halvings

    def loop(self, order: Sequence[int]) -> InputLoop:
        axes = [self.axes[axis] for axis in order]
        positions, firsts = self.breakpoints
        extra = {"count": [len(axis.offsets) for axis in axes]}
        extra |= {"first": [firsts[axis] for axis in order]} if positions else {}
        return InputLoop(axes, [axis.stride for axis in axes], self.rejects_unlisted, extra)

    def bytes(self, order: Sequence[int]) -> int:
        size = round(self.loop(order).cost.bytes)
        if positions := self.breakpoints[0]:
            size += _RANK_BYTES + _array("", positions).bytes
        if self.decisions:
            size += _MAP_BYTES + _array("", self.decisions).bytes
        if fold := self.symbols.fold:
            size += _FOLD_BYTES + _REVERSAL_BYTES * len(fold.reflection.reversed_axes)
            size += _MAP_BYTES + len(fold.reflection.partners) if fold.reflection.partners else 0
        return size


def decoder_routine(finder: Finder, encoding: Encoding) -> Routine:
    cells = finder.symbols.cells.size
    folded = ", each of which also stands for its mirror image" if finder.symbols.fold else ""
    summary = (
        f"an arithmetic code of {counted(cells, 'cell')} in "
        f"{counted(encoding.tokens.blocks, 'block')}{folded}"
    )

    def build(scope: Scope) -> list[Definition]:
        return [
            *_decoder(scope, finder.symbols, encoding),
            *_look_up(scope, finder, encoding.order),
        ]

    size = DECODER_BYTES + encoding.bytes + finder.bytes(encoding.order)
    columns = tuple(axis.column for axis in finder.axes)
    return Routine(columns, size, encoding.work + finder.instructions, summary, build)


def _is_uneven(axis: Axis) -> bool:
    return axis.span // axis.stride >= len(axis.offsets)


def _array(name: str, values: Sequence[int]) -> Array:
    return Array(name, narrowest(min(values), max(values)), values)


def _decoder(scope: Scope, symbols: Symbols, encoding: Encoding) -> list[Template]:
    tokens = encoding.tokens
    first_share, shares = encoding.odds.packed()
    end_type = narrowest(0, symbols.cells.shape[encoding.order[0]] + 1)
    context = {
        "function": scope.function,
        "contexts": _native,
        "axes": len(encoding.order),
        "data": Array("data", U8, encoding.data),
        "stream_bytes": len(encoding.data) - _native.READ_AHEAD,
        "shares": _array("shares", shares),
        "first_share": _array("first_share", first_share),
        "successors": _array("successors", tokens.successors.symbols.tolist()),
        "first_successor": _array("first_successor", tokens.successors.starts.tolist()),
        "most_runs": tokens.most_runs,
        "most_lines": tokens.most_lines,
        "end_type": end_type,
        "no_end": (1 << end_type.bits) - 1,
        "symbol_type": narrowest(0, len(symbols.decisions)),
    }
    parts = ("number", "block", "tree")
    return [Template(f"layouts/coded_{part}.c", scope.prefix, context) for part in parts]


def _local(array: str, index: Operand) -> Element:
    return Element(array, typed(index, I32), U32)


def _look_up(scope: Scope, finder: Finder, order: Sequence[int]) -> list[Function]:
    code = finder.loop(order).code(scope)
    count = code.numbers["count"]
    data: list[Statement] = list(code.data)
    ranking: list[Statement] = [Assign(_local("place", INPUT), POSITION)]
    if positions := finder.breakpoints[0]:
        values = _array("breakpoints", positions)
        data += [
            note(
                "The positions of each uneven input, from its `first` on. That is 0 if it is even."
            ),
            values,
        ]
        ranking = _ranking(scope, finder, values, code.numbers["first"], count)
    arrays = [Name(name, Type("uint32_t *")) for name in ("place", "size")]
    local = [Declare(Name(f"{array.name}[{len(order)}]", U32)) for array in arrays]
    statements: list[Statement] = [code.loop(*ranking, Assign(_local("size", INPUT), count))]

    symbol = Name("symbol", U32)
    index = symbol - 1
    if fold := finder.symbols.fold:
        partners, folding = _folding(fold, finder.symbols, order)
        data += partners
        local.append(Declare(_SIDE, 0, is_mutable=True))
        statements += folding
        index = index * 2 + _SIDE
    statements.append(Assign(symbol, Call(f"{scope.function}_find", arrays, U32)))
    decision: Expression = Cast(symbol, I32) - 1
    if finder.decisions:
        decisions = _array("decisions", finder.decisions)
        sides = ": in the half that is stored, and in its mirror image" if fold else ""
        data += [note(f"Each symbol's decision{sides}."), decisions]
        decision = Cast(decisions[index], I32)
    comment = note("Find the state's cell in the grid, and decode the block that holds it.")
    body = [*data, *local, Declare(symbol), BLANK, *statements, Return(decision)]
    return [scope.routine(comment, body)]


def _ranking(
    scope: Scope, finder: Finder, values: Array, first: Expression, count: Expression
) -> list[Statement]:
    """Replace the position on an uneven axis by the rank of the last value at or below it."""
    rest, half = Name("rest", U32), Name("half", U32)
    halving = [
        Declare(half, rest // 2),
        BLANK,
        when(Cast(values[_RANK + half], U32) <= POSITION, Assign(_RANK, half, "+")),
        Assign(rest, half, "-"),
    ]
    is_between = Cast(values[_RANK], U32).ne(POSITION)
    search: list[Statement] = [
        Declare(_RANK, first, is_mutable=True),
        Declare(rest, count, is_mutable=True),
        BLANK,
        While(rest > 1, halving),
        *([scope.refuse_if(is_between)] if finder.rejects_unlisted else []),
        Assign(_local("place", INPUT), _RANK - first),
    ]
    if all(map(_is_uneven, finder.axes)):
        return search
    return [Assign(_local("place", INPUT), POSITION), when(first.ne(0), *search)]


def _folding(
    fold: Fold, symbols: Symbols, order: Sequence[int]
) -> tuple[list[Array], list[Statement]]:
    """The data and the statements that take a cell of the upper half to its mirror image."""
    reflection, half = fold.reflection, symbols.cells.shape[fold.axis]
    place = {axis: _local("place", number) for number, axis in enumerate(order)}
    size = {axis: _local("size", number) for number, axis in enumerate(order)}
    moves = [Assign(place[a], size[a] - 1 - place[a]) for a in reflection.reversed_axes]
    data = []
    if (swapped := reflection.swapped_axis) is not None:
        data = [_array("partners", reflection.partners)]
        moves.append(Assign(place[swapped], Cast(data[0][place[swapped]], U32)))
    return data, [
        Comment(["Only the lower half is stored. A cell of the upper one is found by its image."]),
        when(place[fold.axis] >= half, *moves, Assign(_SIDE, 1)),
        Assign(size[fold.axis], half),
    ]
