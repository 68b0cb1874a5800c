"""Parse arithmetic into sympy. No text reaches `eval` or `sympify`.

sum     = product {("+" | "-") product}
product = signed {("*" | "/") signed | power}
signed  = {"+" | "-"} power
power   = atom ["^" signed]
atom    = number | name | '"' text '"' | "?" [name] | "(" sum ")" | "sqrt" "(" sum ")"
"""

import re
from collections.abc import Callable, Iterable
from enum import StrEnum, auto
from typing import Any, NamedTuple

import sympy
from sympy.printing.str import StrPrinter

from exactree.controller.normalize.columns import exact_number
from exactree.learner.knowledge.syntax.source import SourceLine
from exactree.support.choices import did_you_mean
from exactree.support.errors import BadInput, quoted

MAX_DEPTH = 40
MAX_EXPONENT = 16
MAX_SIZE = 2000
ROOT_SIZE = 12
"""What stands under a root counts this many times, since sympy tries to factor it."""

Expr = Any
"""A sympy expression; sympy has no type annotations."""

_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹"
_WORD = rf"[^\W\d{_SUPERSCRIPTS}][^\W{_SUPERSCRIPTS}]*"
_NAME = rf"{_WORD}(?:\.{_WORD}|\[[0-9]+\])*"
_TOKEN = re.compile(
    rf"""(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+\u2212]?[0-9]+)?)
    |(?P<name>{_NAME})
    |"(?P<quoted>[^"]+)"
    |(?P<free>\?(?:{_WORD})?)
    |(?P<raised>⁻?[{_SUPERSCRIPTS}]+)
    |(?P<sign>\*\*|[<>=!]=|\S)""",
    re.VERBOSE,
)
_PLAIN = str.maketrans(f"{_SUPERSCRIPTS}⁻\u2212\u2013\u00d7·⋅÷", "0123456789---***/")
_SYNONYMS = {"**": "^", "≤": "<=", "≥": ">="}
_ADVICE = {
    ",": "Write decimals with a point, and no separator between thousands.",
    '"': "A quoted name needs its closing quote.",
    "==": "Compare with <, <=, > or >=.",
    "!=": "Compare with <, <=, > or >=.",
}


class TokenKind(StrEnum):
    """All but END are groups of `_TOKEN`."""

    NUMBER = auto()
    NAME = auto()
    QUOTED = auto()
    FREE = auto()
    SIGN = auto()
    END = auto()


_NAMES = (TokenKind.NAME, TokenKind.QUOTED)


class Token(NamedTuple):
    kind: TokenKind
    text: str
    start: int
    end: int


class ParsedValue(NamedTuple):
    expr: Expr
    size: int = 1
    """The length with powers and definitions written out, which bounds the work to come."""
    depth: int = 0

    def __neg__(self) -> "ParsedValue":
        return self._replace(expr=-self.expr)


Lookup = Callable[[Token], ParsedValue]
"""Gives the meaning of a name or a question mark, or raises."""


def unknown_name(name: str, what: str, known: Iterable[str]) -> str:
    """The cause for a message, with the likeliest intended name or else a list."""
    return f"{quoted(name)} is no {what}. {did_you_mean(name, known)}".rstrip()


def _tokens(text: str) -> list[Token]:
    tokens = []
    for match in _TOKEN.finditer(text):
        kind = str(match.lastgroup)
        word = match[kind] if kind in _NAMES else match[kind].translate(_PLAIN)
        if kind == "raised":
            tokens += [
                Token(TokenKind.SIGN, "^", *match.span()),
                Token(TokenKind.NUMBER, word, *match.span()),
            ]
        else:
            tokens.append(Token(TokenKind(kind), _SYNONYMS.get(word, word), *match.span()))
    return [*tokens, Token(TokenKind.END, "", len(text), len(text))]


