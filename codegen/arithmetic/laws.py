"""Leaves that compute their decision: each is a function, in a type that it cannot overflow."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from exactree.codegen.emit.identifiers import comment
from exactree.codegen.ir.cost import Cost, immediate, loaded
from exactree.codegen.ir.expression import Call, Constant, Expression, Name, Select, all_of, joined
from exactree.codegen.ir.polynomial import LoweredSum, lower, unnamed, with_constant
from exactree.codegen.ir.program import (
    BLANK,
    Comment,
    Declare,
    Definition,
    Evaluate,
    Function,
    Return,
    Statement,
    Template,
)
from exactree.codegen.ir.scope import Scope
from exactree.codegen.ir.types import I32, I64, U32, VOID
from exactree.learner.tree.law import Law
from exactree.learner.tree.model import LawLeaf, Tree
from exactree.learner.tree.printing import describe_laws

_DIVISION = Cost(4, 1)
_CLAMP = Cost(6, 3)
"""Laws with the same limits share the bytes."""
_TIE = Cost(16, 8)
_POLE = Cost(6, 3)
_LONG_DIVISION_BYTES = 80
_LONG_DIVISION_CALL = Cost(16, 22)
_LONG_DIVISION_BIT = Cost(0, 32)


@dataclass(frozen=True)
class _Quotient:
    law: Law
    numerator: LoweredSum
    divisor: LoweredSum

    @property
    def is_wide(self) -> bool:
        """It needs long division: the compiler's routine for 64 bits takes 700 bytes."""
        return I64 in (self.numerator.bounds.type, self.divisor.bounds.type)

    @property
    def divides(self) -> bool:
        return self.divisor.bounds.result != (1, 1)

    @property
    def has_pole(self) -> bool:
        return self.divisor.bounds.result[0] < 1

    @property
    def needs_clamp(self) -> bool:
        divisors = [max(d, 1) for d in self.divisor.bounds.result]
        quotients = [n // d for n in self.numerator.bounds.result for d in divisors]
        lowered = self.law.tie_parity is not None
        return min(quotients) - lowered < self.law.low or max(quotients) > self.law.high

    @property
    def bits(self) -> int:
        """Of the greatest quotient that long division must give. A tie may yet be lowered."""
        return (self.law.high + (self.law.tie_parity is not None)).bit_length()

    @property
    def cost(self) -> Cost:
        cost = self.numerator.cost + Cost(0, _CLAMP.instructions) * self.needs_clamp
        if self.is_wide:
            cost += _LONG_DIVISION_CALL + _LONG_DIVISION_BIT * self.bits
        cost += _TIE * (self.law.tie_parity is not None) + _POLE * self.has_pole
        return cost + (self.divisor.cost + _DIVISION) * self.divides


@dataclass(frozen=True)
class LawCode:
    """The law leaves of one tree."""

    tree: Tree
    leaves: Sequence[LawLeaf]

    @property
    def bytes(self) -> float:
        quotients = [q for leaf in self.leaves for _, q in self._quotients(leaf)]
        limits = {(q.law.low, q.law.high) for q in quotients if q.needs_clamp}
        size = sum(self.cost(leaf).bytes for leaf in self.leaves) + _CLAMP.bytes * len(limits)
        return size + _LONG_DIVISION_BYTES * any(q.is_wide for q in quotients)

    def cost(self, leaf: LawLeaf) -> Cost:
        offset = self._offset(leaf)
        cost = immediate(offset) if offset else Cost()
        for weight, quotient in self._quotients(leaf):
            cost += quotient.cost + (loaded(weight) + Cost(4, 1)) * (weight > 1)
        return cost

    def call(self, leaf: LawLeaf, scope: Scope) -> Call:
        return Call(f"{scope.prefix}_law{self.leaves.index(leaf) + 1}", [scope.state])

    def definitions(self, scope: Scope) -> list[Definition]:
        quotients = [q for leaf in self.leaves for _, q in self._quotients(leaf)]
        helpers = ["clamp"] if any(q.needs_clamp for q in quotients) else []
        helpers += ["quotient"] if any(q.is_wide for q in quotients) else []
        return [
            *(Template(f"layouts/law_{name}.c", scope.prefix) for name in helpers),
            *(self._function(leaf, scope) for leaf in self.leaves),
        ]

    def _offset(self, leaf: LawLeaf) -> int:
        """What the leaf's constant laws add to the decision."""
        pairs = zip(self.tree.scales, leaf.laws, strict=True)
        return sum(scale.weight * law.low for scale, law in pairs if law.low == law.high)

    def _quotients(
        self, leaf: LawLeaf, field: Callable[[int], Name] = unnamed
    ) -> list[tuple[int, _Quotient]]:
        """The other laws, each with its weight."""
        found = []
        for scale, law in zip(self.tree.scales, leaf.laws, strict=True):
            if law.low < law.high:
                numerator, divisor = (
                    lower(with_constant(total), self.tree.ranges, field)
                    for total in (law.numerator, law.divisor)
                )
                found.append((scale.weight, _Quotient(law, numerator, divisor)))
        return found

    def _function(self, leaf: LawLeaf, scope: Scope) -> Function:
        body: list[Statement] = []
        parts: list[Expression] = []
        quotients = self._quotients(leaf, scope.field)
        for number, (weight, quotient) in enumerate(quotients, 1):
            suffix = f"_{number}" if len(quotients) > 1 else ""
            count = _count(quotient, suffix, scope, body)
            parts.append(count * weight if weight > 1 else count)
        parts += [Constant(self._offset(leaf))] if self._offset(leaf) or not parts else []
        body += [BLANK] if leaf.columns else [Evaluate(scope.state.to(VOID))]
        remarks = Comment([comment(line) for line in describe_laws(self.tree, leaf)])
        name = self.call(leaf, scope).function
        return Function(name, I32, [scope.state], [*body, Return(joined("+", parts))], remarks)


def _count(quotient: _Quotient, suffix: str, scope: Scope, body: list[Statement]) -> Expression:
    """The law's value. Adds to `body` the sums that it is made of."""

    def declared(name: str, total: LoweredSum) -> Expression:
        low, high = total.bounds.result
        if low == high:
            return Constant(low, total.bounds.type)
        kind = total.bounds.type
        remark = f"Stays within [{low}, {high}] over the input ranges; exact in {kind.name}."
        body.extend([Comment([remark]), Declare(Name(name + suffix, kind), total.expression)])
        return Name(name + suffix, kind)

    law = quotient.law
    count = numerator = declared("numerator", quotient.numerator)
    divisor = declared("divisor", quotient.divisor)
    if quotient.has_pole:
        positive = Name(f"positive_divisor{suffix}", divisor.type)
        body.append(Declare(positive, Select(divisor > 0, divisor, Constant(1, divisor.type))))
        divisor = positive
    if quotient.is_wide:
        bits = Constant(quotient.bits, U32)
        count = Call(f"{scope.prefix}_law_quotient", [count, divisor, bits])
    elif quotient.divides:
        # C rounds a negative quotient up, but the clamp then raises it to `low` either way.
        count = count // divisor
    if law.tie_parity is not None:
        whole = Name(f"quotient{suffix}")
        remark = f"A tie takes the {('even', 'odd')[law.tie_parity]} one of its two counts."
        body.extend([Comment([remark]), Declare(whole, count)])
        product = whole.to(I64 if quotient.is_wide else I32) * divisor
        is_lowered = all_of(whole > 0, (whole % 2).ne(law.tie_parity), product.eq(numerator))
        count = Select(is_lowered, whole - 1, whole)
    if quotient.needs_clamp:
        return Call(f"{scope.prefix}_law_clamp", [count, Constant(law.low), Constant(law.high)])
    return count
