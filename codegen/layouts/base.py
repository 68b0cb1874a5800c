"""What every layout produces: a static C function from a state to a decision."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from exactree.codegen.emit import syntax
from exactree.codegen.emit.identifiers import comment
from exactree.codegen.emit.macros import Symbols
from exactree.codegen.interface import Input
from exactree.support.templating import render

MAX_NAMED_FIELDS = 32
"""Wider states are copied by offset in a loop: naming 1,500 fields takes GCC twenty seconds."""


@dataclass(frozen=True)
class Scope:
    """The names that a routine is written with."""

    prefix: str
    function: str
    """The routine's name, and the start of the name of everything else that it defines."""
    inputs: tuple[Input, ...]
    symbols: Symbols
    snapped: bool
    """Whether it reads the whole numbers that a state of floats was turned into."""

    @property
    def state_type(self) -> str:
        return f"{self.prefix}_{'point' if self.snapped else 'state'}_t"

    @cached_property
    def position(self) -> dict[int, int]:
        """For each input's column, its place among the fields."""
        return {field.column: index for index, field in enumerate(self.inputs)}

    def field(self, column: int) -> str:
        place = self.position[column]
        return f"state->number[{place}]" if self.snapped else f"state->{self.inputs[place].name}"

    def constant(self, column: int, coordinate: int) -> str:
        """The coordinate's macro if it is a named value, or else its literal."""
        names = () if self.snapped else self.symbols.categories[column]
        return names[coordinate] if 0 <= coordinate < len(names) else syntax.signed(coordinate)

    def render(self, template: str, **context: object) -> str:
        return render_c(
            template, self.prefix, function=self.function, state_type=self.state_type, **context
        )


@dataclass(frozen=True)
class Routine:
    """A plan for the function. Many are priced; only the chosen one is written."""

    layout: str
    columns: tuple[int, ...]
    """The variables it reads, ascending."""
    bytes: int
    """Estimated flash on Cortex-M4 at `-Os`."""
    summary: str
    write: Callable[[Scope], str]
    indexes_fields: bool = True
    """Whether it reads fields by number, through `P_field`."""


def render_c(template: str, prefix: str, **context: object) -> str:
    """Fill one of the C templates. `p` is the prefix of names and `P` that of macros."""
    return render(
        f"c/{template}.j2",
        p=prefix,
        P=prefix.upper(),
        wrap=syntax.wrap,
        wrap_code=syntax.wrap_code,
        comment=comment,
        **context,
    )
