"""Propose where the coefficients of a tree's predicates come from, by dimensional analysis."""

from collections import Counter
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import sympy

from exactree.learner.knowledge.origins.matching import DOUBTFUL, LONGEST, Derivation, Matcher
from exactree.learner.knowledge.syntax.grammar import Expr, spell_expression
from exactree.learner.knowledge.syntax.model import Knowledge
from exactree.learner.tree.model import Split, Tree
from exactree.learner.tree.predicate import Monomial, Polynomial
from exactree.learner.tree.printing import Terms, describe, describe_sum, in_units
from exactree.support.numbers import spell

MATCHES_SHOWN = 8
LINE_WIDTH = 100
MAX_PIVOTS = 4
THRESHOLD = "threshold"


@dataclass(frozen=True)
class Origin:
    """One coefficient, or a threshold, and the expressions that it may stand for."""

    term: str
    value: Fraction
    unit: str | None
    """None if the knowledge file does not say what some variable of the term measures."""
    matches: tuple[Derivation, ...]

    @property
    def ambiguous(self) -> bool:
        return len(self.matches) > 1

    @property
    def doubtful(self) -> bool:
        return bool(self.matches) and self.matches[0].length >= DOUBTFUL

    def verdict(self) -> list[str]:
        """In pieces, between which a line may break."""
        if self.unit is None:
            return ["no unit: the knowledge file does not declare its variables"]
        if not self.matches:
            return ["no short expression"]
        texts = [
            match.text if match.value == self.value else f"about {match.text}"
            for match in self.matches[:MATCHES_SHOWN]
        ]
        if len(self.matches) > MATCHES_SHOWN:
            texts.append(f"{len(self.matches) - MATCHES_SHOWN} more")
        marks = {"ambiguous": self.ambiguous, "may be chance": self.doubtful}
        doubts = [mark for mark, applies in marks.items() if applies]
        heading = f"{', '.join(doubts)}: " if doubts else ""
        return [heading + texts[0], *(f"or  {text}" for text in texts[1:])]

    def to_json(self) -> dict[str, Any]:
        matches = [{"expression": m.text, "exact": m.value == self.value} for m in self.matches]
        return {
            "term": self.term,
            "value": spell(self.value),
            "unit": self.unit,
            "ambiguous": self.ambiguous,
            "doubtful": self.doubtful,
            "matches": matches,
        }


@dataclass(frozen=True)
class ScaledPredicate:
    """A predicate, scaled so that one term has the coefficient 1 and lends the rest its unit."""

    predicate: str
    scaled: str
    origins: tuple[Origin, ...]

    @property
    def length(self) -> int:
        return sum(o.matches[0].length if o.matches else LONGEST + 1 for o in self.origins)

    def __str__(self) -> str:
        lines = [self.predicate]
        if self.scaled != self.predicate:
            lines.append(f"  that is, {self.scaled}")
        amounts = [
            spell(o.value) + ("" if o.unit in (None, "1") else f" [{o.unit}]") for o in self.origins
        ]
        left, middle = max(len(o.term) for o in self.origins), max(map(len, amounts))
        for origin, amount in zip(self.origins, amounts, strict=True):
            lines.append(lead := f"  {origin.term:<{left}}  {amount:<{middle}}")
            for index, piece in enumerate(origin.verdict()):
                if index and len(lines[-1]) + 2 + len(piece) > LINE_WIDTH:
                    lines.append(" " * len(lead))
                lines[-1] += f"  {piece}"
        return "\n".join(lines)


@dataclass(frozen=True)
class Origins:
    scalings: tuple[ScaledPredicate, ...]

    def __str__(self) -> str:
        if not self.scalings:
            return "The tree has no coefficients to explain."
        title = (
            "Where the numbers may come from. They match in unit and value, which proves nothing."
        )
        return "\n\n".join([title, *map(str, self.scalings)])

    def to_json(self) -> list[dict[str, Any]]:
        return [
            {
                "predicate": scaling.predicate,
                "scaled": scaling.scaled,
                "coefficients": [origin.to_json() for origin in scaling.origins],
            }
            for scaling in self.scalings
        ]


