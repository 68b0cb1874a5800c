"""Open a file, compressed or not, and deliver it as UTF-8 in blocks of bounded size."""

import codecs
import re
import stat
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import IO, TYPE_CHECKING, cast

from exactree.controller import limits
from exactree.controller.io.encoding import as_utf8, unicode_codec
from exactree.support.errors import BadInput, quoted
from exactree.support.progress import phase

if TYPE_CHECKING:
    from zipfile import ZipFile

BLOCK_BYTES = 1 << 20
HEAD_BYTES = 1 << 18

_PACKINGS = {
    "gzip": rb"\x1f\x8b",
    "xz": rb"\xfd7zXZ\x00",
    "bzip2": rb"BZh[1-9](1AY&SY|\x17rE8P)",
    "zip": rb"PK(\x03\x04|\x05\x06)",
}
_COMPANIONS = (".sta", ".bdd", ".lab", "_states.prism", "_config.json")
_SUFFIXES = (".gz", ".xz", ".bz2", ".zip")


@dataclass(frozen=True)
class File:
    """A table or one of its companions, on disk or in a zip archive. `str` gives its name."""

    path: Path
    encoding: str | None = None
    member: str | None = None

    def __str__(self) -> str:
        name = str(self.path) if self.member is None else f"{self.path}({self.member})"
        return name if name.isprintable() else repr(name)

    def error(self, cause: str, line: int | None = None, advice: str = "") -> BadInput:
        return BadInput(f"{self}: {cause}" if line is None else f"{self}:{line}: {cause}", advice)

    @cached_property
    def packing(self) -> str | None:
        """The compression that the file's first bytes announce."""
        with self._reporting():
            mode = self.path.stat().st_mode
            if not stat.S_ISREG(mode):
                kind = "a folder" if stat.S_ISDIR(mode) else "a pipe or a device"
                raise self.error(f"cannot read: it is {kind}, not a file")
            with self.path.open("rb") as stream:
                magic = stream.read(16)
        return next((name for name, mark in _PACKINGS.items() if re.match(mark, magic)), None)

    @cached_property
    def members(self) -> list[str]:
        """The files in a zip archive, less those that an operating system adds."""
        if self.packing != "zip":
            return []
        with self._reporting(), self._archive() as archive:
            names = [entry.filename for entry in archive.infolist() if not entry.is_dir()]
        return [n for n in names if not re.search(r"(^|/)(__MACOSX/|\._|\.DS_Store|Thumbs\.db)", n)]

    def table_member(self) -> "File":
        """The one table in a zip archive; any other file itself."""
        if self.packing != "zip":
            return self
        tables = [name for name in self.members if not name.endswith(_COMPANIONS)] or self.members
        if len(tables) > 1:
            tables = [n for n in tables if not re.search(r"(?i)(^|/)(readme|licen[cs]e)[^/]*$", n)]
        if len(tables) != 1:
            found = ", ".join(map(quoted, tables[:4])) or "none"
            raise self.error(f"an archive must hold one table, but this has {found}")
        return File(self.path, self.encoding, tables[0])

    def beside(self, ending: str) -> "File | None":
        """The companion with this file's stem and this ending, such as `.sta`."""
        if self.member is not None:
            for stem in _stems(self.member):
                if stem + ending in self.members and stem + ending != self.member:
                    return File(self.path, self.encoding, stem + ending)
        for stem in _stems(self.path.name):
            for suffix in ("", *_SUFFIXES):
                path = self.path.with_name(stem + ending + suffix)
                if len(path.name.encode(errors="replace")) < 256 and path != self.path:
                    with self._reporting():
                        if path.is_file():
                            return File(path, self.encoding).table_member()
        return None

    @cached_property
    def head(self) -> bytes:
        """The first bytes after decompression."""
        with self.opened() as (stream, _):
            return stream.read(HEAD_BYTES)

    @cached_property
    def text_head(self) -> str:
        """The first characters, good enough to tell the format by."""
        codec = unicode_codec(self.head) or self.encoding or "utf-8"
        text = codecs.getincrementaldecoder(codec)("replace").decode(self.head)
        text = text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
        return text.replace("\xa0", " ").lstrip()

    @cached_property
    def text_head_without_remarks(self) -> str:
        return re.sub(r"(?m)^#.*\n", "", self.text_head[:65536]).lstrip()

    @contextmanager
    def opened(self, *, any_ratio: bool = False) -> Iterator[tuple[IO[bytes], IO[bytes]]]:
        """The decompressed stream, and the stored one under it.

        `any_ratio` lifts the limit on a zip member's expansion, for a caller with its own limit.
        """
        packing = self.packing
        with self._reporting(), ExitStack() as stack:
            stored = stack.enter_context(self.path.open("rb"))
            stream: object = stored
            if packing == "gzip":
                import gzip

                stream = stack.enter_context(gzip.open(stored))
            elif packing == "xz":
                import lzma

                stream = stack.enter_context(lzma.open(stored))
            elif packing == "bzip2":
                import bz2

                stream = stack.enter_context(bz2.open(stored))
            elif self.member is not None:
                archive = stack.enter_context(self._archive(stored))
                entry = archive.getinfo(self.member)
                stored_size = entry.file_size if any_ratio else entry.compress_size
                self.check_expansion(entry.file_size, stored_size)
                stream = stack.enter_context(archive.open(entry))
            yield cast(IO[bytes], stream), stored

    def chunks(self) -> Iterator[bytes]:
        """The bytes after decompression."""
        total = done = 0
        with self.opened() as (stream, stored):
            size = self.path.stat().st_size
            self.check_expansion(size, size)
            with phase(f"Reading {self.path.name}", size) as advance:
                while chunk := stream.read(BLOCK_BYTES):
                    total += len(chunk)
                    self.check_expansion(total, stored.tell())
                    yield chunk
                    advance(stored.tell() - done)
                    done = stored.tell()

    def text(self) -> Iterator[bytes]:
        """The text as UTF-8 with LF line ends, cut anywhere."""
        blank = 0
        for chunk in as_utf8(self.chunks(), self.head, self.encoding, self.error, str(self)):
            blank = blank + len(chunk) if chunk.isspace() else 0
            if blank > limits.MAX_LINE_BYTES:
                raise self.error(f"more blank space than the limit of {_LINE_LIMIT}")
            yield chunk

    def blocks(self) -> Iterator[tuple[int, bytes]]:
        """Runs of whole lines, each with the number of its first line. Every line ends in LF."""
        line, rest = 1, b""
        for chunk in self.text():
            line_end = chunk.find(b"\n")
            if len(rest) + (len(chunk) if line_end < 0 else line_end) > limits.MAX_LINE_BYTES:
                raise self.error(f"the line is longer than the limit of {_LINE_LIMIT}", line)
            if cut := chunk.rfind(b"\n") + 1:
                block, rest = rest + chunk[:cut], chunk[cut:]
                yield line, block
                line += block.count(b"\n")
            else:
                rest += chunk
        if rest:
            yield line, rest + b"\n"

    def check_expansion(self, size: int, stored: int, packing: str | None = None) -> None:
        """Refuse a file that is too large, or so repetitive that it can be no table."""
        if size > limits.MAX_TEXT_BYTES:
            raise self.error(f"larger than the limit of {limits.MAX_TEXT_BYTES >> 30} GiB")
        ratio = limits.MAX_EXPANSION.get(packing or self.packing or "")
        if ratio and size > max(limits.FREE_EXPANSION_BYTES, stored * ratio):
            raise self.error(
                f"it expands more than the limit of {ratio} times",
                advice="If it is a table, unpack it.",
            )

    def check_archive(self) -> None:
        """`check_expansion` for all members together, before a library opens any of them."""
        with self._reporting(), self._archive() as archive:
            size = sum(entry.file_size for entry in archive.infolist())
            self.check_expansion(size, self.path.stat().st_size)

    def _archive(self, stored: IO[bytes] | None = None) -> "ZipFile":
        import zipfile

        return zipfile.ZipFile(stored or self.path)

    @contextmanager
    def _reporting(self) -> Iterator[None]:
        try:
            yield
        except EOFError:
            raise self.error(
                "the compressed data is cut short", advice="Copy the file again."
            ) from None
        except Exception as error:
            if isinstance(error, OSError) and error.strerror:
                raise self.error(f"cannot read: {error.strerror}") from None
            # The decompressors share no base class, and importing them all takes time.
            foreign = type(error).__name__ in ("BadZipFile", "LZMAError")
            if foreign or isinstance(error, OSError | zlib.error | RuntimeError | ValueError):
                raise self.error(f"cannot unpack: {quoted(str(error), 100)}") from None
            raise


