"""Parse a predicates file: definitions, and comparisons that may hold free numbers."""

from dataclasses import dataclass
from pathlib import Path

import sympy

from exactree.learner.knowledge.syntax.columns import ColumnNames
from exactree.learner.knowledge.syntax.grammar import Expr, ParsedValue, Parser, Token, TokenKind
from exactree.learner.knowledge.syntax.source import SourceLine, read_lines
from exactree.support.errors import BadInput, quoted

MAX_FREE = 40
RELATIONS = (">", "<", ">=", "<=")


@dataclass(frozen=True)
class UserComparison:
    """Holds where `difference > 0`; if `negate`, everywhere else."""

    line: SourceLine
    difference: Expr
    negate: bool
    columns: dict[Expr, int]
    free: tuple[Expr, ...]
    pieces: tuple[str | int, ...]
    """The text as written, with an index into `free` for each question mark."""

    def written(self, numbers: list[str]) -> str:
        """The text with the free numbers filled in."""
        text = ""
        for piece, following in zip(self.pieces, [*self.pieces[1:], ""], strict=True):
            if isinstance(piece, str):
                text += piece
                continue
            number = numbers[piece]
            first = text.rstrip()[-1:] in "<>=≤≥("
            alone = first and str(following).lstrip()[:1] in "<>≤≥"
            plain = (number.removeprefix("-") if first else number).replace(".", "").isdigit()
            text += number if alone or plain else f"({number})"
        return " ".join(text.split())


def read_comparisons(path: Path, columns: ColumnNames) -> list[UserComparison]:
    definitions: dict[str, ParsedValue] = {}
    symbols: dict[Expr, int] = {}
    comparisons = []
    for line in read_lines(path):
        statement = _Statement(line, columns, definitions, symbols)
        if statement.parser.tokens[1][:2] == (TokenKind.SIGN, "="):
            statement.define()
        else:
            comparisons.append(statement.comparison())
    if not comparisons:
        raise BadInput(f"{path}: holds no predicate. Write one on a line, such as: x + 2*y > ?")
    return comparisons


class _Statement:
    def __init__(
        self,
        line: SourceLine,
        columns: ColumnNames,
        definitions: dict[str, ParsedValue],
        symbols: dict[Expr, int],
    ) -> None:
        self.line, self.parser = line, Parser(line)
        self.columns, self.definitions, self.symbols = columns, definitions, symbols
        self.free: dict[str, Expr] = {}
        self.pieces: list[str | int] = []
        self.copied = 0

    def define(self) -> None:
        name = self.parser.name()
        if name in self.columns.by_name:
            raise self.line.error(
                f"{quoted(name)} is a variable of the table, so it cannot be defined. "
                "Compare with <, <=, > or >=."
            )
        if name in self.definitions:
            raise self.line.error(f"{quoted(name)} is defined twice")
        self.parser.expect("=")
        self.definitions[name] = self.parser.sum(self._lookup)
        self.parser.finish()
        if self.free:
            raise self.line.error("a definition cannot hold a free number; put ? in a predicate")

    def comparison(self) -> UserComparison:
        left = self.parser.sum(self._lookup).expr
        if relation := self.parser.accept(*RELATIONS):
            right = self.parser.sum(self._lookup).expr
            self.pieces.append(self.line.text[self.copied :])
        else:
            self.pieces.append(f"{self.line.text[self.copied :]} > ")
            relation, right = ">", self._free_number("?")
        if self.parser.accept(*RELATIONS, "="):
            raise self.line.error("a predicate has one of <, <=, > and >=; use a line for each")
        self.parser.finish()
        difference = left - right if relation in (">", "<=") else right - left
        used = {s: self.symbols[s] for s in difference.free_symbols if s in self.symbols}
        if not used:
            raise self.line.error("it does not depend on any variable of the table")
        free = tuple(self.free.values())
        return UserComparison(
            self.line, difference, "=" in relation, used, free, tuple(self.pieces)
        )

    def _lookup(self, token: Token) -> ParsedValue:
        if token.kind == TokenKind.FREE:
            if (name := token.text[1:]) in self.columns.by_name or name in self.definitions:
                raise self.line.error(
                    f"{quoted(token.text)} is unclear: for a free multiple of {quoted(name)}, "
                    "write * after the question mark"
                )
            self.pieces.append(self.line.text[self.copied : token.start])
            self.copied = token.end
            return ParsedValue(self._free_number(token.text))
        if token.text in self.definitions:
            return self.definitions[token.text]
        column = self.columns.find(token.text, self.line, list(self.definitions))
        symbol = sympy.Symbol(f"x{column}")
        self.symbols[symbol] = column
        return ParsedValue(symbol)

    def _free_number(self, name: str) -> Expr:
        name = f"?{len(self.free)}" if name == "?" else name
        symbol = self.free.setdefault(name, sympy.Symbol(name))
        if len(self.free) > MAX_FREE:
            raise self.line.error(f"more free numbers than the limit of {MAX_FREE}")
        self.pieces.append(list(self.free).index(name))
        return symbol