def explain_coefficients(tree: Tree, knowledge: Knowledge) -> Origins:
    """A scaling of each distinct polynomial predicate, in the order of the tree's nodes."""
    reader = _Reader(tree, knowledge)
    predicates = dict.fromkeys(node.predicate for node in tree.nodes if isinstance(node, Split))
    return Origins(
        tuple(
            reader.read(predicate)
            for predicate in predicates
            if isinstance(predicate, Polynomial)
            and not all(tree.variables[column].categories for column in predicate.columns)
        )
    )


class _Reader:
    def __init__(self, tree: Tree, knowledge: Knowledge) -> None:
        self.tree, self.matcher = tree, Matcher(knowledge)
        bound = knowledge.bind(tree.variables)
        self.units = {column: knowledge.units[it.quantity] for column, it in bound.items()}
        self.named = [
            replace(variable, name=bound[column].names[0]) if column in bound else variable
            for column, variable in enumerate(tree.variables)
        ]

    def read(self, predicate: Polynomial) -> ScaledPredicate:
        text = describe(predicate, self.tree.variables)
        terms, threshold, _ = in_units(predicate, self.tree.variables)
        if len(predicate.terms) == predicate.degree == 1:
            scalings = self._bounds(text, predicate)
        elif not terms:
            return ScaledPredicate(text, text, (self._origin(THRESHOLD, threshold, None),))
        else:
            scalings = [self._scaled(text, terms, threshold, at) for at in self._pivots(terms)]
        return min(scalings, key=lambda scaling: scaling.length)

    def _bounds(self, text: str, predicate: Polynomial) -> list[ScaledPredicate]:
        """A bound on one variable may be named by the grid point on either side of it."""
        ((factor, (column,)),) = predicate.terms
        variable, first = self.named[column], self.tree.ranges[column][0]
        below = (
            predicate.threshold // factor if factor > 0 else (-predicate.threshold - 1) // -factor
        )
        below -= (below - first) % variable.stride
        relations = (">", ">=") if factor > 0 else ("<=", "<")
        values = variable.value(below), variable.value(below + variable.stride)
        return [
            ScaledPredicate(
                text,
                f"{variable.name} {relation} {spell(value)}",
                (self._origin(THRESHOLD, value, self.units.get(column)),),
            )
            for relation, value in zip(relations, values, strict=True)
        ]

    def _pivots(self, terms: Terms) -> list[int]:
        """The terms to solve for: best a variable with a unit that occurs in no other term."""
        uses = Counter(column for _, monomial in terms for column in monomial)
        ranks = [(self._unit(m) is None, len(m), uses[m[0]] > 1) for _, m in terms]
        return [at for at, rank in enumerate(ranks) if rank == min(ranks)][:MAX_PIVOTS]

    def _scaled(self, text: str, terms: Terms, threshold: Fraction, pivot: int) -> ScaledPredicate:
        divisor, whole = terms[pivot][0], self._unit(terms[pivot][1])
        scaled = [(c / divisor, m) for c, m in [terms[pivot], *terms[:pivot], *terms[pivot + 1 :]]]
        origins = []
        for coefficient, monomial in scaled[1:]:
            own = self._unit(monomial)
            unit = None if whole is None or own is None else whole / own
            name = describe_sum([(Fraction(1), monomial)], self.named)
            origins.append(self._origin(name, coefficient, unit))
        origins.append(self._origin(THRESHOLD, threshold / divisor, whole))
        relation = f"{'>' if divisor > 0 else '<'} {spell(threshold / divisor)}"
        return ScaledPredicate(
            text, f"{describe_sum(scaled, self.named)} {relation}", tuple(origins)
        )

    def _unit(self, monomial: Monomial) -> Expr | None:
        if not all(column in self.units for column in monomial):
            return None
        return sympy.Mul(*(self.units[column] for column in monomial))

    def _origin(self, term: str, value: Fraction, unit: Expr | None) -> Origin:
        if unit is None:
            return Origin(term, value, None, ())
        return Origin(term, value, spell_expression(unit), tuple(self.matcher.matches(value, unit)))