_LINE_LIMIT = f"{limits.MAX_LINE_BYTES >> 20} MiB"


class LineReader:
    """Reads the opening lines of a file one by one, then the rest in blocks."""

    def __init__(self, blocks: Iterator[tuple[int, bytes]]) -> None:
        """`blocks` are as `File.blocks` gives them."""
        self.number = 0
        """Of the line last read."""
        self._blocks = blocks
        self._block, self._offset = b"", 0

    def __iter__(self) -> "LineReader":
        return self

    def __next__(self) -> str:
        if self._offset == len(self._block):
            (line, self._block), self._offset = next(self._blocks), 0
            self.number = line - 1
        start, self._offset = self._offset, self._block.index(b"\n", self._offset) + 1
        self.number += 1
        return self._block[start : self._offset - 1].decode()

    def rest(self) -> Iterator[tuple[int, bytes]]:
        """The lines not yet read, as `File.blocks` gives them."""
        unread = self._block[self._offset :]
        return chain([(self.number + 1, unread)] if unread else [], self._blocks)


def _stems(name: str) -> list[str]:
    """`a.5.storm.json.gz` gives `a.5.storm` and `a.5`: the name less its endings."""
    for suffix in _SUFFIXES:
        name = name.removesuffix(suffix)
    stem = re.sub(r"(?<=[^/])\.[A-Za-z]\w*$", "", name)
    return list(dict.fromkeys([stem, re.sub(r"(?<=[^/])\.(storm|adv|prism|strat)$", "", stem)]))
