"""The loop over a state's fields that checks their ranges, which several layouts build on."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from exactree.codegen.ir.cost import Cost, immediate
from exactree.codegen.ir.decision_points import Axis
from exactree.codegen.ir.expression import Cast, Constant, Expression, Name
from exactree.codegen.ir.program import BLANK, Block, Declare, For, Statement, Table, note
from exactree.codegen.ir.scope import Scope
from exactree.codegen.ir.types import I32, U32, Type, narrowest

INPUT = Name("input", U32)
POSITION = Name("position", U32)
"""What the body of the loop works with: the field's offset from its least value, divided."""

_LOOP = Cost(22, 3)
_ROUND_INSTRUCTIONS = 6
_TABLE_BYTES = 9
_MEMBER = Cost(3, 1.3)

Members = Mapping[str, Sequence[int]]
"""Some named numbers for each axis."""


@dataclass(frozen=True)
class LoopCode:
    data: Block
    """Belongs at the top of the function."""
    numbers: Mapping[str, Expression]
    """Each of the current axis's numbers, as a `uint32_t`."""
    count: int
    opening: Block
    position: Expression
    refusals: Block

    def loop(self, *body: Statement) -> For:
        position = [Declare(POSITION, self.position)] if body else []
        statements = [*self.opening, *position, BLANK, *self.refusals, *body]
        return For(INPUT, 0, INPUT < self.count, statements)


@dataclass(frozen=True)
class InputLoop:
    """A visit to each axis in turn. What differs between the axes is kept in a table."""

    axes: Sequence[Axis]
    divisors: Sequence[int]
    rejects_remainder: bool = False
    extra: Members = field(default_factory=dict)
    """Further numbers per axis, for the body."""

    @cached_property
    def cost(self) -> Cost:
        """The loop and its table, less the body."""
        columns = sorted(axis.column for axis in self.axes)
        members = self._members({column: number for number, column in enumerate(columns)})
        one = Cost(0, _ROUND_INSTRUCTIONS)
        for name, values in members.items():
            if len(set(values)) == 1 and values[0] and (name, values[0]) != ("stride", 1):
                one += Cost(immediate(abs(values[0])).bytes)
        if table := _table(members, [""] * len(self.axes)):
            one += _MEMBER * len(table.members) + Cost(_TABLE_BYTES + table.bytes, 0.5)
        if max(self.divisors) > 1:
            one += Cost(12, 4) if self.rejects_remainder else Cost(4, 1)
        return _LOOP + Cost(one.bytes, one.instructions * len(self.axes))

    def code(self, scope: Scope) -> LoopCode:
        members = self._members(scope.field_number)
        names = [scope.inputs[scope.field_number[axis.column]].name for axis in self.axes]
        table = _table(members, names)
        numbers: dict[str, Expression] = {"field": INPUT}
        for name, values in members.items():
            if table and name in table.members:
                numbers[name] = Cast(table[INPUT, name], U32)
            else:
                numbers[name] = Constant(values[0], I32 if values[0] < 0 else U32).to(U32)

        coordinate, offset = Name("coordinate"), Name("offset", U32)
        opening = [
            Declare(coordinate, scope.field_at(numbers["field"])),
            note("A coordinate below the least one wraps round to beyond the span."),
            Declare(offset, coordinate.to(U32) - numbers["min"]),
        ]
        position: Expression = offset
        refusals = [offset > numbers["span"]] if min(members["span"]) < 2**32 - 1 else []
        if max(self.divisors) > 1:
            is_shift = "shift" in numbers
            position = offset >> numbers["shift"] if is_shift else offset // numbers["stride"]
            refusals += [(offset % numbers["stride"]).ne(0)] if self.rejects_remainder else []
        refusing = [scope.refuse_if(condition) for condition in refusals]
        return LoopCode([table] if table else [], numbers, len(names), opening, position, refusing)

    def _members(self, field_number: Mapping[int, int]) -> Members:
        fields = [field_number[axis.column] for axis in self.axes]
        members = {} if fields == list(range(len(fields))) else {"field": fields}
        members["min"] = [axis.min for axis in self.axes]
        members["span"] = [axis.span for axis in self.axes]
        # Cortex-M0 has no instruction for division.
        if not self.rejects_remainder and all(d & (d - 1) == 0 for d in self.divisors):
            members["shift"] = [divisor.bit_length() - 1 for divisor in self.divisors]
        else:
            members["stride"] = list(self.divisors)
        return {**members, **self.extra}


def _table(members: Members, remarks: Sequence[str]) -> Table | None:
    """The members that differ between the axes, widest first so that there is little padding."""
    types = {n: narrowest(min(v), max(v)) for n, v in members.items() if len(set(v)) > 1}
    ordered: dict[str, Type] = dict(sorted(types.items(), key=lambda item: -item[1].bytes))
    rows = list(zip(*(members[name] for name in ordered), strict=True))
    return Table("inputs", ordered, rows, remarks) if ordered else None
