"""What a table format declares, and what its reader is given."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum
from typing import TYPE_CHECKING

from exactree.controller.io.file import File
from exactree.controller.options import ReadOptions, Spacing

if TYPE_CHECKING:
    from exactree.controller.formats.dtcontrol_config import Config
    from exactree.controller.normalize.raw_table import RawGrid, RawTable


class Evidence(IntEnum):
    """How strongly a file's first bytes speak for a format. The strongest wins."""

    NONE = 0
    ANY_TEXT = 1
    PATTERN = 2
    """Its lines look like the format's."""
    KEYWORD = 3
    """It has words that only the format uses."""
    SIGNATURE = 4
    """It opens as only the format does."""


@dataclass(frozen=True)
class Request:
    """One table to read."""

    file: File
    partner: File | None
    """The second file of a table that comes in two."""
    options: ReadOptions
    config: "Config"


@dataclass(frozen=True, kw_only=True)
class Format:
    name: str
    """As `--format` and the report spell it."""
    evidence: Callable[[File], Evidence]
    read: Callable[[Request], "RawTable | RawGrid"]
    """Imports the reader when it is called, so that a command does not load them all."""
    options: tuple[str, ...] = ()
    """The fields of `ReadOptions` that it takes, besides those that every format does."""
    partner_endings: tuple[str, ...] = ()
    """What follows the table's stem in the name of its second file."""
    is_archive: bool = False
    """The file is a zip archive as a whole, not a table packed into one."""
    proves_cells: bool = False
    spacing: Spacing | None = None
    """This and `proves_cells` are as in `Source`."""
