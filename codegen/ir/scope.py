"""The names that the parts of `P_decide` are written with."""

from dataclasses import dataclass
from functools import cached_property

from exactree.codegen.emit.macros import Symbols
from exactree.codegen.interface import Input
from exactree.codegen.ir.expression import Call, Constant, Expression, Name
from exactree.codegen.ir.program import Block, Comment, Function, If, Return, when
from exactree.codegen.ir.types import I32, pointer

MAX_NAMED_FIELDS = 32
"""Wider states are copied by offset in a loop: naming 1,500 fields takes GCC twenty seconds."""


@dataclass(frozen=True)
class Scope:
    prefix: str
    function: str
    """The routine's name, and the start of the name of everything else that it defines."""
    inputs: tuple[Input, ...]
    symbols: Symbols
    snapped: bool
    """Whether it reads the whole numbers that a state of floats was turned into."""

    @cached_property
    def state(self) -> Name:
        """The routine's parameter."""
        return Name("state", pointer(f"{self.prefix}_{'point' if self.snapped else 'state'}_t"))

    @cached_property
    def refused(self) -> Name:
        return Name(f"{self.prefix.upper()}_REFUSED", I32, (-1, -1))

    @cached_property
    def field_number(self) -> dict[int, int]:
        """For each input's column, its index among the fields."""
        return {field.column: index for index, field in enumerate(self.inputs)}

    def field(self, column: int) -> Name:
        number = self.field_number[column]
        return self.state.arrow(f"number[{number}]" if self.snapped else self.inputs[number].name)

    def field_at(self, number: Expression) -> Call:
        """The field with this number. A routine that uses it says so by `indexes_fields`."""
        return Call(f"{self.prefix}_field", (self.state, number))

    def constant(self, column: int, coordinate: int) -> Expression:
        """The coordinate's macro if it is a named value, or else its number."""
        names = () if self.snapped else self.symbols.categories[column]
        return Name(names[coordinate]) if 0 <= coordinate < len(names) else Constant(coordinate)

    def refuse_if(self, condition: Expression) -> If:
        return when(condition, Return(self.refused))

    def routine(self, comment: Comment, body: Block) -> Function:
        """The function from a state to a decision."""
        return Function(self.function, I32, [self.state], body, comment)
