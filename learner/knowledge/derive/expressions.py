"""Combine variables and constants through identities, round by round.

Expressions are numbered. Each is a formula applied to earlier ones, so that thousands are
evaluated at once and only the few that are proposed are ever written out.
"""

from bisect import bisect_right
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from math import prod
from typing import Any

import numpy as np
import sympy
from numpy.typing import NDArray

from exactree.learner.core.array_types import Indices
from exactree.learner.knowledge.derive.laws import Identity
from exactree.learner.knowledge.fit.algebra import T, fold, has_root
from exactree.learner.knowledge.syntax.grammar import Expr
from exactree.learner.knowledge.syntax.model import Knowledge
from exactree.support.errors import BadInput

MAX_EXPRESSIONS = 100_000
MAX_ROUNDS = 4

AnyArray = NDArray[Any]

_X, _Y = sympy.symbols("x y")


@dataclass(frozen=True, eq=False)
class FormulaBatch:
    """The expressions from number `first` on: one formula over many choices of operands."""

    first: int
    formula: Expr
    symbols: tuple[Expr, ...]
    operands: Indices
    """A row for each expression, with the number of the operand for each symbol."""


class Expressions:
    """The first numbers are the variables and then the constants."""

    def __init__(self, names: Sequence[str]) -> None:
        self.names = names
        self.batches: list[FormulaBatch] = []
        self.last_round: Indices = np.arange(0)
        """The expressions that the last round's identities gave."""
        self.newest = np.ones(len(names), np.bool_)
        """Those of them that use no value older than the round before, as the paper counts."""
        self.roots = np.zeros(len(names), np.int64)
        """For each expression, how many square roots it takes."""

    def __len__(self) -> int:
        return len(self.roots)

    def add(self, formula: Expr, symbols: Sequence[Expr], operands: Indices) -> Indices:
        """The numbers of the new expressions. The last axis of `operands` follows `symbols`."""
        first, operands = len(self), operands.reshape(-1, len(symbols))
        self.batches.append(FormulaBatch(first, formula, tuple(symbols), operands))
        self.roots = np.append(self.roots, self.roots[operands].sum(axis=1) + has_root(formula))
        self.newest = np.append(self.newest, self.newest[operands].all(axis=1))
        return np.arange(first, len(self))

    def evaluate(
        self, numbers: Indices, inputs: AnyArray, root: Callable[[AnyArray], AnyArray]
    ) -> AnyArray:
        """A row of values for each number, given a row for each variable and constant."""
        values = np.empty((len(numbers), inputs.shape[1]), inputs.dtype)
        given = numbers < len(self.names)
        values[given] = inputs[numbers[given]]
        owners = np.searchsorted([batch.first for batch in self.batches], numbers, "right") - 1
        by_batch = [
            (self.batches[i], np.flatnonzero(owners == i)) for i in np.unique(owners[~given])
        ]
        work = [(batch, at, batch.operands[numbers[at] - batch.first]) for batch, at in by_batch]
        if not work:
            return values
        needed = np.unique(np.concatenate([operands.ravel() for _, _, operands in work]))
        known = self.evaluate(needed, inputs, root)
        with np.errstate(all="ignore"):
            for batch, at, operands in work:
                columns = (known[needed.searchsorted(column)] for column in operands.T)
                arguments: dict[Expr, Any] = dict(zip(batch.symbols, columns, strict=True))
                values[at] = fold(batch.formula, arguments, np.float64, root)
        return values

    def build(
        self, number: int, inputs: Sequence[T], apply: Callable[[Expr, dict[Expr, T]], T]
    ) -> T:
        """One expression in any arithmetic, given each variable and constant in it."""
        if number < len(self.names):
            return inputs[number]
        batch = self.batches[bisect_right(self.batches, number, key=lambda b: b.first) - 1]
        operands = (self.build(n, inputs, apply) for n in batch.operands[number - batch.first])
        return apply(batch.formula, dict(zip(batch.symbols, operands, strict=True)))

    def symbolic(self, number: int) -> Expr:
        """In the names of the variables and constants."""
        symbols = [sympy.Symbol(name) for name in self.names]
        return self.build(number, symbols, lambda formula, values: formula.xreplace(values))


def combine(
    knowledge: Knowledge, identities: Sequence[Identity], rounds: int, sums: bool
) -> Expressions:
    """Each round puts all the values so far into the identities, in every way."""
    if not 1 <= rounds <= MAX_ROUNDS:
        raise BadInput(f"--rounds must be from 1 to {MAX_ROUNDS}")
    given = [(variable.names[0], variable.quantity) for variable in knowledge.variables]
    given += [(constant.name, constant.quantity) for constant in knowledge.constants]
    expressions = Expressions([name for name, _ in given])
    pools = {q: np.flatnonzero([quantity == q for _, quantity in given]) for q in knowledge.units}
    fixed = {c.name: np.array([expressions.names.index(c.name)]) for c in knowledge.constants}
    for round_ in range(1, rounds + 1):
        size = _size({q: len(pool) for q, pool in pools.items()}, identities, sums)
        if len(expressions) + size > MAX_EXPRESSIONS:
            amount = f"{size:,}" if size < 10**9 else f"about {Decimal(size):.1e}"
            advice = "fewer --rounds" if round_ > 1 else "fewer variables, constants or laws"
            raise BadInput(
                f"{knowledge.path}: round {round_} would form {amount} expressions; the limit is "
                f"{MAX_EXPRESSIONS:,} in all. Use {advice}{', or no --sums' if sums else ''}."
            )
        if sums:
            pools = {q: _with_sums(expressions, pool) for q, pool in pools.items()}
        results = {quantity: [pool] for quantity, pool in pools.items()}
        start = len(expressions)
        for identity in identities:
            symbols = sorted(identity.formula.free_symbols, key=str)
            choices = [(pools | fixed)[symbol.name] for symbol in symbols]
            if choices and all(len(choice) for choice in choices):
                operands = np.stack(np.meshgrid(*choices, indexing="ij"), -1)
                numbers = expressions.add(identity.formula, symbols, operands)
                results[identity.quantity].append(numbers)
        expressions.last_round = np.arange(start, len(expressions))
        expressions.newest[:start] = False
        pools = {quantity: np.concatenate(parts) for quantity, parts in results.items()}
    return expressions


def _size(counts: Mapping[str, int], identities: Sequence[Identity], sums: bool) -> int:
    """How many expressions a round forms from so many values of each quantity."""
    added = {q: n * (n + 1) // 2 + n * (n - 1) if sums else 0 for q, n in counts.items()}
    return sum(added.values()) + sum(
        prod(counts.get(s.name, 1) + added.get(s.name, 0) for s in identity.formula.free_symbols)
        for identity in identities
    )


def _with_sums(expressions: Expressions, pool: Indices) -> Indices:
    """The pool, every `x + y` including `x + x`, and every `x - y` but for `x - x`."""
    parts = [pool]
    for formula, pairs in (
        (_X + _Y, np.triu(np.ones((len(pool), len(pool)), np.bool_))),
        (_X - _Y, ~np.eye(len(pool), dtype=np.bool_)),
    ):
        if pairs.any():
            parts.append(expressions.add(formula, (_X, _Y), pool[np.argwhere(pairs)]))
    return np.concatenate(parts)
