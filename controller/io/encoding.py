"""Decode text in whatever encoding it was saved, and unify its line ends."""

import codecs
import re
from collections.abc import Callable, Iterable, Iterator

from exactree.support.errors import BadInput, quoted
from exactree.support.progress import note

MakeError = Callable[[str, int | None, str], BadInput]
"""Makes the error from a cause, a line and advice, as `File.error` does."""

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)

_NOT_WESTERN = re.compile(
    rb"[\x80-\xff]{3}|[\x81-\x90\x98-\x9f]|(?<![A-Za-z])[\xc0-\xff]{2}(?![A-Za-z])|[\xc2\xc3][\x80-\xbf]"
)
"""Rare in Windows-1252 text, but usual in other code pages and in UTF-8."""

_NOT_TEXT = "a zero byte: the file is damaged, or it is not text"
_ADVICE = "Save it as UTF-8, or name its code page, such as --encoding cp1251."


def unicode_codec(head: bytes) -> str | None:
    """The encoding that a byte-order mark, or the zero bytes of UTF-16, give away."""
    for mark, codec in _MARKS:
        if head.startswith(mark):
            return codec
    even, odd = head[0:4096:2].count(0), head[1:4096:2].count(0)
    if max(even, odd) * 4 > len(head[:4096]) and min(even, odd) * 8 < max(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def check_encoding(name: str) -> None:
    """Refuse a name that is no text encoding."""
    try:
        "a".encode(name).decode(name, "replace")
    except (LookupError, ValueError):
        raise BadInput(f"--encoding: {quoted(name)} is no known encoding", "Try cp1252.") from None


def as_utf8(
    chunks: Iterable[bytes], head: bytes, declared: str | None, error: MakeError, file: str
) -> Iterator[bytes]:
    """The text as UTF-8, with LF line ends and no byte-order mark."""
    decoder = _Decoder(unicode_codec(head) or declared, error, file)
    held, opening = b"", True
    for chunk in chunks:
        text = held + decoder.convert(chunk)
        while opening and text.startswith(codecs.BOM_UTF8):
            text = text.removeprefix(codecs.BOM_UTF8)
        opening = opening and not text
        # The LF of a CRLF may come with the next chunk.
        text, held = (text[:-1], b"\r") if text.endswith(b"\r") else (text, b"")
        if b"\r" in text:
            text = text.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        if (zero := text.find(0)) >= 0:
            line = decoder.line + text.count(b"\n", 0, zero)
            raise error(_NOT_TEXT, line, "")
        decoder.line += text.count(b"\n")
        if text:
            yield text
    if ending := decoder.convert(b"") + held.replace(b"\r", b"\n"):
        yield ending


class _Decoder:
    """Reads the given encoding; with none, UTF-8, or else text that looks like Windows-1252."""

    def __init__(self, codec: str | None, error: MakeError, file: str) -> None:
        self.line = 1
        self._codec, self._error, self._file = codec or "utf-8", error, file
        self._settled = codec is not None
        self._guessed = False
        self._decoder = codecs.getincrementaldecoder(self._codec)()

    def convert(self, chunk: bytes) -> bytes:
        """An empty chunk ends the text."""
        pending = self._decoder.getstate()[0]
        if self._codec == "utf-8" and not pending and chunk.isascii():
            return chunk
        if self._guessed and (odd := _NOT_WESTERN.search(chunk)):
            line = self.line + chunk.count(b"\n", 0, odd.start())
            raise self._error("the text is not UTF-8, and its code page is unclear", line, _ADVICE)
        try:
            text = self._decoder.decode(chunk, final=not chunk)
            self._settled = self._settled or not text.isascii()
            return text.encode()
        except UnicodeError as failure:
            start = getattr(failure, "start", 0)
            before = (pending + chunk)[:start].decode(self._codec, "replace")
            line = self.line + before.count("\n")
        if 0 in chunk and self._codec == "utf-8":
            raise self._error(_NOT_TEXT, self.line + chunk.count(b"\n", 0, chunk.find(0)), "")
        if self._settled:
            raise self._error(f"the text is not valid {self._codec}", line, _ADVICE)
        self._codec, self._settled, self._guessed = "cp1252", True, True
        self._decoder = codecs.getincrementaldecoder(self._codec)()
        converted = self.convert(pending + chunk)
        note(
            f"{self._file}:{line}: not UTF-8, so read as Windows-1252; "
            "if names look wrong, give --encoding"
        )
        return converted
