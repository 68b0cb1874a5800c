"""Read the lines of a predicates or knowledge file, however it was saved."""

import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path

from exactree.controller.io.encoding import as_utf8
from exactree.controller.io.file import File
from exactree.support.errors import BadInput
from exactree.support.files import read_bytes

MAX_BYTES = 1 << 20
MAX_LINES = 1000
MAX_LINE_CHARACTERS = 10_000

_STATEMENT = re.compile(r'(?:"[^"]*"|[^#])*')
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\x1a"))
_QUOTES = dict.fromkeys(map(ord, "\u201c\u201d\u201e"), '"')


@dataclass(frozen=True)
class SourceLine:
    """One statement, without its comment."""

    file: File
    number: int
    text: str

    def __str__(self) -> str:
        return f"{self.file}:{self.number}"

    def error(self, cause: str) -> BadInput:
        return self.file.error(cause, self.number)


def canonical(name: str) -> str:
    """One spelling for names that look the same."""
    return unicodedata.normalize("NFC", name)


def read_lines(path: Path) -> list[SourceLine]:
    file = File(path)

    def undecodable(cause: str, number: int | None, advice: str) -> BadInput:
        # The reader would advise --encoding, which applies only to the table.
        return file.error(cause, number, "Save it as UTF-8." if advice else "")

    data = read_bytes(path, MAX_BYTES)
    text = b"".join(as_utf8([data] if data else [], data, None, undecodable, str(file))).decode()
    lines = []
    for number, whole in enumerate(text.translate(_INVISIBLE | _QUOTES).split("\n"), 1):
        if len(whole) > MAX_LINE_CHARACTERS:
            limit = f"{MAX_LINE_CHARACTERS:,} characters"
            raise file.error(f"the line is longer than the limit of {limit}", number)
        statement = _STATEMENT.match(canonical(whole))
        if statement and statement[0].strip():
            lines.append(SourceLine(file, number, statement[0].strip()))
        if len(lines) > MAX_LINES:
            raise file.error(f"more statements than the limit of {MAX_LINES:,}", number)
    return lines
