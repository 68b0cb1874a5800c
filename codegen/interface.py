"""What a caller of the generated C must know: all that building and replaying rely on."""

from dataclasses import dataclass

from exactree.controller.model import Action, Variable


@dataclass(frozen=True)
class Input:
    """One field of `P_state_t`."""

    name: str
    """The field's name in C; `variable.name` is the table's."""
    column: int
    variable: Variable
    min: int
    max: int


@dataclass(frozen=True)
class Interface:
    """The contract of `P.h`. With no inputs, `P_state_t` has one field that is never read."""

    name: str
    arithmetic: str
    """`fixed`: fields are `int32_t` coordinates. `float`: they are values in the table's units."""
    unlisted: str
    determinize: str | None
    inputs: tuple[Input, ...]
    outputs: tuple[str, ...]
    actions: tuple[Action, ...]
