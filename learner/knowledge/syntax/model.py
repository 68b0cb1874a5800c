"""A knowledge file: quantities with their units, the table's variables, constants and laws."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path

import sympy

from exactree.controller.model import Variable
from exactree.learner.knowledge.fit.algebra import Inexact, has_root
from exactree.learner.knowledge.syntax.columns import ColumnNames
from exactree.learner.knowledge.syntax.grammar import (
    Expr,
    ParsedValue,
    Parser,
    Token,
    TokenKind,
    unknown_name,
)
from exactree.learner.knowledge.syntax.source import SourceLine, read_lines
from exactree.learner.knowledge.syntax.units import spell_unit, unit_of
from exactree.support.errors import BadInput, quoted
from exactree.support.progress import note

MAX_CONSTANTS = 32
MAX_LAWS = 32
MAX_LAW_SIZE = 60
KEYWORDS = ("quantity", "variable", "constant", "law")


@dataclass(frozen=True)
class Measured:
    """A variable of the table, and the quantity that it measures."""

    names: tuple[str, ...]
    """The first is for display; a table may use any."""
    quantity: str
    line: SourceLine


@dataclass(frozen=True)
class Constant:
    name: str
    quantity: str
    value: Fraction


@dataclass(frozen=True)
class PhysicalLaw:
    difference: Expr
    """Zero where the law holds. Its symbols are quantities and constants."""
    line: SourceLine


@dataclass(frozen=True)
class Knowledge:
    path: Path
    units: Mapping[str, Expr]
    """For each quantity, a product of powers of base units."""
    variables: tuple[Measured, ...]
    constants: tuple[Constant, ...]
    laws: tuple[PhysicalLaw, ...]

    def bind(self, variables: Sequence[Variable]) -> dict[int, Measured]:
        """The declared variables by their columns in a table."""
        columns = ColumnNames(variables, "variable {} or x0: ...")
        bound: dict[int, Measured] = {}
        aliases = []
        for measured in self.variables:
            first = measured.names[0]
            name = next((name for name in measured.names if name in columns.by_name), first)
            bound[columns.find(name, measured.line)] = measured
            if name != first:
                aliases.append(f"{quoted(name)} as {quoted(first)}")
        if aliases:
            note(f"{self.path}: took {', '.join(aliases)}")
        return bound


def load_knowledge(path: Path) -> Knowledge:
    """Read a knowledge file, and check that the units of each law agree."""
    reader = _Reader()
    for line in read_lines(path):
        reader.read(line)
    if not reader.variables:
        raise BadInput(f"{path}: declares no variable. Write a line such as: variable d: distance")
    return Knowledge(
        path, reader.units, (*reader.variables,), (*reader.constants.values(),), (*reader.laws,)
    )


@dataclass
class _Reader:
    units: dict[str, Expr] = field(default_factory=dict)
    variables: list[Measured] = field(default_factory=list)
    constants: dict[str, Constant] = field(default_factory=dict)
    laws: list[PhysicalLaw] = field(default_factory=list)

    def read(self, line: SourceLine) -> None:
        parser = Parser(line)
        match parser.accept(*KEYWORDS):
            case "quantity":
                self._quantity(parser)
            case "variable":
                self._variable(parser)
            case "constant":
                self._constant(parser)
            case "law":
                self._law(parser)
            case _:
                raise parser.unexpected("quantity, variable, constant or law")
        parser.finish()

    def _quantity(self, parser: Parser) -> None:
        name = self._new_name(parser, [*self.units, *self.constants])
        parser.expect(":")

        def base_unit(token: Token) -> ParsedValue:
            if token.kind == TokenKind.FREE:
                raise parser.line.error("a unit cannot hold a free number")
            return ParsedValue(sympy.Symbol(token.text, positive=True))

        unit = parser.sum(base_unit).expr
        if unit != 1 and not all(base.is_Symbol for base in unit.as_powers_dict()):
            raise parser.line.error("a unit is a product of base units, such as m/s^2, or else 1")
        self.units[name] = unit

    def _variable(self, parser: Parser) -> None:
        taken = [*self.constants, *(name for other in self.variables for name in other.names)]
        names = [self._new_name(parser, taken)]
        while parser.accept("or"):
            names.append(self._new_name(parser, taken))
        self.variables.append(Measured(tuple(names), self._its_quantity(parser), parser.line))

    def _constant(self, parser: Parser) -> None:
        variables = (name for other in self.variables for name in other.names)
        name = self._new_name(parser, [*self.units, *self.constants, *variables])
        quantity = self._its_quantity(parser)
        parser.expect("=")

        def earlier(token: Token) -> ParsedValue:
            if token.text not in self.constants:
                raise parser.line.error(unknown_name(token.text, "constant", self.constants))
            return ParsedValue(sympy.Rational(self.constants[token.text].value), 10)

        value = parser.sum(earlier).expr
        if not value.is_Rational or max(abs(value.p), value.q) > 10**40:
            raise parser.line.error("a constant must be a rational number of at most 40 digits")
        if len(self.constants) == MAX_CONSTANTS:
            raise parser.line.error(f"more constants than the limit of {MAX_CONSTANTS}")
        self.constants[name] = Constant(name, quantity, Fraction(value.p, value.q))

    def _law(self, parser: Parser) -> None:
        line = parser.line
        units = self.units | {c.name: self.units[c.quantity] for c in self.constants.values()}

        def declared(token: Token) -> ParsedValue:
            if token.text not in units:
                raise line.error(unknown_name(token.text, "quantity or constant", units))
            return ParsedValue(sympy.Symbol(token.text))

        left = parser.sum(declared)
        parser.expect("=")
        right = parser.sum(declared)
        parser.finish()
        difference = left.expr - right.expr
        if has_root(difference):
            raise line.error("a law cannot hold a square root; square both sides")
        if left.size + right.size > MAX_LAW_SIZE or len(self.laws) == MAX_LAWS:
            raise line.error(f"the limit is {MAX_LAWS} laws, each of {MAX_LAW_SIZE} symbols")
        if not any(symbol.name in self.units for symbol in difference.free_symbols):
            raise line.error("the law says nothing about any quantity")
        try:
            sides = [unit_of(side.expr, units) for side in (left, right) if side.expr != 0]
        except Inexact as cause:
            raise line.error(str(cause)) from None
        if sides[0] != sides[-1]:
            first, second = map(spell_unit, sides)
            raise line.error(f"the left side is in {first} but the right side is in {second}")
        self.laws.append(PhysicalLaw(difference, line))

    def _its_quantity(self, parser: Parser) -> str:
        parser.expect(":")
        if (name := parser.name()) not in self.units:
            raise parser.line.error(unknown_name(name, "quantity declared above", self.units))
        return name

    @staticmethod
    def _new_name(parser: Parser, taken: Sequence[str]) -> str:
        if (name := parser.name()) in taken:
            raise parser.line.error(f"{quoted(name)} is declared twice")
        if not name.isprintable():
            raise parser.line.error(f"{quoted(name)} holds a control character")
        return name
