"""Read the discrete part of UPPAAL's states: `P.idle Q(1).busy ) n=3 a[0].f=-1`."""

import re

import numpy as np

from exactree.controller import limits
from exactree.controller.io.file import File
from exactree.controller.io.line_numbers import LineNumbers
from exactree.controller.normalize.cell_splitter import InternedColumn, add_cells, cell_ends
from exactree.controller.normalize.column_types import TextColumn, column_of
from exactree.controller.normalize.columns import name_column
from exactree.controller.normalize.raw_table import RawColumn
from exactree.controller.row_keys import Integers
from exactree.support.errors import quoted

_CLOSING = ")"
_FORMS = {
    ".": re.compile(r"[\w#$]+"),
    "=": re.compile(r"-?[0-9]+(\.[0-9]*)?([eE][-+]?[0-9]+)?|true|false"),
    _CLOSING: re.compile(""),
}
"""What may follow a prefix that ends so."""


class DiscreteStates:
    """Collects locations and variables. The first state says which there are."""

    def __init__(self, file: File) -> None:
        self.places = LineNumbers()
        self._file = file
        self._prefixes: list[str] = []
        """What each word starts with: `P.` for a process, `n=` for a variable, or `)`."""
        self._texts: list[InternedColumn] = []

    def add(self, lines: Integers, heads: list[bytes]) -> None:
        if not self._prefixes:
            self._prefixes = self._layout(heads[0], int(lines[0]))
            self._texts = [InternedColumn() for _ in self._prefixes]
        width, block = len(self._prefixes), b"\n".join(heads) + b"\n"
        ends = cell_ends(block, " ", width)
        if ends is None or len(ends) != len(heads) * width or b"\t" in block or b"  " in block:
            rows = [_words(head) for head in heads]
            for line, head, words in zip(lines.tolist(), heads, rows, strict=True):
                if len(words) != width or b'"' in head:
                    raise self._file.error(
                        f"the state {quoted(head.decode(), 120)} does not have the processes and "
                        "variables of the first state",
                        line,
                    )
            block = b"".join(b" ".join(words) + b"\n" for words in rows)
            ends = cell_ends(block, " ", width)
            assert ends is not None
        add_cells(self._texts, block, ends)
        self.places.add(lines)
        if reason := limits.broken_limit(self.places.count, width - 1):
            raise self._file.error(reason)

    def columns(self) -> tuple[RawColumn, ...]:
        columns = map(self._column, self._prefixes, self._texts)
        return tuple(column for column in columns if column is not None)

    def _column(self, prefix: str, texts: InternedColumn) -> RawColumn | None:
        """None for the closing bracket."""
        name, form, file = prefix[:-1], _FORMS[prefix[-1]], str(self._file)
        if prefix.endswith("=") and (column := texts.whole_column(name, file, prefix.encode())):
            return column
        words, codes = texts.distinct()
        values = [word[len(prefix) :] for word in words]
        for index, word in enumerate(words):
            if not word.startswith(prefix) or not form.fullmatch(values[index]):
                raise self._file.error(
                    f"expected {quoted(prefix + '...')} as in the first state, "
                    f"found {quoted(word)}",
                    self.places.line(int(np.argmax(codes == index))),
                )
        if prefix.endswith("="):
            return column_of(TextColumn(name, values, codes, self._where), file)
        return None if prefix == _CLOSING else name_column(name, values, codes)

    def _where(self, row: int) -> str:
        return f"{self._file}:{self.places.line(row)}"

    def _layout(self, head: bytes, line: int) -> list[str]:
        words = [word.decode() for word in _words(head)]
        if reason := limits.broken_limit(variables=len(words) - 1):
            raise self._file.error(reason, line)
        count = words.index(_CLOSING) if _CLOSING in words else 0
        processes = [word[: word.rfind(".") + 1] for word in words[:count]]
        variables = [word[: word.rfind("=") + 1] for word in words[count + 1 :]]
        if not processes or any(len(prefix) < 2 for prefix in processes + variables):
            raise self._file.error(
                f"expected ( P.location ) name=1, found {quoted('(' + head.decode(), 120)}",
                line,
            )
        return [*processes, _CLOSING, *variables]


def _words(head: bytes) -> list[bytes]:
    """Also for a process such as `P(1, 2)`, and a closing bracket with no space before it."""
    head = re.sub(rb"(?<=\w)\)(?=\s|$)", b" )", head.replace(b", ", b","), count=1)
    return head.split(None, limits.MAX_VARIABLES + 1)
