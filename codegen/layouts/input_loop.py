"""The loop over a state's fields that checks their ranges, which several layouts build on."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from exactree.codegen.emit import syntax
from exactree.codegen.interface import INT32_MAX, INT32_MIN
from exactree.codegen.ir.decision_points import Axis
from exactree.codegen.ir.polynomial import constant_bytes
from exactree.codegen.layouts.base import Routine, Scope

_LOOP_BYTES = 22
_TABLE_BYTES = 10
_MEMBER_BYTES = 4
_LOOP_MUST_SAVE = 24
"""Comparisons written out are easier to review, so they stay unless a loop saves this much."""


@dataclass(frozen=True)
class Scan:
    """A visit to each axis in turn. What differs between the axes is kept in a table."""

    axes: Sequence[Axis]
    divisors: Sequence[int]
    """An offset divided by this is the `position` that the body of the loop works with."""
    exact: bool = False
    """Whether to refuse an offset that leaves a remainder."""
    extra: Mapping[str, Sequence[int]] = field(default_factory=dict)
    """Further numbers per axis, for the body."""

    @cached_property
    def _shifts(self) -> bool:
        # Cortex-M0 has no instruction for division.
        return not self.exact and all(d & (d - 1) == 0 for d in self.divisors)

    @cached_property
    def _members(self) -> dict[str, Sequence[int]]:
        members: dict[str, Sequence[int]] = {
            "min": [axis.min for axis in self.axes],
            "span": [axis.span for axis in self.axes],
        }
        if self._shifts:
            members["shift"] = [divisor.bit_length() - 1 for divisor in self.divisors]
        else:
            members["stride"] = self.divisors
        return {**members, **self.extra}

    @cached_property
    def bytes(self) -> int:
        """The loop and its table, less the body."""
        columns = [axis.column for axis in self.axes]
        places = {column: place for place, column in enumerate(sorted(columns))}
        members = self._with_fields([places[column] for column in columns])
        widths = [width for _, width in _varying(members).values()]
        row = -(-sum(widths) // max(widths)) * max(widths) if widths else 0
        table = _TABLE_BYTES + _MEMBER_BYTES * len(widths) + row * len(self.axes) if widths else 0
        constants = sum(constant_bytes(v[0]) for v in members.values() if len(set(v)) == 1)
        dividing = (12 if self.exact else 4) if max(self.divisors) > 1 else 0
        return _LOOP_BYTES + table + constants + dividing

    def _with_fields(self, fields: list[int]) -> dict[str, Sequence[int]]:
        in_order = fields == list(range(len(fields)))
        return self._members if in_order else {"field": fields, **self._members}

    def context(self, scope: Scope) -> dict[str, object]:
        """What the macros of `scan.j2` need."""
        places = [scope.position[axis.column] for axis in self.axes]
        members = self._with_fields(places)
        varying = _varying(members)
        values = {"field": "input"}
        for name, numbers in members.items():
            constant = syntax.unsigned(numbers[0])
            if name in varying:
                values[name] = f"(uint32_t)inputs[input].{name}"
            elif numbers[0] < 0:
                values[name] = f"(uint32_t){syntax.enclosed(syntax.signed(numbers[0]))}"
            else:
                values[name] = constant
        position = "offset"
        if max(self.divisors) > 1:
            position += f" >> {values['shift']}" if self._shifts else f" / {values['stride']}"
        rows = [
            (
                ", ".join(
                    syntax.literal(members[name][row], kind) for name, (kind, _) in varying.items()
                ),
                scope.inputs[place].name,
            )
            for row, place in enumerate(places)
        ]
        return {
            "length": len(self.axes),
            "members": [(kind, name) for name, (kind, _) in varying.items()],
            "rows": rows,
            "value": values,
            "position": position,
            "checks_span": min(members["span"]) < 2**32 - 1,
            "checks_stride": self.exact and max(self.divisors) > 1,
        }


def _varying(members: Mapping[str, Sequence[int]]) -> dict[str, tuple[str, int]]:
    """The type and width of each member that needs a place in the table, widest first."""
    types = {n: syntax.integer_type(min(v), max(v)) for n, v in members.items() if len(set(v)) > 1}
    return dict(sorted(types.items(), key=lambda item: -item[1][1]))


def range_check(axes: Sequence[Axis]) -> Routine:
    """A guard for the layouts that follow the tree: 0 within the ranges, else a refusal."""
    columns = tuple(axis.column for axis in axes)
    scan = Scan(axes, [1] * len(axes))
    written_out = 4 + sum(4 + constant_bytes(a.min) + constant_bytes(a.span) for a in axes)
    if scan.bytes + _LOOP_MUST_SAVE <= written_out:

        def write_loop(scope: Scope) -> str:
            return scope.render("ranges.c", scan=scan.context(scope))

        return Routine("ranges", columns, scan.bytes, "a range check", write_loop)

    def write(scope: Scope) -> str:
        conditions = []
        for axis in axes:
            name, (low, high) = scope.field(axis.column), scope.symbols.limits[axis.column]
            sides = [f"({name} >= {low})"] if axis.min > INT32_MIN else []
            sides += [f"({name} <= {high})"] if axis.min + axis.span < INT32_MAX else []
            conditions += [" && ".join(sides)] if sides else []
        return scope.render("ranges.c", scan=None, conditions=conditions)

    return Routine("ranges", columns, written_out, "a range check", write, indexes_fields=False)