class Parser:
    """Reads one line from left to right."""

    def __init__(self, line: SourceLine) -> None:
        self.line, self.tokens = line, _tokens(line.text)
        self._at = self._depth = 0

    @property
    def next(self) -> Token:
        return self.tokens[self._at]

    def accept(self, *words: str) -> str | None:
        """Pass the next token if it is one of these signs or keywords, and return it."""
        if self.next.kind in (TokenKind.SIGN, TokenKind.NAME) and self.next.text in words:
            return self._take().text
        return None

    def expect(self, sign: str) -> None:
        if not self.accept(sign):
            raise self.unexpected(quoted(sign))

    def name(self) -> str:
        if self.next.kind not in _NAMES:
            raise self.unexpected("a name")
        return self._take().text

    def finish(self) -> None:
        if self.next.kind != TokenKind.END:
            raise self.unexpected("the end of the line")

    def unexpected(self, wanted: str) -> BadInput:
        token = self.next
        if token.kind == TokenKind.END:
            return self.line.error(f"the line ends where {wanted} should follow")
        found = quoted(self.line.text[token.start : token.end])
        cause = f"expected {wanted} but found {found} {self._place(token)}."
        return self.line.error(f"{cause} {_ADVICE.get(token.text, '')}".rstrip())

    def sum(self, lookup: Lookup) -> ParsedValue:
        parts = [self._product(lookup)]
        while sign := self.accept("+", "-"):
            part = self._product(lookup)
            parts.append(part if sign == "+" else -part)
        return self._joined(sympy.Add, parts)

    def _product(self, lookup: Lookup) -> ParsedValue:
        parts, divided = [self._signed(lookup)], False
        while True:
            if sign := self.accept("*", "/"):
                part, divided = self._signed(lookup), sign == "/"
                parts.append(self._raised(part, sympy.Integer(-1)) if divided else part)
            elif self.next.kind in _NAMES or self.next[:2] == (TokenKind.SIGN, "("):
                if divided:
                    raise self.line.error(
                        f"it is unclear whether {quoted(self.next.text)} multiplies or divides "
                        f"{self._place(self.next)}. Write * or parentheses."
                    )
                parts.append(self._signed(lookup))
            else:
                return self._joined(sympy.Mul, parts)

    def _signed(self, lookup: Lookup) -> ParsedValue:
        self._depth += 1
        self._check(0, self._depth)
        negative = False
        while sign := self.accept("+", "-"):
            negative ^= sign == "-"
        value = self._atom(lookup)
        if self.accept("^"):
            value = self._raised(value, self._signed(lookup).expr)
        self._depth -= 1
        return -value if negative else value

    def _atom(self, lookup: Lookup) -> ParsedValue:
        token = self.next
        if self.accept("("):
            value = self.sum(lookup)
            self.expect(")")
            return value
        if token.kind in (TokenKind.SIGN, TokenKind.END):
            raise self.unexpected("a number, a name or '('")
        self._take()
        if token.kind == TokenKind.NUMBER:
            if (number := exact_number(token.text)) is None:
                raise self.line.error(f"the number {quoted(token.text)} is out of range")
            bits = (number.numerator * number.denominator).bit_length()
            return ParsedValue(sympy.Rational(number.numerator, number.denominator), 1 + bits // 16)
        if token.kind == TokenKind.NAME and self.next[:2] == (TokenKind.SIGN, "("):
            if token.text == "sqrt":
                return self._raised(self._atom(lookup), sympy.S.Half)
            if self.next.start == token.end:
                raise self.line.error(
                    f"{quoted(token.text)} cannot be called: the only function with exact "
                    "integer code is sqrt. For a product, write * before the parenthesis."
                )
        return lookup(token)

    def _raised(self, base: ParsedValue, exponent: Expr) -> ParsedValue:
        if not exponent.is_Rational or exponent.q > 2 or abs(exponent) > MAX_EXPONENT:
            raise self.line.error(
                f"an exponent must be a whole number or a half, from -{MAX_EXPONENT} to "
                f"{MAX_EXPONENT}"
            )
        if base.expr == 0 and exponent < 0:
            raise self.line.error("it divides by zero")
        if exponent.q == 2 and base.expr.is_number and base.expr.is_negative:
            raise self.line.error("it takes the square root of a negative number")
        size = base.size * max(abs(exponent.p), 1) * (ROOT_SIZE if exponent.q == 2 else 1) + 1
        self._check(size, base.depth + 1)
        return ParsedValue(base.expr**exponent, size, base.depth + 1)

    def _joined(self, operation: Callable[..., Expr], parts: list[ParsedValue]) -> ParsedValue:
        size = sum(part.size for part in parts)
        depth = max(part.depth for part in parts) + (len(parts) > 1)
        self._check(size, depth)
        return ParsedValue(operation(*(part.expr for part in parts)), size, depth)

    def _check(self, size: int, depth: int) -> None:
        if depth > MAX_DEPTH:
            raise self.line.error(f"nested deeper than the limit of {MAX_DEPTH}")
        if size > MAX_SIZE:
            raise self.line.error(
                f"written out, the expression is longer than the limit of {MAX_SIZE:,} symbols"
            )

    def _place(self, token: Token) -> str:
        text = self.line.text[: token.start].rstrip()
        return f"after {quoted(text[-24:].lstrip())}" if text else "at the start of the line"

    def _take(self) -> Token:
        self._at += 1
        return self.tokens[self._at - 1]


class _Printer(StrPrinter):  # type: ignore[misc]
    def _print_Symbol(self, symbol: Expr) -> str:
        return spell_name(symbol.name)


def spell_name(name: str) -> str:
    return name if re.fullmatch(_NAME, name) else f'"{name}"'


def spell_expression(expr: Expr) -> str:
    """The expression as this grammar reads it."""
    pieces = _Printer().doprint(expr).split('"')
    pieces[::2] = [piece.replace("**", "^") for piece in pieces[::2]]
    return '"'.join(pieces)
