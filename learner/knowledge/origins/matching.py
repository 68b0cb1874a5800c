"""Find short expressions in the named constants that have a given unit and value."""

from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations_with_replacement
from math import prod

import sympy

from exactree.learner.knowledge.syntax.grammar import Expr, spell_name
from exactree.learner.knowledge.syntax.model import Knowledge

MAX_FACTORS = 3
"""Constants in one product, counting powers."""
LONGEST = 6
"""The greatest `Derivation.length` that is reported."""
DOUBTFUL = 5
"""So many expressions have this length that one is likely to match by chance."""
RIVALRY = 2
"""A match that is at most this much longer than the shortest makes it ambiguous."""
TOLERANCE = Fraction(1, 50)
INEXACT = 2
"""The length added to a match that is only within the tolerance."""

NUMBERS = {Fraction(1): 0, Fraction(2): 1, Fraction(1, 2): 1} | {
    number: 2 for n in (3, 4) for number in (Fraction(n), Fraction(1, n))
}
"""The plain numbers that a product may have as a factor, each with the length it adds."""

Powers = tuple[tuple[str, int], ...]


@dataclass(frozen=True)
class Derivation:
    text: str
    value: Fraction
    length: int
    """One for each constant and each plus, and what its plain numbers add."""


@dataclass(frozen=True)
class _Term:
    number: Fraction
    powers: Powers
    value: Fraction
    length: int

    def __str__(self) -> str:
        """Without its sign."""
        above, below = (
            ([str(number)] if number > 1 else [])
            + [
                spell_name(name) + (f"^{abs(power)}" if abs(power) > 1 else "")
                for name, power in self.powers
                if power * side > 0
            ]
            for side, number in ((1, abs(self.number.numerator)), (-1, self.number.denominator))
        )
        text = "*".join(above) or "1"
        if not below:
            return text
        return f"{text}/{below[0]}" if len(below) == 1 else f"{text}/({'*'.join(below)})"


class Matcher:
    """Knows the products of constants by unit."""

    def __init__(self, knowledge: Knowledge) -> None:
        constants = {c.name: c for c in knowledge.constants if c.value}
        self._zeros = [
            (c.name, knowledge.units[c.quantity]) for c in knowledge.constants if not c.value
        ]
        self._products: dict[Expr, list[tuple[Powers, Fraction]]] = defaultdict(list)
        self._terms: dict[Expr, dict[Fraction, list[_Term]]] = {}
        self._values: dict[Expr, list[Fraction]] = {}
        self._matches: dict[tuple[Expr, Fraction], list[Derivation]] = {}
        self._sizes = sizes = {
            name: (str(knowledge.units[c.quantity]), abs(c.value)) for name, c in constants.items()
        }
        factors = [(name, power) for name in constants for power in (1, -1)]
        for count in range(MAX_FACTORS + 1):
            for chosen in combinations_with_replacement(factors, count):
                powers = tuple((name, sign * n) for (name, sign), n in Counter(chosen).items())
                above, below = ({sizes[n] for n, p in powers if p * s > 0} for s in (1, -1))
                # A factor such as a_max/a_min, if that is 1 or -1, would only pad every match.
                if not above & below:
                    units = (knowledge.units[constants[n].quantity] ** p for n, p in powers)
                    value = prod((constants[n].value ** p for n, p in powers), start=Fraction(1))
                    self._products[sympy.Mul(*units)].append((powers, value))

    def matches(self, value: Fraction, unit: Expr) -> list[Derivation]:
        """The shortest products and sums of two products, and their rivals, shortest first."""
        if (unit, value) not in self._matches:
            found = sorted(self._search(value, unit), key=lambda m: (m.length, len(m.text), m.text))
            limit = min(LONGEST, found[0].length + RIVALRY) if found else 0
            self._matches[unit, value] = [match for match in found if match.length <= limit]
        return self._matches[unit, value]

    def _search(self, value: Fraction, unit: Expr) -> list[Derivation]:
        if value == 0:
            return [
                Derivation(spell_name(name), value, 1) for name, its in self._zeros if its == unit
            ]
        by_value = self._terms_in(unit)
        found = [_match(term) for term in by_value.get(value, ())]
        if not found:
            values, slack = self._values[unit], TOLERANCE * abs(value)
            near = values[bisect_left(values, value - slack) : bisect_right(values, value + slack)]
            found = [_match(term, extra=INEXACT) for other in near for term in by_value[other]]
        for part, firsts in by_value.items():
            if firsts[0].length >= LONGEST / 2:
                break
            found += [
                _match(first, second)
                for second in by_value.get(value - part, ())
                for first in firsts
                if (first.length, first.powers) < (second.length, second.powers)
                and self._shape(first) != self._shape(second)
                and first.length + second.length < LONGEST
            ]
        return found

    def _shape(self, term: _Term) -> list[tuple[tuple[str, Fraction], int]]:
        """The same for terms that are multiples of each other, whose sum is just a term."""
        return sorted((self._sizes[name], power) for name, power in term.powers)

    def _terms_in(self, unit: Expr) -> dict[Fraction, list[_Term]]:
        """By value, shortest first."""
        if unit not in self._terms:
            terms = [
                _Term(n, powers, n * value, sum(abs(power) for _, power in powers) + length)
                for powers, value in self._products.get(unit, ())
                for number, length in NUMBERS.items()
                for n in (number, -number)
            ]
            self._terms[unit] = {}
            for term in sorted(terms, key=lambda term: term.length):
                self._terms[unit].setdefault(term.value, []).append(term)
            self._values[unit] = sorted(self._terms[unit])
        return self._terms[unit]


def _match(*terms: _Term, extra: int = 0) -> Derivation:
    first, *rest = sorted(terms, key=lambda term: term.number < 0)
    text = f"{'-' if first.number < 0 else ''}{first}"
    text += "".join(f" {'-' if term.number < 0 else '+'} {term}" for term in rest)
    length = sum(term.length for term in terms) + len(rest) + extra
    return Derivation(text, sum((term.value for term in terms), Fraction(0)), length)
