"""The statements, constant data and functions of the generated program."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

from exactree.codegen.ir.expression import Call, Element, Expression, Name, Operand, typed
from exactree.codegen.ir.types import I32, Type


class Statement:
    """What a block is made of."""


Block: TypeAlias = Sequence[Statement]


@dataclass(frozen=True)
class Comment(Statement):
    """A block comment. Text from a table must have passed through `identifiers.comment`."""

    paragraphs: Sequence[str]
    is_wrapped: bool = True
    """If not, each paragraph is one line."""


def note(*lines: str) -> Comment:
    """A comment of just these lines."""
    return Comment(lines, is_wrapped=False)


@dataclass(frozen=True)
class Blank(Statement):
    """An empty line."""


BLANK = Blank()


@dataclass(frozen=True, eq=False)
class Array(Statement):
    """Constant numbers. As a statement or a definition it declares them; `array[i]` reads one."""

    name: str
    type: Type
    values: Sequence[int] | Sequence[float]
    headings: Mapping[int, str] = field(default_factory=dict)
    """A comment to put before the value at each of these indices."""

    @property
    def bytes(self) -> int:
        return self.type.bytes * len(self.values)

    def __getitem__(self, index: Operand) -> Element:
        return Element(self.name, typed(index, I32), self.type)


@dataclass(frozen=True, eq=False)
class Table(Statement):
    """Constant structs, declared like an `Array`; `table[i, "member"]` reads one number."""

    name: str
    members: Mapping[str, Type]
    rows: Sequence[Sequence[int | float]]
    remarks: Sequence[str]
    """A comment for each row."""

    @property
    def bytes(self) -> int:
        """With the padding of a 32-bit processor."""
        size = 0
        for kind in self.members.values():
            size += -size % kind.bytes + kind.bytes
        return len(self.rows) * (size + -size % max(t.bytes for t in self.members.values()))

    def __getitem__(self, place: tuple[Operand, str]) -> Element:
        index, member = place
        return Element(self.name, typed(index, I32), self.members[member], member)


@dataclass(frozen=True, eq=False)
class Declare(Statement):
    variable: Name
    value: Operand | None = None
    is_mutable: bool = False
    """One without a value always is."""


@dataclass(frozen=True, eq=False)
class Assign(Statement):
    target: Expression
    value: Operand
    operator: str = ""
    """`+` gives `target += value`."""


@dataclass(frozen=True, eq=False)
class Increment(Statement):
    target: Expression
    operator: str = "++"


@dataclass(frozen=True, eq=False)
class Evaluate(Statement):
    """A call for its effect, or a parameter cast to `void` as it is not used."""

    expression: Expression


@dataclass(frozen=True, eq=False)
class Return(Statement):
    value: Expression


@dataclass(frozen=True, eq=False)
class Arm:
    condition: Expression
    body: Block
    comment: Comment | None = None


@dataclass(frozen=True, eq=False)
class If(Statement):
    """`if`, any number of `else if`, and an `else` unless `otherwise` is empty."""

    arms: Sequence[Arm]
    otherwise: Block = ()


def when(condition: Expression, *body: Statement, otherwise: Block = ()) -> If:
    return If([Arm(condition, body)], otherwise)


@dataclass(frozen=True, eq=False)
class While(Statement):
    condition: Expression
    body: Block
    tests_last: bool = False
    """`do ... while`."""


@dataclass(frozen=True, eq=False)
class For(Statement):
    """Declares the counter and adds one to it after each round."""

    counter: Name
    start: Operand
    condition: Expression
    body: Block


@dataclass(frozen=True, eq=False)
class Function:
    """Calling it in Python gives the expression that calls it in C."""

    name: str
    returns: Type
    parameters: Sequence[Name]
    body: Block
    comment: Comment | None = None
    is_public: bool = False

    def __call__(self, *arguments: Operand) -> Call:
        pairs = zip(arguments, self.parameters, strict=True)
        return Call(self.name, [typed(value, name.type) for value, name in pairs], self.returns)


@dataclass(frozen=True)
class Macros:
    values: Mapping[str, int]
    comment: Comment


@dataclass(frozen=True, eq=False)
class Template(Statement):
    """C that is easier to read as text: a file of `templates/c`. See `printer.render_c`."""

    name: str
    prefix: str
    context: Mapping[str, object] = field(default_factory=dict)


Definition: TypeAlias = Function | Macros | Array | Table | Template
"""What stands at the top level of a file."""
